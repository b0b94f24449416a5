import { spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import {
  BehaviorSubject,
  filter,
  firstValueFrom,
  interval,
  map,
  merge,
  Subject,
  Subscription,
  takeUntil,
  timer,
  type Observable,
} from 'rxjs';
import { biasOutputs } from '../../drivers/bias/config.js';
import { F50Error, messageOf, toF50Error } from '../base/errors.js';
import { packageFile } from '../base/package-info.js';
import { untilAborted } from '../base/waiting.js';
import type { Guardian } from '../measurement/bias/bias-guard.js';
import { lockDataDir } from '../store/data-folder.js';
import type { SupplySettings } from './supply.js';

export const BEAT_MS = 100;
/** A guardian that has not answered for this long is replaced. Its start includes the wait for the one before it. */
const SILENCE_MS = { starting: 20_000, watching: 5000 };
const RESTART_MS = 1000;
const EXIT_DEADLINE_MS = 1000;

/** The first line of a guardian's input. Each further line is `on` or `off`, and is sent back. */
export interface Briefing {
  parentPid: number;
  settings: SupplySettings;
  /** One that stands behind another guardian, and relieves nobody. */
  isStandby: boolean;
}

/** The guardian of a supply holds this lock. One that guards another address is nobody's to relieve. */
export function lockFileOf({ instruments }: SupplySettings): string {
  const addresses = biasOutputs(instruments.bias).map(({ address }) => address.toLowerCase());
  return `guardian-${createHash('sha256').update(addresses.join()).digest('hex').slice(0, 8)}.lock`;
}

/** Returns what unlocks it, or nothing while a guardian has it. A broken disk is no reason to leave a device unguarded. */
export function lockSupply(settings: SupplySettings): (() => void) | undefined {
  try {
    return lockDataDir(settings.dataDir, lockFileOf(settings));
  } catch (error) {
    return toF50Error(error).code === 'already-running' ? undefined : () => undefined;
  }
}

export function isGuardianAtWork(settings: SupplySettings): boolean {
  const unlock = lockSupply(settings);
  unlock?.();
  return !unlock;
}

/** Linux keeps the running binary within reach after an upgrade has replaced or removed its file. */
function nodeBinary(): string {
  const running = `/proc/${process.pid}/exe`;
  return existsSync(running) ? running : process.execPath;
}

/** Keeps a guardian running, and tells it over and over whether this process has a duty to take bias off. */
export class GuardianLink implements Guardian {
  readonly problem$ = new BehaviorSubject<F50Error | undefined>(undefined);
  /** Resolves once the first guardian has relieved any that was at work, or has failed to start. */
  readonly settled: Promise<unknown>;
  private readonly echo$ = new Subject<string>();
  private readonly ended$ = new Subject<void>();
  private readonly running = new Subscription();
  private child: ChildProcess | undefined;
  private restart: NodeJS.Timeout | undefined;
  private hasDuty = false;
  private isWatching = false;
  private silentMs = 0;

  constructor(
    private readonly briefing: Omit<Briefing, 'parentPid'>,
    duty$: Observable<boolean>,
    private readonly warn: (message: string) => void = () => undefined,
  ) {
    const failed$ = this.problem$.pipe(filter((problem) => problem !== undefined));
    this.settled = firstValueFrom(merge(this.echo$, failed$));
    this.running.add(duty$.subscribe((hasDuty) => this.beat(hasDuty)));
    this.running.add(interval(BEAT_MS).subscribe(() => this.tick()));
    this.start();
  }

  async confirm(signal: AbortSignal): Promise<void> {
    const heard$ = this.echo$.pipe(
      filter((line) => line === 'on'),
      map(() => undefined),
    );
    const answer$ = merge(heard$, this.problem$.pipe(filter((problem) => problem !== undefined)));
    const problem = await untilAborted(firstValueFrom(answer$), signal);
    if (problem) throw problem;
  }

  /** If there is a duty left, the guardian now takes it over. If not, this waits for it to let go of its lock. */
  async close(): Promise<void> {
    this.running.unsubscribe();
    clearTimeout(this.restart);
    this.child?.stdin?.end();
    if (this.child && !this.hasDuty && this.isWatching)
      await firstValueFrom(timer(EXIT_DEADLINE_MS).pipe(takeUntil(this.ended$)), { defaultValue: 0 });
    this.child?.stdout?.destroy();
  }

  private beat(hasDuty = this.hasDuty): void {
    this.hasDuty = hasDuty;
    if (this.child?.stdin?.writable) this.child.stdin.write(hasDuty ? 'on\n' : 'off\n');
  }

  /** Silence is counted in beats, so that a pause of this process is not taken for the guardian's. */
  private tick(): void {
    this.beat();
    this.silentMs += BEAT_MS;
    if (this.silentMs > SILENCE_MS[this.isWatching ? 'watching' : 'starting']) this.child?.kill('SIGKILL');
  }

  private start(): void {
    [this.isWatching, this.silentMs] = [false, 0];
    try {
      // In a session of its own, so that Ctrl-C, Ctrl-Z and a signal to this process's group pass it by.
      const child = spawn(nodeBinary(), [packageFile('dist/src/daemon/guardian.js')], {
        argv0: process.execPath,
        detached: true,
        stdio: ['pipe', 'pipe', 'ignore'],
        windowsHide: true,
      });
      this.child = child;
      const onEnd = (why: string): void => {
        if (this.child === child) this.replace(why);
      };
      child.on('error', (error) => onEnd(error.message));
      child.on('exit', (status, signal) => onEnd(`it ended with ${signal ?? `status ${String(status)}`}`));
      child.unref();
      child.stdin.on('error', () => undefined);
      child.stdin.write(`${JSON.stringify({ ...this.briefing, parentPid: process.pid })}\n`);
      this.beat();
      createInterface({ input: child.stdout }).on('line', (line) => this.child === child && this.hear(line));
    } catch (error) {
      this.replace(messageOf(error));
    }
  }

  private hear(line: string): void {
    [this.isWatching, this.silentMs] = [true, 0];
    if (this.problem$.value) this.problem$.next(undefined);
    this.echo$.next(line);
  }

  /** One that had been watching is replaced at once, so that only a failure to start interrupts a job. */
  private replace(why: string): void {
    this.child = undefined;
    this.ended$.next();
    if (this.running.closed) return;
    if (this.isWatching) {
      this.warn(`the guardian is gone, and another is started: ${why}`);
      this.start();
      return;
    }
    if (!this.problem$.value) {
      const problem = new F50Error('no-guardian', `no guardian can be started, so bias stays off: ${why}`);
      this.warn(problem.message);
      this.problem$.next(problem);
    }
    this.restart = setTimeout(() => this.start(), RESTART_MS);
  }
}
