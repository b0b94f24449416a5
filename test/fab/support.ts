import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { exportStoredJobs } from '../../src/index.js';
import { Store } from '../../src/store/store.js';
import { scratchDir } from '../support/paths.js';

const error = (code, kind) => ({ code, kind, message: `it ended with ${code}` });

export const nfMinTest = (value) => ({
  name: 'nfMinDb_26GHz',
  quantity: 'nfMinDb',
  frequencyHz: 26e9,
  value,
  max: 1.5,
  bins: [
    { bin: 1, max: 1.25 },
    { bin: 2, max: 1.5 },
  ],
});

/** Each way in which a touchdown can end. */
export const ENDINGS = {
  good: { outcome: 'completed', passed: true, bin: 1, tests: [nfMinTest(1)] },
  fair: { outcome: 'completed', passed: true, bin: 2, tests: [nfMinTest(1.375)] },
  unbinned: { outcome: 'completed', passed: true },
  noisy: { outcome: 'completed', passed: false, bin: 8, tests: [nfMinTest(2)], failures: ['too noisy'] },
  rejected: { outcome: 'completed', passed: false },
  open: {
    outcome: 'failed',
    passed: false,
    bin: 9,
    error: error('open-contact', 'device'),
    tests: [nfMinTest()],
  },
  undecided: { outcome: 'completed', passed: false, undecided: true },
  timeout: { outcome: 'failed', passed: false, error: error('timeout', 'bench') },
  aborted: { outcome: 'aborted', passed: false, error: error('aborted', 'job') },
  doubted: { outcome: 'completed', passed: true, bin: 1, tests: [nfMinTest(0.5)], isDoubted: true },
  queued: {},
};

/** Stores a job `j<n>` for each `[labels, ending]`, where the ending is one of those above or its name. */
export function addTouchdowns(store, touchdowns, first = 0) {
  store.transaction(() => {
    for (const [n, [labels, named]] of touchdowns.entries()) {
      const [id, { isDoubted, ...ending }] = [`j${first + n}`, ENDINGS[named] ?? named];
      store.jobs.add({
        id,
        kind: 'measure',
        labels,
        request: '{"recipe":"lna"}',
        plan: { device: { name: 'phemt' } },
      });
      if (!ending.outcome) continue;
      store.jobs.move(id, 'running');
      store.jobs.finish({ id, attempt: 1, finishedAt: '2026-12-01T10:00:00.000Z', ...ending });
      if (isDoubted) store.jobs.doubt([id], 'the drift check failed');
    }
  });
}

export function storeOf(touchdowns) {
  const dataDir = scratchDir();
  const store = new Store(dataDir);
  addTouchdowns(store, touchdowns);
  store.close();
  return dataDir;
}

export async function exported(selection, ...formats) {
  const out = scratchDir();
  await exportStoredJobs(selection, out, { formats });
  return out;
}

export const readTable = (folder, name) =>
  parse(readFileSync(join(folder, name)), { columns: true, bom: true });
