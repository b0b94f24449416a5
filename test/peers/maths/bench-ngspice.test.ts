import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { noiseFactor } from '../../../evidence/validation/score.js';
import { fetNetwork } from '../../../sims/physics/circuit/fet-circuit.js';
import { noiseParametersOf } from '../../../sims/physics/circuit/waves.js';
import { NOMINAL_TRAITS, Phemt } from '../../../sims/physics/phemt.js';
import { distance } from '../../../src/rf/complex.js';
import { scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';
import { numericRows, truthModel } from '../../support/simulated-bench.js';

/** ngspice's value, so that its own rounding of the constant does not count as an error. */
const BOLTZMANN = 1.38064852e-23;

/** A voltage of 4k·`ohmKelvin` V²/Hz at the node. */
const noiseVoltage = (node, ohmKelvin, temperature) => `R${node} ${node} 0 ${ohmKelvin / temperature}`;

/** The delay and the correlation have constant parts only at one frequency, so each has its own deck. */
function cell({ intrinsic: x, access, noise, junctions, temperature }, cells, hz) {
  const at = (polynomial) => polynomial.reduce((sum, term, order) => sum + term * (hz / 1e9) ** order, 0);
  const [ri, rds, omega] = [x.ri * cells, x.rds * cells, 2 * Math.PI * hz];
  // The drain noise is β·e and a remainder that is independent of e.
  const [betaRe, betaIm] = [at(noise.tcRe), -at(noise.tcIm)].map(
    (tc) => tc / at(noise.tg) / Math.sqrt(ri * rds),
  );
  const remainderK = at(noise.td) - (at(noise.tcRe) ** 2 + at(noise.tcIm) ** 2) / at(noise.tg);
  const complexGain = (name, control, re, im) => [
    `G${name} di si ${control} ${re}`,
    `Gq${name} 0 q${name} ${control} 1`,
    `Lq${name} q${name} 0 ${1 / omega}`,
    `Gj${name} di si q${name} 0 ${im}`,
  ];
  const junction = (name, node, { siemens, noiseKS }) => [
    `Rj${name} g ${node} ${cells / siemens} noisy=0`,
    noiseVoltage(`n${name}`, 1, temperature),
    `Gn${name} g ${node} n${name} 0 ${Math.sqrt(noiseKS / cells)}`,
  ];
  return [
    '.subckt cell g d s',
    `Cgs g c ${x.cgs / cells}`,
    `Ri c e ${ri} noisy=0`,
    'Ee e si ne 0 1',
    noiseVoltage('ne', at(noise.tg) * ri, temperature),
    noiseVoltage('ni', remainderK * rds, temperature),
    `Gi di si ni 0 ${1 / rds}`,
    ...complexGain('b', 'ne 0', betaRe, betaIm),
    ...complexGain(
      'm',
      'g c',
      (x.gm / cells) * Math.cos(omega * x.tau),
      (-x.gm / cells) * Math.sin(omega * x.tau),
    ),
    `Cgd g f ${x.cgd / cells}`,
    `Rgd f di ${x.rgd * cells}`,
    `Rds di si ${rds} noisy=0`,
    `Cds di si ${x.cds / cells}`,
    `Rd di d ${access.rd * cells}`,
    `Rs si s ${access.rs * cells}`,
    ...(junctions ? [...junction('s', 'c', junctions.source), ...junction('d', 'f', junctions.drain)] : []),
    '.ends',
  ];
}

function fingers({ geometry: { fingers, fingerWidth, slices }, electrodes: e }) {
  const pairs = ['gd', 'gs', 'ds'];
  const self = (line) => e[`l${line}${line}`];
  return Array.from({ length: slices + 1 }, (_, k) => {
    const length = ((k === 0 || k === slices ? 0.5 : 1) * fingerWidth) / slices / fingers;
    const lines = [...'gds'].flatMap((n) => [
      `Re${n}${k} ${n}${k} m${n}${k} ${e[`r${n}${n}`] * length}`,
      `Le${n}${k} m${n}${k} ${n}${k + 1} ${self(n) * length}`,
    ]);
    const couplings = pairs.map(
      ([a, b]) => `K${a}${b}${k} Le${a}${k} Le${b}${k} ${e[`m${a}${b}`] / Math.sqrt(self(a) * self(b))}`,
    );
    const shunts = pairs.map(
      ([a, b]) => `Ce${a}${b}${k} ${a}${k} ${b}${k} ${(e[`c${a}${b}`] * fingerWidth * fingers) / slices}`,
    );
    return [...lines, ...couplings, ...(k === 0 ? [] : [...shunts, `X${k} g${k} d${k} s${k} cell`])];
  }).flat();
}

async function simulate(circuit, hz, source) {
  const { pads, geometry, temperature } = circuit;
  const deck = [
    'FET',
    `.options temp=${temperature - 273.15} tnom=${temperature - 273.15}`,
    ...cell(circuit, geometry.slices, hz),
    ...fingers(circuit),
    ...[`Cpg in 0 ${pads.cpg}`, `Rpg in pg ${pads.rg}`, `Lpg pg g0 ${pads.lg}`],
    ...[`Cpd out 0 ${pads.cpd}`, `Rpd out pd ${pads.rd}`, `Lpd pd d${geometry.slices + 1} ${pads.ld}`],
    ...[`Rps s0 ps ${pads.rs}`, `Lps ps 0 ${pads.ls}`, 'Rload out 0 50 noisy=0'],
    ...[
      'V1 v 0 dc 0 ac 2',
      `Rsource v w ${source.re} noisy=0`,
      `Lsource w in ${source.im / (2 * Math.PI * hz)}`,
    ],
    ...['.control', 'set numdgt=12', `ac lin 1 ${hz} ${hz}`, 'wrdata ac.txt v(in) v(out)'],
    ...[`noise v(out) V1 lin 2 ${hz} ${2 * hz}`, 'setplot noise1', 'wrdata noise.txt onoise_spectrum'],
    ...['quit', '.endc', '.end'],
  ];
  const cwd = scratchDir();
  writeFileSync(join(cwd, 'fet.cir'), deck.join('\n'));
  const { status, stderr } = await run('ngspice', ['-b', 'fet.cir'], { cwd });
  expect(status, stderr).toBe(0);
  const [ac, noise] = ['ac.txt', 'noise.txt'].map(
    (file) => numericRows(readFileSync(join(cwd, file), 'utf8'))[0],
  );
  const s21 = { re: ac[4], im: ac[5] };
  const addedK = (4 * noise[1] ** 2) / (s21.re ** 2 + s21.im ** 2) / (4 * BOLTZMANN * source.re);
  return { s11: { re: ac[1] - 1, im: ac[2] }, s21, nfDb: 10 * Math.log10(1 + addedK / 290) };
}

const die = (vgs, vds, traits) =>
  new Phemt('depletion', { ...NOMINAL_TRAITS, ...traits }).circuit({ vgs, vds });

describe.each([
  [
    'a wide FET in 3 slices',
    { ...truthModel('phemt-2x150'), geometry: { fingers: 2, fingerWidth: 15e-5, slices: 3 } },
  ],
  ['the nominal die at low current', die(-0.65, 2)],
  ['a leaky die', die(-0.3, 1.2, { leakageA: 5e-4 })],
  ['the cold FET driven forward', die(0.8, 0)],
])('ngspice and the simulator, on %s,', (_name, circuit) => {
  it.each([10e6, 7e9, 50e9])('agree at %d Hz, from four sources', async (hz) => {
    const waves = fetNetwork(circuit)(hz);
    for (const [re, im] of [
      [50, 0],
      [15, 0],
      [120, 90],
      [30, -60],
    ]) {
      const peer = await simulate(circuit, hz, { re, im });
      const norm = (re + 50) ** 2 + im ** 2;
      const gamma = { re: (re * re + im * im - 2500) / norm, im: (100 * im) / norm };
      expect(
        Math.abs(10 * Math.log10(noiseFactor(noiseParametersOf(waves), gamma)) - peer.nfDb),
      ).toBeLessThan(1e-4);
      if (re !== 50) continue;
      expect(distance(waves.s11, peer.s11)).toBeLessThan(1e-7);
      expect(distance(waves.s21, peer.s21)).toBeLessThan(1e-7);
    }
  });
});
