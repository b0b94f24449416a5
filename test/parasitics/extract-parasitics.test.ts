import { describe, expect, it } from 'vitest';
import { PARASITICS } from '../../sims/physics/phemt.js';
import { deviceSchema } from '../../src/fet/circuit/device.js';
import { extractParasitics } from '../../src/fet/parasitics/extract-parasitics.js';
import { recogniseSweeps } from '../../src/fet/parasitics/sweeps.js';
import { rms } from '../../src/numerics/statistics.js';
import { Complex } from '../../src/rf/complex.js';
import { add } from '../../src/rf/matrix2.js';
import { sToY, swapPorts } from '../../src/rf/two-port.js';
import { seeded } from '../calibration/wave-bench.js';
import { yToS } from '../support/closed-forms.js';
import { coldBench, LAYOUT_ONLY } from './cold-fet.js';
import { fitCircuit } from '../support/reference-cases.js';

const NO_FET = { pinchedOff: [], forward: [] };
const { cold, dummies, at, intrinsicAt } = coldBench();
const codes = ({ flags }) => flags.map(({ code }) => code);
const withoutFeeds = (parasitics) => ({
  pads: { ...parasitics.pads, rs: 0, rd: 0 },
  access: { rs: parasitics.access.rs + parasitics.pads.rs, rd: parasitics.access.rd + parasitics.pads.rd },
});
const valueOf = (device, name) => name.split('.').reduce((part, key) => part[key], device);
const expectNear = (device, truth, names, share) =>
  names.forEach((name) =>
    expect(Math.abs(valueOf(device, name) / valueOf(truth, name) - 1), name).toBeLessThan(share),
  );
const MAIN = ['pads.cpg', 'pads.cpd', 'pads.lg', 'pads.ld', 'access.rs', 'access.rd'];

