import { describe, expect, it } from 'vitest';
import { readCase, readTruth } from '../../evidence/validation/cases.js';
import { blurred, GRID_HZ, randomTrial } from '../../evidence/validation/devices.js';
import { noiseFactor, score } from '../../evidence/validation/score.js';
import { technologyTrial } from '../../evidence/validation/technologies/transistors.js';
import { distrust } from '../../src/base/flags.js';
import { extract } from '../../src/extraction/extract.js';
import { deviceSchema } from '../../src/fet/circuit/device.js';
import { lumpedEquivalent } from '../../src/fet/circuit/lumped.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { extractParasitics } from '../../src/fet/parasitics/extract-parasitics.js';
import { readTwoPort } from '../../src/formats/networks.js';
import { EXTENSIONS } from '../../src/priors/circuit.js';
import { fixture } from '../support/paths.js';
import {
  fitCircuit,
  codesOf,
  frequenciesOf,
  measuredCase,
  worstNoiseError,
} from '../support/reference-cases.js';

const caseOf = (name) => readCase(fixture(name), 'measured.s2p', 'measured-two-sources.csv', 'known.json');
const extensionsOf = ({ model }) => EXTENSIONS.filter((name) => model[name]);
const faultsOf = (result) => distrust({ flags: codesOf(result) });
const lineOf = ({ budget }, name) => budget.find(({ source }) => source === name).sigma.nfMinDb;

function fromTrial({ sParameters, sweeps, known, truth }, device = known, options = {}) {
  const result = extract({ sParameters, noiseFigures: sweeps.flat(), device }, options);
  return { result, ...score(result, truth) };
}

describe('a FET of another technology, with no device file', () => {
  it.each([
    ['cmos-bulk', ['substrate']],
    ['gan', []],
    ['inp-ionising', ['ionisation']],
  ])('%s gets only the physics that its data call for', async (name, extensions) => {
    const { input, truth } = await caseOf(name);
    const result = extract(input);
    const { nfMinDb, rnFraction, sigmaDb, covered } = score(result, truth);
    expect(extensionsOf(result)).toEqual(extensions);
    expect(faultsOf(result)).toEqual([]);
    expect(nfMinDb).toBeLessThan(0.06);
    expect(rnFraction).toBeLessThan(0.05);
    expect(sigmaDb).toBeLessThan(0.15);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);

    // The model is whole: given back as a device file, it is the same device.
    const again = extract({ ...input, device: deviceSchema.parse(result.model) }, { budget: 'none' });
    expect(worstNoiseError(again.noise, result.noise).nfMinDb).toBeLessThan(1e-9);
  });

  it('gets the ionisation that made it', () => {
    const ionisation = { gm: 0.005, tau: 40e-12, noiseCurrent: 0.03 };
    const { model } = fromTrial(technologyTrial('InP, ionising', 1, { ionisation })).result;
    expect(model.ionisation.tau / ionisation.tau).toBeCloseTo(1, 1);
    expect(Math.abs(Math.log(model.ionisation.noiseCurrent / ionisation.noiseCurrent))).toBeLessThan(0.35);
  });

  it('may have gate noise that the channel induces', () => {
    const trial = technologyTrial('GaAs, with P, R and C', 1, { noise: { p: 1.2, r: 0.5, c: 0.85 } });
    const { nfMinDb, result } = fromTrial(trial);
    expect(nfMinDb).toBeLessThan(0.06);
    expect(faultsOf(result)).toEqual([]);
  });

  it('is flagged if it is bipolar, even where its base conductance hardly shows', async () => {
    const { input } = await caseOf('sige-hbt');
    const noiseFigures = input.noiseFigures.filter(({ gamma }) => Math.hypot(gamma.re, gamma.im) < 0.2);
    expect(codesOf(extract({ ...input, noiseFigures }))).toContain('conducting-gate');
  });

  it('passes though it is bipolar if two sources settle its noise, and says that the circuit is rough', async () => {
    const { input, truth } = await caseOf('sige-hbt');
    const result = extract(input);
    expect(result.flags).toMatchObject([
      { code: 'rough-circuit', message: expect.stringContaining('conducting-gate') },
    ]);
    expect(score(result, truth).rnFraction).toBeLessThan(0.03);
    expect(Math.min(...Object.values(score(result, truth).covered))).toBeGreaterThan(0.85);
    // Without its pads it rests on that circuit again.
    const [{ sigma, rnOhm }] = extract(input, { plane: 'device' }).noise;
    expect(sigma.rnOhm / rnOhm).toBeGreaterThan(0.15);
  });
});

describe('with its parasitics given, a FET', () => {
  it.each([1, 4, 6, 8])('gets no further physics for fingers that are taken as lumped (%i)', (seed) => {
    const { sParameters, parasitics } = randomTrial(seed);
    const { circuit } = fitCircuit(sParameters, lumpedEquivalent(parasitics));
    expect(extensionsOf({ model: circuit })).toEqual([]);
  });

  it.each([
    ['ionisation', { gm: 0.002, tau: 50e-12, noiseCurrent: 0 }],
    ['substrate', { cgb: 2e-15, cdb: 25e-15, csb: 25e-15, rsub: 250, gmb: 0.006 }],
  ])('gets its %s', (name, section) => {
    const { model, parasitics, random } = randomTrial(1, []);
    const exact = modelSParameters({ ...model, [name]: section }, GRID_HZ);
    const { circuit } = fitCircuit(
      exact.map((point) => blurred(point, random, 0.002)),
      parasitics,
    );
    expect(extensionsOf({ model: circuit })).toEqual([name]);
  });
});

