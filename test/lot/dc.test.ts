import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { operatingPoint } from '../../sims/physics/dc.js';
import { NOMINAL_TRAITS, Phemt } from '../../sims/physics/phemt.js';
import { expandGrid } from '../../src/contract/bias-plan.js';
import { parseRelativeCurrent } from '../../src/rf/relative-current.js';
import { startLab } from '../support/lab.js';
import { command } from '../support/reuse/command.js';

const ALL = { vds: 1.5, idssA: {}, pinchOffV: {}, gmMaxS: {}, gateLeakageA: {} };
const WAFER = { bench: { dcDefects: 0.03 } };
const within = (actual, expected, share) => expect(Math.abs(actual / expected - 1)).toBeLessThan(share);
const dcAlone = (lab, request) => lab.run('measure', request);
const onPChannel = (lab, wanted = 'good') =>
  lab.bench.place({ ...lab.bench.diesOf(1, 2).find(({ kind }) => kind === wanted), subsite: 2 });

test("the four values are those of the device's own curve, and need no calibration and no RF", async () => {
  const lab = await startLab({ calibrated: false });
  const { load } = new Phemt('depletion', NOMINAL_TRAITS);
  const at = (vgs) =>
    operatingPoint(load, { gate: { volts: vgs, complianceA: 1 }, drain: { volts: 1.5, complianceA: 1 } })
      .bias;
  const fineV = Array.from({ length: 1201 }, (_, step) => -1.2 + step / 1000);
  const { dc, transfer, ...result } = await dcAlone(lab, { dc: ALL });
  expect(result).toMatchObject({ outcome: 'completed', passed: true, biasOff: true, points: [] });
  within(dc.idssA, at(0).ids, 1e-3);
  within(dc.gateLeakageA, -at(-1.2).igs, 0.03);
  within(dc.gmMaxS, Math.max(...fineV.map((vgs) => (at(vgs + 1e-4).ids - at(vgs).ids) / 1e-4)), 0.01);
  expect(Math.abs(dc.pinchOffV - fineV.find((vgs) => at(vgs).ids > 60e-6))).toBeLessThan(0.004);
  within(transfer.at(-1).ids, at(transfer.at(-1).vgs).ids, 1e-3);
  expect(lab.seen('raw')).toEqual([]);

  const byShare = await dcAlone(lab, { dc: { vds: 1.5, pinchOffV: { ids: '2%' } } });
  within(at(byShare.dc.pinchOffV).ids, 0.02 * at(0).ids, 0.03);
  expect(Object.keys((await dcAlone(lab, { dc: { vds: 1.5, gmMaxS: {} } })).dc)).toEqual(['gmMaxS']);
});

test('each defect gets the bin of its test, and costs no RF', async () => {
  const lab = await startLab(WAFER);
  const bins = {
    leaky: 4,
    'low-idss': 5,
    'shifted-threshold': 6,
    'low-gm': 7,
    open: 9,
    shorted: 9,
    unstable: 9,
  };
  for (const [kind, bin] of Object.entries(bins)) {
    lab.placeDie(kind);
    expect(await lab.measure({ recipe: 'lna' }), kind).toMatchObject({
      passed: false,
      bin,
      points: [],
      biasOff: true,
    });
  }
  expect(lab.seen('raw')).toEqual([]);
  lab.placeDie('low-gm');
  expect((await lab.measure({ recipe: 'lna' })).failures).toEqual([
    expect.stringMatching(/^gmMaxS is 0.02\d+, under 0.029$/),
  ]);
  lab.placeDie('good');
  const { dc, best, passed } = await lab.measure({ recipe: 'lna' });
  expect(passed).toBe(true);
  within(best.bias.ids, 0.4 * dc.idssA, 0.01);
});

test('a leaky gate ends the stage at once, and an open contact does not pass for a tight gate', async () => {
  const lab = await startLab({ calibrated: false });
  const { dc, bin } = await dcAlone(lab, { dc: { ...ALL, gateLeakageA: { max: 1e-9, failBin: 4 } } });
  expect([Object.keys(dc), bin]).toEqual([['gateLeakageA'], 4]);
  lab.placeDie('open');
  const request = { dc: { vds: 1.5, gateLeakageA: { vds: 0, vgs: -2, max: 1e-6, failBin: 4 } }, failBin: 9 };
  expect(await dcAlone(lab, request)).toMatchObject({ error: { code: 'open-contact' }, bin: 9 });
});

