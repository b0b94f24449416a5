import { expect, test } from 'vitest';
import { violationsOf } from '../../../evidence/chaos/invariants.js';
import { runChaos } from '../../../evidence/chaos/run.js';
import { isTrusted } from '../../../src/base/flags.js';
import { scratchDir } from '../../support/paths.js';

/** Ways to falsify a clean run, by the invariant that must object. `job` is one that completed. */
const FORGERIES = [
  [/every accepted job ran/, (run) => (run.stored = run.stored.filter(({ id }) => id !== 'job-1'))],
  [/every accepted job ran/, (run) => run.accepted.shift()],
  [/exactly one outcome/, (_, job) => (job.state = 'running')],
  [/exactly one outcome/, (_, job) => job.results.push({ ...job.results.at(-1) })],
  [
    /exactly one outcome/,
    (run, job) => run.heard.results.push({ ...job.results.at(-1), outcome: 'interrupted' }),
  ],
  [
    /exactly one outcome/,
    (run, job) => run.told.push({ ...Object.assign(job.results.at(-1), { biasOff: false }), biasOff: true }),
  ],
  [/is delivered/, (run, job) => (run.heard.results = run.heard.results.filter(({ id }) => id !== job.id))],
  [/is delivered/, (run, job) => (run.heard.points = run.heard.points.filter(({ id }) => id !== job.id))],
  [/is delivered/, (run) => (run.unsent = 1)],
  [/is lost/, (_, job) => job.points.pop()],
  [/is lost/, (_, job) => delete job.points[0].extraction],
  [/is lost/, (run) => run.heard.sweeps.push({ id: 'job-1', digest: 'unknown' })],
  [/measured again/, (_, job) => job.sweeps.push({ ...job.sweeps[0], sweepId: 1e9 })],
  [/measured again/, (_, job) => (job.points[0].attempt = job.results.length + 1)],
  [/error bars/, (_, job) => job.points[0].extraction.noise.forEach((row) => (row.nfMinDb += 0.5))],
  [/error bars/, (_, job) => job.points[0].extraction.noise.forEach((row) => (row.rnOhm *= 1.5))],
  [/error bars/, (_, job) => job.points[0].extraction.noise.forEach((row) => (row.gammaOpt.im *= -1))],
  [/error bars/, (_, job) => (job.points[0].extraction.bias.ids *= 1.1)],
  [/is lost/, (run) => run.copies.push({ lacks: ['job-1'] })],
  ...['noisy', 'oscillating'].map((kind) => [
    /passing bin/,
    (run) => {
      const { request } = run.accepted.find(({ die, isAnothers }) => die.kind === kind && !isAnothers);
      run.stored.find(({ id }) => id === request.id).results[0].bin = 1;
    },
  ]),
  [/binned as bad/, (_, job) => (job.results[0].bin = 9)],
  [
    /wrong die/,
    (run) =>
      run.accepted
        .filter(({ die }) => die.kind === 'good')
        .forEach((job, at, good) => (job.die = (good[at + 3] ?? job).die)),
  ],
  [/is blamed/, (_, job) => (job.results[0].error = { code: 'internal', message: 'a bug' })],
  [/overstress/, (run) => run.abuse.push({ kind: 'moved-under-bias', message: 'The probes moved' })],
  [/overstress/, (run) => (run.biasLeftOn = true)],
];

test('a wafer stepped under every kind of fault keeps every invariant, and each of those can fail', async () => {
  const evidence = await runChaos({ seed: 2, jobs: 60, faults: 45, folder: scratchDir() });
  expect(violationsOf(evidence)).toEqual([]);
  expect(Object.keys(evidence.faults)).toHaveLength(32);
  expect(evidence.stored.length).toBeGreaterThanOrEqual(60);

  // Which jobs keep their sweeps varies. A noisy die has no truth, and a flagged point has wide error bars.
  const isSound = ({ id, results, sweeps, points }) =>
    evidence.accepted.some(
      ({ request, die, isAnothers }) => request.id === id && die.kind === 'good' && !isAnothers,
    ) &&
    results.at(-1).passed &&
    sweeps.length > 0 &&
    isTrusted(points[0].extraction);
  for (const [invariant, forge] of FORGERIES) {
    const forged = structuredClone(evidence);
    forge(forged, forged.stored.find(isSound));
    const objections = violationsOf(forged).map((violation) => violation.invariant);
    expect(objections, String(forge)).toContainEqual(expect.stringMatching(invariant));
  }
}, 600_000);
