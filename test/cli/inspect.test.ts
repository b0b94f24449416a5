import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { describe, expect, it } from 'vitest';
import { put, truthModel } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { CLI, f50 } from '../support/run.js';

const MDIF = [1, 2]
  .map(
    (vds) =>
      `VAR Vds = ${vds}\nBEGIN ACDATA\n# GHz S RI R 50\n% F n11x n11y n21x n21y n12x n12y n22x n22y\n1 0 0 ${vds} 0 0 0 0 0\nEND\n`,
  )
  .join('');

const inspect = (name, text, ...flags) => command(['inspect', put(scratchDir(), name, text), ...flags]);

async function understood(name, text, ...flags) {
  const { status, stdout, stderr } = await inspect(name, text, '--json', ...flags);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

describe('f50 inspect', () => {
  it('prints a Touchstone file as network and noise', async () => {
    const { network, noise } = await understood(
      'a.s2p',
      '#MHz S RI R 50\n1000 .1 .2 .3 .4 .5 .6 .7 .8\n4 .7 .64 69 .38',
    );
    const [s11, s21, s12, s22] = [
      [0.1, 0.2],
      [0.3, 0.4],
      [0.5, 0.6],
      [0.7, 0.8],
    ].map(([re, im]) => ({ re, im }));
    expect(network).toEqual([{ frequencyHz: 1e9, s11, s12, s21, s22 }]);
    const gammaOpt = { re: expect.closeTo(0.2294, 4), im: expect.closeTo(0.5975, 4) };
    expect(noise).toEqual([{ frequencyHz: 4e6, nfMinDb: 0.7, rnOhm: 19, gammaOpt }]);
  });

  it.each([
    ['# GHz S RI R 50\n1 .5 0', { kind: 'touchstone', ports: 1 }],
    ['freq_ghz,enr_db\n1,15', { kind: 'enr', enr: [{ frequencyHz: 1e9, enrDb: 15 }] }],
    ['freq_ghz,nf_db\n1,2', { kind: 'noise-figures', noiseFigures: [{ nfDb: 2 }] }],
    ['vds,ids_ma\n1.5,17.4', { kind: 'bias-list', bias: [{ vds: 1.5, ids: 0.0174 }] }],
    [JSON.stringify(truthModel()), { kind: 'device', device: truthModel() }],
  ])('tells the kind of file %# from its content', async (text, expected) => {
    expect(await understood('data.txt', text)).toMatchObject(expected);
  });

  it('selects a block of a multi-bias file', async () => {
    const { blocks } = await understood('data.txt', MDIF, '--bias', 'vds=2');
    expect(blocks).toMatchObject([{ bias: { vds: 2 }, network: [{ s21: { re: 2 } }] }]);
  });

  it('asks what two bare columns are, and can be told', async () => {
    expect(await inspect('data.txt', '2 15')).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/line 1: .*--as/),
    });
    expect((await understood('data.txt', '2 15', '--as', 'enr', '--frequency-unit', 'ghz')).enr).toEqual([
      { frequencyHz: 2e9, enrDb: 15 },
    ]);
  });

  it('says what it used and what it left out', async () => {
    const text = 'die,Freq (GHz),NF,NF cal\n1,2,3,2.5\n2,2,4,3.5';
    const { stdout } = await inspect('a.csv', text, '--column', 'nf=NF cal', '--rows', 'die=2');
    expect(stdout).toMatch(/2 +3\.5 [^]*Used: .*"NF cal" as nf\nLeft out: 1 rows .*"die=2".*column "NF"\n$/);
  });

  it('shows people the band and the rows at each end', async () => {
    const { stdout } = await f50(['inspect', fixture('phemt-4x15/exact.s2p')]);
    expect(stdout).toContain('77 rows, 2 GHz to 40 GHz');
    expect(stdout.split('\n').filter((line) => line.includes('∠'))).toHaveLength(10);
  });
});

it.each([[['--help']], [['inspect', fixture('phemt-4x15/exact.s2p'), '--json']]])(
  '%j ends quietly if nobody reads its output',
  async (args) => {
    const child = spawn(process.execPath, [CLI, ...args]);
    child.stdout.destroy();
    const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
    expect([status, stderr.join('')]).toEqual([0, '']);
  },
);