test("an Idss beyond the device's limit is not reached, and fails that test", async () => {
  const devices = { small: { vgsOffV: -1.2, limits: { idsMaxA: 0.015 } } };
  const lab = await startLab({
    calibrated: false,
    sections: { devices, defaultDevice: 'small', recipes: {} },
  });
  const readings = vi.spyOn(lab.bench, 'readSupply').mock.results;
  const result = await dcAlone(lab, { dc: { vds: 1.5, gmMaxS: {}, idssA: { failBin: 5 } }, failBin: 9 });
  expect(result).toMatchObject({
    error: { code: 'limit-reached' },
    bin: 5,
    dc: { gmMaxS: expect.any(Number) },
  });
  expect(readings.filter(({ value }) => value.inCompliance || value.amperes > 0.015)).toEqual([]);
});

test('DC values can grade the dies that pass', async () => {
  const lab = await startLab();
  const idss = (bin, min) => ({ bin, limits: [{ quantity: 'idssA', min }] });
  const request = { dc: { vds: 1.5, idssA: {} }, failBin: 9 };
  expect((await dcAlone(lab, { ...request, bins: [idss(1, 0.03), idss(2, 0.02)] })).bin).toBe(2);
  expect((await lab.measure({ ...request, bins: [idss(1, 0.03), idss(2, 0.02)] })).bin).toBe(2);
  expect(await lab.measure({ ...request, bins: [idss(1, 0.03)] })).toMatchObject({ bin: 9, points: [] });
});

test("bias may be a share of the die's Idss at each drain voltage, or a current for each millimetre", async () => {
  const lab = await startLab();
  const idssA = async (vds) => (await dcAlone(lab, { dc: { vds, idssA: {} } })).dc.idssA;
  const file = join(lab.folder, 'bias.yaml');
  writeFileSync(file, '- { vds: 1, ids: 20% }\n- { vds: 2.5, ids: 20 % }\n');
  const run = async (...args) =>
    JSON.parse((await command(['measure', '--json', '--broker', lab.daemon.access.url, ...args])).stdout);
  const { points, dc } = await run('--bias-file', file);
  within(points[0].bias.ids, 0.2 * (await idssA(1)), 0.01);
  within(points[1].bias.ids, 0.2 * (await idssA(2.5)), 0.01);
  within(dc.idssA, await idssA(1), 1e-3);
  within((await run('--bias', 'vds=1.5,ids=150mA/mm')).best.bias.ids, 0.009, 0.01);
  expect(expandGrid({ vds: [1], ids: { from: '10%', to: '30%', points: 3 } }).map(({ ids }) => ids)).toEqual([
    '10%',
    '20%',
    '30%',
  ]);
  for (const text of ['150mA/mm', '0.15 A/mm', '150uA/µm', '0.15mA/um'])
    within(parseRelativeCurrent(text).value, 150, 1e-12);
});

test.each([
  [{ bias: [{ vds: 1.5, ids: '1mA/mm' }], device: 'unknown' }, /needs geometry.fingers/],
  [{ bias: [{ vds: 1.5, ids: '20%' }], device: 'enhancement' }, /no Idss/],
  [{ bias: [{ vds: 1.5, ids: '900mA/mm' }] }, /over idsMaxA/],
  [{ bias: [{ vds: 1.5, ids: '20 apples' }] }, /a share of Idss/],
  [{ bias: [{ vds: 1.5, ids: '0%' }] }, /must not be 0/],
  [{ bias: [{ vds: 1.5, ids: -0.01 }] }, /must be positive/],
  [{ bias: [{ vds: -1.5, ids: 0.01 }] }, /wrong sign/],
  [{ bias: [{ vds: 1.5, ids: 0.01 }], device: 'p-channel' }, /wrong sign/],
  [{ bias: [{ vds: -3.5, ids: 0.01 }], device: 'p-channel' }, /over vdsMaxV/],
  [{ bias: [{ vds: -1.5, vgs: -1 }], device: 'p-channel' }, /under vgsMinV/],
  [{ recipe: 'p-channel', limits: [{ quantity: 'ids', max: -0.001 }] }, /magnitude/],
  [{ dc: { vds: 1.5 } }, /name at least one/],
  [{ dc: { ...ALL, vds: 4 } }, /over vdsMaxV/],
  [{ dc: { vds: 1.5, gateLeakageA: { vgs: -3 } } }, /under vgsMinV/],
  [{ dc: { vds: 1.5, idssA: { min: 2, max: 1 } } }, /cannot be at least 2/],
  [
    { dc: { vds: 1.5, idssA: { failBin: 1 } }, bins: [{ bin: 1, limits: [] }] },
    /also the bin of a die that passes/,
  ],
  [{ dc: { vds: 1.5, idssA: {} }, limits: [{ quantity: 'gmMaxS', min: 0 }] }, /not among the tests/],
  [{ dc: { vds: 1.5, idssA: {} }, limits: [{ quantity: 'nfMinDb', max: 1 }] }, /needs a bias point/],
])('%j is refused', async (request, words) => {
  const lab = await startLab({ calibrated: false });
  await expect(dcAlone(lab, request)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringMatching(words),
  });
});

