import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { GRID_HZ, randomTrial, sweep } from '../../evidence/validation/devices.js';
import { noiseFactor, score } from '../../evidence/validation/score.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { F50Error } from '../../src/base/errors.js';
import { extractChecked } from '../../src/extraction/extract.js';
import { CIRCUIT_METHODS, METHODS } from '../../src/extraction/result/options.js';
import { extractionResultSchema } from '../../src/extraction/result/result.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { swapPorts } from '../../src/rf/two-port.js';
import { toDb } from '../../src/rf/units.js';
import { codesOf, deviceFile, exactCase, measuredCase } from '../support/reference-cases.js';

const MATCHED = { re: 0, im: 0 };
const { input, truth } = await measuredCase('phemt-4x15');
const flagOf = (result, code) => result.flags.find((flag) => flag.code === code);
const leastSigmaDb = (result) => Math.min(...result.noise.map(({ sigma }) => sigma.nfMinDb));
const withReadings = (change, options = {}) =>
  extractChecked({ ...input, noiseFigures: input.noiseFigures.map(change) }, options);

const raisedBy = (dbAt) =>
  withReadings((reading, k) => ({ ...reading, nfDb: reading.nfDb + dbAt(reading.frequencyHz, k) }));

describe('doubtful readings', () => {
  it('are counted when interference raised them, and flagged only if they are unusually many or high', async () => {
    const exact = (await exactCase('phemt-4x15')).input.noiseFigures;
    const raisedHz = GRID_HZ.filter((_, k) => input.noiseFigures[k].nfDb - exact[k].nfDb > 0.35);
    const result = extractChecked(input);
    expect(codesOf(result)).toEqual([]);
    expect(result.fit.outliers).toBe(raisedHz.length);
    expect(result.fit.noiseFigures.flatMap((row) => (row.outlier ? row.frequencyHz : []))).toEqual(raisedHz);
    expect(codesOf(raisedBy((_, k) => (k % 9 === 0 ? 1 : 0)))).toEqual(['outliers']);
    expect(
      flagOf(
        raisedBy((hz) => (hz === 14e9 ? 45 : 0)),
        'outliers',
      ).message,
    ).toMatch(/45 dB high/);
  });

  it.each([
    [32e9, 40e9, 3.6],
    [2e9, 4e9, 1],
    [20e9, 22e9, 0.6],
  ])('are the device when all from %s to %s Hz are %s dB high', (fromHz, toHz, db) => {
    const result = raisedBy((hz) => (hz >= fromHz && hz <= toHz ? db : 0));
    expect(flagOf(result, 'excess-noise').frequenciesHz).toEqual(
      GRID_HZ.filter((hz) => hz >= fromHz && hz <= toHz),
    );
  });

  it('are never valid with F < 1', () => {
    const result = withReadings((reading, k) => (k === 9 ? { ...reading, nfDb: -0.2 } : reading), {
      budget: NO_BUDGET,
    });
    expect(flagOf(result, 'nf-below-zero').frequenciesHz).toEqual([GRID_HZ[9]]);
    expect(result.fit.noiseFigures[9].outlier).toBe(true);
    expect(score(result, truth).nfMinDb).toBeLessThan(0.05);
    expect(() => withReadings((reading) => ({ ...reading, nfDb: -1 }))).toThrow(/below 0 dB/);
  });

  it.each(CIRCUIT_METHODS)("are not physical by %s when below the circuit's own thermal noise", (method) => {
    const result = withReadings((reading) => ({ ...reading, nfDb: reading.nfDb / 20 }), { method });
    expect(codesOf(result)).toContain('not-physical');
    expect(result.noise.every(({ nfMinDb, rnOhm }) => nfMinDb >= 0 && rnOhm > 0)).toBe(true);
  });

  it("fit poorly, with bars that cover, when the source's reflection is left out", () => {
    const result = withReadings((reading) => ({ ...reading, gamma: MATCHED }));
    expect(codesOf(result)).toContain('poor-f50-fit');
    expect(score(result, truth).covered).toEqual({ nfMinDb: 1, rnOhm: 1, gammaOpt: 1 });
  });

  it.each([[[40]], [[10, 60]], [[4, 30, 70]]])(
    'give wide bars that cover when they are only rows %j',
    (rows) => {
      const noiseFigures = rows.map((row) => input.noiseFigures[row]);
      const result = extractChecked({ ...input, noiseFigures, outputFrequenciesHz: GRID_HZ });
      expect(codesOf(result)).toContain('few-points');
      expect(leastSigmaDb(result)).toBeGreaterThan(0.1);
      expect(score(result, truth).covered.nfMinDb).toBe(1);
    },
  );

  it("leave the prior to decide at exactly 50 Ω, where the paper's fit has no physical answer", () => {
    const trial = randomTrial(7);
    const matched = {
      sParameters: trial.sParameters,
      device: trial.parasitics,
      noiseFigures: sweep(trial, () => MATCHED),
    };
    expect(codesOf(extractChecked(matched, { budget: NO_BUDGET }))).toContain('mostly-prior');
    expect(codesOf(extractChecked(matched, { method: 'paper' }))).toContain('not-physical');
  });

  it('are flagged outside the band of the S-parameters, and refused far from it', () => {
    const result = extractChecked({ ...input, sParameters: input.sParameters.slice(0, 70) });
    expect(flagOf(result, 'extrapolated').frequenciesHz).toEqual(GRID_HZ.slice(70));
    expect(() => withReadings((reading) => ({ ...reading, frequencyHz: reading.frequencyHz / 1e3 }))).toThrow(
      'The S-parameters cover 2 GHz to 40 GHz, but the noise figures 0.002 GHz to 0.04 GHz',
    );
  });

  it.each([
    [{ nfDb: NaN }, /is NaN dB/],
    [{ gamma: { re: 1, im: 0 } }, /reflection of 1 or more/],
    [{ sigmaDb: -1 }, /sigma of -1 dB/],
    [{ frequencyHz: 0 }, /above 0 Hz/],
  ])('are refused with %j', (fault, message) => {
    expect(() => withReadings((reading, k) => (k === 3 ? { ...reading, ...fault } : reading))).toThrow(
      message,
    );
  });
});

