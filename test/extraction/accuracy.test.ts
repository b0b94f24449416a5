import { describe, expect, it } from 'vitest';
import { GRID_HZ, randomTrial, sweep } from '../../evidence/validation/devices.js';
import { noiseFactor, score, summarise } from '../../evidence/validation/score.js';
import { BenchErrors } from '../../sims/physics/bench-errors.js';
import { extractChecked } from '../../src/extraction/extract.js';
import { CIRCUIT_METHODS } from '../../src/extraction/result/options.js';
import { extractionResultSchema } from '../../src/extraction/result/result.js';
import { deviceSchema } from '../../src/fet/circuit/device.js';
import { modelNoise } from '../../src/fet/circuit/model.js';
import { rms } from '../../src/numerics/statistics.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { toDb } from '../../src/rf/units.js';
import {
  codesOf,
  deviceFile,
  exactCase,
  frequenciesOf,
  measuredCase,
  REFERENCE_DEVICES,
  worstNoiseError,
} from '../support/reference-cases.js';

const exact = await exactCase('phemt-4x15');
const measured = await measuredCase('phemt-4x15');
const lineOf = (result, source) => result.budget.find((line) => line.source === source).sigma;

const onPerfectBench = (input, options) => extractChecked(input, { budget: NO_BUDGET, ...options });

function expectExact(result, truth) {
  const error = worstNoiseError(result.noise, truth);
  expect(error.nfMinDb).toBeLessThan(0.002);
  expect(error.rn).toBeLessThan(0.001);
  expect(error.gammaOpt).toBeLessThan(0.002);
}

function readingsOf(noise, like) {
  return like.map((reading, k) => ({ ...reading, nfDb: toDb(noiseFactor(noise[k], reading.gamma)) }));
}

describe('error-free data', () => {
  it.each(REFERENCE_DEVICES)('give the noise parameters of %s, the prior having faded', async (name) => {
    const { input, truth } = await exactCase(name);
    const unstated = input.noiseFigures.map((reading) => ({ ...reading, sigmaDb: undefined }));
    for (const result of [
      onPerfectBench(input),
      onPerfectBench(input, { method: 'paper' }),
      onPerfectBench({ ...input, noiseFigures: unstated }),
    ]) {
      expectExact(result, truth);
      expect(result.flags).toEqual([]);
    }
  });

  it.each(['pospieszalski', 'pospieszalski-direct'])(
    'give by %s the td of a device that obeys that model',
    async (method) => {
      const { input, truth } = await exactCase('phemt-4x15-uncorrelated');
      const result = onPerfectBench(input, { method });
      expectExact(result, truth);
      for (const { tdK } of result.fit.intrinsicNoise) expect(tdK).toBeCloseTo(3100, 1);
    },
  );

  it('give sources of a higher order when that order is asked for', () => {
    const model = deviceFile('phemt-4x15', 'truth-model.json');
    const truth = modelNoise({ ...model, noise: { ...model.noise, td: [3100, -40, 1.5] } }, GRID_HZ);
    const noiseFigures = readingsOf(truth, exact.input.noiseFigures);
    const result = onPerfectBench({ ...exact.input, noiseFigures }, { method: 'paper', order: 2 });
    expectExact(result, truth);
    expect(result.model.noise.td[2]).toBeCloseTo(1.5, 2);
  });

  it('give the noise of a hot, leaky device from its temperature and gate current', () => {
    const model = {
      ...deviceFile('phemt-4x15', 'truth-model.json'),
      temperature: 358,
      leakage: { gateCurrent: -4e-6 },
    };
    const truth = modelNoise(model, GRID_HZ);
    const input = { ...exact.input, noiseFigures: readingsOf(truth, exact.input.noiseFigures) };
    expectExact(onPerfectBench({ ...input, temperatureK: 358, gateCurrentA: -4e-6 }), truth);
    expect(worstNoiseError(onPerfectBench(input).noise, truth).nfMinDb).toBeGreaterThan(0.1);
  });

  it('give the noise parameters with no device file', () => {
    expect(
      worstNoiseError(onPerfectBench({ ...exact.input, device: undefined }).noise, exact.truth).nfMinDb,
    ).toBeLessThan(0.01);
  });
});

describe('the result', () => {
  it.each(CIRCUIT_METHODS)('of %s fits its schema, lumped or distributed', (method) => {
    for (const topology of ['lumped', 'distributed']) {
      const result = extractChecked(measured.input, { method, topology });
      expect(extractionResultSchema.parse(JSON.parse(JSON.stringify(result)))).toEqual(result);
      expect('electrodes' in result.model).toBe(topology === 'distributed');
      expect(score(result, measured.truth).covered.nfMinDb).toBeGreaterThan(0.9);
    }
  });

  it('holds a device file that reproduces it', () => {
    const result = extractChecked({ ...measured.input, gateCurrentA: 1e-7 });
    expect(worstNoiseError(modelNoise(result.model, GRID_HZ), result.noise).nfMinDb).toBeLessThan(1e-10);
    const again = extractChecked({ ...measured.input, device: deviceSchema.parse(result.model) });
    expect(again.model).toEqual(result.model);
  });

  it('holds a given noise source fixed', () => {
    const noise = { tg: [400, 1], tcIm: [0] };
    expect(
      extractChecked({ ...measured.input, device: { ...measured.input.device, noise } }).model.noise,
    ).toMatchObject(noise);
  });

  it('does not depend on the order of the rows, nor on a row at 0 Hz', () => {
    const { sParameters, noiseFigures } = measured.input;
    const shuffled = extractChecked({
      ...measured.input,
      sParameters: [...sParameters.toReversed(), { ...sParameters[0], frequencyHz: 0 }],
      noiseFigures: noiseFigures.toReversed(),
    });
    expect(shuffled.noise).toEqual(extractChecked(measured.input).noise);
  });

  it('has one entry for each frequency read or asked for, on a grid other than that of S', () => {
    const sParameters = exact.input.sParameters.filter((_, k) => k % 4 === 0);
    const result = onPerfectBench({ ...exact.input, sParameters, outputFrequenciesHz: [2.2e9, 3e9] });
    expect(frequenciesOf(result.noise)).toEqual(GRID_HZ.toSpliced(1, 0, 2.2e9));
    expect(frequenciesOf(result.fit.modelledS)).toEqual(frequenciesOf(sParameters));
    expectExact({ noise: result.noise.toSpliced(1, 1) }, exact.truth);
  });
});

