import { existsSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

export const fixture = (...parts) => join(ROOT, 'test', 'fixtures', ...parts);

/** A measured file from outside the project; for the peer suite only. */
export function realFile(...parts) {
  const folder = process.env.F50_REAL_DIR;
  if (!folder || !existsSync(folder)) throw new Error('Set F50_REAL_DIR to the folder of measured files');
  return resolve(folder, ...parts);
}

/** A folder that is removed when the running test ends. */
export function scratchDir() {
  const folder = mkdtempSync(join(tmpdir(), 'f50-test-'));
  // A guardian may still be writing there. Unlike rmSync, this lists the folder again when it retries.
  onTestFinished(() => rm(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
