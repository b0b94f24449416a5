import * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import { validate } from '../../src/base/validate.js';
import type { Bias, NoisePoint, OnePortPoint, SParameters } from '../../src/rf/types.js';
import { AbuseRecord, type Exposure } from './abuse.js';
import { BenchErrors } from './bench-errors.js';
import {
  asContacted,
  CONVERTER,
  enrDb,
  inputPath,
  NO_SIGNAL,
  noiseSource,
  ordinaryLayout,
  PERFECT_LAYOUT,
  receivedPower,
  receiver,
  seenByAnalyzer,
  type Routing,
  type Wiring,
} from './chain.js';
import { AMBIENT_K } from './circuit/constants.js';
import { plainComplex, scatteringOf, type NoisyTwoPort } from './circuit/waves.js';
import { InstrumentClock } from './clock.js';
import {
  circuitContact,
  fetContact,
  passiveContact,
  tableContact,
  type Contact,
  type Response,
} from './contact.js';
import { mirrored } from './dc.js';
import { NOMINAL_TRAITS, PARASITICS } from './phemt.js';
import { randomStream, type RandomStream } from './random.js';
import { Scatter } from './scatter.js';
import { standardTarget } from './standards.js';
import type { DeviceTable } from './table.js';
import {
  BENCH_KINDS,
  CONNECTORS,
  FURTHER_SUBSITES,
  STANDARDS,
  type Abuse,
  type BenchOptions,
  type BreakablePart,
  type Connector,
  type Die,
  type InputPosition,
  type OutputPosition,
  type Parasitics,
  type SimulatedBench,
  type Terminal,
} from './types.js';
import { createWafer, type WaferDie } from './wafer.js';

const optionsSchema = z.object({
  seed: z.int().default(1),
  kind: z.enum(BENCH_KINDS).default('perfect'),
  errorScale: z.number().nonnegative().default(1),
  chuckK: z.number().positive().default(AMBIENT_K),
  inputPathK: z.number().positive().default(AMBIENT_K),
  noiseSourceK: z.number().positive().optional(),
  phaseDriftDeg: z.number().nonnegative().default(3),
  wornContactOhm: z.number().nonnegative().default(0),
  table: z.custom<DeviceTable>().optional(),
  timeScale: z.number().nonnegative().default(0),
  mode: z.enum(['depletion', 'enhancement']).default('depletion'),
  scatter: z.number().nonnegative().default(1),
  interference: z.number().min(0).max(1).default(0.01),
  waferDiameterDies: z.int().min(1).max(300).default(7),
  rfDefects: z.number().min(0).max(0.15).optional(),
  dcDefects: z.number().min(0).max(0.1).optional(),
}) satisfies z.ZodType<BenchOptions>;

type Target = Parameters<SimulatedBench['place']>[0];
type SupplyState = Parameters<SimulatedBench['setSupply']>[1];

/** Its own drive and the relay's coils warm a noise source. */
const SOURCE_ABOVE_AMBIENT_K = 8;
const OFF: SupplyState = { on: false, volts: 0, complianceA: Infinity };
/** What a network analyzer left on at this power adds at the gate probe, past an open or a closed switch. */
const RF_LEAK = { powerDbm: -30, isolatedK: 100, connectedK: 1e6 };
/** A supply whose terminal is further than this from its setting has folded back. */
const REGULATION_V = 1e-6;

const REFLECTION_STANDARDS = new Set<Target>(['open', 'short', 'load', 'offset-open-a', 'offset-open-b']);

function isConnector(target: Target): target is Connector {
  return CONNECTORS.some((connector) => connector === target);
}

class Bench implements SimulatedBench {
  dies: readonly Die[];
  private slot = 1;
  private readonly wafers = new Map<string, Map<string, WaferDie>>();
  private readonly scrubbed = new Set<WaferDie>();
  private readonly clock: InstrumentClock;
  private readonly scatter: Scatter;
  private readonly instability: RandomStream;
  private readonly record = new AbuseRecord();
  private readonly errors: BenchErrors;
  private readonly driven: Routing = { input: 'vna', output: 'vna' };
  private readonly wiring: Wiring;
  /** The receiver's gain holds from here to the next die, and so through a calibration. */
  private onReflectionStandard = false;
  private readonly broken = new Set<BreakablePart>();
  private readonly supplies: Record<Terminal, SupplyState> = { gate: OFF, drain: OFF };
  private rf = { on: false, powerDbm: -30 };
  private gainDriftDb = 0;
  private readonly wearOhm: Record<Terminal, number>;
  private contact: Contact;
  private response: Response;

