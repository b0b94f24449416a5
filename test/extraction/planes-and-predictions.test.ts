import { describe, expect, test } from 'vitest';
import { randomTrial, sweep } from '../../evidence/validation/devices.js';
import { noiseFactor } from '../../evidence/validation/score.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { resized, withoutPads } from '../../src/fet/circuit/reshape.js';
import { atPlane, extract, predict } from '../../src/index.js';
import { rms } from '../../src/numerics/statistics.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { expectNear, expectRefusal, recordOf, truthModel, withoutSigma } from '../support/formats.js';
import {
  codesOf,
  exactCase,
  frequenciesOf,
  measuredCase,
  worstNoiseError,
  worstSError,
} from '../support/reference-cases.js';
import { asReleased, scoresOf } from '../support/scored-sigmas.js';

const NO_PADS = { cpg: 0, cpd: 0, lg: 0, ld: 0, ls: 0, rg: 0, rd: 0, rs: 0 };
const WIDE = { fingers: 2, fingerWidth: 150e-6 };

const { input: exactInput } = await exactCase('phemt-4x15');
const exact = extract(exactInput, { budget: 'none' });
const gridHz = frequenciesOf(exact.noise);
const extrapolations = ({ flags }) =>
  flags.filter(({ code }) => code === 'extrapolated').map(({ message }) => message);

describe('the device plane', () => {
  const bare = solveFet({ ...truthModel(), pads: NO_PADS }, gridHz);

  test("is the simulator's transistor without its pads", () => {
    const result = extract(exactInput, { budget: 'none', plane: 'device' });
    expect([exact.plane, result.plane]).toEqual(['tips', 'device']);
    expect(Math.max(...Object.values(worstNoiseError(result.noise, bare.noise)))).toBeLessThan(1e-4);
    expect(worstSError(result.fit.measuredS, bare.sParameters)).toBeLessThan(1e-5);
    expect(result.model).toEqual(exact.model);
    const lines = result.budget.map(({ sigma }) => sigma.rnOhm);
    expect(Math.hypot(...lines)).toBeCloseTo(rms(result.noise.map(({ sigma }) => sigma.rnOhm)), 9);
  });

  test('has the budget line by line, from what the result has stored', async () => {
    const { input } = await measuredCase('phemt-4x15');
    const tips = extract(input);
    const [fit, model] = atPlane(tips, 'device').budget;
    expect([fit.source, model.source]).toEqual(['fit', 'model']);
    expect(Math.hypot(...fit.lines.map(({ sigma }) => sigma.nfMinDb))).toBeCloseTo(fit.sigma.nfMinDb, 9);
    // These pads are nearly lossless, so the ENR moves NFmin alike at both planes.
    const ofEnr = (lines) => lines.find(({ source }) => source === 'enr').sigma.nfMinDb;
    expect(ofEnr(fit.lines) / ofEnr(tips.budget)).toBeCloseTo(1, 1);
    const overstated = tips.noise.map((row) => ({ ...row, sigma: { ...row.sigma, nfMinDb: 9 } }));
    expect(atPlane({ ...tips, noise: overstated }, 'device').budget).toEqual([fit, model]);

    // The second release stored neither the lines nor the allowance.
    const {
      allowance,
      covariance: { lines, ...covariance },
      ...older
    } = tips;
    const [olderFit, olderModel] = atPlane({ ...older, covariance }, 'device').budget;
    expect(olderFit).toEqual({ source: 'fit', sigma: fit.sigma });
    expect(olderModel.sigma.nfMinDb).toBeCloseTo(model.sigma.nfMinDb, 9);
  });

  test('has the measured S-parameters de-embedded, not those of the model', async () => {
    const measuredS = (await measuredCase('phemt-4x15')).input.sParameters;
    const { fit } = atPlane({ ...exact, fit: { ...exact.fit, measuredS } }, 'device');
    expect(worstSError(fit.measuredS, fit.modelledS)).toBeGreaterThan(0.004);
    expect(worstSError(fit.measuredS, bare.sParameters)).toBeLessThan(0.02);
  });

  test("loses a package too, and keeps a lumped gate's resistance", () => {
    const { electrodes, geometry, ...chip } = truthModel();
    const housing = {
      delayG: 4e-12,
      delayD: 6e-12,
      cg: 9e-14,
      cd: 7e-14,
      cgd: 4e-15,
      lg: 3e-10,
      ld: 2e-10,
      ls: 3e-11,
    };
    const model = {
      ...chip,
      pads: { ...chip.pads, rg: 3 },
      package: { ...housing, rg: 0.4, rd: 0.6, cpgd: 2e-15, rpg: 12, rpd: 20 },
    };
    const { noise, fit } = atPlane(recordOf({ model }).result, 'device');
    const alone = { ...chip, pads: { ...NO_PADS, rg: 3 } };
    expectNear(withoutSigma(noise), modelNoise(alone, frequenciesOf(noise)));
    expectNear(fit.measuredS, modelSParameters(alone, frequenciesOf(fit.measuredS)));
  });

  test('is the same when asked for twice, and gives the tips back, also through JSON', () => {
    const device = JSON.parse(JSON.stringify(atPlane(exact, 'device')));
    expect(atPlane(device, 'device')).toEqual(device);
    const { fit, ...back } = atPlane(device, 'tips');
    expect({ ...back, fit: exact.fit }).toEqual(exact);
    expectNear(fit, exact.fit, 1e-12);
    expectRefusal(() => atPlane({ ...device, atTips: undefined }, 'tips'), 'bad-data', /atTips is missing/);
    expectRefusal(() => atPlane(device, 'pads'), 'bad-usage', /plane/);
  });

  test('keeps the substrate, ionisation, leakage and flicker of the transistor', () => {
    const { noise: generators, ...whole } = truthModel();
    const model = {
      ...whole,
      substrate: { cgb: 3e-15, cdb: 8e-15, csb: 8e-15, rsub: 150, gmb: 0.004 },
      ionisation: { gm: 0.001, tau: 4e-11, noiseCurrent: 0.002 },
      leakage: { gateCurrent: 2e-6, drainShare: 0.5 },
      noise: { ...generators, tdFlicker: 4000 },
    };
    const { noise, fit } = atPlane(recordOf({ model }).result, 'device');
    const alone = { ...model, pads: NO_PADS };
    expectNear(withoutSigma(noise), modelNoise(alone, frequenciesOf(noise)));
    expectNear(fit.measuredS, modelSParameters(alone, frequenciesOf(fit.measuredS)));
    expect(noise[0].tdK).toBeCloseTo(3100 + 6 * 2 + 4000 / 2, 6);
  });

  test("keeps each frequency's own td where they were fitted one by one", async () => {
    const { input } = await measuredCase('phemt-4x15');
    const direct = extract(input, { method: 'pospieszalski-direct' });
    expect(worstNoiseError(direct.noise, modelNoise(direct.model, gridHz)).nfMinDb).toBeGreaterThan(0.2);
    // These pads are nearly lossless, so they hardly change NFmin.
    expect(worstNoiseError(atPlane(direct, 'device').noise, direct.noise).nfMinDb).toBeLessThan(0.05);
    expect(worstNoiseError(predict(direct).noise, direct.noise).nfMinDb).toBeLessThan(1e-4);
  });
});

