import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { interval, merge, type BehaviorSubject, type Subscription } from 'rxjs';
import type { Logger } from 'winston';
import { messageOf, toF50Error } from '../base/errors.js';
import { packageFile } from '../base/package-info.js';
import { withDeadline } from '../base/waiting.js';
import { lockDataDir } from '../store/data-folder.js';

/** A guardian holds the lock while it lives, and writes its process id beside it. */
export const GUARDIAN_FILES = { lock: 'guardian.lock', pid: 'guardian.pid' };
export const BEAT_MS = 100;
const START_DEADLINE_MS = 20_000;
const RESTART_MS = 1000;
/** Time enough for a guardian to finish its ramp. */
const HANDOVER_MS = 5000;

/** Waits until the last daemon's guardian has let go of the supply, and ends one that is still trying. */
export async function relieveGuardian(dataDir: string): Promise<void> {
  const isAtWork = (): boolean => {
    try {
      lockDataDir(dataDir, GUARDIAN_FILES.lock)();
      return false;
    } catch (error) {
      return toF50Error(error).code === 'already-running';
    }
  };
  const endsWithin = async (durationMs: number): Promise<boolean> => {
    const untilMs = performance.now() + durationMs;
    while (isAtWork()) {
      if (performance.now() > untilMs) return false;
      await pause(BEAT_MS / 4);
    }
    return true;
  };
  if (await endsWithin(HANDOVER_MS)) return;
  try {
    const pid = Number(readFileSync(join(dataDir, GUARDIAN_FILES.pid), 'utf8'));
    if (pid > 1) process.kill(pid, 'SIGKILL');
  } catch {
    // Taking bias off beside it is better than not at all.
  }
  await endsWithin(RESTART_MS);
}

/** The daemon's side: it keeps a guardian running, and tells it over and over whether bias may be on. */
export class GuardianLink {
  /** Resolves once the first guardian watches. It never rejects: a failure is logged. */
  readonly ready: Promise<void>;
  private child: ChildProcess | undefined;
  private restart: NodeJS.Timeout | undefined;
  private readonly beating: Subscription;

  constructor(
    private readonly settings: object,
    driving$: BehaviorSubject<boolean>,
    private readonly logger: Logger,
  ) {
    this.ready = this.start();
    this.beating = merge(driving$, interval(BEAT_MS)).subscribe(() => {
      const input = this.child?.stdin;
      if (input?.writable && !input.writableNeedDrain) input.write(driving$.value ? 'on\n' : 'off\n');
    });
  }

  /** If bias may still be on, the guardian now takes over. */
  close(): void {
    this.beating.unsubscribe();
    clearTimeout(this.restart);
    this.child?.removeAllListeners('close').stdin?.end();
  }

  private async start(): Promise<void> {
    // In a session of its own, so that Ctrl-C, Ctrl-Z and a signal to the daemon's group pass it by.
    const child = spawn(process.execPath, [packageFile('dist/src/daemon/guardian.js')], {
      detached: true,
      stdio: ['pipe', 'pipe', 'ignore'],
      windowsHide: true,
    });
    this.child = child;
    child.unref();
    child.on('error', () => undefined).stdin.on('error', () => undefined);
    child.stdin.write(`${JSON.stringify({ daemonPid: process.pid, settings: this.settings })}\n`);
    child.once('close', () => {
      this.logger.error('the guardian has ended; starting another');
      this.restart = setTimeout(() => void this.start(), RESTART_MS);
    });
    await withDeadline(START_DEADLINE_MS, 'starting it', (signal) =>
      Promise.race([once(child.stdout, 'data', { signal }), once(child, 'exit', { signal })]),
    ).catch((error: unknown) => this.logger.error(`no guardian watches: ${messageOf(error)}`));
    child.stdout.destroy();
  }
}
