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
  /** Of the logarithm of the current, between the last two samples. */
  slopePerV: number | undefined;
  private last: GateSample | undefined;

  constructor(
    private readonly floorA: number,
    private readonly largestStepV: number,
    /** The slope that a like device had. It guides the first step, which even at the steepest must stay under `mostA`. */
    private readonly expected?: { slopePerV: number; mostA: number },
  ) {}

  /** The step from this sample towards the goal; negative where the current is too high. */
  stepV(sample: GateSample, goalA: number): number {
    const logCurrent = this.log(sample.currentA);
    if (this.last && Math.abs(sample.vgs - this.last.vgs) >= 10 * LEAST_STEP_V) {
      const slopePerV = (logCurrent - this.log(this.last.currentA)) / (sample.vgs - this.last.vgs);
      this.slopePerV = Math.max(slopePerV, 1e-3);
    }
    this.last = sample;
    const towards = (currentA: number, slopePerV: number): number =>
      (this.log(currentA) - logCurrent) / slopePerV;
    const { slopePerV = STEEPEST_PER_V, mostA = Infinity } = this.expected ?? {};
    const stepV =
      this.slopePerV === undefined
        ? Math.min(towards(goalA, slopePerV), towards(Math.max(mostA, goalA), STEEPEST_PER_V))
        : towards(goalA, this.slopePerV);
    return Math.max(-this.largestStepV, Math.min(this.largestStepV, stepV));
  }

  private log(currentA: number): number {
    return Math.log(Math.max(currentA, this.floorA / 100));
  }
}

/** Where a rising sweep of the gate first passes this current, by interpolating its logarithm. */
export function crossing(
  samples: readonly GateSample[],
  currentA: number,
): { vgs: number; slopePerV: number } | undefined {
  const above = samples.findIndex((sample) => sample.currentA >= currentA);
  if (above < 1) return undefined;
  const [low, high] = [samples[above - 1], samples[above]];
  // A reading in the meter's noise may be negative.
  const slopePerV = Math.log(high.currentA / Math.max(low.currentA, 1e-3 * currentA)) / (high.vgs - low.vgs);
  return { vgs: high.vgs - Math.log(high.currentA / currentA) / slopePerV, slopePerV };
}
