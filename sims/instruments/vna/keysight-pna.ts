import type { BenchPorts } from '../../physics/types.js';
import { scientific, ScpiError, toBoolean, toChoice, toNumber, toText } from '../../scpi/syntax.js';
import { NetworkAnalyzer } from './network-analyzer.js';

const MODELS = {
  N5245B: 'Keysight Technologies,N5245B,SIM00001,A.13.95.09',
  E8364B: 'Agilent Technologies,E8364B,SIM00001,A.07.50.67',
};
/** What firmware 7.50 lacks. */
const NEWER_COMMANDS = /^:(CALC\w*:(X\b|CORR.*:IND)|SENS\w*:AVER\w*:MODE)/i;

/** Its blocks are big-endian until told otherwise. Its correction's switch is the channel's, whatever the trace. */
export class KeysightPna extends NetworkAnalyzer {
  /** The help gives no answer for changed settings, so a unit may give either. */
  marksChanges = true;
  protected readonly triggerSource = this.table.choice('TRIGger[:SEQuence]:SOURce', [
    'IMMediate',
    'MANual',
    'EXTernal',
  ]);
  private readonly groupCount = this.table.count('SENSe1:SWEep:GROups:COUNt', 1, [1, 2e6]);

  constructor(
    bench: BenchPorts,
    private readonly model: keyof typeof MODELS = 'N5245B',
  ) {
    super(bench, {
      identity: MODELS[model],
      hasAttenuators: true,
      formatNumber: (value) => scientific(value, 11, 3),
      signsIntegers: true,
      bandHz: [10e6, 50e9],
      maxPoints: 100_003,
      byteOrder: 'NORMal',
      presetPowerDbm: 0,
      presetTrace: 'CH1_S11_1',
    });
    const { table } = this;
    table.choice('SENSe1:AVERage:MODE', ['SWEEP', 'POINt']);
    table.command('SOURce1:POWer1:COUPle', 1, ([state]) => {
      this.coupled.value = toBoolean(state);
      if (this.coupled.value) this.sources[1].powerDbm.value = this.sources[0].powerDbm.value;
      this.apply();
    });
    table.query('SOURce1:POWer1:COUPle', 0, () => (this.coupled.value ? '1' : '0'));
    for (const source of this.sources)
      table.query(source.addAttenuatorCommands(table), 0, () =>
        table.formatNumber(source.attenuatorDb.value),
      );
    table.query('CALCulate1:CORRection[:STATe]', 0, () => (this.traceCorrection === 'off' ? '0' : '1'));
    table.query(
      'CALCulate1:CORRection[:STATe]:INDicator',
      0,
      () =>
        ({ off: 'NONE', changed: this.marksChanges ? 'DELT' : 'INT', valid: 'INT' })[this.traceCorrection],
    );
    table.query('SENSe1:CORRection:CSET:ACTivate', 1, () => '"CH1_CALREG"');
    table.query('CSET:DATE', 1, () => '+2026,+1,+5');
    table.query('CSET:TIME', 1, () => `+9,+${this.calibrationCount},+0`);
    table.query('CALCulate1:CORRection:TYPE', 0, () => `"${this.correctionType()}"`);
    table.query('SENSe1:BWIDth[:RESolution]', 0, () => table.formatNumber(this.ifBandwidthHz.value));
    table.query('SENSe1:X[:VALues]', 0, () => this.stimulus());
    table.flag('SOURce1:POWer1[:LEVel]:SLOPe:STATe', false);
    table.command('SENSe1:BWIDth[:RESolution]', 1, ([hz]) => this.setBandwidth(toNumber(hz, 1, 15e6)));
    table.command('SENSe1:SWEep:MODE', 1, ([mode]) => this.setMode(mode));
    table.query('SENSe1:SWEep:MODE', 0, () => (this.continuous.value ? 'CONT' : this.busy ? 'GRO' : 'HOLD'));
    table.command('SYSTem:CHANnels:HOLD', 0, () => {
      this.otherChannelSweeps.value = this.continuous.value = false;
      this.apply();
    });
    table.command('CALCulate1:PARameter:DEFine:EXTended', 2, ([name, parameter]) => {
      if (this.traces.value.has(toText(name))) throw new ScpiError(110, 'Duplicate measurement name');
      this.defineTrace(toText(name), parameter.replace(/["']/g, ''));
    });
    table.query('CALCulate1:PARameter:CATalog:EXTended', 0, () => `"${this.catalogue() || 'NO CATALOG'}"`);
    table.query('CALCulate1:X[:VALues]', 0, () => this.stimulus());
  }

  override leaveLastUserState(): void {
    super.leaveLastUserState();
    this.triggerSource.value = 'MAN';
  }

  protected override exists(header: string): boolean {
    return this.model !== 'E8364B' || !NEWER_COMMANDS.test(header);
  }

  private correctionType(): string {
    if (this.traceCorrection === 'off') return '';
    const parameter = this.traces.value.get(this.selected.value)?.toUpperCase() ?? '';
    return {
      'two-port': 'Full 2 Port(1,2)',
      'one-port': 'Full 1 Port(1)',
      response: `Response(${parameter})`,
    }[this.calibration.kind];
  }

  private setMode(argument: string): void {
    const mode = toChoice(argument, ['HOLD', 'CONTinuous', 'GROups', 'SINGle']);
    this.halt();
    this.continuous.value = mode === 'CONT';
    // With another trigger source it waits for a trigger, and the old data stay.
    if (this.triggerSource.value !== 'IMM') return;
    if (mode === 'GRO' || mode === 'SING') this.trigger(mode === 'GRO' ? this.groupCount.value : 1);
  }
}