describe('a prediction', () => {
  test('of 2 × 150 µm from 4 × 15 µm is within 0.01 dB, and says that it extrapolates', async () => {
    const wide = await exactCase('phemt-2x150');
    const result = predict(exact, WIDE);
    expect(worstNoiseError(result.noise, wide.truth).nfMinDb).toBeLessThan(0.01);
    expect(worstSError(result.fit.modelledS, wide.input.sParameters)).toBeLessThan(1e-4);
    expect(result.model.geometry).toMatchObject(WIDE);
    expect(extrapolations(result)).toEqual([expect.stringMatching(/by a factor of 10,/)]);
  });

  test('of what was measured is the result itself, and of a size close to it has no flag', () => {
    expectNear(predict(exact).noise, exact.noise, 1e-3);
    expect(extrapolations(predict(exact, { fingers: 6, fingerWidth: 20e-6 }))).toEqual([]);
  });

  test('is flagged at just the frequencies outside the band, and is less certain there', () => {
    const frequenciesHz = [94e9, 1e9, 21.3e9, 40e9];
    const { noise, flags } = predict(exact, { frequenciesHz });
    expect(worstNoiseError(noise, solveFet(truthModel(), frequenciesOf(noise)).noise).nfMinDb).toBeLessThan(
      0.001,
    );
    expect(flags).toContainEqual(
      expect.objectContaining({ code: 'extrapolated', frequenciesHz: [1e9, 94e9] }),
    );
    expect(noise.map(({ rnOhm, sigma }) => sigma.rnOhm / rnOhm > 0.05)).toEqual([true, false, false, true]);
  });

  test("is at the result's plane unless another is named, from either", () => {
    const device = predict(atPlane(exact, 'device'), WIDE);
    expect(device).toEqual(predict(exact, { ...WIDE, plane: 'device' }));
    expectNear(withoutSigma(device.noise), modelNoise(withoutPads(resized(exact.model, WIDE)), gridHz));
    expect(withoutSigma(atPlane(device, 'tips').noise)).toEqual(withoutSigma(predict(exact, WIDE).noise));
  });

  test('takes more slices where wide fingers need them', () => {
    const { model, noise } = predict(exact, { fingerWidth: 400e-6 });
    const fine = modelNoise({ ...model, geometry: { ...model.geometry, slices: 128 } }, gridHz);
    expect(model.geometry.slices).toBeGreaterThan(8);
    expect(worstNoiseError(noise, fine).nfMinDb).toBeLessThan(0.021);
  });

  test('names the finger width that the simulator finds best, and is for that width', () => {
    const fingerWidths = [60e-6, 10e-6, 20e-6, 30e-6, 45e-6];
    const matched = (fingerWidth) => {
      const { noise } = solveFet(resized(truthModel(), { fingers: 4, fingerWidth }), [26.25e9]);
      return noiseFactor(noise[0], { re: 0, im: 0 });
    };
    const [best] = fingerWidths.toSorted((a, b) => matched(a) - matched(b));
    const swept = (bestBy) => predict(exact, { sweep: { fingerWidths, frequencyHz: 26.25e9, bestBy } });
    const { model, noise, prediction } = swept('t50K');
    expect([model.geometry.fingerWidth, best]).toEqual([30e-6, 30e-6]);
    expect(prediction.sweep.widths.map(({ extrapolated }) => extrapolated)).toEqual([
      false,
      false,
      false,
      true,
      true,
    ]);
    expect(noise.find(({ frequencyHz }) => frequencyHz === 26.25e9).t50K).toBe(
      prediction.sweep.widths[2].t50K,
    );
    expect(swept(undefined).model.geometry.fingerWidth).toBe(10e-6);
  });

  test('from a model without geometry needs the measured size, and is flagged for any other', () => {
    const { electrodes, geometry, ...model } = truthModel();
    const { result } = recordOf({ model });
    expectRefusal(() => predict(result, { fingers: 6 }), 'bad-usage', /`measured.fingers`/);
    const measured = { fingers: 4, fingerWidth: 15e-6 };
    expect(extrapolations(predict(result, { measured, fingers: 6 }))).toEqual([
      expect.stringMatching(/no electrodes/),
    ]);
    expect(codesOf(predict(result, { frequenciesHz: [5e9] }))).toEqual([]);
  });

  test.each([
    [{ fingerWidth: 150 }, 'bad-usage', /in metres/],
    [{ frequenciesHz: [26] }, 'bad-usage', /in hertz/],
    [{ width: 1e-5 }, 'bad-usage', /width/],
    [{ measured: WIDE }, 'bad-usage', /4 × 15 µm was measured, not 2 × 150 µm/],
    [{ frequenciesHz: [500e9] }, 'out-of-range', /nothing is predicted above 400 GHz/],
    [{ fingerWidth: 4e-3 }, 'out-of-range', /too wide/],
  ])('is refused for %j', (options, code, message) =>
    expectRefusal(() => predict(exact, options), code, message),
  );

  test('is refused where the noise sources run out of what is physical, and from another prediction', () => {
    const { result } = recordOf({
      model: { ...truthModel(), noise: { ...truthModel().noise, td: [3000, -50] } },
    });
    expectRefusal(
      () => predict(result, { frequenciesHz: [30e9, 70e9] }),
      'out-of-range',
      /not physical from 70 GHz/,
    );
    expectRefusal(() => predict(predict(exact)), 'bad-data', /itself a prediction/);
  });

  test('is refused from a result whose stored errors are damaged', () => {
    const from = (damage) => () => predict({ ...exact, ...damage }, { fingers: 8 });
    expectRefusal(from({ allowance: exact.allowance.toReversed() }), 'bad-data', /do not ascend/);
    for (const path of ['noise', 'noise.td'])
      expectRefusal(from({ covariance: { parameters: [path], factor: [[1]] } }), 'bad-data', /not a number/);
  });
});

