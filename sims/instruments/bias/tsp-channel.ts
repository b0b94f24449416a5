import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { CommandTable, Setting } from '../../scpi/command-table.js';
import type { Execution } from '../../scpi/device.js';
import { NOT_A_NUMBER, ScpiError } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';

const RANGES_V = [0.1, 1, 6, 40];
const RANGES_A = [1e-7, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1, 3];
const OVERRANGE = 1.01;
/** With its sense leads open, or as a current source, the output runs to this. */
const RUNAWAY_V = 40;
const LEFT_OFFSET = { amperes: 1e-3, volts: 0.05 };
const LEFT_RANGE_A = 1e-6;
const FOLLOW_LIMIT = 2;

/** The default, the least and the most of each attribute. */
const ATTRIBUTES = {
  sense: [0, 0, 1],
  'source.output': [0, 0, 1],
  'source.func': [1, 0, 1],
  'source.levelv': [0, -40.4, 40.4],
  'source.limiti': [1, 1e-8, 3],
  'source.limitp': [0, 0, 1000],
  'source.rangev': [0.1, 0, 40.4],
  'source.autorangev': [1, 0, 1],
  'source.highc': [0, 0, 1],
  'source.offmode': [0, 0, 2],
  'source.offfunc': [1, 0, 1],
  'source.offlimiti': [1e-3, 1e-8, 3],
  'measure.autorangei': [1, 0, FOLLOW_LIMIT],
  'measure.lowrangei': [1e-7, 1e-7, 3],
  'measure.count': [1, 1, 60_000],
  'measure.nplc': [1, 0.001, 25],
  'measure.filter.enable': [0, 0, 1],
  'measure.rel.enablei': [0, 0, 1],
  'measure.rel.enablev': [0, 0, 1],
};
type Attribute = keyof typeof ATTRIBUTES;
type Attributes = Record<Attribute, number>;

const DEFAULTS = Object.fromEntries(
  Object.entries(ATTRIBUTES).map(([name, [value]]) => [name, value]),
) as Attributes;
const isAttribute = (name: string): name is Attribute => Object.hasOwn(ATTRIBUTES, name);

export const runtimeError = (cause: string): ScpiError =>
  new ScpiError(-286, `TSP Runtime error at line 1: ${cause}`);

/** `smua` or `smub` of a 2602B, wired to a terminal of the bench. */
export class TspChannel {
  private readonly state: Setting<Attributes>;

  constructor(
    private readonly bench: BenchPorts,
    private readonly terminal: Terminal,
    table: CommandTable,
  ) {
    this.state = table.state(DEFAULTS);
  }

  /** Undefined is Lua's nil. */
  get(name: string): number | boolean | undefined {
    if (name === 'source.compliance') return this.bench.readSupply(this.terminal).inCompliance;
    return isAttribute(name) ? this.state.value[name] : undefined;
  }

  set(name: string, value: number, execution: Execution): void {
    if (!isAttribute(name)) throw runtimeError(`cannot set ${name}`);
    const [, least, most] = ATTRIBUTES[name];
    if (value > most) throw new ScpiError(1101, 'Parameter too big');
    if (value < least) throw new ScpiError(1102, 'Parameter too small');
    const now = this.state.value;
    if (name === 'source.output' && now[name] > value && execution.strikes('stuck-output')) return;
    if (name === 'measure.autorangei' && now['source.highc']) throw new ScpiError(-221);
    const next = { ...now, [name]: value };
    if (name === 'source.rangev') {
      next[name] = RANGES_V.find((range) => OVERRANGE * range >= value) ?? value;
      next['source.autorangev'] = 0;
    }
    if (name === 'measure.lowrangei') next[name] = RANGES_A.find((range) => range >= value) ?? value;
    if (next['source.highc']) next['measure.autorangei'] = FOLLOW_LIMIT;
    if (!next['source.autorangev'] && Math.abs(next['source.levelv']) > OVERRANGE * next['source.rangev'])
      throw new ScpiError(5005, 'Value too big for range');
    this.state.value = next;
    this.apply();
  }

  /** Current first. A fixed measuring range overflows, and does not limit the output. */
  async measure(execution: Execution): Promise<number[]> {
    const now = this.state.value;
    const readingMs = now['measure.nplc'] * TIMING.supply.lineCycleMs + TIMING.supply.conversionMs;
    await this.bench.spend(now['measure.count'] * readingMs, execution.signal);
    const { volts, amperes } = this.bench.readSupply(this.terminal);
    const overflows = !now['measure.autorangei'] && Math.abs(amperes) > LEFT_RANGE_A;
    return [
      overflows || execution.strikes('missing-reading')
        ? NOT_A_NUMBER
        : amperes - now['measure.rel.enablei'] * LEFT_OFFSET.amperes,
      volts - now['measure.rel.enablev'] * LEFT_OFFSET.volts,
    ];
  }

  /** Hands the channel's state to the bench. */
  apply(): void {
    const now = this.state.value;
    const [on, levelV] = [now['source.output'] === 1, now['source.levelv']];
    const runsAway = now['source.func'] === 0 || (now.sense === 1 && levelV !== 0);
    const limitA = Math.min(now['source.limiti'], now['source.limitp'] / Math.abs(levelV) || Infinity);
    const offLimitsA = [now['source.offfunc'] * now['source.offlimiti'], limitA, 0];
    this.bench.setSupply(this.terminal, {
      on,
      volts: runsAway ? RUNAWAY_V : levelV,
      complianceA: on ? limitA : offLimitsA[now['source.offmode']],
    });
  }

  leaveLastUserState(): void {
    const whileOff: Partial<Attributes> = {
      sense: 1,
      'source.func': 0,
      'source.autorangev': 0,
      'source.rangev': 40,
      'source.levelv': 38,
      'source.limiti': 1,
      'source.limitp': 1e-3,
      'source.offmode': 2,
      'source.offfunc': 0,
      'measure.autorangei': 0,
    };
    this.state.value = {
      ...this.state.value,
      'measure.nplc': 10,
      'measure.count': 5,
      'measure.rel.enablei': 1,
      'measure.rel.enablev': 1,
      ...(!this.state.value['source.output'] && whileOff),
    };
  }
}
