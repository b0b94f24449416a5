import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import {
  errorsOf,
  fittedSet,
  INTRINSIC,
  roughnessOf,
  SETS,
} from '../../../evidence/validation/bias/measured-sets.js';
import { median } from '../../../src/numerics/statistics.js';
import { readDevice } from '../../../src/formats/device-file.js';
import { readMultiBias } from '../../../src/formats/multi-bias/multi-bias.js';
import { invert, subtract } from '../../../src/rf/matrix2.js';
import { sToY } from '../../../src/rf/two-port.js';
import { realFile, scratchDir } from '../../support/paths.js';
import { f50 } from '../../support/run.js';

describe("Chalmers's measured FET", () => {
  it('has one shell, and at every hot bias a close circuit whose elements vary smoothly', async () => {
    const fits = await fittedSet(realFile(), SETS.Chalmers);
    expect(fits).toHaveLength(72);
    expect(Math.max(...fits.flatMap((fit) => errorsOf(fit, fit.model)))).toBeLessThan(0.05);
    for (const name of INTRINSIC) {
      const least = Math.min(...fits.map(({ model }) => model.intrinsic[name]));
      expect(least, name).toBeGreaterThanOrEqual(0);
      // These data do not resolve rgd, an ohm or so behind 60 Ω or more of reactance: it rests on its bound.
      if (name === 'rgd') continue;
      expect(least, name).toBeGreaterThan(0);
      expect(median(roughnessOf(fits, name)), name).toBeLessThan(0.02);
    }
  });

  it('gives a device file and a table of circuits from one command', async () => {
    const [out, circuits] = ['device.json', 'circuits.csv'].map((name) => join(scratchDir(), name));
    const file = realFile('on-wafer', 'chalmers-FP1_cold-and-hot.mdif');
    const { status } = await f50(['shell', '--sparams', file, '--out', out, '--circuits', circuits]);
    expect(status).toBe(0);
    expect(Object.keys(await readDevice(out))).toEqual(['schema', 'pads', 'access', 'sigma']);
    expect(readFileSync(circuits, 'utf8').trim().split('\n')).toHaveLength(73);
  });
});

it("gives IHP's dummies on silicon lossy pads that agree with open-short de-embedding", async () => {
  const [open, short] = ['dummy_open_D53.mdm', 'dummy_short_D63.mdm'].map((name) =>
    realFile('on-wafer', 'ihp-sg13g2-hbt', name),
  );
  const out = join(scratchDir(), 'device.yaml');
  expect((await f50(['shell', '--open', open, '--short', short, '--out', out])).status).toBe(0);
  const { pads, package: outer } = await readDevice(out);

  const admittanceAt30Ghz = async (file) =>
    sToY((await readMultiBias(file))[0].network.find(({ frequencyHz }) => frequencyHz === 30e9));
  const y = await admittanceAt30Ghz(open);
  const z = invert(subtract(await admittanceAt30Ghz(short), y));
  const omega = 2 * Math.PI * 30e9;
  const pairs = [
    [pads.cpg + outer.cg, y[0].add(y[1])],
    [pads.cpd + outer.cd, y[3].add(y[1])],
    [outer.cpgd, y[1].neg()],
    [pads.lg, z[0].sub(z[1])],
    [pads.ld, z[3].sub(z[1])],
    [pads.ls, z[1]],
  ];
  for (const [fitted, direct] of pairs) expect(Math.abs((fitted * omega) / direct.im - 1)).toBeLessThan(0.1);
  expect(outer.rpg).toBeGreaterThan(10);
});

it("asks for an open dummy where a MOSFET's body passes for its pads, and later bars cover the truth", async () => {
  const [folder, file] = [
    scratchDir(),
    (name) => realFile('foundry', 'sky130-nfet-in-pads-with-cold-sweeps', name),
  ];
  const device = join(folder, 'device.json');
  const { stderr } = await f50([
    'parasitics',
    '--pinched',
    file('pinched.s2p'),
    '--forward',
    file('forward.s2p'),
    '--out',
    device,
  ]);
  expect(stderr).toMatch(/open dummy \[needs-open-dummy\]/);
  const files = [
    '--sparams',
    file('measured.s2p'),
    '--nf',
    file('f50.csv'),
    '--reference',
    file('truth-device-plane.csv'),
  ];
  const { stdout } = await f50([
    'extract',
    ...files,
    '--device',
    device,
    '--plane',
    'device',
    '--out',
    folder,
    '--json',
  ]);
  expect(
    Math.max(
      ...JSON.parse(stdout).reference.noise.flatMap(({ sigmas }) => Object.values(sigmas).map(Math.abs)),
    ),
  ).toBeLessThan(2);
});