  constructor(readonly options: BenchOptions) {
    this.dies = this.diesOf(this.slot, 0);
    this.clock = new InstrumentClock(options.timeScale);
    this.scatter = new Scatter(options);
    this.instability = randomStream(options.seed, 'instability');
    const isOrdinary = options.kind === 'ordinary';
    const layout = isOrdinary ? ordinaryLayout(randomStream(options.seed, 'layout')) : PERFECT_LAYOUT;
    const sourceK = options.noiseSourceK ?? (isOrdinary ? AMBIENT_K + SOURCE_ABOVE_AMBIENT_K : undefined);
    this.wiring = {
      ...this.driven,
      layout: { ...layout, pathK: options.inputPathK, sourceK },
      connector: 'noise-source',
    };
    this.errors = new BenchErrors(options.seed, isOrdinary ? options.errorScale : 0, options.phaseDriftDeg);
    this.errors.wearOhm = this.wearOhm = { gate: options.wornContactOhm, drain: 0 };
    this.contact = this.contactWith('nominal');
    this.response = this.contact.respond(this.supplies);
  }

  get abuse(): readonly Abuse[] {
    return this.record.entries;
  }

  get busyMs(): number {
    return this.clock.busyMs;
  }

  get biasOn(): boolean {
    return this.supplies.gate.on || this.supplies.drain.on;
  }

  spend(simulatedMs: number, signal?: AbortSignal): Promise<void> {
    return this.clock.spend(simulatedMs, signal);
  }

  setInput(position: InputPosition): void {
    this.driven.input = position;
    this.moveRelays();
  }

  setOutput(position: OutputPosition): void {
    this.driven.output = position;
    this.moveRelays();
  }

  setRf({ on, powerDbm }: { on: boolean; powerDbm: number }): void {
    this.rf = { on, powerDbm };
    this.record.watch(this.exposure());
  }

  setSupply(terminal: Terminal, { on, volts, complianceA }: SupplyState): void {
    const state = on ? { on, volts, complianceA: Math.abs(complianceA) } : OFF;
    const old = this.supplies[terminal];
    if (old.on === state.on && old.volts === state.volts && old.complianceA === state.complianceA) return;
    const before = this.exposure();
    this.supplies[terminal] = state;
    this.settle();
    this.record.watchStep(terminal, before, this.exposure());
  }

  readSupply(terminal: Terminal): { volts: number; amperes: number; inCompliance: boolean } {
    const supply = this.supplies[terminal];
    if (!supply.on) return { volts: 0, amperes: 0, inCompliance: false };
    if (terminal === 'drain' && this.contact.wander) {
      this.contact.wander();
      this.settle();
    }
    const { vgs, vds, igs, ids } = this.response.bias;
    const [volts, amperes] = terminal === 'gate' ? [vgs, igs] : [vds, ids];
    const inCompliance = Math.abs(volts - supply.volts) > REGULATION_V;
    return { ...this.scatter.onSupply(terminal, volts, amperes), inCompliance };
  }

  readNetwork(frequencyHz: number, settings: { ifBandwidthHz: number; averages: number }): SParameters {
    const seen = this.rf.on
      ? this.errors.onTrace(
          seenByAnalyzer(this.underProbes(frequencyHz), this.wiring, frequencyHz),
          frequencyHz,
        )
      : NO_SIGNAL;
    return this.scatter.onTrace(seen, { ...settings, powerDbm: this.rf.powerDbm });
  }

  readNoise(
    tunedHz: number,
    settings: { sourceOn: boolean; bandwidthHz: number; integrationS: number },
  ): number {
    const frequencyHz = this.wiring.output === 'converter' ? CONVERTER.loHz - tunedHz : tunedHz;
    const leakK = this.wiring.input === 'vna' ? RF_LEAK.connectedK : RF_LEAK.isolatedK;
    const strayK = this.rf.on ? leakK * 10 ** ((this.rf.powerDbm - RF_LEAK.powerDbm) / 10) : 0;
    const device = this.underProbes(frequencyHz);
    const sourceOn = settings.sourceOn && !this.broken.has('noise-source');
    const power = receivedPower(device, this.wiring, frequencyHz, { sourceOn, strayK });
    return this.scatter.onPower(
      power * 10 ** ((this.gainDriftDb + this.errors.driftDb(frequencyHz)) / 10),
      settings.bandwidthHz,
      settings.integrationS,
    );
  }

  place(target: Target): void {
    if (isConnector(target)) {
      this.wiring.connector = target;
      return;
    }
    const contact = this.contactWith(target);
    this.record.watchMove(this.exposure());
    if (!(typeof target === 'object' && 'staysDown' in target && target.staysDown)) this.errors.touchDown();
    if (contact.die && this.onReflectionStandard) this.errors.drift();
    this.errors.wearOhm = contact.die ? this.wearOhm : { gate: 0, drain: 0 };
    if (target === 'thru') this.errors.correctPorts();
    this.onReflectionStandard =
      !contact.die && (this.onReflectionStandard || REFLECTION_STANDARDS.has(target));
    this.contact = contact;
    this.settle();
  }

  loadWafer(slot: number): void {
    this.place('nothing');
    [this.slot, this.dies] = [slot, this.diesOf(slot, 0)];
  }

  diesOf(slot: number, subsite: number): Die[] {
    return [...this.waferOf(slot, subsite).values()].map(({ x, y, kind }) => ({ x, y, kind }));
  }

  trueNoise(bias: Pick<Bias, 'vgs' | 'vds'>, frequenciesHz: readonly number[]): NoisePoint[] {
    if (!this.contact.trueNoise)
      throw new F50Error('wrong-state', 'The probes are not in contact with a FET');
    return this.contact.trueNoise(bias, frequenciesHz);
  }

