import { F50Error } from '../../src/base/errors.js';
import type { Command } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { settingOf } from '../scpi/settings.js';
import { parseFlag, parseNumber } from '../scpi/values.js';
import type { ChannelLine } from './driver.js';
import type { Restorable } from './loan.js';

const PORTS = [1, 2];
const TOLERANCE_DB = 0.1;

/** For each port, from port 1. An analyzer with one power for both ports has one. */
export type PowersDbm = number[];

export const areWithin = (powers: PowersDbm, most: PowersDbm): boolean =>
  powers.every((dbm, index) => dbm <= most[index] + TOLERANCE_DB);

/** The channel's source. A calibration holds for the step attenuators that it was made with, so they never move. */
export class ChannelSource {
  constructor(private readonly line: ChannelLine) {}

  powerQueries(): Command[] {
    const port2 = settingOf(this.setPower(2, 0));
    return [this.line.command('readPower'), ...(port2 ? [port2.read] : [])];
  }

  powerSettings(): Restorable[] {
    return this.powerQueries().map((read, index) => ({
      read,
      restore: (dbm) => [this.setPower(index + 1, Number(dbm))],
    }));
  }

  /** Only once the powers are back may the attenuators follow them again. */
  attenuatorSettings(): Restorable[] {
    const { command } = this.line;
    return PORTS.map((port) => ({
      read: command('readAttenuatorAuto', { port }),
      restore: (auto, others) =>
        auto === '1' && this.powerQueries().every(({ key }) => others.comesBack(key))
          ? [command('attenuatorAuto', { port })]
          : [],
    }));
  }

  /** Stops them following the power, and gives where they stand. Empty if the analyzer has none to ask about. */
  async holdAttenuators(): Promise<number[]> {
    const { dialogue, command } = this.line;
    const ask = (key: 'readAttenuator' | 'readAttenuatorAuto'): Promise<Field[]> =>
      dialogue.send(PORTS.map((port) => command(key, { port })));
    const attenuatorsDb = (await ask('readAttenuator')).map(parseNumber);
    const follows = (await ask('readAttenuatorAuto')).map(parseFlag);
    await dialogue.send(
      attenuatorsDb.flatMap((db, index) =>
        follows[index] ? [command('holdAttenuator', { port: index + 1, db })] : [],
      ),
    );
    return attenuatorsDb;
  }

  /** Takes each port's own power if it is low enough, and otherwise lowers it. */
  async limitPowers(most: PowersDbm): Promise<PowersDbm> {
    const { dialogue, channel } = this.line;
    const read = async (): Promise<PowersDbm> => (await dialogue.send(this.powerQueries())).map(parseNumber);
    let powers = await read();
    // One at a time, as coupled ports move together.
    for (const index of powers.keys()) {
      if (areWithin([powers[index]], [most[index]])) continue;
      const foundDbm = powers[index];
      const refusal = await dialogue.send([this.setPower(index + 1, most[index])]).then(
        () => undefined,
        (error: unknown) => {
          if (error instanceof F50Error && /^-22[12],/.test(error.message)) return error.message;
          throw error;
        },
      );
      if (!refusal) powers = await read();
      if (areWithin([powers[index]], [most[index]])) continue;
      const key = index === 0 ? 'network.powerDbm' : 'instruments.vna.maxPowerDbm';
      throw new F50Error(
        'unsupported-setting',
        `port ${index + 1} of channel ${channel} is at ${foundDbm} dBm, and does not go down to ${most[index]} dBm ` +
          `with the attenuators of its calibration (${refusal ?? `it stays at ${powers[index]} dBm`}). ` +
          `Calibrate at ${most[index]} dBm or less, or raise ${key} if the device allows`,
      );
    }
    return powers;
  }

  private setPower(port: number, dbm: number): Command {
    return this.line.command(port === 1 ? 'power' : 'port2Power', { dbm });
  }
}
