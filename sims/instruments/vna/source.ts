import type { CommandTable, Setting } from '../../scpi/command-table.js';
import { ScpiError, toBoolean, toNumber } from '../../scpi/syntax.js';

/** What the levelling loop reaches, before the step attenuator. */
const LEVELLED_DBM = { least: -30, most: 10 };
/** An attenuator that follows the power keeps the loop at this or above. */
const PREFERRED_DBM = -20;
const STEP_DB = 5;
const MOST_ATTENUATION_DB = 35;

/** One port's power, and the step attenuator that follows it unless it has been set. */
export class PortSource {
  readonly follows: Setting<boolean>;
  readonly attenuatorDb: Setting<number>;
  readonly powerDbm: Setting<number>;

  constructor(
    table: CommandTable,
    private readonly port: 1 | 2,
    presetDbm: number,
    private readonly onSet: (dbm: number) => void,
    private readonly channel = 1,
  ) {
    this.follows = table.state(true);
    this.attenuatorDb = table.state(0);
    const range = [LEVELLED_DBM.least - MOST_ATTENUATION_DB, LEVELLED_DBM.most];
    this.powerDbm = table.number(
      `SOURce${channel}:POWer${port}[:LEVel][:IMMediate][:AMPLitude]`,
      presetDbm,
      range,
      (dbm) => {
        const levelledDbm = dbm + this.attenuatorDb.value;
        if (!this.follows.value && (levelledDbm < LEVELLED_DBM.least || levelledDbm > LEVELLED_DBM.most))
          throw new ScpiError(-222);
        this.onSet(dbm);
        return dbm;
      },
    );
  }

  /** Only for a model that lets them be seen. Gives the header. */
  addAttenuatorCommands(table: CommandTable): string {
    const header = `SOURce${this.channel}:POWer${this.port}:ATTenuation`;
    table.command(header, 1, ([db]) => {
      this.attenuatorDb.value = toNumber(db, 0, MOST_ATTENUATION_DB);
      this.follows.value = false;
    });
    table.command(`${header}:AUTO`, 1, ([state]) => {
      this.follows.value = toBoolean(state);
      this.settle();
    });
    table.query(`${header}:AUTO`, 0, () => (this.follows.value ? '1' : '0'));
    return header;
  }

  settle(): void {
    if (!this.follows.value) return;
    const neededDb = STEP_DB * Math.ceil((PREFERRED_DBM - this.powerDbm.value) / STEP_DB);
    this.attenuatorDb.value = Math.min(MOST_ATTENUATION_DB, Math.max(0, neededDb));
  }
}
