/** What became of each die. Every output follows this; `store/views.ts` says the same in SQL. */
import { groupsBy } from '../base/groups.js';
import { roleOf } from './label-roles.js';
import type { JobSummary } from './messages.js';
import type { Labels } from './requests.js';
import { isOutcome } from './states.js';

/** In the order in which a subsite's verdict becomes its die's. */
export const VERDICTS = ['failed', 'undecided', 'in-doubt', 'pending', 'passed'] as const;
export type Verdict = (typeof VERDICTS)[number];

type Ending = Pick<JobSummary, 'state' | 'passed' | 'undecided' | 'doubt' | 'error'>;
export type Touchdown = Ending & Pick<JobSummary, 'sequence' | 'kind' | 'labels' | 'bin'>;

export function verdictOf({ state, passed, undecided, doubt, error }: Ending): Verdict {
  if (!isOutcome(state)) return 'pending';
  if (doubt !== undefined) return 'in-doubt';
  if (passed) return 'passed';
  return undecided || (error && error.kind !== 'device') ? 'undecided' : 'failed';
}

export const isJudged = (verdict: Verdict): boolean => verdict === 'passed' || verdict === 'failed';

/** `f50 lot` gives its checks the label `duringLot`, so its reference device is none. */
export const isOnDie = ({ kind, labels }: Pick<Touchdown, 'kind' | 'labels'>): boolean =>
  kind === 'measure' && !Object.hasOwn(labels, 'duringLot');

/** Of those on one subsite, oldest first: the last that was judged. A retest that the bench spoilt replaces nothing. */
export function countingOf<Own>(touchdowns: readonly Own[], verdict: (own: Own) => Verdict): Own | undefined {
  return (
    touchdowns.findLast((own) => isJudged(verdict(own))) ??
    touchdowns.findLast((own) => verdict(own) !== 'pending') ??
    touchdowns.at(-1)
  );
}

/** The subsite that gives a die its verdict and bin: the first that failed, or was not judged, or else has the highest bin. */
export function decidingOf<Own extends { verdict: Verdict; bin?: number }>(subsites: readonly Own[]): Own {
  const rank = ({ verdict }: Own): number => VERDICTS.indexOf(verdict);
  const lowness = ({ verdict, bin = -1 }: Own): number => (verdict === 'passed' ? -bin : 0);
  return subsites.toSorted((a, b) => rank(a) - rank(b) || lowness(a) - lowness(b))[0];
}

export interface Subsite<Job> {
  /** Oldest first. */
  touchdowns: Job[];
  /** The one that counts. */
  job: Job;
  verdict: Verdict;
  /** Only where it was judged. */
  bin?: number;
}

export interface DieResult<Job> extends Omit<Subsite<Job>, 'touchdowns'> {
  subsites: Subsite<Job>[];
}

/** Labels are compared as text, so that 7 is "7", and positions as numbers, so that 7 is "07". */
function keyOf(labels: Labels, ofSubsite: boolean): string {
  const parts = Object.keys(labels)
    .sort()
    .flatMap((key) => {
      const [role, text] = [roleOf(key), String(labels[key])];
      if (role === 'touchdown' || (role === 'subsite') !== ofSubsite) return [];
      return [key, role === 'position' && /^[-+]?\d[\d.]*$/.test(text) ? parseFloat(text) : text];
    });
  return JSON.stringify(parts);
}

/** A job whose labels name no position stands for a die of its own. */
function dieKeyOf(labels: Labels, own: string | number): string {
  return Object.keys(labels).some((key) => roleOf(key) === 'position') ? keyOf(labels, false) : `job ${own}`;
}

function subsiteOf<Job extends Touchdown>(touchdowns: Job[]): Subsite<Job> {
  const job = countingOf(touchdowns, verdictOf) ?? touchdowns[0];
  const verdict = verdictOf(job);
  return { touchdowns, job, verdict, bin: isJudged(verdict) ? job.bin : undefined };
}

/** In the order in which they were first touched. */
export function dieResults<Job extends Touchdown>(jobs: Iterable<Job>): DieResult<Job>[] {
  const ordered = [...jobs].filter(isOnDie).sort((a, b) => a.sequence - b.sequence);
  return groupsBy(ordered, ({ labels, sequence }) => dieKeyOf(labels, sequence)).map((own) => {
    const subsites = (own.length === 1 ? [own] : groupsBy(own, ({ labels }) => keyOf(labels, true))).map(
      subsiteOf,
    );
    const binning = subsites.filter(({ job }) => job.labels.binsDie !== false);
    const { job, verdict, bin } = decidingOf(binning.length > 0 ? binning : subsites);
    return { subsites, job, verdict, bin };
  });
}

export interface Yield {
  passed: number;
  failed: number;
  unjudged: number;
  /** Of the judged dies; undefined if there are none. */
  percent?: number;
}

export function yieldOf(dies: readonly { verdict: Verdict }[]): Yield {
  const [passed, failed] = ['passed', 'failed'].map(
    (wanted) => dies.filter(({ verdict }) => verdict === wanted).length,
  );
  const judged = passed + failed;
  return {
    passed,
    failed,
    unjudged: dies.length - judged,
    percent: judged > 0 ? (100 * passed) / judged : undefined,
  };
}

/** So many show how the bench's fitted errors move. */
export const SAMPLED_DIES = 300;