describe('a cryogenic FET', () => {
  it('has error bars as small as its noise', async () => {
    const { input, truth } = await caseOf('inp-cryogenic');
    const { nfMinDb, sigmaDb, covered } = score(extract(input), truth);
    expect(nfMinDb).toBeLessThan(0.003);
    expect(sigmaDb).toBeLessThan(0.006);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);
  });

  it("keeps a warm bench's errors if only the chuck is cold", async () => {
    const { input } = await caseOf('inp-cryogenic');
    const onChuck = extract({ ...input, device: { leakage: input.device.leakage }, deviceTemperatureK: 15 });
    expect(lineOf(onChuck, 'enr')).toBeGreaterThan(0);
    const enrOf = ({ fit }) => Math.max(...fit.noiseFigures.map(({ sigmaDb }) => sigmaDb));
    expect(enrOf(onChuck)).toBeGreaterThan(1.5 * enrOf(extract(input)));
  });

  it('may have a gate far warmer than its 4 K', () => {
    const trial = technologyTrial('InP at 15 K', 2, { temperatureK: 4, noise: { tg: 22, td: 400 } });
    const { result, covered } = fromTrial(trial);
    expect(faultsOf(result)).toEqual([]);
    expect(result.fit.intrinsicNoise[38].tgK).toBeGreaterThan(10);
    expect(covered.nfMinDb).toBeGreaterThan(0.9);
  });
});

describe('the gate current', () => {
  it('widens the bars at low frequency where it is not given, and is not invented', () => {
    const trial = technologyTrial('GaN, leaking', 1, { leak: { toSource: 1e-6, toDrain: 1e-6 } });
    const [given, unknown] = [fromTrial(trial), fromTrial(trial, {})];
    expect(unknown.result.model.leakage).toBeUndefined();
    expect(unknown.covered).toEqual({ nfMinDb: 1, rnOhm: 1, gammaOpt: 1 });
    expect(unknown.result.noise[0].sigma.nfMinDb).toBeGreaterThan(3 * given.result.noise[0].sigma.nfMinDb);
  });

  it('is found where it shows in the noise figures', () => {
    const trial = technologyTrial('GaN, leaking', 1, { leak: { toSource: 150e-6, toDrain: 0 } });
    const { result } = fromTrial(trial, {}, { budget: 'none' });
    expect(result.model.leakage.gateCurrent / 150e-6).toBeCloseTo(1, 0);
  });

  it('is put between gate and drain where it flows there', () => {
    const shareOf = (leak) =>
      fromTrial(technologyTrial('GaN, leaking', 1, { leak }), undefined, { budget: 'none' }).result.model
        .leakage.drainShare;
    expect(shareOf({ toSource: 0, toDrain: 300e-6 })).toBeGreaterThan(0.7);
    expect(shareOf({ toSource: 300e-6, toDrain: 0 })).toBeUndefined();
  });

  it('is none in a device file that is taken as exact', async () => {
    const { input } = await measuredCase('phemt-4x15');
    expect(lineOf(extract(input, { budget: 'none' }), 'gate-current')).toBe(0);
    expect(lineOf(extract(input), 'gate-current')).toBeGreaterThan(0.01);
  });
});

it.each(['cmos-bulk', 'cmos-soi', 'gaas-prc'])('%s without its pads follows from dummies', async (name) => {
  const { input } = await caseOf(name);
  const [openDummy, shortDummy] = await Promise.all(
    ['open', 'short'].map((kind) => readTwoPort(fixture(name, `${kind}.s2p`))),
  );
  const { device } = extractParasitics({
    pinchedOff: [],
    forward: [],
    openDummy,
    shortDummy,
    base: input.device,
  });
  const result = extract({ ...input, device }, { plane: 'device' });
  const { nfMinDb, rnFraction } = score(
    result,
    await readTruth(fixture(name, 'truth-noise-without-pads.csv')),
  );
  expect(faultsOf(result)).toEqual([]);
  expect(nfMinDb).toBeLessThan(0.05);
  expect(rnFraction).toBeLessThan(0.03);
});

it('finds drain noise that rises as 1/f, at either plane', async () => {
  const { input } = await measuredCase('phemt-4x15');
  const usual = extract(input).model;
  const truth = modelNoise(
    { ...usual, noise: { ...usual.noise, tdFlicker: 6000 } },
    frequenciesOf(input.noiseFigures),
  );
  const noiseFigures = input.noiseFigures.map((point, k) => ({
    ...point,
    nfDb: 10 * Math.log10(noiseFactor(truth[k], point.gamma)),
  }));
  const result = extract({ ...input, noiseFigures }, { budget: 'none' });
  expect(result.model.noise.tdFlicker / 6000).toBeCloseTo(1, 1);
  const alone = extract({ ...input, noiseFigures }, { budget: 'none', plane: 'device' });
  expect(alone.noise[0].rnOhm / result.noise[0].rnOhm).toBeCloseTo(1, 1);
});

it('flags noise that is asked for outside the band of the noise figures', async () => {
  const { input } = await measuredCase('phemt-4x15');
  const noiseFigures = input.noiseFigures.filter(({ frequencyHz }) => frequencyHz <= 20e9);
  const { flags, budget } = extract({ ...input, noiseFigures, outputFrequenciesHz: [10.1e9, 40e9] });
  const flag = flags.find(({ code }) => code === 'extrapolated');
  expect(flag).toMatchObject({ frequenciesHz: [40e9], message: expect.stringContaining('noise figures') });
  expect(lineOf({ budget }, 'model')).toBeGreaterThan(0.01);
});
