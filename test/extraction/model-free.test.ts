import { describe, expect, it } from 'vitest';
import { readCase } from '../../evidence/validation/cases.js';
import { score } from '../../evidence/validation/score.js';
import { extract } from '../../src/extraction/extract.js';
import { predict } from '../../src/extraction/predict.js';
import { atPlane, extractionResultSchema } from '../../src/extraction/result/result.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { toNoiseParameters } from '../../src/rf/noise.js';
import { passiveChainCorrelation } from '../support/closed-forms.js';
import { fixture } from '../support/paths.js';
import { codesOf, worstNoiseError } from '../support/reference-cases.js';
import { departingFet, MATCHED, readingsFrom, TUNER, turned, WITH_CABLE } from './two-ports.js';

const FREE = { method: 'model-free', budget: 'none' };
const leastCovered = (result, truth) => Math.min(...Object.values(score(result, truth).covered));
const { sParameters, truth } = departingFet();
const fromSources = (sourcesAt, rows = truth, options = FREE) =>
  extract({ sParameters, noiseFigures: readingsFrom(rows, sourcesAt) }, options);

describe('the method model-free', () => {
  it.each([TUNER, WITH_CABLE])(
    'finds the noise parameters, with bars that cover and are not too wide (%o)',
    (sourcesAt) => {
      const result = fromSources(sourcesAt);
      const { nfMinDb, rnFraction, gammaOpt, sigmaDb } = score(result, truth);
      expect(codesOf(result)).toEqual([]);
      expect(nfMinDb).toBeLessThan(0.04);
      expect(rnFraction).toBeLessThan(0.015);
      expect(gammaOpt).toBeLessThan(0.02);
      expect(sigmaDb).toBeLessThan(3 * nfMinDb);
      expect(leastCovered(result, truth)).toBeGreaterThan(0.8);
      expect(extractionResultSchema.parse(JSON.parse(JSON.stringify(result)))).toEqual(result);
      expect(result).not.toHaveProperty('model');
      expect(result.noise[30]).toMatchObject({
        t50K: expect.any(Number),
        sigma: { t50K: expect.any(Number) },
      });
      expect(result.noise[30]).not.toHaveProperty('tdK');
    },
  );

  it('is exact for exact tuner readings, even at one frequency', () => {
    for (const rows of [truth.slice(0, 1), truth.filter((_, k) => k % 8 === 0)]) {
      const noiseFigures = readingsFrom(rows, TUNER, 0).map(({ sigmaDb, ...reading }) => ({
        ...reading,
        sigmaDb: 1e-4,
      }));
      const { noise } = extract({ sParameters, noiseFigures }, FREE);
      expect(worstNoiseError(noise, rows).nfMinDb).toBeLessThan(0.002);
    }
  });

  it('follows an amplifier whose noise ripples and steps, and leaves out a burst', () => {
    const rough = truth.map((row, k) => ({
      ...row,
      nfMinDb: 2 + 0.3 * Math.sin(0.9 * k) + (k > 50 ? 1 : 0),
    }));
    const noiseFigures = readingsFrom(rough, TUNER);
    noiseFigures[100].nfDb += 1.5;
    const result = extract({ sParameters, noiseFigures }, FREE);
    expect(score(result, rough).nfMinDb).toBeLessThan(0.04);
    expect(codesOf(result)).toEqual([]);
    expect(result.fit.noiseFigures.filter(({ outlier }) => outlier)).toContainEqual(
      expect.objectContaining({ measuredDb: noiseFigures[100].nfDb }),
    );
  });

  it('does not pass over a strong line in silence', () => {
    const noiseFigures = readingsFrom(truth, WITH_CABLE);
    for (const reading of noiseFigures.slice(60, 62)) reading.nfDb += 30;
    const { flags, noise } = extract({ sParameters, noiseFigures }, FREE);
    expect(flags.map(({ message }) => message).join()).toMatch(/oscillat/);
    expect(score({ noise }, truth).nfMinDb).toBeLessThan(0.05);
  });

  it('gives a bipolar transistor from a nodal solver its noise', async () => {
    const hbt = await readCase(fixture('sige-hbt'), 'measured.s2p', 'measured-two-sources.csv');
    const result = extract(hbt.input, FREE);
    expect(codesOf(result)).toEqual([]);
    expect(score(result, hbt.truth).rnFraction).toBeLessThan(0.02);
    expect(leastCovered(result, hbt.truth)).toBeGreaterThan(0.8);
  });

  it("widens its bars by the bench's budget, and leaves its values", () => {
    const [exact, ordinary] = [FREE, { method: 'model-free' }].map((options) =>
      fromSources(TUNER, truth, options),
    );
    expect(ordinary.noise[40].nfMinDb).toBe(exact.noise[40].nfMinDb);
    const lineOf = (name) => ordinary.budget.find(({ source }) => source === name).sigma.nfMinDb;
    // An error of the source's level moves every noise figure by as much.
    expect(lineOf('enr')).toBeCloseTo(0.08, 2);
    expect(ordinary.noise[40].sigma.nfMinDb).toBeGreaterThan(0.11);
  });

  it('says at which frequencies the sources settle nothing, and refuses if that is all of them', () => {
    const result = fromSources((hz) => (hz < 20e9 ? TUNER() : MATCHED(hz)));
    const { frequenciesHz } = result.flags.find(({ code }) => code === 'unsettled');
    expect(frequenciesHz.at(-1)).toBe(40e9);
    expect(frequenciesHz[0]).toBeGreaterThanOrEqual(20e9);
    expect(frequenciesHz[0]).toBeLessThan(27e9);
    expect(result.noise.at(-1).sigma.gammaOpt).toBeGreaterThan(0.5);
    expect(() => fromSources(MATCHED)).toThrow(/cannot settle .* from 2 GHz to 40 GHz/);
    // This cable turns once from each frequency to the next.
    expect(codesOf(fromSources((hz) => [...MATCHED(hz), turned(0.6, 2e-9, hz)]))).toEqual(['unsettled']);
  });

  it('refuses what needs a circuit', () => {
    const result = fromSources(TUNER);
    expect(atPlane(result, 'tips')).toEqual(result);
    expect(() => atPlane(result, 'device')).toThrow(/device plane needs a circuit/);
    expect(() => predict(result)).toThrow(/prediction needs a circuit/);
  });
});

describe('a passive two-port', () => {
  const network = linearGrid(1e9, 18e9, 35).map((hz) => {
    const through = turned(0.6, 0.1e-9, hz);
    return {
      frequencyHz: hz,
      s11: turned(0.2, 0.05e-9, hz),
      s12: through,
      s21: through,
      s22: turned(0.1, 0.13e-9, hz),
    };
  });
  const at = (kelvin) =>
    network.map((s) => ({
      frequencyHz: s.frequencyHz,
      ...toNoiseParameters(passiveChainCorrelation(s, kelvin)),
    }));
  const measured = (kelvin, stated) =>
    extract(
      { sParameters: network, noiseFigures: readingsFrom(at(kelvin), TUNER), deviceTemperatureK: stated },
      FREE,
    );

  it('is compared with the noise that its S-parameters imply', () => {
    const result = measured(296);
    expect(codesOf(result)).toEqual([]);
    expect(result.reference.name).toMatch(/thermal .* 296 K/);
    expect(Math.max(...Object.values(worstNoiseError(result.reference.noise, at(296))))).toBeLessThan(1e-9);
  });

  it('is flagged if it is hotter than it is said to be', () => {
    expect(codesOf(measured(330))).toEqual(['not-thermal']);
    expect(codesOf(measured(330, 330))).toEqual([]);
  });
});
