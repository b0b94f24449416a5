import { expect, it } from 'vitest';
import { randomTrial, sweep } from '../../evidence/validation/devices.js';
import { extract } from '../../src/extraction/extract.js';
import { nudgedModels } from '../../src/extraction/result/covariance.js';
import { modelNoise } from '../../src/fet/circuit/model.js';
import { rms } from '../../src/numerics/statistics.js';
import { distance } from '../../src/rf/complex.js';

const STEP = 1e-4;

it.each([
  ['with a device file', true],
  ['without one', false],
])("a result's covariance gives its budget again, %s", (_, isGiven) => {
  const trial = randomTrial(3);
  const { model, covariance, noise, budget } = extract({
    sParameters: trial.sParameters,
    noiseFigures: sweep(trial, trial.sources[0]),
    device: isGiven ? trial.parasitics : {},
  });
  const gridHz = noise.map(({ frequencyHz }) => frequencyHz);
  const moved = nudgedModels(model, covariance, STEP).map((each) => modelNoise(each, gridHz));
  const apart = { nfMinDb: (a, b) => a - b, rnOhm: (a, b) => a - b, gammaOpt: distance };
  for (const [key, between] of Object.entries(apart)) {
    const sigmas = noise.map((row, k) => Math.hypot(...moved.map((rows) => between(rows[k][key], row[key]))));
    const lines = budget.filter(({ source }) => !['model', 'gate-current'].includes(source));
    expect(rms(sigmas) / STEP / Math.hypot(...lines.map(({ sigma }) => sigma[key]))).toBeCloseTo(1, 1);
  }
});
