import { execFileSync } from 'node:child_process';

const NOBODY = 65534;

/** Spawn options for a user other than root: the present one, unless that is root. */
export const UNPRIVILEGED = process.getuid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

/** Hands a folder and all in it to that user. */
export function handOver(folder) {
  if (UNPRIVILEGED.uid) execFileSync('chown', ['-hR', `${NOBODY}:${NOBODY}`, folder]);
}
