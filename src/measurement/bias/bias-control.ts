import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { DeviceRatings } from '../../config/limits.js';
import type { BiasTarget } from '../../contract/bias-plan.js';
import type { Bias } from '../../rf/types.js';
import type { BiasSwitch } from './bias-switch.js';
import { crossing, GateSearch, LEAST_STEP_V, type GateSample } from './gate-search.js';
import { NChannelView } from './n-channel-view.js';

/** The drain's first step is small, since nothing yet says how well the device conducts. */
const FIRST_DRAIN_STEP_V = 0.01;
/** Ramps stay this far inside the compliance, so that it is a backstop and never the control. */
const CEILING = 0.98;
/** A shut channel passes less than this share of the current limit. */
const SHUT_SHARE = 0.25;
/** At rest, no drift raises the drain current by this factor between two readings. */
const JUMP = 1.5;
/** Beyond those that crossing the gate's whole range takes. */
const SPARE_SEARCH_STEPS = 30;

/** A die starts this share of a step below the gate voltage that the one before it needed. */
const BELOW_REMEMBERED = 0.25;

/** Where a device passed a current, with the slope of the current's logarithm there. */
interface GateHint {
  vgs: number;
  slopePerV?: number;
}

/** What earlier dies of one kind needed, by `vds` and `ids`. */
export type GateMemory = Map<string, GateHint>;
const MOST_REMEMBERED = 4096;

/**
 * Brings one device to its bias points, approaching each limit from below, and says what is wrong with it if it cannot.
 * Targets and the biases that it gives back have their true signs.
 */
export class BiasControl {
  readonly view: NChannelView;
  /** By `vds`, in the order of measurement. */
  readonly idssA = new Map<number, number>();
  private swept: { vds: number; samples: GateSample[] } | undefined;
  private contactProved = false;

  constructor(
    readonly supply: BiasSwitch,
    ratings: DeviceRatings,
    private readonly memory: GateMemory,
  ) {
    this.view = new NChannelView(supply, ratings);
  }

  /** Resolves with the measured bias once it has settled. */
  async moveTo(target: BiasTarget, signal: AbortSignal): Promise<Bias> {
    const { vds, vgs, idssShare } = target;
    const ids = idssShare === undefined ? target.ids : idssShare * (await this.idssAt(vds, signal));
    const remembered = this.memory.get(memoryKey(target));
    await this.switchOnFor({ vds, vgs, ids: target.ids }, signal, remembered);
    if (ids === undefined) {
      if (vgs !== undefined) await this.setGate(this.view.signed(vgs), signal);
      await this.proveContact(signal);
      return this.settle(signal);
    }
    const own = this.swept?.vds === vds ? crossing(this.swept.samples, ids) : undefined;
    if (own) await this.setGate(own.vgs, signal);
    const isNear = Math.abs((remembered?.vgs ?? Infinity) - this.view.gateV) < this.supply.settings.gateStepV;
    const hint = own ?? (isNear ? remembered : undefined);
    const slopePerV = (await this.findDrainCurrent(ids, signal, hint)) ?? hint?.slopePerV;
    let bias = await this.settle(signal);
    if (!this.reached(ids, 2)) {
      // Self-heating or traps moved it; one more search starts from where it settled.
      await this.findDrainCurrent(ids, signal);
      bias = await this.settle(signal);
      this.checkSteady(ids, this.reading.ids);
    }
    if (this.memory.size >= MOST_REMEMBERED) this.memory.clear();
    this.memory.set(memoryKey(target), { vgs: this.view.gateV, slopePerV });
    return bias;
  }

  /** The drain current's magnitude with the gate at 0 V. It is measured once for each `vds`. */
  async idssAt(vds: number, signal: AbortSignal): Promise<number> {
    const idssA = this.idssA.get(vds) ?? Math.abs((await this.moveTo({ vds, vgs: 0 }, signal)).ids);
    this.idssA.set(vds, idssA);
    return idssA;
  }

  /** Like `moveTo`, but it does not open the channel to see that the probes touch. `sweepGate` must follow. */
  async holdShut({ vds, vgs }: { vds: number; vgs: number }, signal: AbortSignal): Promise<Bias> {
    await this.switchOnFor({ vds, vgs }, signal);
    await this.setGate(this.view.signed(vgs), signal);
    return this.settle(signal);
  }

  /**
   * Opens the channel in steps from `vgsOffV`, until that is enough or a limit is near. The samples have the signs of
   * `view`.
   */
  async sweepGate(
    vds: number,
    stepV: number,
    isEnough: (samples: readonly GateSample[]) => boolean,
    signal: AbortSignal,
  ): Promise<GateSample[]> {
    await this.switchOnFor({ vds }, signal);
    await this.setGate(this.view.vgsOffV, signal);
    const [search, samples] = [this.newSearch(), [this.sample()]];
    while (!(this.contactProved && isEnough(samples)) && !this.gateConducts()) {
      const toCeilingV = search.stepV(this.sample(), CEILING * this.complianceA);
      const allowedV = Math.min(stepV, toCeilingV, this.view.limits.vgsMaxV - this.view.gateV);
      // The slope across a short step is mostly noise.
      if (allowedV < stepV / 4) break;
      await this.stepGate(allowedV, signal);
      samples.push(this.sample());
    }
    if (!this.contactProved) throw this.openContact();
    this.swept = { vds, samples };
    return samples;
  }

