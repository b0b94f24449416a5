import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture, scratchDir } from '../support/paths.js';
import { command } from '../support/reuse/command.js';
import { f50 } from '../support/run.js';

const withVariable = (F50_CONFIG, ...args) => command(args, { env: { F50_CONFIG } });

test.each([['serve'], ['doctor'], ['backup', '--out', 'copy']])(
  '%s reads the station file that F50_CONFIG names',
  async (...args) => {
    const env = { ...process.env, F50_CONFIG: join(scratchDir(), 'from-variable.yaml') };
    const { status, stderr } = await f50(args, { env });
    expect([status, stderr]).toEqual([2, expect.stringContaining('from-variable.yaml')]);
  },
);

test('a flag wins over F50_CONFIG, which forbids no replay and is ignored when empty', async () => {
  const [missing, transcript] = [join(scratchDir(), 'flag.yaml'), fixture('transcripts', 'simulated.txt')];
  const [flagged, replayed, both, empty] = await Promise.all([
    withVariable('variable.yaml', 'bias-off', '--config', missing),
    withVariable('variable.yaml', 'doctor', '--replay', transcript),
    command(['doctor', '--replay', transcript, '--config', missing]),
    withVariable('', 'report', '--all'),
  ]);
  expect(flagged.stderr).toContain('flag.yaml');
  expect(replayed.status).toBe(0);
  expect([both.status, both.stderr]).toEqual([2, expect.stringMatching(/cannot be used with/)]);
  expect(empty.stderr).toMatch(/name the store/);
});
