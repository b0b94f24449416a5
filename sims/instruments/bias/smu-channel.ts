import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { CommandTable, Setting } from '../../scpi/command-table.js';
import type { Execution } from '../../scpi/device.js';
import { NOT_A_NUMBER, ScpiError, toChoice, toText } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';

interface ChannelSyntax {
  channel: 1 | 2;
  functionHeader: string;
  complianceHeader: string;
  remoteSenseHeader: string;
  defaultComplianceA: number;
  lowestRangeA: number;
  /** The current range caps the output even under autorange, which moves it only in a reading. */
  rangeLags?: boolean;
  /** What holds the terminal at 0 V while the output is off. */
  offLimitA: (rangeA: number, complianceA: number) => number;
}

export interface Measurement {
  volts: number;
  amperes: number;
}

const RANGES_V = [0.2, 2, 20, 200];
const OVERRANGE = 1.05;
/** With its sense leads open, or as a current source, the output runs to this. */
const RUNAWAY_V = 21;
const LEFT_CURRENT_RANGE_A = 1e-3;
const RANGES_A = [1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1];

/** One source-measure channel, wired to a terminal of the bench. */
export class SmuChannel {
  readonly output: Setting<boolean>;
  readonly volts: Setting<number>;
  readonly complianceA: Setting<number>;
  readonly lineCycles: Setting<number>;
  readonly measured: Setting<string[]>;
  private readonly source: Setting<string>;
  private readonly rangeV: Setting<number>;
  private readonly autoRange: Setting<boolean>;
  private readonly autoCurrentRange: Setting<boolean>;
  private readonly rangeA: Setting<number>;
  private readonly lowestRangeA: Setting<number>;
  private readonly remoteSense: Setting<boolean>;
  inCompliance = false;

  constructor(
    private readonly bench: BenchPorts,
    private readonly terminal: Terminal,
    table: CommandTable,
    private readonly syntax: ChannelSyntax,
  ) {
    const voltage = `[SOURce${syntax.channel}]:VOLTage`;
    const current = `[SENSe${syntax.channel}]:CURRent[:DC]`;
    this.output = table.flag(`OUTPut${syntax.channel}[:STATe]`, false, (on, run) => {
      return on || (this.output.value && run.strikes('stuck-output'));
    });
    this.source = table.choice(syntax.functionHeader, ['VOLTage', 'CURRent']);
    this.complianceA = table.number(syntax.complianceHeader, syntax.defaultComplianceA, [1e-9, 1.05]);
    this.remoteSense = table.flag(syntax.remoteSenseHeader, false);
    this.lineCycles = table.number(`${current}:NPLCycles`, 1, [0.01, 10]);
    this.autoCurrentRange = table.flag(`${current}:RANGe:AUTO`, true);
    this.rangeA = table.number(`${current}:RANGe`, 1e-4, [0, OVERRANGE], (amperes) => {
      const range = this.rangeFor(amperes);
      if (syntax.rangeLags && range > this.rangeFor(this.complianceA.value))
        throw new ScpiError(824, 'Cannot exceed compliance range');
      this.autoCurrentRange.value = false;
      return range;
    });
    this.lowestRangeA = table.number(
      `${current}:RANGe:AUTO:LLIMit`,
      syntax.lowestRangeA,
      [0, 1],
      (amperes) => {
        const range = this.rangeFor(amperes);
        if (range > this.rangeFor(this.complianceA.value)) throw new ScpiError(-221);
        return range;
      },
    );
    this.measured = table.state(['CURR']);
    this.autoRange = table.flag(`${voltage}:RANGe:AUTO`, true);
    this.volts = table.number(`${voltage}[:LEVel][:IMMediate][:AMPLitude]`, 0, [-210, 210], (volts) => {
      if (!this.autoRange.value && Math.abs(volts) > OVERRANGE * this.rangeV.value) throw new ScpiError(-222);
      return volts;
    });
    this.rangeV = table.number(`${voltage}:RANGe`, 2, [0, 210], (volts) => {
      const range = RANGES_V.find((each) => OVERRANGE * each >= volts) ?? 200;
      if (Math.abs(this.volts.value) > OVERRANGE * range) throw new ScpiError(-221);
      this.autoRange.value = false;
      return range;
    });
    const trippedHeader = `${syntax.complianceHeader.replace(/\[:LEVel]$/, '')}:TRIPped`;
    table.query(trippedHeader, 0, () => (this.output.value && this.inCompliance ? '1' : '0'));
  }

  get measurementMs(): number {
    return this.lineCycles.value * TIMING.supply.lineCycleMs + TIMING.supply.conversionMs;
  }

  /** Hands the channel's state to the bench. */
  apply(): void {
    const runsAway = this.source.value === 'CURR' || (this.remoteSense.value && this.volts.value !== 0);
    const capped = this.syntax.rangeLags === true || !this.autoCurrentRange.value;
    const limitA = Math.min(this.complianceA.value, capped ? OVERRANGE * this.rangeA.value : Infinity);
    this.bench.setSupply(this.terminal, {
      on: this.output.value,
      volts: runsAway ? RUNAWAY_V : this.volts.value,
      complianceA: this.output.value ? limitA : this.syntax.offLimitA(this.rangeA.value, limitA),
    });
  }

  measure(execution: Execution): Measurement {
    this.autoRangeTo(this.complianceA.value);
    const { volts, amperes, inCompliance } = this.bench.readSupply(this.terminal);
    this.autoRangeTo(Math.max(Math.abs(amperes), this.lowestRangeA.value));
    this.inCompliance = inCompliance;
    const hasCurrent = this.measured.value.includes('CURR') && !execution.strikes('missing-reading');
    return { volts, amperes: hasCurrent ? amperes : NOT_A_NUMBER };
  }

  leaveLastUserState(): void {
    this.lineCycles.value = 10;
    this.measured.value = ['RES'];
    if (this.output.value) return;
    this.source.value = 'CURR';
    this.remoteSense.value = true;
    this.autoRange.value = this.autoCurrentRange.value = false;
    this.rangeV.value = 200;
    this.volts.value = 48;
    this.complianceA.value = 1;
    this.rangeA.value = LEFT_CURRENT_RANGE_A;
  }

  private rangeFor(amperes: number): number {
    return RANGES_A.find((each) => each >= this.syntax.lowestRangeA && OVERRANGE * each >= amperes) ?? 1;
  }

  private autoRangeTo(amperes: number): void {
    if (!this.autoCurrentRange.value) return;
    this.rangeA.value = this.rangeFor(amperes);
    this.apply();
  }
}

/** The quoted arguments of `SENS:FUNC`. */
export function toFunctions(args: string[]): string[] {
  return args.map((each) =>
    toChoice(toText(each).replace(/:DC$/i, ''), ['VOLTage', 'CURRent', 'RESistance']),
  );
}

/** A list of read-out elements, which come back in the instrument's order whatever the order asked for. */
export function elementsSetting(table: CommandTable, header: string, all: string[]): Setting<string[]> {
  const names = all.map((element) => toChoice(element, all));
  const parse = (args: string[]): string[] => {
    const wanted = args.map((each) => toChoice(each, all));
    return names.filter((name) => wanted.includes(name));
  };
  return table.setting(header, names, [1, all.length], parse, (elements) => elements.join(','));
}

export function elementsOf(elements: string[], { volts, amperes }: Measurement): number[] {
  const values: Partial<Record<string, number>> = { VOLT: volts, CURR: amperes, TIME: 12.5, STAT: 4 };
  return elements.map((element) => values[element] ?? NOT_A_NUMBER);
}
