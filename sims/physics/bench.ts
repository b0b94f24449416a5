import { z } from 'zod';
import { F50Error } from '../../src/base/errors.js';
import { validate } from '../../src/base/validate.js';
import type { Bias, NoisePoint, OnePortPoint, SParameters } from '../../src/rf/types.js';
import { AbuseRecord, type Exposure } from './abuse.js';
import {
  enrDb,
  inputPath,
  NO_SIGNAL,
  noiseSource,
  receivedPower,
  seenByAnalyzer,
  type Routing,
} from './chain.js';
import { AMBIENT_K } from './circuit/constants.js';
import { solveFet } from './circuit/fet-circuit.js';
import { plainComplex, scatteringOf } from './circuit/waves.js';
import { InstrumentClock } from './clock.js';
import { fetContact, passiveContact, type Contact, type Response } from './contact.js';
import { NOMINAL_TRAITS, PARASITICS } from './phemt.js';
import { randomStream, type RandomStream } from './random.js';
import { Scatter } from './scatter.js';
import { standardTarget } from './standards.js';
import {
  STANDARDS,
  type Abuse,
  type BenchOptions,
  type BreakablePart,
  type Die,
  type InputPosition,
  type OutputPosition,
  type SimulatedBench,
  type Terminal,
} from './types.js';
import { createWafer, type WaferDie } from './wafer.js';

const optionsSchema = z.object({
  seed: z.int().default(1),
  timeScale: z.number().nonnegative().default(0),
  mode: z.enum(['depletion', 'enhancement']).default('depletion'),
  scatter: z.number().nonnegative().default(1),
  interference: z.number().min(0).max(1).default(0.01),
  waferDiameterDies: z.int().min(1).max(300).default(7),
}) satisfies z.ZodType<BenchOptions>;

type Target = Parameters<SimulatedBench['place']>[0];
type SupplyState = Parameters<SimulatedBench['setSupply']>[1];

const OFF: SupplyState = { on: false, volts: 0, complianceA: Infinity };
/** What a network analyzer left on at this power adds at the gate probe, past an open or a closed switch. */
const RF_LEAK = { powerDbm: -30, isolatedK: 100, connectedK: 1e6 };
/** A supply whose terminal is further than this from its setting has folded back. */
const REGULATION_V = 1e-6;

class Bench implements SimulatedBench {
  readonly dies: readonly Die[];
  private readonly wafer: Map<string, WaferDie>;
  private readonly clock: InstrumentClock;
  private readonly scatter: Scatter;
  private readonly instability: RandomStream;
  private readonly record = new AbuseRecord();
  private readonly routing: Routing = { input: 'vna', output: 'vna' };
  private readonly driven: Routing = { ...this.routing };
  private readonly broken = new Set<BreakablePart>();
  private readonly supplies: Record<Terminal, SupplyState> = { gate: OFF, drain: OFF };
  private rf = { on: false, powerDbm: -30 };
  private gainDriftDb = 0;
  private contact: Contact;
  private response: Response;

  constructor(readonly options: BenchOptions) {
    const dies = createWafer(options.seed, options.waferDiameterDies);
    this.dies = dies.map(({ x, y, kind }) => ({ x, y, kind }));
    this.wafer = new Map(dies.map((die) => [`${die.x},${die.y}`, die]));
    this.clock = new InstrumentClock(options.timeScale);
    this.scatter = new Scatter(options);
    this.instability = randomStream(options.seed, 'instability');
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
      ? seenByAnalyzer(this.response.network(frequencyHz), this.routing, frequencyHz)
      : NO_SIGNAL;
    return this.scatter.onTrace(seen, { ...settings, powerDbm: this.rf.powerDbm });
  }