describe('the uncertainty', () => {
  it('is true over random devices, and falls with a second source', () => {
    const trials = Array.from({ length: 40 }, (_, seed) => randomTrial(500 + seed));
    const [one, two] = [1, 2].map((sources) =>
      trials.map((trial) => {
        const noiseFigures = trial.sources.slice(0, sources).flatMap((source) => sweep(trial, source));
        const input = { sParameters: trial.sParameters, device: trial.parasitics, noiseFigures };
        return score(extractChecked(input, { budget: NO_BUDGET }), trial.truth);
      }),
    );
    for (const scores of [one, two]) {
      expect(Math.min(...Object.values(summarise(scores).covered))).toBeGreaterThan(0.9);
      expect(rms(scores.map(({ nfMinDb, sigmaDb }) => nfMinDb / sigmaDb))).toBeGreaterThan(0.6);
    }
    expect(summarise(one).nfMinDb).toBeLessThan(0.025);
    expect(summarise(one).gammaOpt).toBeLessThan(0.018);
    expect(summarise(two).rnFraction).toBeLessThan(0.008);
    expect(summarise(two).sigmaDb).toBeLessThan(summarise(one).sigmaDb);
  });

  it.each([
    ['enr', { enrDb: 0.1 }, (reading, size) => ({ ...reading, nfDb: reading.nfDb + size })],
    ['drift', { driftDb: 0.1 }, (reading, size) => ({ ...reading, nfDb: reading.nfDb + size })],
  ])('shows for %s what such errors really do', (source, line, fault) => {
    const options = { budget: { ...NO_BUDGET, ...line } };
    const result = extractChecked(measured.input, options);
    const shiftsDb = Array.from({ length: 40 }, (_, seed) => {
      const { enrDb } = new BenchErrors(seed, 0.1 / 0.08);
      const noiseFigures = measured.input.noiseFigures.map((reading) =>
        fault(reading, enrDb(reading.frequencyHz)),
      );
      return score(extractChecked({ ...measured.input, noiseFigures }, options), result.noise).nfMinDb;
    });
    expect(Math.abs(rms(shiftsDb) / lineOf(result, source).nfMinDb - 1)).toBeLessThan(0.25);
  });

  it('shows for an offset of the reflection about what it really does', () => {
    const options = { budget: { ...NO_BUDGET, reflection: 0.01 * Math.SQRT2 } };
    const result = extractChecked(measured.input, options);
    const shiftsDb = ['re', 'im'].map((part) => {
      const noiseFigures = measured.input.noiseFigures.map((reading) => ({
        ...reading,
        gamma: { ...reading.gamma, [part]: reading.gamma[part] + 0.01 },
      }));
      return score(extractChecked({ ...measured.input, noiseFigures }, options), result.noise).nfMinDb;
    });
    // The line also holds errors that turn with frequency, and those of S11.
    const ratio = lineOf(result, 'reflection').nfMinDb / Math.hypot(...shiftsDb);
    expect(ratio).toBeGreaterThan(1);
    expect(ratio).toBeLessThan(3);
  });

  it('is the quadrature sum of its budget, which moves no value where the method does not fit the bench', () => {
    const [usual, loose] = [{}, { enrDb: 0.3 }].map((budget) =>
      extractChecked(measured.input, { budget, method: 'paper' }),
    );
    const totalDb = Math.hypot(...loose.budget.map(({ sigma }) => sigma.nfMinDb));
    expect(score(loose, measured.truth).sigmaDb).toBeCloseTo(totalDb, 10);
    expect(loose.model).toEqual(usual.model);
    expect(lineOf(loose, 'enr').nfMinDb).toBeGreaterThan(0.2);
  });

  it.each([undefined, 0.004])('follows the real scatter when the stated sigma is %s', (sigmaDb) => {
    const noiseFigures = measured.input.noiseFigures.map((reading) => ({ ...reading, sigmaDb }));
    const result = onPerfectBench({ ...measured.input, noiseFigures });
    const ratio =
      lineOf(result, 'scatter').nfMinDb / lineOf(onPerfectBench(measured.input), 'scatter').nfMinDb;
    expect(Math.abs(ratio - 1)).toBeLessThan(0.199);
    expect(codesOf(result).includes('poor-f50-fit')).toBe(sigmaDb !== undefined);
  });
});