describe('a shell', () => {
  it('is exact from error-free dummies and cold sweeps, and counts no electrode twice', () => {
    const exact = coldBench({ traceNoise: 0 });
    const result = extractParasitics({
      ...exact.cold,
      ...exact.dummies,
      base: LAYOUT_ONLY,
      temperatureK: 300,
    });
    expect(result.elements).toHaveLength(10);
    expectNear(
      result.device,
      PARASITICS,
      result.elements.map(({ name }) => name),
      0.005,
    );
    expect(deviceSchema.parse(result.device)).toMatchObject({ ...LAYOUT_ONLY, temperature: 300 });
    expect(result.device.package).toBeUndefined();
    expect(result.flags).toEqual([]);
  });

  it('comes from cold sweeps alone, and gives the right intrinsic elements at a hot bias', () => {
    const { device } = extractParasitics({ ...cold, base: LAYOUT_ONLY });
    expectNear(device, withoutFeeds(PARASITICS), MAIN, 0.1);
    const { circuit } = fitCircuit(at(-0.3, 1.2).network, device);
    const names = ['cgs', 'cgd', 'gm', 'rds'].map((key) => `intrinsic.${key}`);
    expectNear(circuit, { intrinsic: intrinsicAt(-0.3, 1.2) }, names, 0.05);
  });

  it('has sigmas that cover its errors over random parasitics', () => {
    const errors = Array.from({ length: 10 }, (_, seed) => {
      const { uniform } = seeded(seed + 50);
      const varied = (values) =>
        Object.fromEntries(
          Object.entries(values).map(([key, value]) => [key, value * 2 ** (2 * uniform() - 1)]),
        );
      const parasitics = { ...PARASITICS, pads: varied(PARASITICS.pads), access: varied(PARASITICS.access) };
      const { elements } = extractParasitics({ ...coldBench({ seed, parasitics }).cold, base: LAYOUT_ONLY });
      return elements.map(
        ({ name, value, sigma }) => (value - valueOf(withoutFeeds(parasitics), name)) / sigma,
      );
    }).flat();
    expect(rms(errors)).toBeGreaterThan(0.5);
    expect(rms(errors)).toBeLessThan(1.5);
  });

  it('says that the access resistances are uncertain when the electrodes are unknown, and covers them', () => {
    const result = extractParasitics(cold);
    expect(result.flags).toMatchObject([
      { code: 'shell-uncertain', message: expect.stringContaining('pads.rg') },
    ]);
    for (const { name, value, sigma } of result.elements.filter(({ name }) => name.startsWith('access'))) {
      expect(Math.abs(value - valueOf(withoutFeeds(PARASITICS), name))).toBeLessThan(2 * sigma);
    }
  });

  it('holds what the base gives, and takes its electrodes from a layout', () => {
    const base = {
      geometry: PARASITICS.geometry,
      layout: { gateThickness: 0.1e-6 },
      pads: { ls: 5e-12 },
      access: { rs: 7 },
    };
    const { device, elements } = extractParasitics({ ...cold, base });
    expect(device).toMatchObject(base);
    expect(elements.map(({ name }) => name)).not.toContain('pads.ls');
    // The finger's metal is 1 Ω, and must not appear again in the pad.
    expect(device.pads.rg).toBeLessThan(0.8);
  });

  it('is only judged when the base gives all of it', () => {
    expect(extractParasitics({ ...cold, ...dummies, base: PARASITICS })).toMatchObject({
      device: PARASITICS,
      elements: [],
      flags: [],
    });
    const wrong = { ...PARASITICS, pads: { ...PARASITICS.pads, ld: 100e-12 } };
    expect(codes(extractParasitics({ ...cold, base: wrong }))).toContain('poor-shell-fit');
  });

  it('leaves out what dummies do not measure', () => {
    const result = extractParasitics({ ...NO_FET, ...dummies });
    expectNear(result.device, PARASITICS, ['pads.cpg', 'pads.cpd', 'pads.lg', 'pads.ld', 'pads.ls'], 0.03);
    // The gate's lead alone: the fingers' own resistance is part of `access`.
    expectNear(result.device, PARASITICS, ['pads.rg'], 0.05);
    expect(result.device.access).toBeUndefined();
    expect(codes(result)).toEqual(['shell-incomplete']);
    const { pads } = extractParasitics({ ...NO_FET, openDummy: dummies.openDummy }).device;
    expect(Object.keys(pads)).toEqual(['cpg', 'cpd']);
  });

  it('gains lossy pads when the substrate conducts', () => {
    const lossy = (network) =>
      network.map((point) => {
        const y = new Complex(300, -1 / (2 * Math.PI * point.frequencyHz * 20e-15)).inverse();
        return { ...point, ...yToS(add(sToY(point), [y, Complex.ZERO, Complex.ZERO, y])) };
      });
    const input = { ...NO_FET, openDummy: lossy(dummies.openDummy), shortDummy: lossy(dummies.shortDummy) };
    const { device } = extractParasitics({ ...input, base: LAYOUT_ONLY });
    const truth = { pads: { cpg: 20e-15, lg: 32e-12 }, package: { cg: 14e-15, rpg: 300, rpd: 300 } };
    expectNear(device, truth, ['pads.cpg', 'pads.lg', 'package.cg', 'package.rpg', 'package.rpd'], 0.05);
  });

  it('keeps coupled pads whole', () => {
    const exact = coldBench({ traceNoise: 0 }).dummies;
    const coupled = (network) =>
      network.map((point) => {
        const y = new Complex(0, 2 * Math.PI * point.frequencyHz * 2e-15);
        return { ...point, ...yToS(add(sToY(point), [y, y.neg(), y.neg(), y])) };
      });
    const result = extractParasitics({
      ...NO_FET,
      openDummy: coupled(exact.openDummy),
      shortDummy: coupled(exact.shortDummy),
    });
    expectNear(
      result.device,
      { ...PARASITICS, package: { cpgd: 2e-15 } },
      ['pads.cpg', 'pads.cpd', 'package.cpgd'],
      0.002,
    );
    expect([result.device.package.cg, codes(result)]).toEqual([0, ['shell-incomplete']]);
  });

  it('ignores a spiked row, and reports it', () => {
    const network = cold.forward[0].network.map((row, index) =>
      index === 20 ? { ...row, s22: { re: 0.9, im: 0 } } : row,
    );
    const result = extractParasitics({ ...cold, forward: [{ network }], base: LAYOUT_ONLY });
    expectNear(result.device, withoutFeeds(PARASITICS), MAIN, 0.1);
    expect(result.flags).toContainEqual(
      expect.objectContaining({ code: 's-outliers', frequenciesHz: [21e9] }),
    );
  });

  it.each([
    ['nothing', {}, 'bad-data', /neither/],
    [
      'an open channel as pinched off',
      { pinchedOff: cold.forward },
      'bad-data',
      /sweep 1 is not pinched off/,
    ],
    ['a closed channel as forward', { forward: [cold.pinchedOff[0]] }, 'bad-data', /no open channel/],
    ['a hot sweep as cold', { pinchedOff: [at(-0.3, 1.2)] }, 'bad-data', /not of a passive/],
    ['the open as the short', { shortDummy: dummies.openDummy }, 'bad-data', /not a short/],
    ['the short as the open', { openDummy: dummies.shortDummy }, 'bad-data', /not an open/],
    ['two frequencies', { openDummy: dummies.openDummy.slice(0, 2) }, 'bad-data', /2 frequencies/],
    ['swapped ports', { forward: [{ network: at(0.3).network.map(swapPorts) }] }, 'ports-swapped', /port 2/],
    [
      'swapped ports with a conducting gate',
      { forward: [{ network: at(0.76).network.map(swapPorts) }] },
      'ports-swapped',
      /port 2/,
    ],
    ['electrodes with no geometry', { ...cold, base: { layout: {} } }, 'bad-device', /geometry/],
  ])('is refused from %s', (_, input, code, cause) => {
    expect(() => extractParasitics({ ...NO_FET, ...input })).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(cause) }),
    );
  });
});

it('recognises cold sweeps, and leaves out those near threshold', () => {
  const sorted = recogniseSweeps([at(-2), at(-1.5), at(-0.7), at(-0.5), at(0.3), at(0.7), at(-0.3, 1.2)]);
  const gateVolts = Object.values(sorted).map((sweeps) => sweeps.map(({ bias }) => bias.vgs));
  expect(gateVolts).toEqual([[-2, -1.5], [0.3, 0.7], [-0.3]]);
});
