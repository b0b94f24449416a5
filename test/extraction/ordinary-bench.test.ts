import { describe, expect, it } from 'vitest';
import { GRID_HZ, randomTrial } from '../../evidence/validation/devices.js';
import { fitTogether, Lab } from '../../evidence/validation/lab.js';
import { BEYOND_BUDGET, trialOn } from '../../evidence/validation/ordinary.js';
import { noiseFactor, score, summarise } from '../../evidence/validation/score.js';
import { extract } from '../../src/extraction/extract.js';
import { mean, rms } from '../../src/numerics/statistics.js';
import { calibratePoint, extractPoint } from '../../src/pipeline/point.js';
import { toDb } from '../../src/rf/units.js';
import { codesOf, exactCase, measuredCase } from '../support/reference-cases.js';

const trials = async (count, setting) =>
  (await Promise.all(Array.from({ length: count }, (_, seed) => trialOn(700 + seed, setting)))).flat();
const scoresOf = (outcomes) => summarise(outcomes.map(({ scored }) => scored));
const errorOf = ({ bench }, source) => bench.errors.find((error) => error.source === source);
const lineOf = ({ budget }, source) => budget.find((line) => line.source === source).sigma;
const { model, truth } = randomTrial(3);
const NO_ERRORS = { errorScale: 0, scatter: 0 };

describe('random devices on ordinary benches', () => {
  it.each([false, true])(
    'pass, and are covered by bars that are not much too wide (second source: %s)',
    async (secondSource) => {
      const outcomes = await trials(12, { lab: { secondSource } });
      expect(outcomes.flatMap(({ flags }) => flags)).toEqual([]);
      const { nfMinDb, rnFraction, sigmaDb, covered } = scoresOf(outcomes);
      expect(nfMinDb).toBeLessThan(0.08);
      expect(rnFraction).toBeLessThan(0.04);
      expect(sigmaDb).toBeLessThan(0.11);
      expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.85);
    },
  );

  it.each([0, 2, 6])('are flagged or covered beyond the budget (case %i)', async (index) => {
    const outcomes = await trials(6, BEYOND_BUDGET[index + 1]);
    const safe = outcomes.map(({ flags, scored }) => (flags.length > 0 ? 1 : scored.covered.nfMinDb));
    expect(mean(safe)).toBeGreaterThan(0.8);
  });
});

describe('the calibration of a long, lossy bench with a real thru', () => {
  const worstDb = (point) => {
    const { noiseFigures } = calibratePoint(point).input;
    expect(noiseFigures).toHaveLength(2 * GRID_HZ.length);
    return Math.max(
      ...noiseFigures.map(({ nfDb, gamma }, row) =>
        Math.abs(nfDb - toDb(noiseFactor(truth[row % truth.length], gamma))),
      ),
    );
  };

  it.each([false, true])(
    'gives exact noise figures from exact readings (path measured: %s)',
    (measuresInputPath) => {
      expect(
        worstDb(new Lab({ ...NO_ERRORS, secondSource: true, measuresInputPath }).measure(model)),
      ).toBeLessThan(1e-6);
    },
  );

  it('holds for an input path that is warm, or has warmed since', () => {
    const [cool, warm] = [296, 330].map(
      (inputPathK) => new Lab({ ...NO_ERRORS, secondSource: true, inputPathK }),
    );
    const point = warm.measure(model);
    expect(worstDb(point)).toBeLessThan(1e-6);
    expect(worstDb({ ...point, calibration: cool.calibration })).toBeLessThan(1e-6);
    expect(
      worstDb({ ...point, calibration: cool.calibration, inputPathTemperatureK: undefined }),
    ).toBeGreaterThan(0.1);
    const older = {
      ...cool.calibration,
      points: cool.calibration.points.map(({ pathGain, ...rest }) => rest),
    };
    expect(() => calibratePoint({ ...point, calibration: older })).toThrow(/calibrate again/);
  });
});

