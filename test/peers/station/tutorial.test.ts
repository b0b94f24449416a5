import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf, expectShown, patternOf, stepsOf } from '../../manual/pages.js';
import { readReport } from '../../support/page.js';
import { fixture, ROOT, scratchDir } from '../../support/paths.js';
import { startProcess } from '../../support/process.js';
import { f50, run } from '../../support/run.js';
import { startNamespace } from '../support/namespace.js';

test(
  "the tutorial's commands print what it shows, and end in a lot's report",
  { timeout: 400_000 },
  async () => {
    const cwd = scratchDir();
    // The tutorial's ports are fixed, so it gets a loopback interface of its own.
    const { entering } = await startNamespace('net', 'ip link set lo up');
    for (const name of ['bin', 'examples']) symlinkSync(join(ROOT, name), join(cwd, name));
    const running = [];
    let exports = '';
    for (const { commands, shown, keepsRunning } of stepsOf('docs/tutorial.md')) {
      const script = exports + (keepsRunning ? `exec ${commands}` : commands);
      const terminal = startProcess(entering[0], [...entering.slice(1), 'bash', '-ec', script], { cwd });
      if (keepsRunning) {
        await terminal.says(patternOf(shown.trim().split('\n').at(-1)));
        running.unshift(terminal);
      } else expect(await terminal.ended, commands).toMatchObject({ status: 0 });
      const { stdout, stderr } = terminal.output;
      expectShown(stdout + stderr, shown);
      const logged = stderr.split('\n').filter(Boolean);
      expect(logged.filter((line, at) => logged.indexOf(line) !== at)).toEqual([]);
      exports += (commands.match(/^export .*\n/gm) ?? []).join('');
    }
    const { jobs } = readReport(join(cwd, 'out', 'A7.html')).index;
    expect(new Set(jobs.map(({ job: { labels } }) => `${labels.x} ${labels.y}`)).size).toBe(37);
    expect(jobs.map(({ job }) => job.bin)).toEqual(expect.arrayContaining([1, 2, 4, 9]));
    expect(readdirSync(join(cwd, 'out', 'A7')).sort()).toEqual(['A7_01.stdf', 'dies.csv', 'noise.csv']);
    for (const terminal of running) expect(await terminal.stop('SIGINT')).toMatchObject({ status: 0 });
  },
);

test("the manual's ngspice deck gives the result's noise figure at 50 Ω", async () => {
  const [cwd, file] = [scratchDir(), (name) => fixture('phemt-4x15', name)];
  const inputs = ['--sparams', file('measured.s2p'), '--nf', file('measured-f50.csv')];
  await f50(['extract', ...inputs, '--format', 'spice', '--out', cwd]);
  const deck = blocksOf('docs/how-to/circuit-simulator.md').find(({ info }) => info === 'spice');
  writeFileSync(join(cwd, 'deck.cir'), deck.text);
  const { stdout } = await run('ngspice', ['-b', 'deck.cir'], { cwd });
  const rows = [...stdout.matchAll(/^\d+\s+(\S+)\s+(\S+)\s*$/gm)];
  const { noise } = JSON.parse(readFileSync(join(cwd, 'result.json'), 'utf8'));
  expect(rows).toHaveLength(3);
  for (const [, hz, nfDb] of rows) {
    const { t50K } = noise.find(({ frequencyHz }) => frequencyHz === Number(hz));
    expect(Number(nfDb)).toBeCloseTo(10 * Math.log10(1 + t50K / 290), 2);
  }
});
