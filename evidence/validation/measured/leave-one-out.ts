import { extractChecked } from '../../../src/extraction/extract.js';
import { fitDevice } from '../../../src/extraction/fit/fit-device.js';
import { pointsOf } from '../../../src/extraction/result/frequency-points.js';
import type { ExtractionOptions } from '../../../src/extraction/result/options.js';
import { sum } from '../../../src/numerics/statistics.js';
import { DEPARTURE, GENERATOR_PRIORS, RIVAL_PRIORS } from '../../../src/priors/noise.js';
import type { Case } from '../cases.js';
import { score, type Score } from '../score.js';

const NEVER = 1e9;
const { gate, correlation } = GENERATOR_PRIORS.parasiticsFitted;

/** The constants that measured devices had a say in, and the values from which each is chosen again. */
const CHOICES: [holder: object, key: string, values: number[]][] = [
  [gate, 'spread', [0.15, 0.3, 0.6]],
  [correlation, 'spread', [0.1, 0.25, 0.5]],
  [DEPARTURE, 'usualSize', [0.07, 0.15, 0.3]],
  [RIVAL_PRIORS.steepDrain, 'odds', [1, 20, NEVER]],
  [RIVAL_PRIORS.flicker, 'odds', [3, NEVER]],
];

const SETTINGS = CHOICES.reduce<number[][]>(
  (settings, [, , values]) => settings.flatMap((setting) => values.map((value) => [...setting, value])),
  [[]],
);

function under<Result>(setting: readonly number[], work: () => Result): Result {
  const set = (values: readonly unknown[]): void =>
    CHOICES.forEach(([holder, key], j) => Reflect.set(holder, key, values[j]));
  const before = CHOICES.map(([holder, key]): unknown => Reflect.get(holder, key));
  set(setting);
  try {
    return work();
  } finally {
    set(before);
  }
}

/** For each setting, the sum of the logarithms of the three errors. The circuit is fitted once, to save time. */
function losses({ input, truth }: Case, options: ExtractionOptions): number[] {
  const { circuitFit } = fitDevice(input, options);
  const sigma = { nfMinDb: 0, rnOhm: 0, gammaOpt: 0 };
  return SETTINGS.map((setting) => {
    const { method, model, noiseModel, noiseFit, intrinsicNoise } = under(setting, () =>
      fitDevice(input, options, { circuitFit }),
    );
    const points = pointsOf(
      { method, model, departure: noiseFit.departure, fit: { intrinsicNoise } },
      noiseModel.gridHz,
    );
    const { nfMinDb, rnFraction, gammaOpt } = score(
      { noise: points.map(({ frequencyHz, noise }) => ({ frequencyHz, ...noise, sigma })) },
      truth,
    );
    return Math.log(nfMinDb * rnFraction * gammaOpt);
  });
}

/** Each device's score with the constants that serve all the others best. */
export function leaveOneOut(cases: readonly Case[], options: ExtractionOptions): Score[] {
  const byCase = cases.map((one) => losses(one, options));
  return cases.map(({ input, truth }, left) => {
    const ofOthers = SETTINGS.map((_, at) => sum(byCase.toSpliced(left, 1).map((own) => own[at])));
    const best = SETTINGS[ofOthers.indexOf(Math.min(...ofOthers))];
    return score(
      under(best, () => extractChecked(input, options)),
      truth,
    );
  });
}
