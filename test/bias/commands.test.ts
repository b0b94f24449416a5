import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { gridDie } from '../../evidence/validation/bias/grid.js';
import { solveFet } from '../../sims/physics/circuit/fet-circuit.js';
import { readMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { formatTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { swapPorts } from '../../src/rf/two-port.js';
import { put } from '../support/formats.js';
import { NOMINAL, startLab } from '../support/lab.js';
import { readReport } from '../support/page.js';
import { ROOT, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { run } from '../support/run.js';

const GRID_HZ = linearGrid(2e9, 40e9, 20);
const BIASES = [1, 2].flatMap((vds) => [-0.5, -0.3].map((vgs) => ({ vgs, vds })));
const { points, circuitAt } = gridDie(3, BIASES, GRID_HZ);
const nameOf = ({ vgs, vds }) => `fet_Vgs_${vgs}V_Vds_${vds}V`;
const tableOf = (out) => parse(readFileSync(join(out, 'elements.csv')), { columns: true });

function measuredFolder(change = (row) => row) {
  const folder = scratchDir();
  for (const { bias, input } of points) {
    put(folder, `in/${nameOf(bias)}.s2p`, formatTouchstone({ network: input.sParameters.map(change) }));
    const rows = input.noiseFigures.map(({ frequencyHz, nfDb, gamma }) =>
      [frequencyHz, nfDb, gamma.re, gamma.im].join(),
    );
    put(folder, `in/${nameOf(bias)}.csv`, ['frequency_hz,nf_db,gamma_re,gamma_im', ...rows].join('\n'));
  }
  return {
    folder,
    files: join(folder, 'in'),
    out: join(folder, 'out'),
    device: put(folder, 'device.json', JSON.stringify(points[0].input.device)),
  };
}

describe('f50 circuit', () => {
  it('writes each element with its sigma, prints the form, and loses no sweep to a damaged one', async () => {
    const { files, out, device } = measuredFolder();
    put(files, 'fet_Vgs_0V_Vds_3V.s2p', '# Hz S RI R 50\n1 2 3');
    const { status, stdout, stderr } = await command([
      'circuit',
      '--sparams',
      files,
      '--device',
      device,
      '--out',
      out,
    ]);
    expect([status, stdout, stderr]).toEqual([
      1,
      expect.stringContaining('form is plain; 4 biases share it'),
      expect.stringContaining('1 of 5 devices failed'),
    ]);
    const rows = tableOf(out);
    expect(rows.map(({ verdict, form }) => [verdict, form])).toEqual(Array(4).fill(['trusted', 'plain']));
    for (const row of rows) {
      const { gm } = circuitAt({ vgs: Number(row.vgs_v), vds: Number(row.vds_v) }).intrinsic;
      expect(Math.abs(row['intrinsic.gm'] - gm)).toBeLessThan(2 * row['sigma_intrinsic.gm']);
      expect(Number(row.s_error)).toBeLessThan(0.02);
    }
    expect(readReport(join(out, 'report.html')).points.map(({ fit }) => fit.modelledS.length)).toEqual([
      20, 20, 20, 20,
    ]);
  });

  it("takes the parasitics from a die's cold sweeps, unless told not to", async () => {
    const { files, out } = measuredFolder();
    for (const vgs of [-1.5, 0.7])
      put(
        files,
        `${nameOf({ vgs, vds: 0 })}.s2p`,
        formatTouchstone({ network: solveFet(circuitAt({ vgs, vds: 0 }), GRID_HZ).sParameters }),
      );
    const sigmaWith = async (...flags) => {
      await command(['circuit', '--sparams', files, '--out', out, ...flags]);
      expect(tableOf(out)).toHaveLength(4);
      return Number(tableOf(out)[0]['sigma_pads.ld']);
    };
    expect(await sigmaWith()).toBeLessThan((await sigmaWith('--without-cold')) / 2);
  });

  it('says what to do about swapped ports, a wrong form and a missing file, and writes nothing', async () => {
    const { files, out } = measuredFolder(swapPorts);
    const file = join(files, `${nameOf(BIASES[0])}.s2p`);
    for (const [args, message] of [
      [[file], /add --swap-ports/],
      [[file, '--form', 'bulk'], /choices are plain, lossy-pads/],
      [[`${file}x`], /s2px/],
    ]) {
      const { status, stderr } = await command(['circuit', '--out', out, '--sparams', ...args]);
      expect([status, stderr, existsSync(out)]).toEqual([2, expect.stringMatching(message), false]);
    }
    const { stdout } = await command([
      'circuit',
      '--out',
      out,
      '--sparams',
      file,
      '--swap-ports',
      '--form',
      'ionisation',
      '--json',
    ]);
    expect(JSON.parse(stdout).members[0].circuit).toEqual({ form: ['ionisation'], biases: 1 });
  });
});

it('a multi-bias extraction gives a prediction at another bias, and a model for a simulator', async () => {
  const { folder, files, out, device } = measuredFolder();
  await command(['extract', '--sparams', files, '--nf', files, '--device', device, '--out', out]);
  expect(new Set(tableOf(out).map((row) => row['pads.lg'])).size).toBe(1);
  // What an earlier extraction left in the folder is no part of this one.
  put(out, 'stale/result.json', '{}');

  const predicted = join(folder, 'predicted');
  const { stdout } = await command([
    'predict',
    out,
    '--bias',
    'vds=1.5,vgs=-400m',
    '--fingers',
    '6',
    '--out',
    predicted,
  ]);
  expect(stdout).toMatch(/of 6 × 15 µm at vgs -0.4 V, vds 1.5 V/);
  const result = JSON.parse(readFileSync(join(predicted, 'result.json'), 'utf8'));
  expect([result.bias, result.noise.map(({ frequencyHz }) => frequencyHz)]).toEqual([
    { vgs: -0.4, vds: 1.5 },
    GRID_HZ,
  ]);

  const { stderr } = await command([
    'model',
    out,
    '--vgs',
    '-0.5:-0.3:3',
    '--vds',
    '1.5,2.5',
    '--fingers',
    '6',
    '--out',
    predicted,
  ]);
  expect(stderr).toMatch(/3 of the MDIF's biases go beyond/);
  const blocks = await readMultiBias(join(predicted, 'model.mdf'));
  expect(blocks.map(({ variables }) => variables)).toEqual(
    [-0.5, -0.4, -0.3].flatMap((Vgs_V) => [1.5, 2.5].map((Vds_V) => ({ Vgs_V, Vds_V }))),
  );
  expect(blocks[2].noise[7].nfMinDb).toBeCloseTo(result.noise[7].nfMinDb, 8);
  expect(readFileSync(join(predicted, 'model.cir'), 'utf8')).toMatch(
    /^\.subckt fet gate drain source params: vgs=-0.4 vds=1.5 fingers=4 width=0.000015$/m,
  );

  for (const [args, message] of [
    [[out, '--out', predicted], /is a folder.*--bias/],
    [[join(predicted, 'result.json'), '--bias', 'vds=1', '--out', folder], /needs the folder/],
    [[out, '--bias', 'vds=1,vgs=-0.4', '--out', out], /would be written over/],
    [[out, '--bias', 'vds=1,vbs=0', '--out', predicted], /vbs/],
  ])
    expect(await command(['predict', ...args])).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
});

it("a job's points share one circuit, in the form that it asks for, and its export can be predicted from", async () => {
  const lab = await startLab();
  await lab.measure({
    id: 'die',
    form: ['conductances'],
    bias: [0.008, 0.012, NOMINAL.ids].map((ids) => ({ vds: 1.5, ids })),
  });
  const out = join(lab.folder, 'exported');
  await command(['export', '--data', lab.dataDir, '--all', '--format', 'json,elements', '--out', out]);
  const rows = tableOf(out);
  expect([rows.map(({ form }) => form), new Set(rows.map((row) => row['access.rs'])).size]).toEqual([
    Array(3).fill('conductances'),
    1,
  ]);
  const { stdout } = await command([
    'predict',
    out,
    '--bias',
    'ids=10m',
    '--out',
    join(lab.folder, 'predicted'),
    '--json',
  ]);
  const { prediction, flags } = JSON.parse(stdout);
  expect(prediction.bias.vgs).toBeGreaterThan(Number(rows[0].vgs_v));
  expect(prediction.bias.vgs).toBeLessThan(Number(rows[1].vgs_v));
  expect(flags.map(({ code }) => code)).not.toContain('extrapolated');
});

it("the library's messages name its own arguments", async () => {
  const { folder, files, out } = measuredFolder(swapPorts);
  const [sparams, table] = [
    join(files, `${nameOf(BIASES[0])}.s2p`),
    put(folder, 'odd.csv', 'frequency_hz,x,y\n1e9,1,2\n'),
  ];
  const script = `
    import * as f50 from ${JSON.stringify(pathToFileURL(join(ROOT, 'dist', 'src', 'index.js')))};
    const [sparams, table, files, out] = ${JSON.stringify([sparams, table, files, out])};
    for (const call of [
      () => f50.circuitFiles({ sparams, out }),
      () => f50.readNoiseFigures(table),
      () => f50.extractFiles({ sparams, nf: [files], out }),
      () => f50.extractParasiticsFiles({ out }),
    ]) await call().catch((error) => console.log(error.message));`;
  const { stdout } = await run(process.execPath, ['--input-type=module', '-e', script]);
  expect(stdout.trim().split('\n')).toEqual(
    [/add `swapPorts`/, /`column: \['nf=HEADING'\]`/, /`nf` .* `sparams`/, /`pinched`/].map((each) =>
      expect.stringMatching(each),
    ),
  );
  expect(stdout).not.toMatch(/\s--[a-z]/);
});

it('a CITIfile may leave arrays empty, but not one of its matrix', async () => {
  const citi = (s22) =>
    [
      'CITIFILE A.01.01',
      'NAME A',
      'VAR freq MAG 1',
      ...['S[1,1]', 'S[1,2]', 'S[2,1]', 'S[2,2]', 'sopt'].map((name) => `DATA ${name} RI`),
      'VAR_LIST_BEGIN\n1e9\nVAR_LIST_END',
      ...['0.1,0', '0,0', '2,0', s22, ''].map((row) => `BEGIN\n${row}\nEND`),
    ].join('\n');
  const [{ network, noise }] = await readMultiBias(put(scratchDir(), 'a.citi', citi('0.5,0')));
  expect([network[0].s22.re, noise]).toEqual([0.5, []]);
  await expect(readMultiBias(put(scratchDir(), 'b.citi', citi('')))).rejects.toThrow(/has 0 values/);
});
