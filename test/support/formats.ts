import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { F50Error } from '../../src/base/errors.js';
import { deviceSchema } from '../../src/fet/circuit/device.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { parseStructured } from '../../src/formats/text/structured.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { fixture } from './paths.js';

export const truthModel = (name = 'phemt-4x15') =>
  JSON.parse(readFileSync(fixture(name, 'truth-model.json'), 'utf8'));

/** Expects the same structure, with each number right to a tolerance that is relative above 1. */
export function expectNear(actual, expected, tolerance = 1e-9, path = 'value') {
  if (typeof expected === 'number') {
    if (Math.abs(actual - expected) <= tolerance * Math.max(1, Math.abs(expected))) return;
    expect.fail(`${path} is ${actual}, not ${expected}`);
  }
  if (typeof expected !== 'object') return expect(actual, path).toBe(expected);
  if (Array.isArray(expected)) expect(actual, path).toHaveLength(expected.length);
  for (const key of Object.keys(expected))
    expectNear(actual[key], expected[key], tolerance, `${path}.${key}`);
}

export function expectRefusal(read, code, message) {
  let caught;
  try {
    read();
  } catch (error) {
    caught = error;
  }
  expect(caught).toBeInstanceOf(F50Error);
  expect(caught.toJSON()).toEqual({ code, kind: 'input', message: expect.stringMatching(message) });
}

export function put(folder, name, content) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

/** A record to export, straight from a model. Its noise grid is narrower and coarser than its S grid. */
export function recordOf({
  model = truthModel(),
  sHz = linearGrid(1e9, 40e9, 14),
  noiseHz = [2e9, 9.5e9, 26e9],
  flags = [],
  ...identity
} = {}) {
  const measuredS = modelSParameters(model, sHz);
  const sigma = { nfMinDb: 0.01, rnOhm: 0.4, gammaOpt: 0.004 };
  const noise = modelNoise(model, noiseHz).map((point) => ({ ...point, sigma }));
  const fit = { measuredS, modelledS: measuredS, noiseFigures: [], intrinsicNoise: [] };
  const result = { schema: 1, method: 'regularised', noise, model, flags, budget: [], fit };
  return { jobId: 'job', index: 0, labels: {}, ...identity, result };
}

export const withoutSigma = (noise) =>
  noise.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt }) => ({ frequencyHz, nfMinDb, rnOhm, gammaOpt }));

export const parseDevice = (text, name) => parseStructured(text, name, deviceSchema, 'bad-device');
