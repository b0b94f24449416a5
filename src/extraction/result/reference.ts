import { F50Error } from '../../base/errors.js';
import {
  blendComplex,
  blendNumbers,
  describeRange,
  frequenciesOf,
  resample,
  sameFrequency,
} from '../../rf/interpolate.js';
import { distance } from '../../rf/complex.js';
import { sigmaBy } from '../../rf/sigma.js';
import type { NoisePoint, Sigma } from '../../rf/types.js';
import type { Comparison } from './schema.js';

type Row = NoisePoint & { sigma?: Partial<Sigma> };

/** A sigma of zero would make every difference infinite. */
const LEAST_SIGMA = 1e-6;

function blend(low: Row, high: Row, fraction: number): Omit<Row, 'frequencyHz'> {
  return {
    nfMinDb: blendNumbers(low.nfMinDb, high.nfMinDb, fraction),
    rnOhm: blendNumbers(low.rnOhm, high.rnOhm, fraction),
    gammaOpt: blendComplex(low.gammaOpt, high.gammaOpt, fraction),
    sigma: sigmaBy((key) => blendNumbers(low.sigma?.[key] ?? 0, high.sigma?.[key] ?? 0, fraction)),
  };
}

function within(rows: readonly Row[], band: readonly Row[]): number[] {
  const [lowHz, highHz] = [band[0].frequencyHz, band[band.length - 1].frequencyHz];
  return frequenciesOf(rows).filter((hz) => sameFrequency(hz, Math.min(highHz, Math.max(lowHz, hz))));
}

/** Both ascend. They are compared at the frequencies of the coarser, so that only the finer is interpolated. */
export function compare(noise: readonly Row[], name: string, reference: readonly Row[]): Comparison {
  const [gridHz] = [within(reference, noise), within(noise, reference)]
    .filter(({ length }) => length > 0)
    .sort((a, b) => a.length - b.length) as (number[] | undefined)[];
  if (!gridHz) {
    const [theirs, ours] = [reference, noise].map((rows) => describeRange(frequenciesOf(rows)));
    throw new F50Error('out-of-range', `${name} covers ${theirs}, but the result ${ours}`);
  }
  const [ours, theirs] = [noise, reference].map((rows) => resample(rows, gridHz, name, blend));
  return {
    name,
    noise: theirs.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma }, k) => {
      const own = ours[k];
      const difference = {
        nfMinDb: own.nfMinDb - nfMinDb,
        rnOhm: own.rnOhm - rnOhm,
        gammaOpt: distance(own.gammaOpt, gammaOpt),
      };
      const sigmas = sigmaBy(
        (key) => difference[key] / Math.hypot(own.sigma?.[key] ?? 0, sigma?.[key] ?? 0, LEAST_SIGMA),
      );
      return { frequencyHz, nfMinDb, rnOhm, gammaOpt, difference, sigmas };
    }),
  };
}