describe('a p-channel FET', () => {
  test('is shut before its drain goes negative, and gives its true noise and signed biases', async () => {
    const lab = await startLab();
    onPChannel(lab);
    const settings = vi.spyOn(lab.bench, 'setSupply').mock.calls;
    const request = {
      device: 'p-channel',
      dc: { ...ALL, vds: -1.5 },
      bias: [
        { vds: -1.5, ids: '50%' },
        { vds: -1, ids: -0.004 },
        { vds: -1.5, vgs: 0.1 },
      ],
    };
    const { dc, points, passed } = await lab.measure({
      ...request,
      limits: [{ quantity: 'ids', point: 1, min: 0.0039, max: 0.0041 }],
    });
    expect(passed).toBe(true);
    expect(Object.values(dc).every((value) => value > 0)).toBe(true);
    within(points[0].bias.ids, -0.5 * dc.idssA, 0.01);
    expect(points.map(({ bias }) => Math.round(10 * bias.vds))).toEqual([-15, -10, -15]);
    for (const point of lab.seen('point')) expect(lab.errorDb(point)).toBeLessThan(0.05);
    const firstDrain = settings.findIndex(([terminal, { volts }]) => terminal === 'drain' && volts !== 0);
    expect(settings.slice(0, firstDrain).findLast(([terminal]) => terminal === 'gate')[1].volts).toBe(0.9);
    expect(settings.filter(([terminal, { volts }]) => terminal === 'drain' && volts > 0)).toEqual([]);
  });

  test.each([
    ['open', 'open-contact'],
    ['shorted', 'short-circuit'],
    ['leaky', 'gate-leakage'],
    ['unstable', 'unstable-current'],
  ])('that is %s ends with %s and bias off', async (kind, code) => {
    const lab = await startLab();
    onPChannel(lab, kind);
    const result = await lab.measure({ device: 'p-channel', bias: [{ vds: -3, ids: 0.002 }] });
    expect(result).toMatchObject({ error: { code }, biasOff: true });
  });

  test('comes to no harm under an n-channel recipe, nor an n-channel FET under its', async () => {
    const lab = await startLab();
    expect((await lab.measure({ recipe: 'p-channel' })).error.kind).toBe('device');
    onPChannel(lab);
    expect((await lab.measure({ recipe: 'lna' })).error.kind).toBe('device');
  });

  test('is characterised with its gate forward at a negative voltage, and with a layout from a file', async () => {
    const lab = await startLab();
    onPChannel(lab);
    const [file, geometry] = [join(lab.folder, 'layout.json'), { fingers: 4, fingerWidth: 15e-6, slices: 4 }];
    writeFileSync(
      file,
      JSON.stringify({
        geometry,
        electrodes: lab.bench.characterisation([]).parasitics.electrodes,
        access: { rs: 99 },
      }),
    );
    const placing = [
      '--place-with',
      `"${process.execPath}" -e "process.exit(+(process.argv[1] !== 'cold-fet'))"`,
    ];
    const args = [
      '--name',
      'p2',
      '--device',
      'p-channel',
      '--layout',
      file,
      '--steps',
      'cold-fet',
      ...placing,
    ];
    const { stdout, status } = await command([
      'characterise',
      '--json',
      '--broker',
      lab.daemon.access.url,
      ...args,
    ]);
    const { device } = JSON.parse(stdout);
    expect([status, device.file.geometry]).toEqual([0, geometry]);
    expect(device.file.access.rs).toBeLessThan(20);
    expect(lab.seen('raw').map(({ bias }) => Math.sign(bias.vgs))).toEqual([1, 1, -1, -1, -1]);
  });
});
