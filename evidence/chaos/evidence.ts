import { createHash } from 'node:crypto';
import type { Abuse, BenchOptions, Die } from '../../sims/physics/types.js';
import type { JobResult, PointMessage } from '../../src/contract/messages.js';
import type { Recipe } from '../../src/contract/recipe.js';
import type { JobState } from '../../src/contract/states.js';
import { Store } from '../../src/store/store.js';

export interface DieRequest {
  id: string;
  bias: { vds: number; ids: number }[];
  failBin: number;
  bins?: Recipe['bins'];
  averages?: Recipe['averages'];
}

export interface StoredJob {
  id: string;
  state: JobState;
  /** One for each attempt. */
  results: (JobResult | undefined)[];
  points: { index: number; attempt: number; sweepIds: number[]; extraction?: PointMessage }[];
  sweeps: { sweepId: number; index?: number; digest: string }[];
}

/** What a subscriber heard of the jobs, repeats included. */
export interface Heard {
  results: JobResult[];
  points: { id: string; digest: string; ofReadings: string }[];
  sweeps: { id: string; digest: string }[];
}

/** All that a run leaves behind, as plain data. */
export interface Evidence {
  bench: BenchOptions;
  /** With the die under the probes when it was sent. Another script's job may have been refused. */
  accepted: { request: DieRequest; die: Die; isAnothers?: true }[];
  /** The results that the prober script acted on. */
  told: JobResult[];
  /** How often it lost its reservation. */
  losses: number;
  heard: Heard;
  stored: StoredJob[];
  unsent: number;
  /** Without the entries that began under a hand while a device was live, which `byHand` counts. */
  abuse: readonly Abuse[];
  byHand: number;
  biasLeftOn: boolean;
  faults: Record<string, number>;
  /** The jobs that `f50 prune` was asked to drop the sweeps of. */
  pruned: string[];
  /** For each backup, the jobs that had ended before it and that it lacks. */
  copies: { lacks: string[] }[];
}

export function digestOf(message: unknown): string {
  return createHash('sha256').update(JSON.stringify(message)).digest('base64');
}

/** What a point's joint fit has in common with the one that was published. */
export function digestOfReadings({ id, index, labels, bias, calibration, fit }: PointMessage): string {
  return digestOf([
    id,
    index,
    labels,
    bias,
    calibration,
    fit.measuredS,
    fit.noiseFigures.map(({ measuredDb }) => measuredDb),
  ]);
}

/** That of the message that the point was published in, as far as the store still holds it. */
export function publishedDigest(point: PointMessage): string {
  const isJoint = Math.max(point.bench?.points ?? 1, point.circuit?.biases ?? 1) > 1;
  return isJoint ? digestOfReadings(point) : digestOf(point);
}

export function readStore(dataDir: string): Pick<Evidence, 'stored' | 'unsent'> {
  const store = Store.openExisting(dataDir);
  const { jobs, points } = store;
  try {
    const stored = jobs.list({ kind: 'measure' }).map(({ id, state, attempt }) => ({
      id,
      state,
      results: Array.from({ length: attempt }, (_, before) => jobs.result(id, before + 1)),
      points: points.summaries(id).flatMap(({ index }) => {
        const measurement = points.measurement({ id, index });
        return measurement ? [{ index, ...measurement, extraction: points.extraction({ id, index }) }] : [];
      }),
      sweeps: points.sweepIds(id).map((sweepId) => {
        const [sweep] = points.sweeps([sweepId]);
        return { sweepId, index: sweep.index, digest: digestOf(sweep) };
      }),
    }));
    return { stored, unsent: store.outbox.count() };
  } finally {
    store.close();
  }
}