  readNoise(
    frequencyHz: number,
    settings: { sourceOn: boolean; bandwidthHz: number; integrationS: number },
  ): number {
    const leakK = this.routing.input === 'vna' ? RF_LEAK.connectedK : RF_LEAK.isolatedK;
    const strayK = this.rf.on ? leakK * 10 ** ((this.rf.powerDbm - RF_LEAK.powerDbm) / 10) : 0;
    const device = this.response.network(frequencyHz);
    const sourceOn = settings.sourceOn && !this.broken.has('noise-source');
    const power = receivedPower(device, this.routing, frequencyHz, { sourceOn, strayK });
    return this.scatter.onPower(
      power * 10 ** (this.gainDriftDb / 10),
      settings.bandwidthHz,
      settings.integrationS,
    );
  }

  place(target: Target): void {
    const contact = this.contactWith(target);
    this.record.watchMove(this.exposure());
    this.contact = contact;
    this.settle();
  }

  trueNoise(bias: Pick<Bias, 'vgs' | 'vds'>, frequenciesHz: readonly number[]): NoisePoint[] {
    if (!this.contact.circuitAt)
      throw new F50Error('wrong-state', 'The probes are not in contact with a FET');
    return solveFet(this.contact.circuitAt(bias), frequenciesHz).noise;
  }

  characterisation(frequenciesHz: readonly number[]): ReturnType<SimulatedBench['characterisation']> {
    const source = (on: boolean): OnePortPoint[] =>
      frequenciesHz.map((frequencyHz) => ({
        frequencyHz,
        s11: plainComplex(noiseSource(frequencyHz, on).gamma),
      }));
    return {
      temperatureK: AMBIENT_K,
      enr: frequenciesHz.map((frequencyHz) => ({ frequencyHz, enrDb: enrDb(frequencyHz) })),
      sourceHot: source(true),
      sourceCold: source(false),
      inputPath: frequenciesHz.map((frequencyHz) => ({
        frequencyHz,
        ...scatteringOf(inputPath(frequencyHz)),
      })),
      parasitics: structuredClone(PARASITICS),
    };
  }

  driftGain(db: number): void {
    this.gainDriftDb += db;
  }

  breakPart(part: BreakablePart): () => void {
    this.broken.add(part);
    return () => {
      this.broken.delete(part);
      this.moveRelays();
    };
  }

  private moveRelays(): void {
    if (!this.broken.has('input-relay')) this.routing.input = this.driven.input;
    if (!this.broken.has('output-relay')) this.routing.output = this.driven.output;
    this.record.watch(this.exposure());
  }

  private contactWith(target: Target): Contact {
    const { mode } = this.options;
    if (target === 'nominal') return fetContact(mode, 'good', NOMINAL_TRAITS, this.instability);
    if (target === 'nothing') return passiveContact(standardTarget('open'));
    if (typeof target === 'string') {
      if (!STANDARDS.includes(target))
        throw new F50Error('not-found', `There is no standard named ${target}`);
      return passiveContact(standardTarget(target));
    }
    const die = this.wafer.get(`${target.x},${target.y}`);
    if (!die) throw new F50Error('not-found', `The wafer has no die at x ${target.x}, y ${target.y}`);
    if (die.kind === 'open') return passiveContact(standardTarget('open-dummy'));
    return fetContact(mode, die.kind, die.traits, this.instability);
  }

  private settle(): void {
    this.response = this.contact.respond(this.supplies);
    this.record.watch(this.exposure());
  }

  private exposure(): Exposure {
    const rfArrives = this.rf.on && (this.routing.input === 'vna' || this.routing.output === 'vna');
    return {
      die: this.contact.die,
      bias: this.response.bias,
      on: { gate: this.supplies.gate.on, drain: this.supplies.drain.on },
      rfDbm: rfArrives ? this.rf.powerDbm : -Infinity,
    };
  }
}

export function createBench(options: Partial<BenchOptions> = {}): SimulatedBench {
  return new Bench(validate(optionsSchema, options, 'bad-usage', 'Simulated bench'));
}
