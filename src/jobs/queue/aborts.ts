import { F50Error } from '../../base/errors.js';
import type { Reply } from '../../contract/messages.js';
import type { Request } from '../../contract/requests.js';
import type { Store } from '../../store/store.js';
import type { JobRun } from '../job-run.js';
import { canonical, jobOf, Repeats } from './repeats.js';
import type { Scheduler } from './scheduler.js';
import type { WaitingJobs } from './waiting-jobs.js';

/** An early copy that comes this soon after the one in order is the same request. */
const SAME_REQUEST_MS = 1000;

const onRequest = (): F50Error => new F50Error('aborted', 'the job was aborted on request');

/**
 * An abort comes twice. An early copy overtakes all other requests, and only stops the job that has the bench. The
 * one that keeps its place in the order ends queued jobs, and is answered.
 */
export class Aborts {
  private readonly justHandled = new Repeats();
  private overtaking: { key: string; stopped: string } | undefined;

  constructor(
    private readonly parts: { scheduler: Scheduler; waiting: WaitingJobs; store: Store },
    private readonly answered: Repeats,
  ) {}

  early(request: Request<'abort'>): void {
    const run = this.runMeantBy(request);
    if (!run || run.signal.aborted) return;
    const key = canonical('abort', request);
    const isRepeat = request.id !== undefined && this.overtaking?.key === key;
    if (isRepeat || this.answered.has(key) || this.justHandled.has(key)) return;
    run.stop(onRequest());
    this.overtaking = { key, stopped: run.job.id };
  }

  async inOrder(request: Request<'abort'>): Promise<Reply<'abort'>> {
    const { scheduler, waiting, store } = this.parts;
    const [key, job, error] = [canonical('abort', request), jobOf(request), onRequest()];
    void this.justHandled.once(key, () => Promise.resolve(), SAME_REQUEST_MS);
    const early = this.overtaking?.key === key ? this.overtaking.stopped : undefined;
    if (early !== undefined) this.overtaking = undefined;
    // The bench comes first, and owes nothing to the store. A job that has started since the early copy was not meant.
    const run = early === undefined || request.all ? this.runMeantBy(request) : undefined;
    run?.stop(error);
    const queued = request.all ? waiting.ids() : job !== undefined && waiting.has(job) ? [job] : [];
    const aborted = [...new Set([early ?? [], run?.job.id ?? [], queued].flat())];
    if (aborted.length === 0 && job !== undefined && !request.all) store.jobs.get(job);
    await Promise.all(queued.map((id) => scheduler.endIdle(id, error)));
    return { aborted };
  }

  private runMeantBy(request: Request<'abort'>): JobRun | undefined {
    const { active } = this.parts.scheduler;
    return request.all || [undefined, active?.job.id].includes(jobOf(request)) ? active : undefined;
  }
}
