import { existsSync } from 'node:fs';
import { cp, mkdir, open, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { F50Error, toF50Error } from '../base/errors.js';
import type { JobSummary } from '../contract/messages.js';
import { JOBS } from '../contract/requests.js';
import { writeFailure } from '../formats/text/write-file.js';
import { lockDataDir } from '../store/data-folder.js';
import { Store, STORE_FILE } from '../store/store.js';
import { chosenJobs } from './stored/choose.js';
import type { StoredJobs } from './stored/selection.js';

const DAY_MS = 86_400_000;
/** Between two steps, so that a daemon's writes get their turn. */
const REST_MS = 5;
/** A store up to this size is written afresh within a fraction of a second. */
const MOST_REWRITTEN_LIVE_BYTES = 10e6;

/** Makes `out` a data folder that holds the store as it is now. It appears only once it is whole and checked. */
export async function backUpStore(dataDir: string, out: string): Promise<{ bytes: number }> {
  const draft = join(out, `.draft-${process.pid}`);
  if (existsSync(join(out, STORE_FILE)))
    throw new F50Error('bad-usage', `${out} already holds a store, which is left as it is`);
  const store = Store.openExisting(dataDir);
  try {
    await mkdir(draft, { recursive: true });
    store.upkeep.copyTo(join(draft, STORE_FILE));
    const copy = Store.openExisting(draft);
    const { bytes } = copy.upkeep;
    const damage = copy.upkeep.damage();
    copy.close();
    if (damage) throw new F50Error('store-failed', `the copy is damaged: ${damage}`);
    const file = await open(join(draft, STORE_FILE), 'r+');
    await file.sync().finally(() => file.close());
    if (existsSync(join(dataDir, 'devices')))
      await cp(join(dataDir, 'devices'), join(out, 'devices'), { recursive: true });
    await rename(join(draft, STORE_FILE), join(out, STORE_FILE));
    return { bytes };
  } catch (error) {
    throw error instanceof F50Error ? error : writeFailure(out, error);
  } finally {
    store.close();
    await rm(draft, { recursive: true, force: true }).catch(() => undefined);
  }
}

export interface Pruning extends StoredJobs {
  olderThanDays?: number;
  /** Results too, and not only raw sweeps. Calibrations and characterisations always keep theirs. */
  wholeJobs?: boolean;
}

export interface Prunable {
  job: JobSummary;
  whole: boolean;
  sweeps: number;
  bytes: number;
}

function prunable(store: Store, pruning: Pruning): Prunable[] {
  const { olderThanDays, wholeJobs = false } = pruning;
  const beforeMs = olderThanDays === undefined ? Infinity : Date.now() - olderThanDays * DAY_MS;
  const chosen = chosenJobs(store, pruning).filter(({ acceptedAt }) => Date.parse(acceptedAt) < beforeMs);
  return chosen
    .sort((a, b) => a.sequence - b.sequence)
    .flatMap((job) => {
      const held = store.upkeep.holdingsOf(job.id);
      const whole = wholeJobs && !JOBS[job.kind].isReferredTo;
      if (!held || (!whole && held.sweeps === 0)) return [];
      return [{ job, whole, sweeps: held.sweeps, bytes: held.sweepBytes + (whole ? held.resultBytes : 0) }];
    });
}

/** Undefined if a daemon has the folder. */
function lockIfIdle(dataDir: string): (() => void) | undefined {
  try {
    return lockDataDir(dataDir);
  } catch (error) {
    if (toF50Error(error).code === 'already-running') return undefined;
    throw error;
  }
}

/**
 * Shows `confirm` what would be dropped, oldest first, and drops it only if that returns true. `freedBytes` is
 * undefined where the room cannot be given back while the daemon runs; the store then uses it again itself.
 */
export async function pruneStore(
  pruning: Pruning,
  confirm: (found: Prunable[]) => boolean,
): Promise<{ jobs: number; freedBytes?: number } | undefined> {
  const store = Store.openExisting(pruning.dataDir);
  const { upkeep } = store;
  let unlock: (() => void) | undefined;
  try {
    const found = prunable(store, pruning);
    if (!confirm(found)) return undefined;
    const bytesBefore = upkeep.bytes;
    let jobs = 0;
    for (const { job, whole } of found) {
      if (upkeep.drop(job, whole)) jobs++;
      await pause(REST_MS);
    }
    if (upkeep.mustBeRewritten && bytesBefore > MOST_REWRITTEN_LIVE_BYTES) {
      unlock = lockIfIdle(pruning.dataDir);
      if (!unlock) return { jobs };
    }
    await upkeep.giveBackSpace(() => pause(REST_MS));
    return { jobs, freedBytes: Math.max(0, bytesBefore - upkeep.bytes) };
  } finally {
    unlock?.();
    store.close();
  }
}