  /** Forward-biases the gate of a cold FET up to this current, or as far as its voltage limit allows. */
  async moveToGateCurrent(igs: number, signal: AbortSignal): Promise<Bias> {
    await this.switchOnFor({ vds: 0, vgs: 0 }, signal);
    await this.setGate(Math.max(0, this.view.gateV), signal);
    const search = this.newSearch();
    for (let steps = this.mostSteps(); steps > 0 && this.reading.igs < 0.9 * igs; steps--) {
      const stepV = search.stepV({ vgs: this.view.gateV, currentA: this.reading.igs }, igs);
      if (!(await this.stepGate(stepV, signal))) break;
    }
    if (this.reading.igs < igs / 100) {
      throw new F50Error('open-contact', `the gate passes no forward current: ${this.supply.describe()}`);
    }
    return this.settle(signal);
  }

  /** Waits for two readings that agree. */
  async settle(signal: AbortSignal): Promise<Bias> {
    const { settleMs, driftTolerance } = this.supply.settings;
    for (let tries = 5; ; tries--) {
      const beforeA = this.reading.ids;
      await sleep(settleMs, signal);
      await this.read(signal, 'at rest');
      if (this.view.drainV === 0 || this.agree(beforeA, this.reading.ids, driftTolerance / 2)) break;
      if (tries === 1) throw this.unstable(beforeA, this.reading.ids);
    }
    return this.supply.reading;
  }

  /** Reads the bias again; throws if it broke a limit or drifted from where it settled. */
  async checkStill(settled: Bias, signal: AbortSignal): Promise<void> {
    await this.read(signal, 'at rest');
    if (this.view.drainV > 0) this.checkSteady(this.view.signed(settled.ids), this.reading.ids);
  }

  private get reading(): Bias {
    return this.view.reading;
  }

  private get complianceA(): number {
    return this.supply.complianceA.drain;
  }

  private sample(): GateSample {
    return { vgs: this.view.gateV, currentA: this.reading.ids };
  }

  /** Leaves the drain at the target's voltage. */
  private async switchOnFor(target: BiasTarget, signal: AbortSignal, remembered?: GateHint): Promise<void> {
    const { limits, vgsOffV } = this.view;
    const rememberedV = (remembered?.vgs ?? -Infinity) - BELOW_REMEMBERED * this.supply.settings.gateStepV;
    if (await this.view.onFor(target, Math.min(Math.max(vgsOffV, rememberedV), limits.vgsMaxV), signal)) {
      this.contactProved = false;
      await this.read(signal);
    }
    await this.moveDrain(this.view.signed(target.vds), signal);
  }

  private async moveDrain(vds: number, signal: AbortSignal): Promise<void> {
    const [{ view }, { settings }] = [this, this.supply];
    if (vds < view.drainV) {
      await this.view.ramp('drain', vds, signal);
      await this.read(signal);
    }
    while (view.drainV < vds) {
      const nextV = Math.min(vds, view.drainV + (view.drainV > 0 ? settings.drainStepV : FIRST_DRAIN_STEP_V));
      // Ids is concave in Vds, so scaling it with the voltage overestimates the next reading.
      while (view.drainV > 0 && (this.reading.ids * nextV) / view.drainV > CEILING * this.complianceA) {
        if (this.gateIsShut()) throw this.shortCircuit();
        await this.stepGate(Math.max(-settings.gateStepV, this.view.vgsOffV - view.gateV), signal);
      }
      await this.view.ramp('drain', Number(nextV.toFixed(9)) >= vds ? vds : nextV, signal);
      await this.read(signal);
    }
    if (this.gateIsShut() && this.reading.ids > SHUT_SHARE * this.complianceA) throw this.shortCircuit();
  }

  private async setGate(vgs: number, signal: AbortSignal): Promise<void> {
    const [{ view }, { settings }] = [this, this.supply];
    const search = this.newSearch();
    for (let steps = this.mostSteps(); Math.abs(vgs - view.gateV) > 1e-6; steps--) {
      const allowedV =
        view.drainV > 0 ? search.stepV(this.sample(), CEILING * this.complianceA) : settings.gateStepV;
      if (vgs > view.gateV && (allowedV < LEAST_STEP_V || steps <= 0)) {
        const message = `vgs ${view.signed(vgs)} V would pass the drain limit of ${this.complianceA} A: ${this.supply.describe()}`;
        throw new F50Error('limit-reached', message);
      }
      const stepV = vgs > view.gateV ? allowedV : -settings.gateStepV;
      await this.view.ramp(
        'gate',
        Math.abs(stepV) < Math.abs(vgs - view.gateV) ? view.gateV + stepV : vgs,
        signal,
      );
      await this.read(signal);
    }
  }

