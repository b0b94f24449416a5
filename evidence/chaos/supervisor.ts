import type { ChildProcess } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { packageFile } from '../../src/base/package-info.js';
import { endProcess, spawnDaemon, untilSaid } from '../rig/child.js';

const STEPPING_CLOCK = pathToFileURL(packageFile('dist/evidence/rig/stepping-clock.js')).href;

/** Starts and ends the daemon's process. One that ends unasked fails the run. */
export class Supervisor {
  private child: ChildProcess | undefined;
  /** How long the last daemon took to serve. */
  startUpMs = 0;

  constructor(
    private readonly stationFile: string,
    private readonly onCrash: (error: Error) => void,
  ) {}

  /** Resolves when it serves, or has been ended. */
  async start(): Promise<void> {
    const [child, sinceMs] = [spawnDaemon(this.stationFile, ['--import', STEPPING_CLOCK]), performance.now()];
    this.child = child;
    let lastWords = '';
    child.stderr?.on('data', (text: string) => (lastWords = (lastWords + text).slice(-1000)));
    child.once('close', () => {
      if (this.child !== child) return;
      this.onCrash(new Error(`the daemon ended unasked: ${lastWords}`));
    });
    await untilSaid(child, /is serving/).then(
      () => (this.startUpMs = performance.now() - sinceMs),
      (error: unknown) => {
        if (this.child === child) throw error;
      },
    );
  }

  /** The one that wrote its number last. Another takes its place. */
  async killGuardian(dataDir: string): Promise<void> {
    const pid = parseInt(await readFile(join(dataDir, 'guardian.pid'), 'utf8'));
    const command = await readFile(`/proc/${pid}/cmdline`, 'utf8').catch(() => '');
    if (command.includes('guardian.js'))
      await Promise.resolve(pid)
        .then((own) => process.kill(own, 'SIGKILL'))
        .catch(() => undefined);
  }

  stepClock(): void {
    this.child?.kill('SIGWINCH');
  }

  /** Its guardian kills it if bias was on; after the time that this may take, so does this. */
  async freeze(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    child?.kill('SIGSTOP');
    await pause(3000);
    await endProcess(child, 'SIGKILL');
  }

  async end(signal: NodeJS.Signals): Promise<void> {
    const { child } = this;
    this.child = undefined;
    await endProcess(child, signal);
  }
}