describe('on random devices', () => {
  const coarseHz = linearGrid(2e9, 40e9, 20);
  const fitted = (count, isGiven) =>
    Array.from({ length: count }, (_, seed) => {
      const trial = randomTrial(700 + seed, coarseHz);
      const { sParameters, sources, parasitics, model } = trial;
      const input = {
        sParameters,
        noiseFigures: sweep(trial, sources[0]),
        device: isGiven ? parasitics : {},
      };
      return [extract(input, { budget: 'none' }), model];
    });
  const VIEWS = {
    tips: ([result, model]) => [atPlane(result, 'tips'), model],
    device: ([result, model]) => [atPlane(result, 'device'), { ...model, pads: NO_PADS }],
    size: ([result, model]) => {
      const { slices, ...measured } = model.geometry;
      const size = { fingers: 4, fingerWidth: 100e-6 };
      return [predict(result, { ...size, measured }), resized(model, size)];
    },
    band: ([result, model]) => [predict(result, { frequenciesHz: [50e9, 60e9, 75e9] }), model],
  };

  function expectCovered(pairs, leastRms) {
    for (const [name, view] of Object.entries(VIEWS)) {
      for (const [key, scores] of scoresOf(pairs.map(view))) {
        expect(scores.filter((score) => score < 2).length / scores.length, `${name} ${key}`).toBeGreaterThan(
          0.8,
        );
        expect(rms(scores), `${name} ${key}`).toBeGreaterThan(leastRms[name] ?? 0);
      }
    }
  }

  test('two sigma covers every quantity, and is not far too wide', () => {
    const pairs = fitted(12, true);
    expectCovered(pairs, { tips: 0.5, device: 0.5, size: 0.15, band: 0.15 });
    expectCovered(
      pairs.slice(0, 6).map(([result, model]) => [asReleased(result), model]),
      {},
    );
  });

  test('it does so with pads that were only fitted, and a lumped model', () =>
    expectCovered(fitted(6, false), {}));
});
