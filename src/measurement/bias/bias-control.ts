import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import type { DeviceRatings } from '../../config/limits.js';
import type { BiasTarget } from '../../contract/bias-plan.js';
import type { Bias } from '../../rf/types.js';
import type { BiasSwitch } from './bias-switch.js';
import { GateSearch, LEAST_STEP_V } from './gate-search.js';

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

/** Gate voltages that earlier dies of one kind needed, by `vds` and `ids`. */
export type GateMemory = Map<string, number>;
const MOST_REMEMBERED = 4096;

/** Brings one device to its bias points, approaching each limit from below, and says what is wrong with it if it cannot. */
export class BiasControl {
  private contactProved = false;

  constructor(
    readonly supply: BiasSwitch,
    private readonly ratings: DeviceRatings,
    private readonly memory: GateMemory,
  ) {}

  /** Resolves with the measured bias once it has settled. */
  async moveTo(target: BiasTarget, signal: AbortSignal): Promise<Bias> {
    await this.switchOnFor(target, signal);
    await this.moveDrain(target.vds, signal);
    if (target.vgs !== undefined) await this.setGate(target.vgs, signal);
    if (target.ids !== undefined) await this.findDrainCurrent(target.ids, signal);
    let bias = await this.settle(signal);
    if (target.ids !== undefined && !this.reached(target.ids, 2)) {
      // Self-heating or traps moved it; one more search starts from where it settled.
      await this.findDrainCurrent(target.ids, signal);
      bias = await this.settle(signal);
      this.checkSteady(target.ids, bias.ids);
    }
    if (this.memory.size >= MOST_REMEMBERED) this.memory.clear();
    if (target.ids !== undefined) this.memory.set(memoryKey(target), this.supply.levelV.gate);
    return bias;
  }

  /** Forward-biases the gate of a cold FET up to this current, or as far as its voltage limit allows. */
  async moveToGateCurrent(igs: number, signal: AbortSignal): Promise<Bias> {
    await this.switchOnFor({ vds: 0, vgs: 0 }, signal);
    await this.moveDrain(0, signal);
    await this.setGate(Math.max(0, this.supply.levelV.gate), signal);
    const search = this.newSearch();
    for (let steps = this.mostSteps(); steps > 0 && this.reading.igs < 0.9 * igs; steps--) {
      const stepV = search.stepV({ vgs: this.supply.levelV.gate, currentA: this.reading.igs }, igs);
      if (!(await this.stepGate(stepV, signal))) break;
    }
    if (this.reading.igs < igs / 100) {
      throw new F50Error('open-contact', `the gate passes no forward current: ${this.supply.describe()}`);
    }
    return this.settle(signal);
  }

  /** Reads the bias again; throws if it broke a limit or drifted from where it settled. */
  async checkStill(settled: Bias, signal: AbortSignal): Promise<void> {
    await this.read(signal, 'at rest');
    if (this.supply.levelV.drain > 0) this.checkSteady(settled.ids, this.reading.ids);
  }

  private get reading(): Bias {
    return this.supply.reading;
  }

  private get complianceA(): number {
    return this.supply.complianceA.drain;
  }

  private async switchOnFor(target: BiasTarget, signal: AbortSignal): Promise<void> {
    const { limits, vgsOffV } = this.ratings;
    const rememberedV = (this.memory.get(memoryKey(target)) ?? -Infinity) - this.supply.settings.gateStepV;
    const startV = Math.min(Math.max(vgsOffV, rememberedV), limits.vgsMaxV);
    if (!(await this.supply.onFor(target, limits, startV, signal))) return;
    this.contactProved = false;
    await this.read(signal);
  }

  private async moveDrain(vds: number, signal: AbortSignal): Promise<void> {
    const { levelV, settings } = this.supply;
    if (vds < levelV.drain) {
      await this.supply.ramp('drain', vds, signal);
      await this.read(signal);
    }
    while (levelV.drain < vds) {
      const nextV = Math.min(
        vds,
        levelV.drain + (levelV.drain > 0 ? settings.drainStepV : FIRST_DRAIN_STEP_V),
      );
      // Ids is concave in Vds, so scaling it with the voltage overestimates the next reading.
      while (levelV.drain > 0 && (this.reading.ids * nextV) / levelV.drain > CEILING * this.complianceA) {
        if (this.gateIsShut()) throw this.shortCircuit();
        await this.stepGate(Math.max(-settings.gateStepV, this.ratings.vgsOffV - levelV.gate), signal);
      }
      await this.supply.ramp('drain', Number(nextV.toFixed(9)) >= vds ? vds : nextV, signal);
      await this.read(signal);
    }
    if (this.gateIsShut() && this.reading.ids > SHUT_SHARE * this.complianceA) throw this.shortCircuit();
  }

