import type { Logger } from 'winston';
import { toF50Error, type F50Error } from '../../base/errors.js';
import type { Findings, JobResult } from '../../contract/messages.js';
import type { Outcome } from '../../contract/states.js';
import type { DiskSpace } from '../../store/data-folder.js';
import type { Job } from '../../store/jobs.js';
import type { Store } from '../../store/store.js';
import type { Journal } from '../journal.js';
import type { BasePlan, Procedures } from '../procedure.js';
import type { Ending } from './job-runner.js';

function outcomeOf(error: Findings['error']): Outcome {
  if (!error) return 'completed';
  return error.code === 'aborted' || error.code === 'interrupted' ? error.code : 'failed';
}

/** Gives each job its one result, even when the store cannot take it yet. */
export class Results {
  private readonly unsaved = new Map<string, JobResult>();

  constructor(
    private readonly store: Store,
    private readonly journal: Journal,
    private readonly disk: DiskSpace,
    private readonly procedures: Procedures,
    private readonly logger: Logger,
  ) {}

  /** `unsaved` is the store's error if the result is, for now, only in memory. */
  end(job: Job, ending: Ending, biasOff: boolean): { result: JobResult; unsaved?: F50Error } {
    const { id, kind, attempt, labels } = job;
    const findings = { ...this.fromStore(job, ending.error), ...ending.findings };
    const error = ending.error?.toJSON() ?? findings.error;
    const outcome = outcomeOf(error);
    const passed = !error && findings.passed !== false;
    const finishedAt = new Date().toISOString();
    const result = { id, kind, outcome, biasOff, attempt, labels, finishedAt, ...findings, passed, error };
    this.logger.log(outcome === 'completed' ? 'info' : 'warn', `job ${outcome}`, {
      id,
      kind,
      biasOff,
      error,
    });
    if (!this.save(result)) return { result };
    this.disk.releaseReserve();
    const failure = this.save(result);
    if (!failure) return { result };
    // The prober must still learn whether bias is off.
    this.unsaved.set(id, result);
    this.journal.live$.next({ channel: 'result', message: result });
    return { result, unsaved: failure };
  }

  /** Tries again to store what is only in memory. */
  saveUnsaved(): F50Error | undefined {
    for (const [id, result] of this.unsaved) {
      const failure = this.save(result);
      if (failure) return failure;
      this.unsaved.delete(id);
    }
    return undefined;
  }

  of({ id, attempt }: Job): JobResult | undefined {
    return this.unsaved.get(id) ?? this.store.jobs.result(id, attempt);
  }

  private fromStore(
    { id, kind, plan, attempt }: Job,
    ending: F50Error | undefined,
  ): Findings & Pick<JobResult, 'provenance'> {
    try {
      this.store.checkPresent();
      const provenance = this.store.jobs.provenance(id, attempt);
      return { ...this.procedures[kind].conclude?.(plan as BasePlan, id, ending), provenance };
    } catch (error) {
      return { error: toF50Error(error).toJSON() };
    }
  }

  private save(result: JobResult): F50Error | undefined {
    const { journal, store } = this;
    try {
      journal.commit({ channel: 'result', message: result }, () => {
        store.jobs.finish(result);
        if (result.biasOff) store.setBiasMayBeOn(false);
      });
      return undefined;
    } catch (error) {
      return toF50Error(error);
    }
  }
}
