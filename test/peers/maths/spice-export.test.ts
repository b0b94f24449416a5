import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { gridDie } from '../../../evidence/validation/bias/grid.js';
import { hemtResults } from '../../../evidence/validation/bias/hemt.js';
import { moreSourcesCases } from '../../../evidence/validation/real-fets.js';
import { noiseFactor } from '../../../evidence/validation/score.js';
import { extractBiases } from '../../../src/extraction/extract-dies.js';
import { extract } from '../../../src/extraction/extract.js';
import { biasModelOf, predictFrom } from '../../../src/extraction/predict-bias.js';
import { modelAtPlane } from '../../../src/extraction/result/planes.js';
import { modelNoise, modelSParameters } from '../../../src/fet/circuit/model.js';
import { formatBiasSpice } from '../../../src/formats/export/bias-spice.js';
import { formatSpice } from '../../../src/formats/export/spice.js';
import { writeExports } from '../../../src/offline/export/write-exports.js';
import { distance } from '../../../src/rf/complex.js';
import { linearGrid } from '../../../src/rf/interpolate.js';
import { BOLTZMANN_J_PER_K, T0_K, toDb } from '../../../src/rf/units.js';
import { put, truthModel } from '../../support/formats.js';
import { realFile, scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';

const POINTS = 39;
/** 50 Ω, and three sources far from it: together they depend on all four noise parameters. */
const SOURCES = [
  { ohm: 50, henry: 0 },
  { ohm: 400, henry: 0 },
  { ohm: 15, henry: 0 },
  { ohm: 60, henry: 0.5e-9 },
];

const packaging = {
  ...{ delayG: 4e-12, delayD: 6e-12, cg: 9e-14, cd: 7e-14, cgd: 4e-15, lg: 3e-10, ld: 2.5e-10, ls: 3e-11 },
  ...{ rg: 0.4, rd: 0.6, cpgd: 2e-15, rpg: 12, rpd: 20 },
};
const substrate = { cgb: 4e-15, cdb: 3e-14, csb: 4e-14, rsub: 250, gmb: 0.007 };
const ionisation = { gm: 0.004, tau: 5e-11, noiseCurrent: 0.03 };
const leaking = { conductances: { ggs: 2e-4, ggd: 7e-5 }, leakage: { gateCurrent: -4e-5, drainShare: 0.7 } };
const small = truthModel();
const lumped = { ...small, geometry: undefined, electrodes: undefined };
const zeroed = (section) => Object.fromEntries(Object.keys(section).map((key) => [key, 0]));

const CASES = {
  'distributed, with correlated sources that vary with frequency': { model: small },
  'wide fingers': { model: truthModel('phemt-2x150') },
  'uncorrelated white sources, which need no approximation': {
    model: truthModel('phemt-4x15-uncorrelated'),
    withinDb: 1e-4,
  },
  lumped: { model: lumped },
  'packaged and leaky': {
    model: { ...lumped, package: packaging, leakage: { gateCurrent: -2e-5 } },
    bandHz: [0.5e9, 18e9],
  },
  'packaged, distributed and cold': {
    model: { ...small, temperature: 77, package: packaging, leakage: { gateCurrent: 1e-6 } },
  },
  'bare, with every parasitic zero': {
    model: {
      ...lumped,
      package: zeroed(packaging),
      pads: zeroed(small.pads),
      access: zeroed(small.access),
      intrinsic: { ...small.intrinsic, rgd: 0, tau: 0, cds: 0 },
    },
  },
  'negative delay and cds': {
    model: { ...lumped, intrinsic: { ...small.intrinsic, tau: -4e-13, cds: -2e-15 } },
  },
  'cubic temperatures over three decades': {
    model: { ...lumped, noise: { ...small.noise, tg: [300, 4, -0.1, 0.002], td: [4000, -60, 1.5] } },
    bandHz: [0.05e9, 50e9],
  },
  'on a substrate, with a gate resistance of its own': {
    model: { ...lumped, access: { ...small.access, rg: 6 }, substrate },
  },
  'ionising, with flicker': {
    model: { ...lumped, ionisation, noise: { ...small.noise, tdFlicker: 4000 } },
  },
  'leaking to source and drain': { model: { ...lumped, ...leaking } },
  'distributed, with every extension and white sources': {
    model: { ...truthModel('phemt-4x15-uncorrelated'), temperature: 15, substrate, ionisation, ...leaking },
    withinDb: 1e-4,
  },
  'simulated at another temperature': { model: small, celsius: 125 },
};

/** Sources and loads are noiseless, so the input-referred noise is the device's alone. */
function testBench([lowHz, highHz], celsius, parameters) {
  const sweep = `lin ${POINTS} ${lowHz} ${highHz}`;
  const noiseBenches = SOURCES.map(({ ohm, henry }, k) => [
    `Vn${k} e${k} 0 dc 0 ac 1`,
    `Rs${k} e${k} m${k} ${ohm} noisy=0`,
    henry ? `Ls${k} m${k} g${k} ${henry}` : `Vs${k} m${k} g${k} 0`,
    `Xn${k} g${k} d${k} 0 fet ${parameters}`,
    `Rl${k} d${k} 0 50 noisy=0`,
  ]);
  return [
    'exported FET',
    '.include device.cir',
    `.temp ${celsius}`,
    ...['Vf f 0 dc 0 ac 2', 'Rf1 f f1 50', `Xf f1 f2 0 fet ${parameters}`, 'Rf2 f2 0 50'],
    ...['Vr r 0 dc 0 ac 2', 'Rr2 r r2 50', `Xr r1 r2 0 fet ${parameters}`, 'Rr1 r1 0 50'],
    ...noiseBenches.flat(),
    '.control',
    'set numdgt=14',
    `ac ${sweep}`,
    'wrdata s.txt v(f1) v(r1) v(f2) v(r2)',
    ...SOURCES.flatMap((_, k) => [
      `noise v(d${k}) Vn${k} ${sweep}`,
      `setplot noise${2 * k + 1}`,
      `wrdata n${k}.txt inoise_spectrum`,
    ]),
    'quit',
    '.endc',
    '.end',
  ].join('\n');
}

function reflectionOf({ ohm, henry }, frequencyHz) {
  const reactance = 2 * Math.PI * frequencyHz * henry;
  const size = (ohm + 50) ** 2 + reactance ** 2;
  return { re: (ohm ** 2 - 2500 + reactance ** 2) / size, im: (100 * reactance) / size };
}

/** How far ngspice, on the device.cir in a folder, lies from a model's S-parameters and from these noise parameters. */
async function errorsIn(folder, model, noise, celsius = 27, parameters = '') {
  const gridHz = noise.map(({ frequencyHz }) => frequencyHz);
  const bandHz = [gridHz[0], gridHz.at(-1)];
  const { stdout, stderr } = await run(
    'ngspice',
    ['-b', put(folder, 'bench.cir', testBench(bandHz, celsius, parameters))],
    { cwd: folder },
  );
  expect(stdout + stderr).not.toMatch(/error|singular|warning/i);
  const table = (file) =>
    readFileSync(join(folder, file), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.trim().split(/\s+/).map(Number));

  const voltages = table('s.txt');
  const sErrors = modelSParameters(model, gridHz).flatMap(({ s11, s12, s21, s22 }, row) =>
    [s11, s12, s21, s22].map((s, k) =>
      distance(s, { re: voltages[row][3 * k + 1] - (k % 3 === 0 ? 1 : 0), im: voltages[row][3 * k + 2] }),
    ),
  );
  const errorsDb = SOURCES.map((source, k) => {
    const rows = table(`n${k}.txt`);
    const errors = noise.map((point, row) => {
      const factor = 1 + rows[row][1] ** 2 / (4 * BOLTZMANN_J_PER_K * T0_K * source.ohm);
      return Math.abs(toDb(factor / noiseFactor(point, reflectionOf(source, point.frequencyHz))));
    });
    return Math.max(...errors);
  });
  return { sErrors, errorsDb };
}

describe('ngspice on the exported subcircuit', () => {
  it.each(Object.entries(CASES))(
    '%s',
    async (name, { model, bandHz = [2e9, 40e9], celsius = 27, withinDb = 4e-4 }) => {
      const folder = scratchDir();
      put(folder, 'device.cir', formatSpice(model, { name: 'fet', bandHz }));
      const { sErrors, errorsDb } = await errorsIn(
        folder,
        model,
        modelNoise(model, linearGrid(...bandHz, POINTS)),
        celsius,
      );
      if (process.env.F50_PRINT_ERRORS) console.log(name, Math.max(...sErrors), Math.max(...errorsDb));
      expect(Math.max(...sErrors)).toBeLessThan(1e-9);
      expect(Math.max(...errorsDb)).toBeLessThan(withinDb);
    },
  );
});

it.each(['tips', 'device'])(
  "ngspice gives a real FET the result's noise, with its departure, at the %s",
  async (plane) => {
    const cases = await moreSourcesCases(realFile(), 'line');
    for (const { input } of [cases[0], cases[3], cases[5]]) {
      const result = extract(input, { plane });
      expect(result.departure.size).toBeGreaterThan(0);
      const folder = scratchDir();
      await writeExports([{ jobId: 'real', index: 0, labels: {}, result }], ['spice'], folder, {
        nameOf: null,
      });
      // Both grids are even, and ngspice's has the first 77 rows, two by two.
      const rows = result.noise.slice(0, 2 * POINTS - 1).filter((_, k) => k % 2 === 0);
      const { sErrors, errorsDb } = await errorsIn(folder, modelAtPlane(result), rows);
      expect(Math.max(...sErrors)).toBeLessThan(1e-5);
      expect(Math.max(...errorsDb)).toBeLessThan(0.01);
    }
  },
);

describe('ngspice on the model over bias, at biases and sizes that were not measured', () => {
  async function expectAsPredicted(model, plane, settings, withinDb) {
    const folder = scratchDir();
    put(folder, 'device.cir', formatBiasSpice(model, plane).text);
    const { noise } = model.results[0];
    const frequenciesHz = linearGrid(noise[0].frequencyHz, noise.at(-1).frequencyHz, POINTS);
    for (const setting of settings) {
      const { fingers, width: fingerWidth, ...bias } = setting;
      const result = predictFrom(model, bias, { fingers, fingerWidth, plane, frequenciesHz });
      const parameters = Object.entries(setting).map(([name, value]) => `${name}=${value}`);
      const { sErrors, errorsDb } = await errorsIn(
        folder,
        modelAtPlane(result),
        result.noise,
        27,
        parameters.join(' '),
      );
      if (process.env.F50_PRINT_ERRORS) console.log(parameters, Math.max(...sErrors), Math.max(...errorsDb));
      expect(Math.max(...sErrors)).toBeLessThan(1e-6);
      expect(Math.max(...errorsDb)).toBeLessThan(withinDb);
    }
  }

  it('gives a distributed PHEMT, by its gate voltage or by its current', async () => {
    const { points } = gridDie(1);
    const results = await extractBiases(points.map(({ input }) => input));
    const modelBy = (biasOf) =>
      biasModelOf(results.map((result, at) => ({ bias: biasOf(points[at].bias), result })));
    const settings = [
      { vgs: -0.45, vds: 1.1 },
      { vgs: -0.27, vds: 1.9, fingers: 6, width: 22e-6 },
      { vgs: -0.56, vds: 0.9, fingers: 2, width: 25e-6 },
    ];
    await expectAsPredicted(
      modelBy((bias) => bias),
      'tips',
      settings,
      0.02,
    );
    await expectAsPredicted(
      modelBy(({ vds, ids }) => ({ vds, ids })),
      'device',
      [{ ids: 0.02, vds: 1.2, fingers: 8 }],
      0.02,
    );
  });

  it('gives a leaky device that is quieter than its circuit', async () => {
    const { points } = gridDie(
      3,
      [1, 1.5, 2].map((vds) => ({ vds, vgs: -0.55 })),
    );
    const results = await extractBiases(points.map(({ input }) => input));
    const departing = results.map((result, k) => {
      const departure = {
        ...result.departure,
        size: 0.1,
        fMin: [-0.08, 0.02],
        curvature: [-0.1],
        gammaRe: [0.03 * k],
        gammaIm: [0.05],
      };
      return {
        bias: points[k].bias,
        result: { ...result, departure, model: { ...result.model, leakage: { gateCurrent: -2e-5 } } },
      };
    });
    await expectAsPredicted(
      biasModelOf(departing),
      'tips',
      [{ vds: 1.2 }, { vds: 1.7, fingers: 2, width: 40e-6 }],
      0.02,
    );
  });

  it('gives a measured HEMT with ionisation', async () => {
    const model = biasModelOf(await hemtResults(realFile(), true));
    await expectAsPredicted(model, 'tips', [{ vds: 0.3 }, { vds: 0.85, fingers: 2, width: 75e-6 }], 0.02);
  });

  it('gives a device with every extension, whose delay changes its sign', async () => {
    const { points } = gridDie(
      2,
      [1, 1.5, 2].map((vds) => ({ vds, vgs: -0.4 })),
    );
    const results = await extractBiases(points.map(({ input }) => input));
    const extended = results.map((result, k) => {
      const { intrinsic } = result.model;
      const changes = {
        substrate: { ...substrate, rsub: 200 + 50 * k },
        ionisation: { ...ionisation, gm: 0.002 * k },
        conductances: { ggs: 1e-4 * k, ggd: 0 },
        leakage: { gateCurrent: -1e-6 * 4 ** k, drainShare: k / 2 },
      };
      const model = {
        ...result.model,
        ...changes,
        package: packaging,
        intrinsic: { ...intrinsic, tau: (k - 1) * 3e-13 },
      };
      return { bias: points[k].bias, result: { ...result, model } };
    });
    await expectAsPredicted(
      biasModelOf(extended),
      'tips',
      [{ vds: 1 }, { vds: 1.2 }, { vds: 1.8, fingers: 6 }],
      0.02,
    );
  });
});
