import type { BenchPorts } from '../../physics/types.js';
import { scientific, ScpiError, toChoice, toNumber, toText } from '../../scpi/syntax.js';
import { NetworkAnalyzer } from './network-analyzer.js';

/** An N5245B. Its blocks are big-endian until told otherwise. */
export class KeysightPna extends NetworkAnalyzer {
  private readonly triggerSource = this.table.choice('TRIGger[:SEQuence]:SOURce', [
    'IMMediate',
    'MANual',
    'EXTernal',
  ]);
  private readonly groupCount = this.table.count('SENSe1:SWEep:GROups:COUNt', 1, [1, 2e6]);

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Keysight Technologies,N5245B,SIM00001,A.13.95.09',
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
    table.flag('SOURce1:POWer1:COUPle', true);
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

  private setMode(argument: string): void {
    const mode = toChoice(argument, ['HOLD', 'CONTinuous', 'GROups', 'SINGle']);
    this.halt();
    this.continuous.value = mode === 'CONT';
    // With another trigger source it waits for a trigger, and the old data stay.
    if (this.triggerSource.value !== 'IMM') return;
    if (mode === 'GRO' || mode === 'SING') this.trigger(mode === 'GRO' ? this.groupCount.value : 1);
  }
}
