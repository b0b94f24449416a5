import { describe, expect, it } from 'vitest';
import { randomTrial } from '../../evidence/validation/devices.js';
import { noiseFactor, score } from '../../evidence/validation/score.js';
import { distrust } from '../../src/base/flags.js';
import { extract } from '../../src/extraction/extract.js';
import { predict } from '../../src/extraction/predict.js';
import { atPlane } from '../../src/extraction/result/result.js';
import { modelNoise } from '../../src/fet/circuit/model.js';
import { complex } from '../../src/rf/complex.js';
import { codesOf, frequenciesOf, worstNoiseError } from '../support/reference-cases.js';
import { departingFet, MATCHED, readingsFrom, turned, WITH_CABLE } from './two-ports.js';

const { sParameters, truth, parasitics } = departingFet();
const input = { sParameters, noiseFigures: readingsFrom(truth, WITH_CABLE), device: parasitics };
const result = extract(input, { budget: 'none' });
const faultsOf = (own) => distrust({ flags: codesOf(own) });
const leastCovered = (own, rows) => Math.min(...Object.values(score(own, rows).covered));

describe('a FET that departs from its circuit', () => {
  it('gets the noise that two sources show, and is told how far that is from the circuit', () => {
    const ofCircuit = score(
      {
        noise: modelNoise(result.model, frequenciesOf(truth)).map((row, k) => ({
          ...result.noise[k],
          ...row,
        })),
      },
      truth,
    );
    expect(ofCircuit.rnFraction).toBeGreaterThan(0.08);
    expect(score(result, truth).rnFraction).toBeLessThan(0.015);
    expect(score(result, truth).gammaOpt).toBeLessThan(0.015);
    expect(leastCovered(result, truth)).toBeGreaterThan(0.8);
    expect(faultsOf(result)).toEqual([]);
    expect(result.departure.size).toBeGreaterThan(0.05);
    expect(result.departure.rms.gammaOpt / ofCircuit.gammaOpt).toBeCloseTo(1, 0);
  });

  it('is predicted as it was measured, and the prediction says what it carries', () => {
    const same = predict(JSON.parse(JSON.stringify(result)));
    expect(Math.max(...Object.values(worstNoiseError(same.noise, result.noise)))).toBeLessThan(1e-6);
    expect(same.prediction.departureSize).toBe(result.departure.size);
    const wider = predict(result, { fingers: 2 * result.model.geometry.fingers });
    const share = ({ noise, model }) => noise[17].rnOhm / modelNoise(model, [noise[17].frequencyHz])[0].rnOhm;
    expect(share(result)).toBeGreaterThan(1.05);
    expect(share(wider)).toBeCloseTo(share(result), 1);
  });

  it('keeps its departure at the device plane: lossless pads leave NFmin and Lange’s N as they are', () => {
    const pads = { ...result.model.pads, rg: 0, rd: 0, rs: 0, ls: 0 };
    const lossless = extract({ ...input, device: { ...parasitics, pads } }, { budget: 'none' });
    expect(lossless.departure.size).toBeGreaterThan(0.05);
    atPlane(lossless, 'device').noise.forEach(({ nfMinDb, langeN }, k) => {
      expect(nfMinDb).toBeCloseTo(lossless.noise[k].nfMinDb, 6);
      expect(langeN).toBeCloseTo(lossless.noise[k].langeN, 6);
    });
  });

  it('is refused a prediction if its covariance names a part that there is not', () => {
    const parameters = result.covariance.parameters.with(0, 'departure.size');
    expect(() => predict({ ...result, covariance: { ...result.covariance, parameters } })).toThrow(
      /departure.size/,
    );
  });
});

it('a FET that obeys its circuit gets no departure', () => {
  const trial = randomTrial(5);
  const noiseFigures = readingsFrom(trial.truth, WITH_CABLE);
  const own = extract({ sParameters: trial.sParameters, noiseFigures, device: trial.parasitics });
  expect(own.departure).toMatchObject({ size: 0, fMin: [], rms: { rnOhm: 0 } });
});

describe('a circuit that misses the S-parameters', () => {
  const trial = randomTrial(5);
  const rippled = (size) =>
    trial.sParameters.map((point) => {
      const ripple = complex(turned(size, 0.11e-9, point.frequencyHz)).add(1);
      const [s11, s21, s22] = [point.s11, point.s21, point.s22].map((s) => ({ ...ripple.mul(s) }));
      return { ...point, s11, s21, s22 };
    });
  const fitted = (size, sourcesAt) =>
    extract({ sParameters: rippled(size), noiseFigures: readingsFrom(trial.truth, sourcesAt) });

  it('by a few per cent widens the bars of one source, and fails nothing', () => {
    const [exact, rough] = [0, 0.06].map((size) => fitted(size, MATCHED));
    expect(rough.fit.sError).toBeGreaterThan(0.03);
    expect(codesOf(rough)).toEqual(['rough-circuit']);
    expect(rough.departure.allowedSize).toBeGreaterThan(2 * exact.departure.allowedSize);
    expect(leastCovered(rough, trial.truth)).toBeGreaterThan(0.65);
  });

  it('by much fails one source, but not two', () => {
    expect(faultsOf(fitted(0.2, MATCHED))).toContain('poor-s-fit');
    const settled = fitted(0.2, WITH_CABLE);
    expect(faultsOf(settled)).toEqual([]);
    expect(codesOf(settled)).toContain('rough-circuit');
    expect(score(settled, trial.truth).rnFraction).toBeLessThan(0.05);
    const at50 = ({ noise }) => noiseFactor(noise[38], { re: 0, im: 0 });
    expect(at50(settled) / at50({ noise: trial.truth })).toBeCloseTo(1, 1);
  });
});