describe("the bench's errors", () => {
  it('are found by the hot readings, and taken out, when the gain has drifted', () => {
    const lab = new Lab({ errorScale: 0, interference: 0 });
    const steady = extractPoint(lab.measure(model)).result;
    lab.bench.driftGain(0.15);
    const drifted = extractPoint(lab.measure(model)).result;
    const shiftDb = (key) =>
      mean(drifted.fit.noiseFigures.map((row, at) => row[key] - steady.fit.noiseFigures[at][key]));
    expect(shiftDb('measuredDb')).toBeGreaterThan(0.15);
    expect(Math.abs(shiftDb('benchDb') - shiftDb('measuredDb'))).toBeLessThan(0.0158);
    expect(score(drifted, steady.noise).nfMinDb).toBeLessThan(0.03);
    expect(errorOf(drifted, 'receiver-gain').mean).toBeGreaterThan(0.07);
  });

  it.each([0.9, -0.9])(
    'do not spoil the result when the gain has stepped by %f dB, though that is flagged',
    (stepDb) => {
      const lab = new Lab({ seed: 1, phaseDriftDeg: 0, noiseSourceK: 296 });
      lab.bench.driftGain(stepDb);
      const { result } = extractPoint(lab.measure(model, { budget: { phaseDeg: 0 } }));
      expect(codesOf(result)).toContain('gain-drift');
      expect(Math.abs(errorOf(result, 'gain-step').mean - stepDb)).toBeLessThan(0.158);
      expect(score(result, truth).covered).toEqual({ nfMinDb: 1, rnOhm: 1, gammaOpt: 1 });
    },
  );

  it("are fitted when a wave is within the budget, and flagged as the bench's when it is far beyond", async () => {
    const { input } = await exactCase('phemt-4x15-uncorrelated');
    const withWave = (sizeDb) => {
      const noiseFigures = input.noiseFigures.map((reading) => ({
        ...reading,
        sigmaDb: 0.012,
        nfDb: reading.nfDb + sizeDb * Math.sin(reading.frequencyHz / 2.5e9),
      }));
      return extract({ ...input, noiseFigures });
    };
    expect(codesOf(withWave(0.06))).toEqual([]);
    expect(withWave(0.06).fit.noiseFigureErrorDb).toBeLessThan(0.005);
    expect(codesOf(withWave(0.5))).toContain('bench-beyond-budget');
    expect(errorOf(withWave(0.06), 'source-level').rms).toBeGreaterThan(0.025);
  });

  it("take the ENR table's uncertainty as two sigma, unless the budget states one", () => {
    const point = new Lab({ errorScale: 0, enrUncertaintyDb: 0.4 }).measure(model);
    const sizeWith = (budget) =>
      errorOf(extractPoint({ ...point, options: { budget } }).result, 'source-level').budget;
    expect(sizeWith({ pathLossDb: 0 })).toBeCloseTo(0.2, 10);
    expect(sizeWith({ pathLossDb: 0, enrDb: 0.03 })).toBeCloseTo(0.03, 10);
  });

  it("include a device file's, which its own sigmas narrow, and name an element that is far off", async () => {
    const { input } = await exactCase('phemt-4x15');
    const { pads, access, electrodes } = input.device;
    const withFile = (changes, budget) =>
      extract({ ...input, device: { ...input.device, ...changes } }, { budget });
    const longer = { pads: { ...pads, lg: 1.2 * pads.lg } };
    expect(withFile(longer).model.pads.lg / pads.lg).toBeLessThan(1.1);
    expect(withFile(longer, 'none').model.pads).toEqual(longer.pads);
    const tiny = (section) =>
      Object.fromEntries(Object.entries(section).map(([key, value]) => [key, value / 1000]));
    const sigma = { pads: tiny(pads), access: tiny(access), electrodes: tiny(electrodes) };
    expect(lineOf(withFile({ sigma }), 'device-file').rnOhm).toBeLessThan(
      0.1 * lineOf(withFile({}), 'device-file').rnOhm,
    );
    expect(withFile({ pads: { ...pads, lg: 4 * pads.lg } }).flags).toContainEqual({
      code: 'poor-s-fit',
      message: expect.stringContaining('pads.lg is far from its value'),
    });
  });

  it('leave the contacts out of the model that is published', async () => {
    const result = extract((await measuredCase('phemt-4x15')).input, { budget: { contactOhm: 0.5 } });
    expect(result.model).not.toHaveProperty('contacts');
    expect(Math.abs(lineOf(result, 'contacts').rnOhm - 0.5)).toBeLessThan(0.0997);
  });
});

describe('points that are fitted together', async () => {
  const lab = new Lab({ seed: 5 });
  const withDrain = (factor) => ({
    ...model,
    noise: { ...model.noise, td: model.noise.td.map((term) => term * factor) },
  });
  const points = [0.4, 1, 2].map((factor) => lab.measure(withDrain(factor)));
  const { alone, joint } = await fitTogether(points);

  it("agree on the bench's errors, and know them better than any does alone", () => {
    const levelsOf = (results) => results.map((result) => errorOf(result, 'source-level'));
    const spreadOf = (results) =>
      rms(levelsOf(results).map((level) => level.mean - levelsOf(results)[0].mean));
    expect(joint.map(({ bench }) => bench.points)).toEqual([3, 3, 3]);
    expect(spreadOf(joint)).toBeLessThan(0.2 * spreadOf(alone));
    expect(levelsOf(joint)[0].sigma).toBeLessThan(Math.min(...levelsOf(alone).map(({ sigma }) => sigma)));
  });

  it('never borrow noise: with the bench all but known, a die among very different ones is as it is alone', async () => {
    const quiet = new Lab({ errorScale: 0 });
    const budget = {
      enrDb: 1e-4,
      pathLossDb: 0,
      driftDb: 0,
      switchDb: 0,
      reflection: 0,
      match: 0,
      trackingDb: 0,
      elements: 0,
    };
    const hotGate = { ...model, noise: { ...model.noise, tg: [480] } };
    const dies = await fitTogether(
      [model, hotGate, hotGate, hotGate].map((die) => quiet.measure(die, { budget })),
      'wafer',
    );
    expect(dies.joint[0].bench.points).toBe(4);
    expect(score(dies.joint[0], dies.alone[0].noise).nfMinDb).toBeLessThan(2e-4);
  });

  it('share nothing across calibrations, and learn nothing from a point that is not trusted', async () => {
    const apart = await fitTogether(
      points.slice(0, 2).map((point, at) => ({ ...point, calibrationId: `${at}` })),
      'wafer',
    );
    expect(apart.joint).toEqual(apart.alone);
    const wrong = { ...points[1], device: { ...points[1].device, pads: { ...model.pads, lg: 200e-12 } } };
    const mixed = await fitTogether([points[0], wrong]);
    expect(codesOf(mixed.joint[1])).toContain('poor-s-fit');
    expect(mixed.joint[0]).toEqual(alone[0]);
  });
});
