import type { BenchPorts } from '../../physics/types.js';
import { ScpiError, toBoolean, toText } from '../../scpi/syntax.js';
import { NetworkAnalyzer } from './network-analyzer.js';

const FAMILIES = {
  zna: {
    identity: 'Rohde-Schwarz,ZNA43-2Port,1332450042000001,2.90',
    bandHz: [10e6, 43.5e9],
    maxPoints: 100_001,
  },
  znb: {
    identity: 'Rohde-Schwarz,ZNB40-2Port,1311601072000001,3.45',
    bandHz: [10e6, 40e9],
    maxPoints: 100_001,
  },
  zva: {
    identity: 'Rohde&Schwarz,ZVA40-2Port,1145111040000001,3.50',
    bandHz: [10e6, 40e9],
    maxPoints: 60_001,
  },
} satisfies Record<string, { identity: string; bandHz: [number, number]; maxPoints: number }>;

/** Numbers come without sign or padding, text in single quotes, and blocks little-endian. */
export class RohdeSchwarzVna extends NetworkAnalyzer {
  private readonly sweepCount = this.table.count('[SENSe1]:SWEep:COUNt', 1, [1, 100_000]);

  constructor(bench: BenchPorts, family: keyof typeof FAMILIES) {
    super(bench, {
      ...FAMILIES[family],
      formatNumber: (value) => String(Number(value.toPrecision(12))).toUpperCase(),
      signsIntegers: false,
      byteOrder: 'SWAPped',
      presetPowerDbm: -10,
      presetTrace: 'Trc1',
    });
    const { table } = this;
    table.choice('TRIGger1[:SEQuence]:SOURce', ['IMMediate', 'MANual', 'EXTernal']);
    table.number('SOURce1:POWer1[:LEVel][:IMMediate]:SLOPe', 0, [-40, 40]);
    table.command('INITiate1:CONTinuous', 1, ([state]) => this.setContinuous(state, family === 'zva'));
    if (family === 'zva') table.choice('INITiate1[:IMMediate]:SCOPe', ['ALL', 'SINGle']);
    else table.command('INITiate:CONTinuous:ALL', 1, ([state]) => this.setContinuous(state, true));
    table.command('INITiate1[:IMMediate]', 0, () => {
      if (this.continuous.value) throw new ScpiError(-213);
      this.trigger(this.sweepCount.value);
    });
    table.command('CALCulate1:PARameter:SDEFine', 2, ([name, parameter]) => {
      this.defineTrace(toText(name), toText(parameter));
      this.selected.value = toText(name);
    });
    table.query('CALCulate1:PARameter:CATalog', 0, () => `'${this.catalogue()}'`);
    table.query('CALCulate1:DATA:STIMulus', 0, () => this.stimulus());
  }

  private setContinuous(state: string, allChannels: boolean): void {
    this.continuous.value = toBoolean(state);
    if (allChannels && !this.continuous.value) this.otherChannelSweeps.value = false;
    this.apply();
  }
}
