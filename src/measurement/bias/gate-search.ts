/** How a FET's current answered its gate voltage. */
export interface GateSample {
  vgs: number;
  currentA: number;
}

/** Smaller steps are below a supply's resolution, and the slope across them is mostly noise. */
export const LEAST_STEP_V = 2e-4;
/** No current in a FET at room temperature rises faster than exp(V / 25 mV). */
const STEEPEST_PER_V = 40;

/**
 * Chooses gate steps towards a current. The logarithm of a FET's current is concave in its gate voltage, so a
 * step along the last logarithmic slope falls short of the goal rather than past it.
 */
export class GateSearch {
  private last: GateSample | undefined;
  private slopePerV = STEEPEST_PER_V;

  constructor(
    private readonly floorA: number,
    private readonly largestStepV: number,
  ) {}

  /** The step from this sample towards the goal; negative where the current is too high. */
  stepV(sample: GateSample, goalA: number): number {
    const logCurrent = this.log(sample.currentA);
    if (this.last && Math.abs(sample.vgs - this.last.vgs) >= 10 * LEAST_STEP_V) {
      const slopePerV = (logCurrent - this.log(this.last.currentA)) / (sample.vgs - this.last.vgs);
      this.slopePerV = Math.max(slopePerV, 1e-3);
    }
    this.last = sample;
    const stepV = (this.log(goalA) - logCurrent) / this.slopePerV;
    return Math.max(-this.largestStepV, Math.min(this.largestStepV, stepV));
  }

  private log(currentA: number): number {
    return Math.log(Math.max(currentA, this.floorA / 100));
  }
}
