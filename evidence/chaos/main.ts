import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { rms } from '../../src/numerics/statistics.js';
import { ownArguments, printFigures } from '../rig/results.js';
import type { Evidence } from './evidence.js';
import { violationsOf } from './invariants.js';
import { runChaos } from './run.js';
import { coverage, errorsOf, QUANTITIES } from './truth.js';

function tally(names: string[]): Record<string, number> {
  const counts: Record<string, number> = {};
  for (const name of names.toSorted()) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}

function report(evidence: Evidence, seed: string, broken: number): void {
  const { faults, stored, heard } = evidence;
  const results = stored.flatMap((job) => job.results.filter((result) => result !== undefined));
  const errors = errorsOf(evidence);
  const rounded = (value: number): number => Number(value.toPrecision(3));
  printFigures('chaos-faults', faults);
  printFigures(
    'chaos-outcomes',
    tally(
      results.map(({ outcome, error }) =>
        outcome === 'failed' ? `failed: ${String(error?.code)}` : outcome,
      ),
    ),
  );
  printFigures('chaos', {
    seed,
    'broken invariants': broken,
    jobs: stored.length,
    faults: Object.values(faults).reduce((sum, count) => sum + count, 0),
    attempts: results.length,
    'results without bias off': results.filter(({ biasOff }) => !biasOff).length,
    'results heard, with repeats': heard.results.length,
    'overstress by a hand on a live device': evidence.byHand,
    'dies left unjudged': results.filter(({ undecided }) => undecided).length,
    'reservations lost': evidence.losses,
    'jobs on noisy and oscillating dies': evidence.accepted.filter(
      ({ die, isAnothers }) => !isAnothers && ['noisy', 'oscillating'].includes(die.kind),
    ).length,
    points: errors.length,
    'rms NFmin error, dB': rounded(rms(errors.map(({ nfMinErrorDb }) => nfMinErrorDb))),
    ...Object.fromEntries(
      QUANTITIES.flatMap((quantity) => [
        [`${quantity}: share within 2 sigma`, rounded(coverage(errors, quantity))],
        [
          `${quantity}: worst point, rms sigma`,
          rounded(Math.max(...errors.map(({ sigmas }) => rms(sigmas[quantity])))),
        ],
      ]),
    ),
    'time, s': Math.round(process.uptime()),
  });
}

const { values } = parseArgs({
  args: ownArguments(),
  options: {
    seed: { type: 'string', default: '1' },
    jobs: { type: 'string', default: '1000' },
    faults: { type: 'string', default: '500' },
  },
});
const folder = await mkdtemp(join(tmpdir(), 'f50-chaos-'));
console.error(`The store and logs are in ${folder}, and stay there if the run fails.`);
const evidence = await runChaos({
  seed: Number(values.seed),
  jobs: Number(values.jobs),
  faults: Number(values.faults),
  folder,
  onJob: (before) => before % 100 === 0 && console.error(`${before} jobs`),
});
const violations = violationsOf(evidence);
report(evidence, values.seed, violations.length);
for (const { invariant, detail } of violations) console.error(`Broken: ${invariant}: ${detail}`);
if (violations.length > 0) process.exitCode = 1;
else await rm(folder, { recursive: true });
