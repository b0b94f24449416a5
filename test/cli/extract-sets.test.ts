import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { modelNoise, modelSParameters } from '../../src/fet/circuit/model.js';
import { readMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { formatTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { formatNetworkRow } from '../../src/formats/touchstone/writer.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { toDb } from '../../src/rf/units.js';
import { put, truthModel } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';

const GRID_HZ = linearGrid(2e9, 40e9, 20);
const CASE = 'phemt-4x15-uncorrelated';

/** Devices differ in both gain and noise, so that a wrong pairing shows in the fitted gm or td. */
function device(k) {
  const base = truthModel(CASE);
  const model = {
    ...base,
    intrinsic: { ...base.intrinsic, gm: 0.01 * (k + 2) },
    noise: { ...base.noise, td: [1000 * (k + 1)] },
  };
  const nfRows = modelNoise(model, GRID_HZ).map(
    (point) => `${point.frequencyHz},${toDb(noiseFactor(point, { re: 0, im: 0 }))}`,
  );
  return { network: modelSParameters(model, GRID_HZ), nfRows };
}

const table = (k) => ['frequency_hz,nf_db', ...device(k).nfRows].join('\n');
const touchstone = (k) => formatTouchstone(device(k));
const block = (k, variables = `VAR Vds = 1.5\nVAR Vgs = ${-k / 10}`) =>
  `${variables}\nBEGIN ACDATA\n# Hz S RI R 50\n% F n11x n11y n21x n21y n12x n12y n22x n22y\n${device(k).network.map(formatNetworkRow).join('\n')}\nEND\n`;
const biasTable = (...ks) =>
  [
    'Vgs (mV),Vds (V),frequency_hz,nf_db',
    ...ks.flatMap((k) => device(k).nfRows.map((row) => `${-100 * k},1.5004,${row}`)),
  ].join('\n');

async function extract(sparams, nf, ...flags) {
  const out = join(scratchDir(), 'out');
  const fit = ['--device', fixture(CASE, 'shell.json'), '--method', 'pospieszalski'];
  const ended = await command(['extract', '--sparams', sparams, '--nf', nf, '--out', out, ...fit, ...flags]);
  const json = (...parts) => JSON.parse(readFileSync(join(out, ...parts), 'utf8'));
  const whichIn = (folder) => {
    const { intrinsic, noise } = json(folder, 'result.json').model;
    return [Math.round(100 * intrinsic.gm - 2), Math.round(noise.td[0] / 1000 - 1)];
  };
  return { ...ended, out, json, whichIn };
}

describe('f50 extract on a folder', () => {
  it('pairs files by name or by folder, and a bad member does not lose the rest', async () => {
    const folder = scratchDir();
    const files = {
      ...{
        'die1.s2p': touchstone(1),
        'die1.csv': table(1),
        'die10.S2P': touchstone(2),
        'die10_nf.txt': table(2),
      },
      ...{ 'die2.s2p': `${touchstone(1)}broken`, 'die2.csv': table(1), 'die3.s2p': touchstone(1) },
      ...{ 'w7/measured.s2p': touchstone(3), 'w7/figures.csv': table(3), 'w7/notes.txt': 'probed twice' },
    };
    for (const [name, text] of Object.entries(files)) put(folder, name, text);

    const { status, stdout, stderr, out, json, whichIn } = await extract(folder, folder);
    expect(status).toBe(1);
    expect(json('summary.json').members.map(({ name, error }) => [name, error?.code])).toEqual([
      ['die1', undefined],
      ['die2', 'bad-file'],
      ['die3', 'not-found'],
      ['die10', undefined],
      ['w7', undefined],
    ]);
    expect(['die1', 'die10', 'w7'].map(whichIn)).toEqual([
      [1, 1],
      [2, 2],
      [3, 3],
    ]);
    expect(readFileSync(join(out, 'noise.csv'), 'utf8').trim().split('\n')).toHaveLength(
      1 + 3 * GRID_HZ.length,
    );
    expect(stdout).toMatch(/^die2 +failed: bad-file/m);
    expect(stderr).toMatch(/5 of 5 done[^]*die2\.s2p, line 22[^]*2 of 5 devices failed/);
  });
});

describe('f50 extract on a multi-bias file', () => {
  const mdif = (...blocks) => put(scratchDir(), 'sweep.mdf', blocks.join(''));

  it('pairs blocks with the bias columns of a table, passes over the others, and writes one MDIF', async () => {
    const nf = put(scratchDir(), 'nf.csv', biasTable(3, 1));
    const { status, stderr, out, whichIn } = await extract(
      mdif(block(1), block(2), block(3)),
      nf,
      '--format',
      'mdif',
    );
    expect([status, stderr]).toEqual([0, expect.stringContaining('1 of 3 blocks have no noise figures')]);
    expect(['vds1.5V_vgs-0.1V', 'vds1.5V_vgs-0.3V'].map(whichIn)).toEqual([
      [1, 1],
      [3, 3],
    ]);
    const blocks = await readMultiBias(join(out, 'device.mdf'));
    expect(blocks.map(({ bias, noise }) => [bias.vgs, noise.length])).toEqual([
      [-0.1, 20],
      [-0.3, 20],
    ]);
  });

  it('pairs them with tables named after their bias, past a damaged block', async () => {
    const folder = scratchDir();
    for (const k of [1, 2]) put(folder, `Vgs_-${k}00mV_Vds_1p5V.csv`, table(k));
    const { status, json, whichIn } = await extract(
      mdif(block(1).replace('% F', 'x\n% F'), block(2)),
      folder,
    );
    expect(status).toBe(1);
    expect(whichIn('vds1.5V_vgs-0.2V')).toEqual([2, 2]);
    expect(json('summary.json').members.map(({ error }) => error?.code)).toEqual([
      undefined,
      'bad-file',
      'not-found',
    ]);
  });

  it('needs --bias for a table that states none, and then uses the gate current of that block', async () => {
    const sparams = mdif(block(1), block(2, 'VAR Vgs = -0.2\nVAR Igs = -3nA'));
    const nf = put(scratchDir(), 'nf.csv', table(2));
    expect(await extract(sparams, nf)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/states no bias.*--bias/),
    });
    const { json, whichIn } = await extract(sparams, nf, '--bias', 'vgs=-0.2');
    expect(whichIn('.')).toEqual([2, 2]);
    expect(json('result.json').model.leakage).toEqual({ gateCurrent: -3e-9 });
  });
});

