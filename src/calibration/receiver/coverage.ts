import { median } from '../../numerics/statistics.js';
import { COVERAGE } from '../../priors/calibration.js';
import { absSquared } from '../../rf/complex.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import { conjugate, times } from '../../rf/plain-complex.js';
import { flagAt } from '../../rf/raise-flag.js';
import { sourceConditioning } from '../../rf/source-conditioning.js';
import type { ComplexValue, Flag } from '../../rf/types.js';
import { terminationsAt, type CalibrationPoint, type ReceiverCalibration } from './schema.js';

/** What to change, from each termination's reflection at each frequency. */
function remedyFor(names: readonly string[], gammas: readonly ComplexValue[][]): string {
  const sizes = gammas.map((own) => Math.sqrt(median(own.map(absSquared))));
  const best = sizes.indexOf(Math.max(...sizes));
  const [name, own] = [`"${names[best]}"`, gammas[best]];
  if (sizes[best] < COVERAGE.leastReflection)
    return `None reflects more than ${sizes[best].toFixed(2)} at the probe: use an open or a short, with less loss before it`;
  const steps = own.slice(1).map((gamma, k) => times(gamma, conjugate(own[k])));
  const turns = median(steps.map(({ re, im }) => Math.abs(Math.atan2(im, re)) / (2 * Math.PI)));
  const regrid = "change sweep.points by about a tenth, or the cable's length";
  if (turns > 0.5 - COVERAGE.turnsApart)
    return `${name} turns by about half a turn from one frequency to the next, and so covers only a line: ${regrid}`;
  if (turns < COVERAGE.turnsApart)
    return `${name} hardly turns from one frequency to the next, or turns by whole turns. On a long cable, ${regrid}; otherwise add terminations at other angles`;
  return 'Measure more frequencies, or add terminations at other angles, such as an open and a short';
}

/** How well the noise source and the terminations cover the Smith chart on this grid. */
export function coverageOf(
  points: readonly CalibrationPoint[],
): Pick<ReceiverCalibration, 'coverage'> & { flags: Flag[] } {
  const names = terminationsAt(points[0]).map(({ name }) => name);
  if (names.length === 0) return { flags: [] };
  const gammas = names.map((_, at) => points.map((point) => terminationsAt(point)[at].gamma));
  const sources = points.flatMap(({ frequencyHz, gammaCold }, k) =>
    [gammaCold, ...gammas.map((own) => own[k])].map((gamma) => ({ frequencyHz, gamma })),
  );
  const conditioning = sourceConditioning(sources, frequenciesOf(points));
  const unsettled = points.filter((_, k) => conditioning[k] > COVERAGE.worstConditioning);
  const settledShare = 1 - unsettled.length / points.length;
  const message = `The terminations cover the Smith chart poorly, so results will rest more on the circuit. ${remedyFor(names, gammas)}`;
  return {
    coverage: { terminations: names, settledShare, conditioning: median(conditioning) },
    flags: settledShare < COVERAGE.leastShare ? flagAt(unsettled, 'poor-coverage', message) : [],
  };
}
