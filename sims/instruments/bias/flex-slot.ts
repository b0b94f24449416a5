import type { BenchPorts, Terminal } from '../../physics/types.js';
import { scientific } from '../../scpi/syntax.js';

export const FLEX_ERRORS: Partial<Record<number, string>> = {
  100: 'Undefined GPIB command.',
  102: 'Incorrect numeric data syntax.',
  120: 'Incorrect parameter value.',
  121: 'Channel number is not valid.',
  123: 'Force and compliance must be set correctly.',
  124: 'Incorrect range value for this channel.',
  153: 'No module for the specified channel.',
  200: 'Channel output switch must be ON.',
  201: 'Compliance must be set.',
};

export class FlexError extends Error {
  constructor(readonly code: number) {
    super(FLEX_ERRORS[code]);
  }
}

/** The ranges of a medium-power unit, their short codes, and the most current on each. */
const RANGES = [
  { volts: 2, code: 11, mostA: 0.1 },
  { volts: 20, code: 12, mostA: 0.1 },
  { volts: 40, code: 13, mostA: 0.05 },
  { volts: 100, code: 14, mostA: 0.02 },
];
const SWITCHED_ON = { forces: 'V', level: 0, limit: 100e-6, rangeV: 20 };
const SERIES_OHMS = 1e6;

/** One source-measure unit of a mainframe, wired to a terminal of the bench. */
export class FlexSlot {
  seriesResistor = false;
  /** An output that is off has no settings. */
  private source?: typeof SWITCHED_ON;

  constructor(
    private readonly bench: BenchPorts,
    private readonly terminal: Terminal,
    readonly slot: number,
  ) {}

  get isOn(): boolean {
    return this.source !== undefined;
  }

  /** Even an output that is on goes back to its defaults. */
  switch(on: boolean): void {
    this.source = on ? SWITCHED_ON : undefined;
    this.apply();
  }

  /** The range is the lowest that may be used. A limit that is left out stays, unless the kind of source changes. */
  force(forces: 'V' | 'I', rangeCode: number, level: number, newLimit?: number): void {
    if (!this.source) throw new FlexError(200);
    if (newLimit === undefined && forces !== this.source.forces) throw new FlexError(201);
    const limit = Math.abs(newLimit ?? this.source.limit);
    const lowest = RANGES.find(({ volts, code }) => [0, code, 10 * volts].includes(rangeCode));
    if (forces === 'V' && !lowest) throw new FlexError(124);
    const [volts, amperes] =
      forces === 'V' ? [Math.max(Math.abs(level), lowest?.volts ?? 0), limit] : [limit, Math.abs(level)];
    const range = RANGES.find((each) => each.volts >= volts);
    if (!range) throw new FlexError(120);
    if (limit === 0 || amperes > range.mostA) throw new FlexError(123);
    this.source = { forces, level, limit, rangeV: range.volts };
    this.apply();
  }

  read(): ReturnType<BenchPorts['readSupply']> {
    if (!this.source) throw new FlexError(200);
    const reading = this.bench.readSupply(this.terminal);
    return this.seriesResistor ? { ...reading, volts: this.source.level, inCompliance: false } : reading;
  }

  /** Its answer to `*LRN?`. The limit takes the sign of the level. */
  learn(): string {
    if (!this.source) return `CL${this.slot}`;
    const { forces, level, limit, rangeV } = this.source;
    const [own, other] = forces === 'V' ? [10 * rangeV, 19] : [19, 10 * rangeV];
    const numbers = [level, level < 0 ? -limit : limit].map((value) => scientific(value, 5, 2));
    return `D${forces}${[this.slot, own, ...numbers, 0, other].join(',')}`;
  }

  /** Its part of the answer to `LOP?`. */
  status(): string {
    if (!this.source) return '00';
    if (this.source.forces === 'I') return this.source.level < 0 ? '03' : '02';
    const { inCompliance, amperes } = this.read();
    if (!inCompliance) return '01';
    return amperes < 0 ? '13' : '12';
  }

  apply(): void {
    const { forces, level, limit } = this.source ?? SWITCHED_ON;
    const [volts, limitA] = forces === 'V' ? [level, limit] : [Math.sign(level) * limit, Math.abs(level)];
    this.bench.setSupply(this.terminal, {
      on: this.isOn,
      volts,
      complianceA: this.isOn
        ? Math.min(limitA, (this.seriesResistor && Math.abs(volts) / SERIES_OHMS) || Infinity)
        : 0,
    });
  }
}
