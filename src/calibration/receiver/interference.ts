import { robustSigma } from '../../numerics/statistics.js';
import { GAIN_SPIKE } from '../../priors/calibration.js';
import { blendNumbers } from '../../rf/interpolate.js';
import { toDb } from '../../rf/units.js';
import { disagrees, solve, without, type ErrorModel, type FrequencyData } from './receiver-model.js';

/** Repeats expose most interference. What is here catches it in a reading that no repeat confirms. */

/** Drops an unconfirmed reading that is too high for the other standards, if the rest then agree. */
export function dropRaisedReading(data: FrequencyData, errors: ErrorModel): FrequencyData {
  const solution = solve(data, errors);
  if (!disagrees(solution)) return data;
  const fixed = data.observations
    .filter(({ kept, fired }, index) => kept === 1 && !fired && solution.residuals[index].relative > 0)
    .map((raised) => without(data, (observation) => observation === raised))
    .filter((rest) => !disagrees(solve(rest, errors)));
  return fixed.length === 1 ? fixed[0] : data;
}

/** No standard checks the hot reading, so an unconfirmed one is dropped where the gain has a spike. */
export function dropGainSpikes(sweep: readonly FrequencyData[], errors: ErrorModel): FrequencyData[] {
  const gains = sweep
    .filter(({ observations }) => observations.some(({ fired }) => fired))
    .map((data) => ({ data, db: toDb(solve(data, errors).coefficients[0]) }))
    .filter(({ db }) => Number.isFinite(db));
  if (gains.length < GAIN_SPIKE.fewestFrequencies) return [...sweep];
  const last = gains.length - 1;
  const rises = gains.map(({ data, db }, index) => {
    const a = gains[index === 0 ? 2 : index - 1];
    const b = gains[index === last ? last - 2 : index + 1];
    const fraction = (data.frequencyHz - a.data.frequencyHz) / (b.data.frequencyHz - a.data.frequencyHz);
    return { data, overLine: db - blendNumbers(a.db, b.db, fraction), overBoth: db - Math.max(a.db, b.db) };
  });
  const limitDb = Math.max(
    GAIN_SPIKE.leastDb,
    GAIN_SPIKE.sigmas * robustSigma(rises.map((rise) => rise.overLine)),
  );
  const spiked = new Set(
    rises.filter(({ overLine, overBoth }) => overLine > limitDb && overBoth > 0).map(({ data }) => data),
  );
  return sweep.map((data) =>
    spiked.has(data) ? without(data, ({ fired, kept }) => fired && kept === 1) : data,
  );
}
