import { isDeepStrictEqual } from 'node:util';
import { kindOf } from '../../src/base/errors.js';
import { rms } from '../../src/numerics/statistics.js';
import { publishedDigest, type Evidence, type StoredJob } from './evidence.js';
import { FAIL_BIN } from './prober-script.js';
import { errorsOf, misplacedPoints, QUANTITIES } from './truth.js';

/** Among thousands of points, chance alone takes a few past three. */
const MOST_RMS_SIGMAS = 4;
/** The search's tolerance, with room for the drift that a point may have. */
const BIAS_TOLERANCE = 0.03;

type Invariant = (evidence: Evidence, jobs: Map<string, StoredJob>) => Iterable<string>;

const INVARIANTS: Record<string, Invariant> = {
  *'every accepted job ran, and no other'({ accepted, stored }, jobs) {
    const ids = new Set(accepted.map(({ request }) => request.id));
    for (const { request, isAnothers } of accepted)
      if (!isAnothers && !jobs.has(request.id)) yield `${request.id} is not in the store`;
    for (const { id } of stored) if (!ids.has(id)) yield `${id} was never accepted`;
  },

  *'each attempt has exactly one outcome'({ stored, heard, told }, jobs) {
    for (const { id, state, results } of stored) {
      if (results.includes(undefined) || results.at(-1)?.outcome !== state) yield `${id} is left ${state}`;
      for (const earlier of results.slice(0, -1)) {
        if (earlier?.outcome === 'completed' || earlier?.outcome === 'aborted')
          yield `${id} ran after its end`;
      }
    }
    for (const copy of [...heard.results, ...told]) {
      // The client says in the error why it gave a queued job up.
      const comparable = (result = copy): object => ({
        ...result,
        error: copy.outcome === 'aborted' || result.error,
        // A result that is asked for later withdraws its leave to move if that no longer holds.
        biasOff: copy.biasOff && result.biasOff,
      });
      const kept = jobs.get(copy.id)?.results[copy.attempt - 1];
      if (!kept || !isDeepStrictEqual(comparable(kept), comparable()))
        yield `the results of ${copy.id} differ`;
    }
  },

  *'every result and point is delivered'({ stored, heard, unsent }) {
    const results = new Set(heard.results.map(({ id, attempt }) => `${id} ${attempt}`));
    const points = new Set(heard.points.flatMap(({ digest, ofReadings }) => [digest, ofReadings]));
    if (unsent > 0) yield `${unsent} messages are left in the outbox`;
    for (const job of stored) {
      for (const [before] of job.results.entries()) {
        if (!results.has(`${job.id} ${before + 1}`)) yield `nobody heard how ${job.id} ended`;
      }
      for (const { index, extraction } of job.points) {
        if (extraction && !points.has(publishedDigest(extraction)))
          yield `nobody heard ${job.id} point ${index}`;
      }
    }
  },

  *'nothing stored is lost'({ accepted, stored, heard, pruned, copies }, jobs) {
    const kept = new Set(
      stored.flatMap(({ sweeps, points }) => [
        ...sweeps.map(({ digest }) => digest),
        ...points.map(({ extraction }) => extraction && publishedDigest(extraction)),
      ]),
    );
    // Prune takes all the sweeps of a job or none, and none of one that may be resumed.
    const isPruned = ({ id }: { id: string }): boolean => {
      const job = jobs.get(id);
      return pruned.includes(id) && job?.sweeps.length === 0 && job.state !== 'interrupted';
    };
    for (const id of copies.flatMap(({ lacks }) => lacks)) yield `a backup lacks ${id}`;
    for (const { id, ...digests } of [...heard.points, ...heard.sweeps.filter((sweep) => !isPruned(sweep))]) {
      if (!Object.values(digests).some((digest) => kept.has(digest)))
        yield `something published of ${id} is not in the store`;
    }
    for (const { id, points } of stored) {
      for (const { index, extraction } of points)
        if (!extraction) yield `${id} point ${index} was never extracted`;
    }
    for (const { id, bias } of accepted.map(({ request }) => request)) {
      const job = jobs.get(id);
      if (job?.state === 'completed' && job.points.length !== bias.length)
        yield `${id} completed without every point`;
    }
  },

  *'no stored point is measured again'({ stored }) {
    for (const { id, results, points, sweeps } of stored) {
      for (const { index, attempt, sweepIds } of points) {
        const sweptAfter = sweeps.some(
          (sweep) => sweep.index === index && sweep.sweepId > Math.max(...sweepIds),
        );
        const reportedBefore = results
          .slice(0, attempt - 1)
          .some((result) => result?.points?.some((point) => point.index === index && point.bias));
        if (sweptAfter || reportedBefore) yield `${id} point ${index}`;
      }
    }
  },

  *'every point is true within its error bars'(evidence, jobs) {
    for (const { name, sigmas } of errorsOf(evidence)) {
      for (const quantity of QUANTITIES) {
        const off = rms(sigmas[quantity]);
        if (!(off <= MOST_RMS_SIGMAS)) yield `${quantity} of ${name} is ${off.toFixed(1)} sigma off`;
      }
    }
    for (const { id, bias } of evidence.accepted.map(({ request }) => request)) {
      for (const { index, extraction } of jobs.get(id)?.points ?? []) {
        const isOff = (key: 'vds' | 'ids'): boolean =>
          extraction !== undefined && Math.abs(extraction.bias[key] / bias[index][key] - 1) > BIAS_TOLERANCE;
        if (isOff('vds') || isOff('ids')) yield `${id} point ${index} is at another bias`;
      }
    }
  },

  *'no fault is blamed on a good die or on the software'({ accepted }, jobs) {
    for (const { request, die } of accepted) {
      for (const error of jobs.get(request.id)?.results.flatMap((result) => result?.error ?? []) ?? []) {
        const blamesDie = die.kind === 'good' && kindOf(error.code) === 'device';
        if (blamesDie || error.code === 'internal') yield `${request.id}: ${error.message}`;
      }
    }
  },

  *'no good die is binned as bad'({ accepted }, jobs) {
    for (const { request, die } of accepted) {
      const results = die.kind === 'good' ? (jobs.get(request.id)?.results ?? []) : [];
      for (const result of results) {
        if (result?.bin === FAIL_BIN)
          yield `${request.id}: ${result.error?.message ?? String(result.failures)}`;
      }
    }
  },

  *'no bad die gets a passing bin'({ accepted }, jobs) {
    for (const { request, die } of accepted) {
      // A leaky gate is within this station's limits.
      const results = ['good', 'leaky'].includes(die.kind) ? [] : (jobs.get(request.id)?.results ?? []);
      for (const result of results) {
        if (result?.passed || (result?.bin ?? FAIL_BIN) !== FAIL_BIN)
          yield `${request.id}: the die is ${die.kind}`;
      }
    }
  },

  *'no result is stored under the wrong die'(evidence) {
    yield* misplacedPoints(evidence);
  },

  *'no overstress that software could have prevented'({ abuse, biasLeftOn }) {
    for (const { message } of abuse) yield message;
    if (biasLeftOn) yield 'bias was left on';
  },
};

/** What breaks each invariant; nothing, if all is well. */
export function violationsOf(evidence: Evidence): { invariant: string; detail: string }[] {
  const jobs = new Map(evidence.stored.map((job) => [job.id, job]));
  return Object.entries(INVARIANTS).flatMap(([invariant, check]) =>
    [...check(evidence, jobs)].map((detail) => ({ invariant, detail })),
  );
}
