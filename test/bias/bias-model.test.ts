import { describe, expect, it } from 'vitest';
import { BETWEEN, gridDie } from '../../evidence/validation/bias/grid.js';
import { GRID_HZ } from '../../evidence/validation/devices.js';
import { score, summarise } from '../../evidence/validation/score.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { biasModelOf, predictFrom } from '../../src/extraction/predict-bias.js';
import { onBand } from '../../src/extraction/result/departure.js';
import { extractBiases, noiseCircle, noiseFigureAt, predictAtBias } from '../../src/index.js';
import { correlation, Kriging } from '../../src/numerics/kriging.js';

const { circuitAt, points: measured } = gridDie(5);
const results = await extractBiases(measured.map(({ input }) => input));
const points = results.map((result, at) => ({ bias: measured[at].bias, result }));
const model = biasModelOf(points);
const truthAt = (bias, change = {}) => solveFet({ ...circuitAt(bias), ...change }, GRID_HZ).noise;
const doubtsOf = ({ flags }) =>
  flags.filter(({ code }) => code === 'extrapolated').map(({ message }) => message);
const ofInterpolation = ({ budget }) =>
  budget[0].lines.find(({ source }) => source === 'interpolation').sigma.rnOhm;

it('kriging passes through its values, and its weights give the same estimate', () => {
  const xs = [0, 0.3, 0.7, 1, 1.6];
  const kriging = new Kriging(
    xs.map((x) => [x]),
    1e-10,
  );
  const values = kriging.whitened(Float64Array.from(xs, Math.sin));
  expect(kriging.at([0.7])(values).value).toBeCloseTo(Math.sin(0.7), 7);
  const { value, errors } = kriging.at([0.5])(values);
  expect(Math.abs(value - Math.sin(0.5))).toBeLessThan(Math.hypot(...errors));
  expect(
    kriging
      .weightsOf(values)
      .reduce((sum, weight, k) => sum + weight * correlation(Math.abs(0.5 - xs[k])), values.mean),
  ).toBeCloseTo(value, 10);
});