describe("the bench's errors in a set", () => {
  const sharedBy = async (sparams, nf, ...flags) => {
    const { json } = await extract(sparams, nf, '--method', 'regularised', ...flags);
    return json('summary.json').members.map(
      ({ folder }) => folder && json(folder, 'result.json').bench.points,
    );
  };

  it('are shared over the biases of a multi-bias file, unless --share says none', async () => {
    const folder = scratchDir();
    const files = [put(folder, 'a.mdf', block(1) + block(2)), put(folder, 'nf.csv', biasTable(1, 2))];
    expect(await sharedBy(...files)).toEqual([2, 2]);
    expect(await sharedBy(...files, '--share', 'none')).toEqual([1, 1]);
  });

  it('are shared in a folder by the files that are named after a bias, and by all with --share wafer', async () => {
    const folder = scratchDir();
    ['Vds_1V', 'Vds_2V', 'die'].forEach((name, k) => {
      put(folder, `${name}.s2p`, touchstone(k + 1));
      put(folder, `${name}.csv`, table(k + 1));
    });
    put(folder, 'Vds_3V.s2p', 'not a file');
    expect((await sharedBy(folder, folder)).sort()).toEqual([1, 2, 2, undefined]);
    expect((await sharedBy(folder, folder, '--share', 'wafer')).sort()).toEqual([3, 3, 3, undefined]);
  });
});
