import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ngspiceDeck, withSpiceSources } from '../../../evidence/speed/ngspice-deck.js';
import { randomTrial } from '../../../evidence/validation/devices.js';
import { randomPackagedModel } from '../../../evidence/validation/technologies/packaged.js';
import { noiseFactor } from '../../../evidence/validation/score.js';
import { modelNoise, modelSParameters } from '../../../src/fet/circuit/model.js';
import { Complex, distance } from '../../../src/rf/complex.js';
import { linearGrid } from '../../../src/rf/interpolate.js';
import { BOLTZMANN_J_PER_K, T0_K, toDb } from '../../../src/rf/units.js';
import { scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';

const GRID_HZ = linearGrid(1e9, 41e9, 11);
const BAND = 'lin 11 1e9 41e9';
/** Not on one circle, so together they fix all four noise parameters. */
const SOURCES = [
  { ohms: 50, henries: 0 },
  { ohms: 15, henries: 0 },
  { ohms: 200, henries: 0 },
  { ohms: 30, henries: 0.4e-9 },
];

async function simulate(model) {
  const folder = scratchDir();
  const commands = [
    ...[`ac ${BAND}`, 'wrdata forward v(port1) v(port2)', 'alter V1 ac=0', 'alter V2 ac=2'],
    ...[`ac ${BAND}`, 'wrdata reverse v(port1) v(port2)', 'alter V2 ac=0', 'alter V1 ac=1'],
    ...SOURCES.flatMap(({ ohms, henries }, k) => [
      ...[`alter Rsource ${ohms}`, `alter Lsource ${henries}`, `noise v(port2) V1 ${BAND}`],
      ...['setplot previous', `wrdata noise${k} inoise_spectrum`],
    ]),
  ];
  writeFileSync(join(folder, 'fet.cir'), ngspiceDeck(model, commands));
  const { status, stderr } = await run('ngspice', ['-b', 'fet.cir'], { cwd: folder });
  expect(status, stderr).toBe(0);
  return (name) => {
    const lines = readFileSync(join(folder, name), 'utf8').trim().split('\n');
    expect(lines).toHaveLength(GRID_HZ.length);
    return lines.map((line) => line.trim().split(/\s+/).map(Number));
  };
}

/** Odd seeds are on the wafer; even ones leak, and sit on lossy pads in a package. */
function deviceOf(seed) {
  const chip = withSpiceSources(randomTrial(seed, []).model);
  const geometry = { ...chip.geometry, slices: seed };
  if (seed % 2 === 1) return { ...chip, geometry };
  const outer = { ...randomPackagedModel(seed).package, rg: 0.4, rd: 0.7, rpg: 30, rpd: 90, cpgd: 3e-15 };
  return { ...chip, geometry, package: outer, leakage: { gateCurrent: -seed * 1e-6 } };
}

it.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])(
  'agrees with ngspice on a random FET of %i slices',
  async (seed) => {
    const model = deviceOf(seed);
    const table = await simulate(model);
    const [forward, reverse] = [table('forward'), table('reverse')];
    modelSParameters(model, GRID_HZ).forEach(({ s11, s12, s21, s22 }, k) => {
      expect(distance(s11, { re: forward[k][1] - 1, im: forward[k][2] })).toBeLessThan(1e-7);
      expect(distance(s21, { re: forward[k][4], im: forward[k][5] })).toBeLessThan(1e-7);
      expect(distance(s12, { re: reverse[k][1], im: reverse[k][2] })).toBeLessThan(1e-7);
      expect(distance(s22, { re: reverse[k][4] - 1, im: reverse[k][5] })).toBeLessThan(1e-7);
    });
    SOURCES.forEach(({ ohms, henries }, source) => {
      const inputVolts = table(`noise${source}`);
      modelNoise(model, GRID_HZ).forEach((noise, k) => {
        const impedance = new Complex(ohms, 2 * Math.PI * noise.frequencyHz * henries);
        const gamma = impedance.sub(50).div(impedance.add(50));
        const simulated = 1 + inputVolts[k][1] ** 2 / (4 * BOLTZMANN_J_PER_K * T0_K * ohms);
        expect(Math.abs(toDb(noiseFactor(noise, gamma) / simulated))).toBeLessThan(1e-5);
      });
    });
  },
);
