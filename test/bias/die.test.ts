import { describe, expect, it } from 'vitest';
import { gridDie } from '../../evidence/validation/bias/grid.js';
import { blurred } from '../../evidence/validation/devices.js';
import { fitTogether, Lab } from '../../evidence/validation/lab.js';
import { noiseFactor, score } from '../../evidence/validation/score.js';
import { randomStream } from '../../sims/physics/random.js';
import { JointFit } from '../../src/extraction/joint-fit.js';
import { extractAlone, extractJointly } from '../../src/extraction/joint-point.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { elementsOf, extractBiases, fitCircuits } from '../../src/index.js';
import { LevenbergMarquardt } from '../../src/numerics/levenberg-marquardt.js';
import { SharedFit } from '../../src/numerics/shared-fit.js';
import { diesOf } from '../../src/offline/inputs/dies.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { toDb } from '../../src/rf/units.js';
import { truthModel } from '../support/formats.js';

const GRID_HZ = linearGrid(1e9, 40e9, 40);
const { geometry, electrodes, ...lumped } = truthModel('phemt-4x15-uncorrelated');
const codesOf = ({ flags }) => flags.map(({ code }) => code);

function atBias(k, extra = {}) {
  const { gm, cgs, cgd } = lumped.intrinsic;
  return {
    ...lumped,
    intrinsic: {
      ...lumped.intrinsic,
      gm: gm * (0.5 + 0.2 * k),
      cgs: cgs * (0.8 + 0.1 * k),
      cgd: cgd * (1.2 - 0.1 * k),
    },
    ...extra,
  };
}

const sweepOf = (model, seed = 1) => {
  const random = randomStream(seed, 'die');
  return modelSParameters(model, GRID_HZ).map((row) => blurred(row, random, 0.001));
};

const inputOf = (model, seed) => ({
  sParameters: sweepOf(model, seed),
  noiseFigures: modelNoise(model, GRID_HZ).map((row) => {
    const gamma = { re: 0, im: 0 };
    return { frequencyHz: row.frequencyHz, gamma, nfDb: toDb(noiseFactor(row, gamma)), sigmaDb: 0.02 };
  }),
});

it('a shared fit has the answer and the covariance of the same problem solved whole', () => {
  // Lines of one slope, each with its own intercept.
  const [prior, xs] = [{ centre: 0, spread: 1, signed: true }, Float64Array.of(0, 1, 2, 3)];
  const lines = [
    [1, 0.5],
    [-2, 0.7],
    [0.3, 0.9],
  ];
  const blockOf = ([intercept, slope], own, shared, weight) => ({
    parameters: [own, shared],
    residualsAt: (scores) => xs.map((x) => scores[own] - intercept + (scores[shared] - slope) * x),
    weigh: () => ({ weights: xs.map(() => weight) }),
  });
  const shared = new SharedFit(
    lines.map((line) => new LevenbergMarquardt([prior, prior], [blockOf(line, 0, 1, 10)])),
    1,
  ).run(20);
  // Each intercept eliminated by hand, with 100 for the weight squared: Σ1 = 4, Σx = 6, Σx² = 14.
  const information = 1400 + 1 - 600 ** 2 / 401;
  const pulls = lines.map(([a, b]) => 600 * a + 1400 * b - (600 * (400 * a + 600 * b)) / 401);
  expect(shared.scores[0]).toBeCloseTo(pulls.reduce((a, b) => a + b) / 3 / information, 4);
  expect(shared.linearise().system.r[0][0] ** 2).toBeCloseTo(information, 2);
});

describe("a die's circuits", () => {
  const models = [0, 1, 2, 3].map((k) => atBias(k));

  it('share one set of parasitics, and two sigma covers the truth', () => {
    const results = fitCircuits(models.map(sweepOf));
    for (const [k, result] of results.entries()) {
      expect(result.circuit).toEqual({ form: [], biases: 4 });
      expect([result.model.pads, result.model.access]).toEqual([
        results[0].model.pads,
        results[0].model.access,
      ]);
      const elements = elementsOf(result);
      for (const name of ['gm', 'cgs', 'cgd', 'rds']) {
        const { value, sigma } = elements[`intrinsic.${name}`];
        expect(Math.abs(value - models[k].intrinsic[name]), name).toBeLessThan(2 * sigma);
        // Nothing here tells the gate's pad from cgs.
        expect(sigma / value, name).toBeLessThan(0.3);
      }
    }
  });

  it('all have a part that one bias calls for, unless the form is fixed', () => {
    const ionising = [...models, atBias(4, { ionisation: { gm: 0.006, tau: 60e-12, noiseCurrent: 0 } })].map(
      sweepOf,
    );
    const results = fitCircuits(ionising);
    expect(results.map(({ circuit }) => circuit.form)).toEqual(Array(5).fill(['ionisation']));
    expect(results[4].model.ionisation.gm).toBeCloseTo(0.006, 3);
    expect(results[0].model.ionisation.gm).toBeLessThan(3e-4);
    expect(fitCircuits(ionising, { device: { form: [] } })[4].model.ionisation).toBeUndefined();
    expect(
      fitCircuits(models.map(sweepOf), { form: ['substrate'], device: { form: [] } })[0].circuit.form,
    ).toEqual(['substrate']);
  });

  it('are not moved by a bias that is pinched off, nor by one that is junk', () => {
    const random = randomStream(3, 'junk');
    const pinched = atBias(0, { intrinsic: { ...lumped.intrinsic, gm: 1e-5, rds: 1e5 } });
    const sweeps = [
      ...models.map(sweepOf),
      sweepOf(pinched),
      sweepOf(models[2]).map((row) => blurred(row, random, 0.3)),
    ];
    const [results, clean] = [fitCircuits(sweeps), fitCircuits(sweeps.slice(0, 4))];
    expect(results.map(codesOf).slice(0, 5)).toEqual([[], [], [], [], ['passive-bias']]);
    expect(codesOf(results[5])).toContain('poor-s-fit');
    expect(results[4].model.intrinsic.tau).toBeLessThan(2e-12);
    expect(results[1].model.intrinsic.gm / clean[1].model.intrinsic.gm).toBeCloseTo(1, 1);
  });

  it('name the sweep that cannot be used', () => {
    expect(() => fitCircuits([sweepOf(models[0]), []])).toThrow(/sweeps\[1\]/);
    expect(() => fitCircuits([])).toThrow(/sweeps/);
  });
});

