import type { Terminal } from '../../../drivers/roles.js';
import type { DeviceRatings, Limits } from '../../config/limits.js';
import type { BiasTarget } from '../../contract/bias-plan.js';
import type { Bias } from '../../rf/types.js';
import type { BiasSwitch } from './bias-switch.js';

/**
 * A device and its supply with every sign as for an n-channel FET, so that one control serves both kinds.
 * The switch behind it enforces the limits on the true voltages.
 */
export class NChannelView {
  readonly vgsOffV: number;
  readonly limits: Limits;

  constructor(
    private readonly supply: BiasSwitch,
    private readonly ratings: DeviceRatings,
  ) {
    const { limits, vgsOffV } = ratings;
    const [vgsMinV, vgsMaxV] = [limits.vgsMinV, limits.vgsMaxV]
      .map((volts) => this.signed(volts))
      .sort((a, b) => a - b);
    [this.vgsOffV, this.limits] = [this.signed(vgsOffV), { ...limits, vgsMinV, vgsMaxV }];
  }

  get gateV(): number {
    return this.signed(this.supply.levelV.gate);
  }

  get drainV(): number {
    return this.signed(this.supply.levelV.drain);
  }

  get reading(): Bias {
    return this.mirrored(this.supply.reading);
  }

  /** From a true value to this view's, or back. Adding 0 turns −0 into 0. */
  signed(value: number): number {
    return this.ratings.polarity * value + 0;
  }

  mirrored({ vgs, vds, ids, igs }: Bias): Bias {
    return { vgs: this.signed(vgs), igs: this.signed(igs), vds: this.signed(vds), ids: this.signed(ids) };
  }

  /** `target` has its true signs. */
  onFor(target: BiasTarget, gateV: number, signal: AbortSignal): Promise<boolean> {
    const { limits, polarity } = this.ratings;
    return this.supply.onFor(target, limits, this.signed(gateV), signal, polarity);
  }

  ramp(terminal: Terminal, toV: number, signal: AbortSignal): Promise<void> {
    return this.supply.ramp(terminal, this.signed(toV), signal);
  }
}
