import type { JobResult } from '../../contract/messages.js';
import { JOBS } from '../../contract/requests.js';
import { namesWafer, roleOf } from '../../contract/label-roles.js';

const isPosition = (key: string): boolean => roleOf(key) === 'position';

/** A job whose labels name no die stands for one of its own. */
function dieOf({ id, labels }: JobResult): string {
  const keys = Object.keys(labels).filter((key) => isPosition(key) || namesWafer(key));
  const isNamed = keys.some(isPosition);
  return JSON.stringify(isNamed ? keys.sort().map((key) => [key, String(labels[key])]) : id);
}

/** Counts the dies that have failed since the last pass. */
export class FailedDies {
  private readonly dies = new Set<string>();

  constructor(private readonly config: { haltAfterFailedDies?: number }) {}

  /** Returns the count once it has reached the limit. Only a job that judged its die counts. */
  note(result: JobResult): number | undefined {
    const isJudged = JOBS[result.kind].judgesDie && (result.error?.kind ?? 'device') === 'device';
    const most = this.config.haltAfterFailedDies;
    if (!isJudged || most === undefined) return undefined;
    if (result.passed) this.clear();
    else this.dies.add(dieOf(result));
    return this.dies.size >= most ? this.dies.size : undefined;
  }

  clear(): void {
    this.dies.clear();
  }
}