describe("a die's results", () => {
  it('have one circuit, with or without a device file, and at the plane that is asked for', async () => {
    const inputs = [0, 1, 2].map((k) => inputOf(atBias(k), k));
    for (const device of [undefined, { pads: lumped.pads, access: lumped.access }]) {
      const results = await extractBiases(
        inputs.map((input) => ({ ...input, device })),
        { plane: 'device' },
      );
      expect(new Set(results.map(({ model }) => JSON.stringify([model.pads, model.access]))).size).toBe(1);
      expect(results.map(({ plane, circuit, bench }) => [plane, circuit.biases, bench.points])).toEqual(
        Array(3).fill(['device', 3, 3]),
      );
    }
    await expect(extractBiases([inputs[0], { ...inputs[1], noiseFigures: [] }])).rejects.toThrow(
      /^inputs\[1\]/,
    );
  });

  it("do not take the noise of ionisation for the parasitics'", async () => {
    const models = [1, 2, 3].map((k) =>
      atBias(k, { ionisation: { gm: 0.002 * k, tau: 60e-12, noiseCurrent: 0.02 * k } }),
    );
    for (const [k, result] of (await extractBiases(models.map(inputOf))).entries()) {
      expect(score(result, modelNoise(models[k], GRID_HZ)).nfMinDb).toBeLessThan(0.05);
    }
  });

  it('keep their own circuits if the die cannot be fitted', async () => {
    const jointFit = new JointFit('biases');
    for (const k of [0, 1])
      jointFit.add(k, extractAlone(inputOf(atBias(k), k), {}, { scope: 'biases' }).contribution);
    await jointFit.addDie([0, 1], { fitDie: async () => undefined });
    const { circuit, bench } = extractJointly(inputOf(atBias(0), 0), {}, jointFit.jointFor(0));
    expect([circuit.biases, bench.points]).toEqual([1, 2]);
  });

  it.each([
    [['not-physical'], []],
    [['outliers'], ['substrate']],
  ])('that are flagged %j in the form of their S-parameters get the form %j', async (flags, form) => {
    const jointFit = new JointFit('biases');
    const { contribution } = extractAlone(inputOf(atBias(0), 0), {}, { scope: 'biases' });
    for (const key of [0, 1]) jointFit.add(key, contribution);
    await jointFit.addDie([0, 1], {
      fitDie: async ({ device }) => ({ form: device.form ?? ['substrate'], parameters: [{}] }),
      fitInDie: async () => ({ ...contribution, flags }),
    });
    expect(jointFit.jointFor(1).die.form).toEqual(form);
  });

  it('leave a point whose contact alone was worn its own circuit, and its flag', async () => {
    const [lab, { circuitAt }] = [new Lab({ seed: 2 }), gridDie(1, [])];
    const points = [-0.5, -0.4, -0.3, -0.35].map((vgs, k) => {
      if (k === 3) lab.bench.wearProbe('gate', 15);
      return lab.measure(circuitAt({ vgs, vds: 1.2 }), {}, k === 1 || k === 2);
    });
    const { joint } = await fitTogether(points.map((point) => ({ ...point, device: points[0].device })));
    expect(joint.map((result) => [result.circuit.biases, codesOf(result).includes('worn-contact')])).toEqual([
      ...Array(3).fill([3, false]),
      [1, true],
    ]);
  });
});

describe('the biases of a set are one die', () => {
  const sizesOf = (members) =>
    diesOf(members.map((member) => ({ variables: {}, sweep: '.', name: '', ...member }))).map(
      (die) => die.length,
    );

  it('only if their names differ in nothing else', () => {
    const named = (die, vds) => ({ name: `${die}_Vds_${vds}V`, bias: { vds } });
    expect(
      sizesOf([named('4x50', 1), named('4x50', 2), named('2x25', 3), named('2x25', 4), named('2x25', 5)]),
    ).toEqual([2, 3]);
  });

  it('only if their variables do, readings and running numbers aside', () => {
    const block = (width, vds, k) => ({ bias: { vds }, variables: { width, Vds: vds, point: k } });
    expect(sizesOf([block(50, 1, 0), block(50, 2, 1), block(75, 3, 2), block(75, 4, 3)])).toEqual([2, 2]);
    expect(sizesOf([0, 1, 2].map((k) => block(50, 1, k)))).toEqual([1, 1, 1]);
  });
});
