import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readTwoPort } from '../../src/formats/networks.js';
import { formatTouchstone, readTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { swapPorts } from '../../src/rf/two-port.js';
import { expectNear, put, withoutSigma } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

const file = (name) => fixture('phemt-4x15', name);
const linesOf = (name) => readFileSync(file(name), 'utf8').trim().split('\n');
const TRUTH = linesOf('truth-noise.csv')
  .slice(1)
  .map((line) => line.split(',').map(Number));

async function extract({
  sparams = file('exact.s2p'),
  nf = [file('exact-f50.csv')],
  device = file('device.json'),
  flags = [],
  run = command,
} = {}) {
  const out = join(scratchDir(), 'out');
  const inputs = ['--sparams', sparams, ...nf.flatMap((path) => ['--nf', path]), '--device', device];
  const ended = await run(['extract', ...inputs, '--out', out, ...flags]);
  const path = join(out, 'result.json');
  return { ...ended, out, result: existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined };
}

const worstNfMinErrorDb = ({ noise }) =>
  Math.max(...noise.map(({ nfMinDb }, row) => Math.abs(nfMinDb - TRUTH[row][1])));
const flagOf = ({ flags }, code) => flags.find((flag) => flag.code === code);

describe('f50 extract', () => {
  it('writes result.json and device.s2p, and prints the table and the budget', async () => {
    const { status, stdout, stderr, out, result } = await extract({
      run: f50,
      flags: ['--full', '--budget', 'none', '--format', 'spice,csv', '--format', 'touchstone2'],
    });
    expect([status, stderr]).toEqual([0, '']);
    expect(result).toMatchObject({ schema: 1, method: 'regularised', flags: [] });
    expect(worstNfMinErrorDb(result)).toBeLessThan(0.002);
    expectNear(await readTouchstone(join(out, 'device.s2p')), {
      network: await readTwoPort(file('exact.s2p')),
      noise: withoutSigma(result.noise),
    });
    expect(readdirSync(out)).toEqual(expect.arrayContaining(['device.cir', 'device.ts', 'noise.csv']));
    expect(stdout).toMatch(/^ 2\.000 +0\.11\d +0\.\d+ +31\.\d\d/m);
    expect(stdout).toMatch(/Uncertainty budget[^]*\nenr +0\.0/);
    const ofBench = result.budget.filter(({ source }) => !['scatter', 'prior'].includes(source));
    expect(ofBench.length).toBeGreaterThan(10);
    expect(ofBench.filter(({ sigma }) => sigma.nfMinDb > 1e-6)).toEqual([]);
  });

  it('says first when a result is not to be trusted', async () => {
    const { stdout } = await extract({ device: fixture('phemt-2x150', 'device.json') });
    expect(stdout.split('\n')[1]).toMatch(/^DO NOT TRUST THIS RESULT: it is flagged .*poor-s-fit/);
  });

  it('passes on every option of the fit', async () => {
    const fit = [
      '--method',
      'paper',
      '--order',
      '0',
      '--lumped',
      '--temperature',
      '290',
      '--gate-current',
      '2uA',
    ];
    const { stdout, result } = await extract({
      device: file('shell.json'),
      flags: [...fit, '--sigma-enr', '0', '--sigma-path-loss', '0.5', '--json'],
    });
    expect(JSON.parse(stdout)).toMatchObject({
      method: 'paper',
      model: { temperature: 290, leakage: { gateCurrent: 2e-6 } },
    });
    expect([result.model.electrodes, result.model.noise.td.length]).toEqual([undefined, 1]);
    const sigmaDb = (name) => result.budget.find(({ source }) => source === name)?.sigma.nfMinDb ?? 0;
    expect(sigmaDb('enr')).toBe(0);
    expect(sigmaDb('path-loss')).toBeGreaterThan(0.1);
  });

  it('joins the sources of a repeated --nf as if they were one file, and counts the outliers', async () => {
    const [header, ...rows] = linesOf('measured-two-sources.csv');
    const nf = [rows.slice(77), rows.slice(0, 77)].map((part) =>
      put(scratchDir(), 'nf.csv', [header, ...part].join('\n')),
    );
    const [apart, together] = await Promise.all([
      extract({ nf }),
      extract({ nf: [file('measured-two-sources.csv')] }),
    ]);
    expect(apart.result.noise).toEqual(together.result.noise);
    expect(apart.result.fit.outliers).toBeGreaterThan(0);
    expect(apart.stdout).toContain(`leaving out ${apart.result.fit.outliers} of them`);
  });

  it('asks for a missing frequency unit, and keeps a narrower, coarser noise grid', async () => {
    const rows = linesOf('exact-f50.csv')
      .slice(5, 50)
      .filter((_, row) => row % 4 === 0)
      .map((line) => line.replace(/^\d+/, (hz) => String(hz / 1e9)));
    const nf = [put(scratchDir(), 'nf.csv', ['freq,nf,gamma_re,gamma_im,sigma', ...rows].join('\n'))];
    expect(await extract({ nf })).toMatchObject({
      status: 2,
      result: undefined,
      stderr: expect.stringMatching(/nf\.csv, line 2: .*--frequency-unit/),
    });
    const { network, noise } = await readTouchstone(
      join((await extract({ nf, flags: ['--frequency-unit', 'GHz'] })).out, 'device.s2p'),
    );
    expect([network.length, noise.map(({ frequencyHz }) => frequencyHz)]).toEqual([
      77,
      linearGrid(4e9, 26e9, 12),
    ]);
  });

  it('does not extrapolate in silence', async () => {
    const network = (await readTwoPort(file('exact.s2p'))).slice(0, 20);
    const { stderr } = await extract({ sparams: put(scratchDir(), 'a.s2p', formatTouchstone({ network })) });
    expect(stderr).toMatch(/40 GHz.*\[(extrapolated|out-of-range)\]/);
  });

  it('flags readings that imply F < 1, in the Touchstone file too', async () => {
    const lines = linesOf('measured-f50.csv').with(9, '6000000000,-0.3,0,0,0.1');
    const { result, stderr, out } = await extract({ nf: [put(scratchDir(), 'nf.csv', lines.join('\n'))] });
    expect(flagOf(result, 'nf-below-zero').frequenciesHz).toEqual([6e9]);
    expect(stderr).toContain('F < 1');
    expect(readFileSync(join(out, 'device.s2p'), 'utf8')).toContain('! Flag nf-below-zero');
  });

  it('names the cause when the gate is on port 2, and --swap-ports mends it', async () => {
    const network = (await readTwoPort(file('exact.s2p'))).map(swapPorts);
    const sparams = put(scratchDir(), 'a.s2p', formatTouchstone({ network }));
    expect(await extract({ sparams })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(/port 2.*--swap-ports/),
    });
    expect(
      worstNfMinErrorDb((await extract({ sparams, flags: ['--swap-ports', '--budget', 'none'] })).result),
    ).toBeLessThan(0.002);
  });

  it('down-weights and reports one misprinted S row', async () => {
    const network = await readTwoPort(file('measured.s2p'));
    network[12].s11 = { re: network[12].s11.re, im: -network[12].s11.im };
    const nf = [file('measured-f50.csv')];
    const { result } = await extract({
      sparams: put(scratchDir(), 'a.s2p', formatTouchstone({ network })),
      nf,
      device: file('shell.json'),
    });
    expect(flagOf(result, 's-outliers').frequenciesHz).toEqual([8e9]);
    expect(Math.abs(result.model.intrinsic.cgs / 5.8e-14 - 1)).toBeLessThan(0.0099);
  });

  it.each([
    [['--method', 'best'], /--method: .*regularised/],
    [['--sigma-enr', '-1'], /--sigma-enr/],
    [['--temperature', '-40'], /kelvin/],
    [['--gate-current', '2'], /2uA/],
    [['--format', 'xls'], /choices are .*touchstone/],
    [['--nf', 'absent.csv'], /absent\.csv: there is no such file/],
  ])('ends with status 2 and writes nothing for %j', async (flags, message) => {
    const { status, stderr, out } = await extract({ flags });
    expect([status, existsSync(out)]).toEqual([2, false]);
    expect(stderr).toMatch(message);
  });

  it('never writes over an input', async () => {
    const folder = scratchDir();
    const sparams = put(folder, 'device.s2p', readFileSync(file('exact.s2p')));
    expect(await extract({ sparams, flags: ['--out', folder] })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('is an input'),
    });
    expect(readFileSync(sparams)).toEqual(readFileSync(file('exact.s2p')));
  });

  it('ends with status 1 when it cannot write', async () => {
    const flags = ['--out', join(put(scratchDir(), 'file', ''), 'below')];
    expect(await extract({ flags, run: f50 })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('[write-failed]'),
    });
  });
});