  characterisation(
    frequenciesHz: readonly number[],
    parasitics: Parasitics = PARASITICS,
  ): ReturnType<SimulatedBench['characterisation']> {
    const { errors } = this;
    const source = (on: boolean): OnePortPoint[] =>
      frequenciesHz.map((frequencyHz) => ({
        frequencyHz,
        s11: plainComplex(noiseSource(frequencyHz, on).gamma),
      }));
    return {
      temperatureK: AMBIENT_K,
      noiseSourceTemperatureK: this.wiring.layout.sourceK,
      enr: frequenciesHz.map((frequencyHz) => ({
        frequencyHz,
        enrDb: enrDb(frequencyHz) + errors.enrDb(frequencyHz),
      })),
      sourceHot: source(true),
      sourceCold: source(false),
      inputPath: frequenciesHz.map((frequencyHz) => {
        const path = inputPath(frequencyHz, this.wiring.layout);
        const s21 = path.s21.mul(10 ** (errors.pathGainDb(frequencyHz) / 20));
        return { frequencyHz, ...scatteringOf({ ...path, s12: s21, s21 }) };
      }),
      receiverReflection: frequenciesHz.map((frequencyHz) => {
        const s11 = receiver(frequencyHz, this.wiring.layout).s11;
        return { frequencyHz, s11: plainComplex(errors.onTrace({ ...NO_SIGNAL, s11 }, frequencyHz).s11) };
      }),
      parasitics: errors.onFile(parasitics),
    };
  }

  driftGain(db: number): void {
    this.gainDriftDb += db;
  }

  wearProbe(terminal: Terminal, ohms: number): void {
    this.wearOhm[terminal] = ohms;
  }

  breakPart(part: BreakablePart): () => void {
    this.broken.add(part);
    return () => {
      this.broken.delete(part);
      this.moveRelays();
    };
  }

  private waferOf(slot: number, subsite: number): Map<string, WaferDie> {
    const key = `${slot} ${subsite}`;
    const wafer =
      this.wafers.get(key) ??
      new Map(createWafer(this.options, slot, subsite).map((die) => [`${die.x},${die.y}`, die]));
    this.wafers.set(key, wafer);
    return wafer;
  }

  private moveRelays(): void {
    for (const relay of ['input', 'output'] as const) {
      if (this.broken.has(`${relay}-relay`) || this.wiring[relay] === this.driven[relay]) continue;
      Object.assign(this.wiring, { [relay]: this.driven[relay] });
      this.errors.moveSwitch(relay);
    }
    this.record.watch(this.exposure());
  }

  private underProbes(frequencyHz: number): NoisyTwoPort {
    const device = this.response.network(frequencyHz);
    const isExact = this.options.kind === 'perfect' && !this.wearOhm.gate && !this.wearOhm.drain;
    return isExact ? device : asContacted(device, this.errors);
  }

  private contactWith(target: Exclude<Target, Connector>): Contact {
    const { options } = this;
    if (target === 'nominal') {
      const nominal = fetContact(options, 'good', NOMINAL_TRAITS, this.instability);
      return options.table ? tableContact(options.table, nominal) : nominal;
    }
    if (target === 'nothing') return passiveContact(standardTarget('open'));
    if (typeof target === 'string') {
      if (!STANDARDS.includes(target))
        throw new F50Error('not-found', `There is no standard named ${target}`);
      return passiveContact(standardTarget(target, this.wiring.layout.thruDelayS));
    }
    if ('circuit' in target) return circuitContact(target.circuit);
    const { subsite = 0 } = target;
    const mode = [options.mode, ...FURTHER_SUBSITES].at(subsite);
    if (!mode) throw new F50Error('not-found', `A die has no subsite ${subsite}`);
    const die = this.waferOf(this.slot, subsite).get(`${target.x},${target.y}`);
    if (!die) throw new F50Error('not-found', `The wafer has no die at x ${target.x}, y ${target.y}`);
    const isInsulated = die.kind === 'oxidised' && !this.scrubbed.has(die);
    if (isInsulated) this.scrubbed.add(die);
    if (die.kind === 'open' || isInsulated) return passiveContact(standardTarget('open-dummy'));
    return fetContact({ ...options, mode }, die.kind, die.traits, this.instability);
  }

  private settle(): void {
    this.response = this.contact.respond(this.supplies);
    this.record.watch(this.exposure());
  }

  private exposure(): Exposure {
    const rfArrives = this.rf.on && (this.wiring.input === 'vna' || this.wiring.output === 'vna');
    return {
      die: this.contact.die,
      bias: this.contact.isPChannel ? mirrored(this.response.bias) : this.response.bias,
      on: { gate: this.supplies.gate.on, drain: this.supplies.drain.on },
      rfDbm: rfArrives ? this.rf.powerDbm : -Infinity,
    };
  }
}

export function createBench(options: Partial<BenchOptions> = {}): SimulatedBench {
  return new Bench(validate(optionsSchema, options, 'bad-usage', 'Simulated bench'));
}