  private async setGate(vgs: number, signal: AbortSignal): Promise<void> {
    const { levelV, settings } = this.supply;
    const search = this.newSearch();
    for (let steps = this.mostSteps(); Math.abs(vgs - levelV.gate) > 1e-6; steps--) {
      const sample = { vgs: levelV.gate, currentA: this.reading.ids };
      const allowedV =
        levelV.drain > 0 ? search.stepV(sample, CEILING * this.complianceA) : settings.gateStepV;
      if (vgs > levelV.gate && (allowedV < LEAST_STEP_V || steps <= 0)) {
        const message = `vgs ${vgs} V would pass the drain limit of ${this.complianceA} A: ${this.supply.describe()}`;
        throw new F50Error('limit-reached', message);
      }
      const stepV = vgs > levelV.gate ? allowedV : -settings.gateStepV;
      await this.supply.ramp(
        'gate',
        Math.abs(stepV) < Math.abs(vgs - levelV.gate) ? levelV.gate + stepV : vgs,
        signal,
      );
      await this.read(signal);
    }
    if (levelV.drain > 0 && !this.contactProved) {
      // No current may be a shut channel or a lifted probe; opening the channel a little tells which.
      await this.findDrainCurrent(4 * settings.currentFloorA, signal, () => this.contactProved);
      await this.setGate(vgs, signal);
    }
  }

  private async findDrainCurrent(
    ids: number,
    signal: AbortSignal,
    done = () => this.reached(ids),
  ): Promise<void> {
    const search = this.newSearch();
    const goalA = Math.min(ids, this.complianceA * (1 - this.supply.settings.currentTolerance / 2));
    for (let steps = this.mostSteps(); !done(); steps--) {
      if (steps <= 0) throw new F50Error('unstable-current', `the search for ${ids} A did not converge`);
      const stepV = search.stepV({ vgs: this.supply.levelV.gate, currentA: this.reading.ids }, goalA);
      const gateConducts = stepV > 0 && this.reading.igs > this.ratings.limits.igsMaxA / 20;
      if (gateConducts || !(await this.stepGate(stepV, signal))) throw this.unreachable(ids, stepV);
    }
  }

  /** False if the gate is already at its limit. */
  private async stepGate(stepV: number, signal: AbortSignal): Promise<boolean> {
    const { vgsMinV, vgsMaxV } = this.ratings.limits;
    const fromV = this.supply.levelV.gate;
    if (stepV > 0 ? fromV >= vgsMaxV : fromV <= vgsMinV) return false;
    await this.supply.ramp('gate', Math.max(vgsMinV, Math.min(vgsMaxV, fromV + stepV)), signal);
    await this.read(signal);
    return true;
  }

  private async settle(signal: AbortSignal): Promise<Bias> {
    const { settleMs, driftTolerance } = this.supply.settings;
    for (let tries = 5; ; tries--) {
      const beforeA = this.reading.ids;
      await sleep(settleMs, signal);
      await this.read(signal, 'at rest');
      if (this.supply.levelV.drain === 0 || this.agree(beforeA, this.reading.ids, driftTolerance / 2)) break;
      if (tries === 1) throw this.unstable(beforeA, this.reading.ids);
    }
    return this.reading;
  }

  private async read(signal: AbortSignal, when?: 'at rest'): Promise<void> {
    const mostA = when && JUMP * Math.abs(this.reading.ids) + this.supply.settings.currentFloorA;
    const bias = await this.supply.read(signal, mostA).catch((error: unknown) => {
      const isShut = this.gateIsShut() || this.supply.levelV.drain <= FIRST_DRAIN_STEP_V;
      throw isShut && toF50Error(error).code === 'compliance' ? this.shortCircuit() : error;
    });
    this.contactProved ||= this.supply.levelV.drain > 0 && bias.ids > this.supply.settings.currentFloorA;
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
    return this.supply.levelV.gate <= this.ratings.vgsOffV + 1e-6;
  }

  private newSearch(): GateSearch {
    return new GateSearch(this.supply.settings.currentFloorA, this.supply.settings.gateStepV);
  }

  private mostSteps(): number {
    const { vgsMinV, vgsMaxV } = this.ratings.limits;
    return Math.ceil((vgsMaxV - vgsMinV) / this.supply.settings.gateStepV) + SPARE_SEARCH_STEPS;
  }

  private unreachable(ids: number, stepV: number): F50Error {
    if (!this.contactProved) {
      return new F50Error(
        'open-contact',
        `no drain current flows at any gate voltage: ${this.supply.describe()}`,
      );
    }
    if (stepV < 0 && this.reading.ids > SHUT_SHARE * this.complianceA) return this.shortCircuit();
    return new F50Error(
      'current-unreachable',
      `${ids} A lies beyond the gate's limits: ${this.supply.describe()}`,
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

function memoryKey({ vds, ids }: BiasTarget): string {
  return `${vds} ${ids ?? 'by vgs'}`;
}
