import type { BiasReading, BiasSupply, Terminal } from '../../../drivers/roles.js';
import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep } from '../../base/waiting.js';
import { brokenLimit, drainComplianceA, tightest, type Limits, type Polarity } from '../../config/limits.js';
import type { BiasTarget } from '../../contract/bias-plan.js';
import type { BiasSettings } from '../../contract/settings.js';
import type { Bias } from '../../rf/types.js';
import { rampLevels, stepOf } from './bias-off.js';

/** Shares of a limit: for the meter's error in a reading, and for rounding in a setting. */
const SLACK = { reading: 0.01, setting: 1e-9 };

/** What a scope of the guard lends to its switch. */
interface SupplyAccess {
  isDriving(): boolean;
  /** Confirms that both outputs are off, and takes on the duty of getting them off again. */
  begin(signal: AbortSignal): Promise<void>;
  send<T>(signal: AbortSignal, command: (supply: BiasSupply, signal: AbortSignal) => Promise<T>): Promise<T>;
  off(): Promise<void>;
}

/** The one place that applies voltage. It keeps the order of switching, ramps every change, and enforces the limits. */
export class BiasSwitch {
  reading: Bias = { vgs: 0, vds: 0, ids: 0, igs: 0 };
  private readonly levels: Record<Terminal, number> = { gate: 0, drain: 0 };
  private compliances: Record<Terminal, number> = { gate: NaN, drain: NaN };
  private limits: Limits;
  private polarity: Polarity = 1;

  constructor(
    readonly settings: BiasSettings,
    private readonly stationLimits: Limits,
    private readonly access: SupplyAccess,
  ) {
    this.limits = stationLimits;
  }

  get levelV(): Readonly<Record<Terminal, number>> {
    return this.levels;
  }

  get complianceA(): Readonly<Record<Terminal, number>> {
    return this.compliances;
  }

  /**
   * Makes the outputs ready for a target, with the compliances that the limits give there. If they must be switched on
   * for that, it leaves the gate at `gateV` and the drain at 0 V, and resolves with true.
   */
  async onFor(
    target: BiasTarget,
    device: Limits,
    gateV: number,
    signal: AbortSignal,
    polarity: Polarity = 1,
  ): Promise<boolean> {
    [this.limits, this.polarity] = [tightest(this.stationLimits, device), polarity];
    this.checkSetting(target);
    const wanted = { gate: this.limits.igsMaxA, drain: drainComplianceA(this.limits, target.vds) };
    const isSetUp = wanted.gate === this.compliances.gate && wanted.drain === this.compliances.drain;
    if (isSetUp && this.access.isDriving()) return false;
    await this.access.begin(signal);
    this.compliances = wanted;
    this.levels.gate = this.levels.drain = 0;
    // The drain is set up twice: a refusal then comes before the gate is on, and nothing can change in the ramp.
    await this.prepare('drain', signal);
    for (const terminal of ['gate', 'drain'] as const) {
      await this.prepare(terminal, signal);
      await this.access.send(signal, (supply, grace) => supply.setOutput(terminal, true, grace));
      if (terminal === 'gate') await this.ramp('gate', gateV, signal);
    }
    return true;
  }

  /** Rejects if bias cannot be confirmed off. */
  off(): Promise<void> {
    return this.access.off();
  }

  async ramp(terminal: Terminal, toV: number, signal: AbortSignal): Promise<void> {
    // With the drain at its compliance, the power must still be within its limit.
    this.checkSetting(terminal === 'gate' ? { vds: 0, vgs: toV } : { vds: toV, ids: this.compliances.drain });
    for (const volts of rampLevels(this.levels[terminal], toV, stepOf(terminal, this.settings))) {
      await this.access.send(signal, (supply, grace) => supply.setVoltage(terminal, volts, grace));
      this.levels[terminal] = volts;
      await sleep(this.settings.stepDelayMs, signal);
    }
    // A remainder of rounding gives no step, and is covered all the same.
    this.levels[terminal] = toV;
  }

  /** Rejects if a supply is at its compliance, or the reading is beyond a limit. */
  async read(signal: AbortSignal, mostDrainA?: number): Promise<Bias> {
    const expected = { levelV: this.levels, complianceA: this.compliances, mostDrainA };
    const read = (): Promise<BiasReading> =>
      this.access.send(signal, (supply, grace) => supply.read(grace, expected));
    // A reply that says that the supply has changed could be garbled, so it is asked for twice.
    const { inCompliance, ...bias } = await read().catch((error: unknown) => {
      if (toF50Error(error).code !== 'bench-changed') throw error;
      return read();
    });
    this.reading = bias;
    if (inCompliance.gate)
      throw new F50Error('gate-leakage', `the gate current reached igsMaxA: ${this.describe()}`);
    if (inCompliance.drain)
      throw new F50Error('compliance', `the drain supply reached its compliance: ${this.describe()}`);
    const broken = brokenLimit(bias, this.limits, SLACK.reading);
    if (broken) throw new F50Error('limit-reached', `measured ${broken}`);
    return bias;
  }

  describe(): string {
    const { vgs, vds, ids, igs } = this.reading;
    return `vgs ${vgs.toFixed(3)} V, vds ${vds.toFixed(3)} V, ids ${ids.toPrecision(3)} A, igs ${igs.toPrecision(3)} A`;
  }

  private checkSetting(setting: BiasTarget): void {
    const { vds, vgs = 0 } = setting;
    const broken =
      this.polarity * vds >= 0 && Number.isFinite(vgs)
        ? brokenLimit(setting, this.limits, SLACK.setting)
        : `vds ${vds} V with vgs ${vgs} V cannot be applied`;
    if (broken) throw new F50Error('over-limit', broken);
  }

  private async prepare(terminal: Terminal, signal: AbortSignal): Promise<void> {
    await this.access
      .send(signal, (supply, grace) => supply.prepare(terminal, this.compliances[terminal], grace))
      .catch((cause: unknown) => {
        const { code, message } = toF50Error(cause);
        throw code === 'wrong-state' ? new F50Error('bench-changed', message, { cause }) : cause;
      });
  }
}