describe('a device that the model does not describe', () => {
  it('is named when its ports are swapped', () => {
    const result = extractChecked({ ...input, sParameters: input.sParameters.map(swapPorts) });
    expect(flagOf(result, 'ports-swapped').message).toMatch(/gate on port 2.*means nothing/);
    expect(leastSigmaDb(result)).toBeGreaterThan(1);
  });

  it('has no gain when it is unbiased', () => {
    const model = deviceFile('phemt-4x15', 'truth-model.json');
    const { sParameters } = solveFet({ ...model, intrinsic: { ...model.intrinsic, gm: 0 } }, GRID_HZ);
    const result = extractChecked({ ...input, sParameters });
    expect(codesOf(result)).toContain('no-gain');
    expect(leastSigmaDb(result)).toBeGreaterThan(1);
  });

  it("fits poorly in another device's shell", () => {
    const result = extractChecked({ ...input, device: deviceFile('phemt-2x150', 'shell.json') });
    expect(codesOf(result)).toContain('poor-s-fit');
    expect(score(result, truth).covered).toEqual({ nfMinDb: 1, rnOhm: 1, gammaOpt: 1 });
  });

  it('has too few slices when its fingers are long', async () => {
    const wide = (await measuredCase('phemt-2x150')).input;
    const device = { ...wide.device, geometry: { ...wide.device.geometry, slices: 2 } };
    expect(codesOf(extractChecked({ ...wide, device }))).toContain('too-few-slices');
    expect(codesOf(extractChecked(wide))).not.toContain('too-few-slices');
  });

  it('has a conducting gate when it is bipolar', () => {
    const [gm, rds, baseS, shotK] = [0.2, 2000, 1e-3, 296 / 2];
    const bipolar = {
      temperature: 296,
      pads: { cpg: 20e-15, cpd: 20e-15, lg: 40e-12, ld: 40e-12, ls: 10e-12, rg: 10, rd: 0, rs: 0 },
      access: { rs: 2, rd: 5 },
      intrinsic: { cgs: 400e-15, ri: 1e-3, cgd: 20e-15, rgd: 0, gm, tau: 0.5e-12, rds, cds: 15e-15 },
      noise: { tg: [296], td: [shotK * gm * rds], tcRe: [0], tcIm: [0] },
      junctions: { source: { siemens: baseS, noiseKS: shotK * baseS }, drain: { siemens: 0, noiseKS: 0 } },
    };
    const { sParameters, noise } = solveFet(bipolar, GRID_HZ);
    const noiseFigures = noise.map((point) => ({
      frequencyHz: point.frequencyHz,
      gamma: MATCHED,
      nfDb: toDb(noiseFactor(point, MATCHED)),
    }));
    const result = extractChecked({ sParameters, noiseFigures });
    expect(codesOf(result)).toContain('conducting-gate');
    expect(score(result, noise).covered.nfMinDb).toBeGreaterThan(0.9);
  });

  it('gives flags and finite numbers, or a coded error, whatever its data', () => {
    const part = fc.double({ min: -3, max: 3, noNaN: true });
    const value = fc.record({ re: part, im: part });
    const row = fc.record({
      s11: value,
      s12: value,
      s21: value,
      s22: value,
      nfDb: fc.double({ min: -1, max: 30, noNaN: true }),
    });
    const answers = fc
      .sample(fc.tuple(fc.array(row, { minLength: 1, maxLength: 9 }), fc.constantFrom(...METHODS)), {
        seed: 1,
        numRuns: 150,
      })
      .flatMap(([rows, method], run) => {
        const sParameters = rows.map((point, k) => ({ ...point, frequencyHz: GRID_HZ[8 * k] }));
        const noiseFigures = sParameters.map(({ frequencyHz, nfDb }) => ({
          frequencyHz,
          nfDb,
          gamma: MATCHED,
        }));
        try {
          return [
            extractChecked(
              { sParameters, noiseFigures, device: run % 30 === 0 ? {} : input.device },
              { method },
            ),
          ];
        } catch (error) {
          expect(error).toBeInstanceOf(F50Error);
          return [];
        }
      });
    expect(answers.length).toBeGreaterThan(100);
    for (const result of answers) {
      extractionResultSchema.parse(result);
      expect(result.flags).not.toEqual([]);
      expect(leastSigmaDb(result)).toBeGreaterThan(0.1);
    }
  });
});