describe('the model over bias', () => {
  it('gives the middle of each cell of a 5 by 3 grid within 0.035 dB and 3 %, inside its bars and unflagged', () => {
    const predicted = BETWEEN.map((bias) => predictFrom(model, bias));
    const { nfMinDb, rnFraction, covered } = summarise(
      predicted.map((result, at) => score(result, truthAt(BETWEEN[at]))),
    );
    expect(nfMinDb).toBeLessThan(0.035);
    expect(rnFraction).toBeLessThan(0.03);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);
    expect(predicted.flatMap(doubtsOf)).toEqual([]);
  });

  it('gives another size there, and takes a current as that of the size', () => {
    const bias = { vgs: -0.35, vds: 1.2 };
    const [same, doubled] = [{}, { fingers: 8 }].map((size) => predictFrom(model, bias, size));
    expect(doubled.model.intrinsic.gm).toBeCloseTo(2 * same.model.intrinsic.gm, 12);
    expect(doubled.prediction.bias.ids).toBeCloseTo(2 * same.prediction.bias.ids, 12);
    const byCurrent = predictAtBias(points, { vds: 1.2, ids: doubled.prediction.bias.ids }, { fingers: 8 });
    expect(byCurrent.prediction.bias.vgs).toBeCloseTo(-0.35, 6);
  });

  it('flags a bias outside the measured ones, even within their box, and widens its bars', () => {
    const [inside, outside] = [-0.35, -0.75].map((vgs) => predictFrom(model, { vgs, vds: 1.5 }));
    expect(doubtsOf(outside)).toEqual([
      expect.stringMatching(/outside.*vgs -0.6 to -0.2 V, vds 0.8 to 2.2 V/),
    ]);
    expect(ofInterpolation(outside)).toBeGreaterThan(3 * ofInterpolation(inside));
    const triangle = points.filter(({ bias }) => bias.vgs + (bias.vds - 0.8) / 3.5 < -0.19);
    expect(doubtsOf(predictAtBias(triangle, { vgs: -0.25, vds: 2 }))).toHaveLength(1);
    expect(doubtsOf(predictFrom(model, { vgs: -0.6, vds: 2.2 }))).toEqual([]);
  });

  it('needs no value for an axis that was only held, and flags another', () => {
    const line = points.slice(5, 10);
    expect(predictAtBias(line, { vgs: -0.45 }).prediction.bias.vds).toBe(1.5);
    expect(doubtsOf(predictAtBias(line, { vgs: -0.45, vds: 1.8 }))).toHaveLength(1);
  });

  it('passes over a result that is not trusted, and says so beside it', () => {
    const { result } = points[7];
    const wrong = {
      ...result,
      model: { ...result.model, noise: { ...result.model.noise, td: [9e4] } },
      flags: [{ code: 'oscillating', message: '' }],
    };
    const predicted = predictAtBias(points.with(7, { ...points[7], result: wrong }), {
      vgs: -0.41,
      vds: 1.5,
    });
    expect(doubtsOf(predicted)).toEqual([expect.stringMatching(/nearest measured bias is not trusted/)]);
    expect(score(predicted, truthAt({ vgs: -0.41, vds: 1.5 })).nfMinDb).toBeLessThan(0.05);
  });

  it('refuses what it cannot know, and names the cause', () => {
    const { result } = points[0];
    const other = {
      ...points[0],
      result: { ...result, model: { ...result.model, access: { rs: 1, rd: 1 } } },
    };
    expect(() => predictAtBias(points.with(0, other), BETWEEN[0])).toThrow(/2 sets of parasitics/);
    expect(() => predictAtBias(points.slice(0, 1), BETWEEN[0])).toThrow(/two or more/);
    expect(() => predictAtBias([...points, ...points], BETWEEN[0])).toThrow(/repeat their biases/);
    expect(() => predictFrom(model, { vds: 1 })).toThrow(/needs vgs/);
    expect(() => predictFrom(model, { vds: 1, ids: 1 })).toThrow(/No gate voltage/);
    expect(() => predictFrom(model, { vds: 1, ids: 0.01, vgs: 0 })).toThrow(/not both/);
  });

  it('takes a departure to another band as the same curve', () => {
    const curves = {
      startHz: 0,
      stopHz: 20e9,
      drainK: 1,
      fMin: [0.1, 0.2],
      curvature: [],
      gammaRe: [0.3],
      gammaIm: [],
    };
    const { fMin, gammaRe } = onBand(curves, { startHz: 10e9, stopHz: 20e9 });
    expect([...fMin, ...gammaRe]).toEqual([0.2, 0.1, 0.3].map((value) => expect.closeTo(value, 9)));
  });
});

describe('the noise figure at a source', () => {
  // At 50 Ω, F = Fmin + 4·rn·|Γopt|²/|1 + Γopt|².
  const noise = { nfMinDb: 1, rnOhm: 20, gammaOpt: { re: 0.3, im: 0.4 } };

  it('is NFmin at Γopt, and the closed form at 50 Ω', () => {
    expect(noiseFigureAt(noise, noise.gammaOpt)).toBeCloseTo(1, 12);
    expect(10 ** (noiseFigureAt(noise, { re: 0, im: 0 }) / 10)).toBeCloseTo(
      10 ** 0.1 + (1.6 * 0.25) / 1.85,
      12,
    );
    expect(() => noiseFigureAt(noise, { re: 1, im: 0 })).toThrow(/gammaSource/);
  });

  it('is the same all round its circle', () => {
    const { centre, radius } = noiseCircle(noise, 1.7);
    for (const rad of [0, 2, 4])
      expect(
        noiseFigureAt(noise, {
          re: centre.re + radius * Math.cos(rad),
          im: centre.im + radius * Math.sin(rad),
        }),
      ).toBeCloseTo(1.7, 10);
    expect(() => noiseCircle(noise, 0.9)).toThrow(/less than NFmin/);
  });
});