  /** No current may be a shut channel or a lifted probe; opening the channel a little tells which. */
  private async proveContact(signal: AbortSignal): Promise<void> {
    const { gateV, drainV } = this.view;
    if (drainV === 0 || this.contactProved) return;
    await this.findDrainCurrent(
      4 * this.supply.settings.currentFloorA,
      signal,
      undefined,
      () => this.contactProved,
    );
    await this.setGate(gateV, signal);
  }

  /** Resolves with the last slope that it saw, if it saw one. */
  private async findDrainCurrent(
    ids: number,
    signal: AbortSignal,
    hint?: GateHint,
    done = () => this.reached(ids),
  ): Promise<number | undefined> {
    const search = this.newSearch(hint?.slopePerV);
    const goalA = Math.min(ids, this.complianceA * (1 - this.supply.settings.currentTolerance / 2));
    for (let steps = this.mostSteps(); !done(); steps--) {
      if (steps <= 0) throw new F50Error('unstable-current', `the search for ${ids} A did not converge`);
      const stepV = search.stepV(this.sample(), goalA);
      if ((stepV > 0 && this.gateConducts()) || !(await this.stepGate(stepV, signal)))
        throw this.unreachable(ids, stepV);
    }
    return search.slopePerV;
  }

  private gateConducts(): boolean {
    return this.reading.igs > this.view.limits.igsMaxA / 20;
  }

  /** False if the gate is already at its limit. */
  private async stepGate(stepV: number, signal: AbortSignal): Promise<boolean> {
    const { vgsMinV, vgsMaxV } = this.view.limits;
    const fromV = this.view.gateV;
    if (stepV > 0 ? fromV >= vgsMaxV : fromV <= vgsMinV) return false;
    await this.view.ramp('gate', Math.max(vgsMinV, Math.min(vgsMaxV, fromV + stepV)), signal);
    await this.read(signal);
    return true;
  }

  private async read(signal: AbortSignal, when?: 'at rest'): Promise<void> {
    const mostA = when && JUMP * Math.abs(this.reading.ids) + this.supply.settings.currentFloorA;
    await this.supply.read(signal, mostA).catch((error: unknown) => {
      const isShut = this.gateIsShut() || this.view.drainV <= FIRST_DRAIN_STEP_V;
      throw isShut && toF50Error(error).code === 'compliance' ? this.shortCircuit() : error;
    });
    this.contactProved ||= this.view.drainV > 0 && this.reading.ids > this.supply.settings.currentFloorA;
  }

  private reached(ids: number, widening = 1): boolean {
    return this.agree(ids, this.reading.ids, widening * this.supply.settings.currentTolerance);
  }

  private agree(expectedA: number, actualA: number, tolerance: number): boolean {
    const allowedA = tolerance * Math.abs(expectedA) + this.supply.settings.currentFloorA / 10;
    return Math.abs(actualA - expectedA) <= allowedA;
  }

  private checkSteady(expectedA: number, actualA: number): void {
    if (!this.agree(expectedA, actualA, this.supply.settings.driftTolerance))
      throw this.unstable(expectedA, actualA);
  }

  private gateIsShut(): boolean {
    return this.view.gateV <= this.view.vgsOffV + 1e-6;
  }

  private newSearch(slopePerV?: number): GateSearch {
    const { currentFloorA, gateStepV } = this.supply.settings;
    const expected = slopePerV === undefined ? undefined : { slopePerV, mostA: CEILING * this.complianceA };
    return new GateSearch(currentFloorA, gateStepV, expected);
  }

  private mostSteps(): number {
    const { vgsMinV, vgsMaxV } = this.view.limits;
    return Math.ceil((vgsMaxV - vgsMinV) / this.supply.settings.gateStepV) + SPARE_SEARCH_STEPS;
  }

  private unreachable(ids: number, stepV: number): F50Error {
    if (!this.contactProved) return this.openContact();
    if (stepV < 0 && this.reading.ids > SHUT_SHARE * this.complianceA) return this.shortCircuit();
    return new F50Error(
      'current-unreachable',
      `${ids} A lies beyond the gate's limits: ${this.supply.describe()}`,
    );
  }

  private openContact(): F50Error {
    return new F50Error(
      'open-contact',
      `no drain current flows at any gate voltage: ${this.supply.describe()}`,
    );
  }

  private shortCircuit(): F50Error {
    const causes = 'the drain is shorted, the gate probe is open, or vgsOffV is too high';
    return new F50Error('short-circuit', `the channel does not shut (${causes}): ${this.supply.describe()}`);
  }

  private unstable(fromA: number, toA: number): F50Error {
    const [from, to] = [fromA, toA].map((amperes) => amperes.toPrecision(4));
    return new F50Error('unstable-current', `the drain current moved from ${from} A to ${to} A`);
  }
}

function memoryKey({ vds, ids, idssShare }: BiasTarget): string {
  return JSON.stringify([vds, ids, idssShare]);
}
