import { mean } from '../../numerics/statistics.js';
import { BRIDGING } from '../../priors/calibration.js';
import { blendComplex, blendNumbers } from '../../rf/interpolate.js';
import { varianceOf, type Equation, type ReceiverFit } from './receiver-model.js';

export interface Neighbour {
  frequencyHz: number;
  /** Undefined where the standards alone do not fix the receiver. */
  fit: ReceiverFit | undefined;
}

/** ln G, a, b, c, d: the quantities that are smooth in frequency. */
function smoothValues({ coefficients: [gain, ...noise] }: ReceiverFit): number[] {
  return [Math.log(gain), ...noise.map((value) => value / gain)];
}

/** The terms whose product with the coefficients is G times the error of each smooth value. */
function smoothTerms(values: readonly number[]): number[][] {
  return values.map((value, row) =>
    values.map((_, column) => (column === row ? 1 : column === 0 ? -value : 0)),
  );
}

function smoothVariances(fit: ReceiverFit): number[] {
  return smoothTerms(smoothValues(fit)).map((terms) => varianceOf(fit, terms) / fit.coefficients[0] ** 2);
}

function interpolate(
  low: Neighbour | undefined,
  high: Neighbour | undefined,
  atHz: number,
): number[] | undefined {
  if (!low?.fit || !high?.fit) return undefined;
  const fraction = low === high ? 0 : (atHz - low.frequencyHz) / (high.frequencyHz - low.frequencyHz);
  const [from, to] = [smoothValues(low.fit), smoothValues(high.fit)];
  // (c, d) turns with the delay between the probe and the amplifier.
  const turned = blendComplex({ re: from[3], im: from[4] }, { re: to[3], im: to[4] }, fraction);
  return [...[0, 1, 2].map((k) => blendNumbers(from[k], to[k], fraction)), turned.re, turned.im];
}

function stepsToNeighbour(sweep: readonly Neighbour[], index: number, direction: 1 | -1): number | undefined {
  for (let steps = direction; Math.abs(steps) <= BRIDGING.farthestSteps; steps += direction) {
    if (index + steps >= 0 && sweep.at(index + steps)?.fit) return steps;
  }
  return undefined;
}

/**
 * What the neighbours say about one frequency, as equations to join its own. Their error is not assumed:
 * the same interpolation is tried where the answer is known. Undefined if the gap is too wide.
 */
export function bridgingEquations(sweep: readonly Neighbour[], index: number): Equation[] | undefined {
  const down = stepsToNeighbour(sweep, index, -1);
  const up = stepsToNeighbour(sweep, index, 1) ?? down;
  if (up === undefined) return undefined;
  const offsets = [down ?? up, up];
  const predict = (at: number): number[] | undefined =>
    interpolate(sweep[at + offsets[0]], sweep[at + offsets[1]], sweep[at].frequencyHz);

  const first = Math.max(0, index - BRIDGING.trialSteps);
  const trialErrors = sweep.slice(first, index + BRIDGING.trialSteps + 1).flatMap(({ fit }, offset) => {
    const predicted = predict(first + offset);
    return fit && predicted ? [smoothValues(fit).map((value, k) => value - predicted[k])] : [];
  });
  const values = predict(index);
  if (!values || trialErrors.length < BRIDGING.fewestTrials) return undefined;

  const neighbourVariances = offsets.flatMap((steps) => sweep[index + steps].fit ?? []).map(smoothVariances);
  const gain = Math.exp(values[0]);
  return smoothTerms(values).map((terms, k) => {
    const variance =
      mean(trialErrors.map((errors) => errors[k] ** 2)) + mean(neighbourVariances.map((each) => each[k]));
    return { terms, value: k === 0 ? gain : 0, sigma: BRIDGING.widening * gain * Math.sqrt(variance) };
  });
}
