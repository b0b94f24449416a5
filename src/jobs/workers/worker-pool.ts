import { pathToFileURL } from 'node:url';
import { Piscina } from 'piscina';
import { F50Error, messageOf } from '../../base/errors.js';
import { packageFile } from '../../base/package-info.js';
import { withDeadline } from '../../base/waiting.js';
import type { TaskAnswer, Tasks } from './worker.js';

const TASK_DEADLINE_MS = 300_000;

/** Runs the maths off the event loop. */
export class WorkerPool {
  private readonly pool: Piscina;
  private readonly closing = new AbortController();

  constructor(threads: { least: number; most: number }) {
    this.pool = new Piscina({
      filename: pathToFileURL(packageFile('dist/src/jobs/workers/worker.js')).href,
      minThreads: threads.least,
      maxThreads: threads.most,
      idleTimeout: 60_000,
      recordTiming: false,
      // V8 would otherwise size each heap by the machine's memory.
      resourceLimits: { maxYoungGenerationSizeMb: 16, maxOldGenerationSizeMb: 512 },
    });
    // A worker that dies fails its own task, and is replaced.
    this.pool.on('error', () => undefined);
  }

  get closed(): boolean {
    return this.closing.signal.aborted;
  }

  async run<Name extends keyof Tasks>(
    name: Name,
    input: Parameters<Tasks[Name]>[0],
    signal: AbortSignal = this.closing.signal,
  ): Promise<ReturnType<Tasks[Name]>> {
    const late = new F50Error('extraction-failed', `the calculation took over ${TASK_DEADLINE_MS / 1000} s`);
    const work = (deadline: AbortSignal): Promise<TaskAnswer> =>
      this.pool.run({ name, input }, { signal: deadline });
    const answer = await withDeadline(TASK_DEADLINE_MS, late, work, signal).catch((cause: unknown) => {
      throw cause instanceof F50Error
        ? cause
        : new F50Error('extraction-failed', messageOf(cause), { cause });
    });
    if ('error' in answer) throw new F50Error(answer.error.code, answer.error.message);
    return answer.value as ReturnType<Tasks[Name]>;
  }

  async close(): Promise<void> {
    this.closing.abort(new F50Error('interrupted', 'the workers are closing'));
    await this.pool.destroy();
  }
}
