import type { BenchPorts } from '../../physics/types.js';
import { ScpiError, toBoolean, toChoice, toText } from '../../scpi/syntax.js';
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

/**
 * Numbers come without sign or padding, text in single quotes, and blocks little-endian. The correction's switch
 * stays on where the calibration does not hold: only a trace's label tells.
 */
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
      hasAttenuators: family !== 'znb',
      options: family === 'zva' ? 'ZVA-B21,ZVA-B22,ZVA-K2' : '0',
      defersSettings: family === 'zva' ? 'reversed' : 'in-order',
    });
    const { table } = this;
    table.choice('TRIGger1[:SEQuence]:SOURce', ['IMMediate', 'MANual', 'EXTernal']);
    table.number('SOURce1:POWer1[:LEVel][:IMMediate]:SLOPe', 0, [-40, 40]);
    table.command('INITiate1:CONTinuous', 1, ([state]) => this.setContinuous(state, family === 'zva'));
    table.query('INITiate1:CONTinuous', 0, () => (this.continuous.value ? '1' : '0'));
    table.query(
      '[SENSe1]:CORRection:SSTate',
      0,
      () => ({ off: "'Cal Off'", changed: "'Ca?'", valid: "'Cai'" })[this.traceCorrection],
    );
    if (family === 'zva') {
      table.choice('INITiate1[:IMMediate]:SCOPe', ['ALL', 'SINGle']);
      for (const source of this.sources)
        table.query(`${source.addAttenuatorCommands(table)}:AUTO:VALue`, 0, () =>
          String(source.attenuatorDb.value),
        );
    } else {
      for (const source of family === 'zna' ? this.sources : [])
        table.query(source.addAttenuatorCommands(table), 0, () => String(source.attenuatorDb.value));
      table.command('INITiate:CONTinuous:ALL', 1, ([state]) => this.setContinuous(state, true));
      table.query('[SENSe1]:CORRection:DATA:PARameter', 1, ([item]) => {
        toChoice(item, ['TYPE']);
        return { 'two-port': 'TOSM', 'one-port': 'FOP', response: 'FRTR' }[this.calibration.kind];
      });
    }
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

  protected override get dropsCorrection(): boolean {
    return false;
  }

  private setContinuous(state: string, allChannels: boolean): void {
    this.continuous.value = toBoolean(state);
    if (allChannels && !this.continuous.value) this.otherChannelSweeps.value = false;
    this.apply();
  }
}
