import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { readDevice } from '../../src/formats/device-file.js';
import { swapPorts } from '../../src/rf/two-port.js';
import { scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';
import { coldBench, LAYOUT_ONLY } from './cold-fet.js';

const { cold, dummies, at, intrinsicAt } = coldBench();
const rows = (network) =>
  network
    .map(({ frequencyHz, s11, s21, s12, s22 }) =>
      [frequencyHz, ...[s11, s21, s12, s22].flatMap(({ re, im }) => [re, im])].join(' '),
    )
    .join('\n');
const touchstone = (network) => `# Hz S RI R 50\n${rows(network)}\n`;
const COLUMNS = '% freq(real) S[1,1](complex) S[2,1](complex) S[1,2](complex) S[2,2](complex)';
const mdif = (sweeps) =>
  sweeps
    .map(
      ({ bias, network }) =>
        `VAR Vgs(real) = ${bias.vgs}\nVAR Vds(real) = ${bias.vds}\nBEGIN sweep\n${COLUMNS}\n${rows(network)}\nEND\n`,
    )
    .join('');

/** Runs the command in a new folder that holds these files. */
async function shell(files, args, name = 'shell') {
  const cwd = scratchDir();
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  // The alias runs as a process, so that one test does.
  const run = name === 'shell' ? command : f50;
  return { ...(await run([name, ...args.split(' ')], { cwd })), path: (name) => join(cwd, name) };
}

describe('f50 shell', () => {
  it.each(['shell', 'parasitics'])(
    'as %s, writes a device file from Touchstone files, here with the gate on port 2',
    async (commandName) => {
      const networks = {
        p: cold.pinchedOff[0].network,
        f: cold.forward[0].network,
        o: dummies.openDummy,
        s: dummies.shortDummy,
      };
      const files = Object.entries(networks).map(([name, network]) => [
        `${name}.s2p`,
        touchstone(network.map(swapPorts)),
      ]);
      const { status, stdout, path } = await shell(
        { ...Object.fromEntries(files), 'base.json': JSON.stringify(LAYOUT_ONLY) },
        '--pinched p.s2p --forward f.s2p --open o.s2p --short s.s2p --device base.json --swap-ports --out fet.yaml',
        commandName,
      );
      expect(status).toBe(0);
      expect(stdout).toMatch(/pads\.cpg 14(\.\d)? ± .* fF/);
      const device = await readDevice(path('fet.yaml'));
      expect(device).toMatchObject(LAYOUT_ONLY);
      expect(Math.abs(device.access.rs - 7.5)).toBeLessThan(0.6);
    },
  );

  it('finds the cold sweeps of a multi-bias file, and fits the hot ones', async () => {
    const { status, path } = await shell(
      {
        'all.mdf': mdif([at(-0.3, 1.2), ...cold.forward, at(-0.5, 1), ...cold.pinchedOff]),
        'base.json': JSON.stringify(LAYOUT_ONLY),
      },
      '--sparams all.mdf --device base.json --out fet.json --circuits hot.csv',
    );
    expect(status).toBe(0);
    const circuits = parse(readFileSync(path('hot.csv')), { columns: true, cast: true });
    expect(circuits.map(({ vgs }) => vgs)).toEqual([-0.3, -0.5]);
    for (const row of circuits)
      expect(row['intrinsic.gm'] / intrinsicAt(row.vgs, row.vds).gm).toBeCloseTo(1, 1);
  });

  it.each([
    ['no sweeps', '--out fet.json', /at least one of/],
    ['a file of the wrong kind', '--pinched f.s2p --out fet.json', /f\.s2p is not pinched off/],
    [
      'a multi-bias file with no cold sweep',
      '--sparams hot.mdf --out fet.json',
      /hot\.mdf has no sweep.*vds = 0/,
    ],
    ['a measured file as its output', '--forward f.s2p --out ./f.s2p', /would be overwritten/],
  ])('refuses %s, and writes nothing', async (_, args, cause) => {
    const files = { 'f.s2p': touchstone(cold.forward[0].network), 'hot.mdf': mdif([at(-0.3, 1.2)]) };
    const { status, stderr, path } = await shell(files, args);
    expect([status, existsSync(path('fet.json'))]).toEqual([2, false]);
    expect(stderr).toMatch(cause);
    expect(readFileSync(path('f.s2p'), 'utf8')).toBe(files['f.s2p']);
  });
});
