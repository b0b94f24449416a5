import { expect, test } from 'vitest';
import { createBench } from '../../sims/physics/bench.js';
import { PERFECT_LAYOUT, receiver } from '../../sims/physics/chain.js';
import { cascade, delayed, passiveTwoPort, through } from '../../sims/physics/circuit/waves.js';
import { PARASITICS } from '../../sims/physics/phemt.js';
import { rms } from '../../src/numerics/statistics.js';
import { absSquared, distance } from '../../src/rf/complex.js';
import { toDb } from '../../src/rf/units.js';
import { exactBench, readPower, readS } from '../support/simulated-bench.js';

const HZ = 40e9;
const seeds = Array.from({ length: 300 }, (_, seed) => seed);
const on = (target, read) => (bench) => {
  bench.place(target);
  return read(bench);
};
const lossDb = (s) => toDb(absSquared(s.s21));

test.each([
  ['ENR table', 0.08, (bench) => bench.characterisation([17e9]).enr[0].enrDb],
  ['path file', 0.08, (bench) => lossDb(bench.characterisation([17e9]).inputPath[0])],
  ['device file', 0.1, (bench) => bench.characterisation([]).parasitics.access.rs / PARASITICS.access.rs],
  [
    'directivity, with a contact',
    Math.hypot(0.006 / Math.SQRT2, 0.001),
    on('load', (bench) => readS(bench, HZ).s22.re),
  ],
  ['tracking, with two contacts', Math.hypot(0.03, 0.012), on('thru', (bench) => lossDb(readS(bench, HZ)))],
  [
    'gain after a calibration',
    0.05,
    (bench) => {
      const read = () => toDb(readPower(bench, 17e9, { input: 'none' }));
      const [before] = [on('load', read)(bench), bench.place('nominal')];
      return on('load', read)(bench) - before;
    },
  ],
])('over many benches the error of the %s is %f', (_, sigma, read) => {
  const errors = seeds.map((seed) => {
    const [ordinary, without] = [1, 0].map((errorScale) =>
      read(exactBench({ seed, kind: 'ordinary', errorScale, waferDiameterDies: 1 })),
    );
    return ordinary - without;
  });
  expect(Math.abs(rms(errors) / sigma - 1)).toBeLessThan(0.158);
});

test('a seed fixes the errors, and the thru is 1 ps long', () => {
  const files = (seed) => createBench({ seed, kind: 'ordinary' }).characterisation([HZ]);
  expect(files(3)).toEqual(files(3));
  expect(files(3).enr).not.toEqual(files(4).enr);
  const { s21 } = on('thru', (bench) => readS(bench, HZ))(exactBench({ kind: 'ordinary', errorScale: 0 }));
  expect(distance(s21, delayed(1, 1e-12, HZ))).toBeLessThan(1e-12);
});

test("two passive two-ports in cascade have Bosma's noise, and an active one acts as it does on its own", () => {
  const [a, b] = [1, 2].map((k) =>
    passiveTwoPort(delayed(0.2, k * 3e-12, HZ), delayed(0.7, 5e-12, HZ), delayed(-0.25, k * 7e-12, HZ), 300),
  );
  const both = cascade(a, b);
  const thermal = passiveTwoPort(both.s11, both.s21, both.s22, 300);
  expect(
    [both.c11 - thermal.c11, both.c22 - thermal.c22, distance(both.c12, thermal.c12)]
      .map(Math.abs)
      .every((error) => error < 1e-10),
  ).toBe(true);
  const [source, amplifier] = [{ gamma: delayed(0.5, 9e-12, HZ), waveK: 900 }, receiver(HZ, PERFECT_LAYOUT)];
  expect(
    through(source, cascade(a, amplifier)).waveK / through(through(source, a), amplifier).waveK,
  ).toBeCloseTo(1, 10);
});
