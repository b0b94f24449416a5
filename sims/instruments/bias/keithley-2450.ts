import type { BenchPorts, Terminal } from '../../physics/types.js';
import { DataFormat } from '../../scpi/data-format.js';
import type { Answer, Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { scientific, ScpiError, toChoice, toText } from '../../scpi/syntax.js';
import { SmuChannel, toFunctions } from './smu-channel.js';

const NORMAL_OFF_SHARE = 0.1;

/** It measures one function at a time, and its error texts hold semicolons. */
export class Keithley2450 extends ScpiDevice {
  private readonly source: SmuChannel;
  private readonly format = new DataFormat(this.table, 'SWAPped');
  private readonly readback = this.table.flag('SOURce1:VOLTage:READ:BACK', true);
  private readonly relative = this.table.flag('[SENSe1]:CURRent[:DC]:RELative:STATe', false);
  private readonly count = this.table.count('[SENSe1]:COUNt', 1, [1, 300_000]);
  private readonly offState = this.table.choice('OUTPut1:VOLTage[:DC]:SMODe', [
    'NORMal',
    'HIMPedance',
    'ZERO',
    'GUARd',
  ]);
  private language = 'SCPI';
  private nextLanguage = 'SCPI';

  constructor(bench: BenchPorts, terminal: Terminal) {
    super(bench, {
      identity: `KEITHLEY INSTRUMENTS,MODEL 2450,SIM-${terminal},1.7.12b`,
      formatNumber: (value) => scientific(value, 6, 2).replace(/^\+/, ''),
      signsIntegers: false,
      errorSuffix: ';0;0 0',
      stopsAtAnyError: true,
    });
    const { table } = this;
    this.source = new SmuChannel(bench, terminal, table, {
      channel: 1,
      functionHeader: 'SOURce1:FUNCtion[:MODE]',
      complianceHeader: 'SOURce1:VOLTage:ILIMit[:LEVel]',
      remoteSenseHeader: '[SENSe1]:CURRent[:DC]:RSENse',
      defaultComplianceA: 105e-6,
      lowestRangeA: 1e-8,
      offLimitA: (rangeA) => ({ NORM: NORMAL_OFF_SHARE * rangeA, ZERO: rangeA })[this.offState.value] ?? 0,
    });
    table.command('*LANG', 1, ([name]) => (this.nextLanguage = toChoice(name, ['SCPI', 'TSP', 'SCPI2400'])));
    table.query('*LANG', 0, () => this.language);
    table.flag('SOURce1:VOLTage:HIGH:CAPacitance', false);
    table.choice('[SENSe1]:CURRent[:DC]:UNIT', ['AMP', 'OHM', 'WATT']);
    table.flag('[SENSe1]:CURRent[:DC]:AVERage[:STATe]', false);
    table.command('[SENSe1]:FUNCtion[:ON]', 1, (args) => (this.source.measured.value = toFunctions(args)));
    table.query('READ', [0, 14], (args, execution) => this.read(args, execution));
    table.onChange = () => this.source.apply();
  }

  override powerCycle(): void {
    super.powerCycle();
    this.language = this.nextLanguage;
  }

  leaveLastUserState(): void {
    this.source.leaveLastUserState();
    this.format.bits.value = 64;
    this.readback.value = false;
    this.relative.value = true;
    this.count.value = 10;
  }

  protected override exists(header: string): boolean {
    return this.language === 'SCPI' || header.startsWith('*');
  }

  private async read(
    [buffer = '"defbuffer1"', ...elements]: string[],
    execution: Execution,
  ): Promise<Answer> {
    if (!/^defbuffer[12]$/.test(toText(buffer))) throw new ScpiError(-224);
    const wanted = (elements.length > 0 ? elements : ['READ']).map((each) =>
      toChoice(each, ['READing', 'SOURce']),
    );
    await this.bench.spend(this.count.value * this.source.measurementMs, execution.signal);
    const { volts, amperes } = this.source.measure(execution);
    const reading = amperes - (this.relative.value ? 1e-3 : 0);
    const level = this.readback.value ? volts : this.source.volts.value;
    return this.format.encode(wanted.map((element) => (element === 'READ' ? reading : level)));
  }
}
