import { randomBytes } from 'node:crypto';
import { F50Error, toF50Error, type ErrorCode } from '../base/errors.js';
import { sleep, untilAborted, withController } from '../base/waiting.js';
import type { ErrorReport, JobResult, Reply, Status } from '../contract/messages.js';
import type { JobKind, Request, Verb } from '../contract/requests.js';
import type { StationClient } from '../mqtt/client/client.js';
import { runJob, type FollowOptions } from '../mqtt/client/follow-job.js';

export interface StationOptions {
  lot: string;
  /** How long the daemon may be out of reach, or busy with another's work. */
  patienceMs: number;
  /** How long it may be paused. */
  operatorMs: number;
  tell: (message: string) => void;
}

const POLL_MS = 250;
/** How long a lot that is stopped waits for its aborted job's result. */
const STOP_GRACE_MS = 20_000;
/** After these the queue is resumed, since a cable, a restart or a new calibration may have cured them. */
const PASSING_FAULTS: readonly ErrorCode[] = [
  'timeout',
  'connection-failed',
  'bad-reply',
  'instrument-error',
  'implausible-readings',
];
/** The wait after each job in a row that gave no result. After the last, the lot stops. */
const SETBACK_WAITS_MS = [0, 0, 10_000, 60_000, 300_000];

export const isOfCalibration = ({ code }: { code: string }): boolean =>
  code.startsWith('calibration-') && code !== 'calibration-failed';

/** The station as a lot uses it: reserved, and waited for through restarts, pauses and passing faults. */
export class ReservedStation {
  private readonly prefix: string;
  private ownJob: string | undefined;
  private setbacks = 0;

  constructor(
    private readonly client: StationClient,
    private readonly options: StationOptions,
  ) {
    this.prefix = `lot-${options.lot}_`;
  }

  /** Jobs are exported to folders of their ids, so an id says what was measured. */
  newId(...subject: (string | number)[]): string {
    return `${this.prefix}${subject.join('_').slice(0, 100)}_${randomBytes(4).toString('hex')}`;
  }

  ask<V extends Verb>(verb: V, request: Request<V>, signal: AbortSignal): Promise<Reply<V>> {
    return this.client.request(verb, request, { signal, timeoutMs: this.options.patienceMs });
  }

  /** A run that was killed keeps the station for ten seconds, and for as long as its last job takes. */
  async reserve(signal: AbortSignal): Promise<void> {
    const { patienceMs, tell } = this.options;
    for (let [untilMs, isTold] = [performance.now() + patienceMs, false]; ; isTold = true) {
      try {
        await this.client.reserve({ signal, patienceMs });
        return;
      } catch (caught) {
        const error = toF50Error(caught);
        if (!['reserved', 'station-offline'].includes(error.code) || performance.now() > untilMs)
          throw caught;
        if (!isTold) tell(`waiting for the station: ${error.message}`);
      }
      const { job, reservedBy } = (await this.ask('status', {}, signal)).status;
      // Nobody is left to place its standards.
      if (reservedBy === undefined && job?.step === 'place' && job.id.startsWith(this.prefix))
        await this.ask('abort', { job: job.id }, signal);
      await sleep(POLL_MS, signal);
    }
  }

  /** Resolves once the supply reads off, nothing could turn it on, and nobody has asked for a pause. */
  async mayMove(signal: AbortSignal): Promise<Status> {
    const { patienceMs, operatorMs, tell } = this.options;
    const unknown = (why: string): F50Error =>
      new F50Error('bias-unconfirmed', `the prober may not move: ${why}`);
    for (let [sinceMs, isTold] = [performance.now(), false]; ; isTold = true) {
      const { status } = await this.ask('status', {}, signal).catch((error: unknown) => {
        throw signal.aborted ? error : unknown(toF50Error(error).message);
      });
      const { activity, bias, job, queueLength, paused, alarm } = status;
      const isAtRest = job
        ? job.id === this.ownJob && activity === 'waiting'
        : ['idle', 'halted'].includes(activity);
      if (isAtRest && bias === 'off' && queueLength === 0 && !paused) {
        await untilAborted(this.client.confirmReservation(), signal);
        return status;
      }
      const why = alarm.error?.message ?? `the station is ${paused ? 'paused' : activity}, with bias ${bias}`;
      if (performance.now() - sinceMs > (paused ? operatorMs : patienceMs))
        throw bias === 'off' ? new F50Error('halted', why) : unknown(why);
      if (!isTold) tell(`waiting: ${why}`);
      await sleep(POLL_MS, signal);
    }
  }

  /** Like `mayMove`, and the station also takes jobs. */
  async ready(signal: AbortSignal): Promise<Status> {
    const status = await this.mayMove(signal);
    const { fault } = status;
    if (!fault) return status;
    if (!PASSING_FAULTS.includes(fault.code))
      throw new F50Error(
        'halted',
        `fix this, then run f50 resume and the lot again: ${fault.message} [${fault.code}]`,
      );
    await this.ask('resume', {}, signal);
    return status;
  }

  /**
   * Resolves with the result, or with the cause if the station or its calibration kept the job from giving one. The
   * caller may then try again. It throws if that has happened too often in a row.
   */
  async run<Kind extends JobKind>(
    kind: Kind,
    request: Request<Kind>,
    signal: AbortSignal,
    place?: FollowOptions['place'],
  ): Promise<{ result: JobResult } | { result?: undefined; setback: ErrorReport }> {
    const ending = await this.follow(kind, request, signal, place).catch((error: unknown) => {
      const refusal = toF50Error(error);
      if (!isOfCalibration(refusal) && !['halted', 'bias-unconfirmed'].includes(refusal.code)) throw error;
      return refusal;
    });
    signal.throwIfAborted();
    if (!(ending instanceof F50Error) && hasVerdict(ending)) return { result: ending };
    const setback = ending instanceof F50Error ? ending.toJSON() : (ending.error as ErrorReport);
    const waitMs = SETBACK_WAITS_MS.at(this.setbacks++);
    const isFinal = setback.code === 'aborted' || (setback.kind === 'input' && !isOfCalibration(setback));
    if (waitMs === undefined || isFinal) throw new F50Error(setback.code, setback.message);
    this.options.tell(`${request.id} gave no result: ${setback.message} [${setback.code}]`);
    if (PASSING_FAULTS.includes(setback.code)) await sleep(waitMs, signal);
    return { setback };
  }

  /** A die has been measured, so the station works. */
  forgetSetbacks(): void {
    this.setbacks = 0;
  }

  /** A request that is not answered may yet arrive, so the same one is sent until it is. */
  private async follow<Kind extends JobKind>(
    kind: Kind,
    request: Request<Kind>,
    signal: AbortSignal,
    place: FollowOptions['place'],
  ): Promise<JobResult> {
    const { patienceMs, operatorMs } = this.options;
    let placing: Promise<void> = Promise.resolve();
    const options: FollowOptions = {
      signal,
      patienceMs,
      place: place && ((...what) => (placing = place(...what))),
    };
    this.ownJob = request.id;
    for (const untilMs = performance.now() + patienceMs; ;) {
      try {
        const running = (): Promise<JobResult> =>
          runJob(this.client, kind, { ...request, expiresInS: operatorMs / 1000 }, options);
        const result = await withController(
          signal,
          (late) => untilAborted(running(), late.signal),
          STOP_GRACE_MS,
        );
        // A fault of the prober is the cause of the abort that it brought about.
        await placing.catch((error: unknown) => {
          if (result.outcome === 'aborted' && !signal.aborted && error instanceof F50Error) throw error;
        });
        return result;
      } catch (error) {
        const { code, message } = toF50Error(error);
        if (code !== 'station-offline') throw error;
        if (performance.now() > untilMs)
          throw new F50Error('station-offline', `${message}, and bias may be on`);
        await sleep(POLL_MS, signal);
      }
    }
  }
}

/** Whether a job ended on its own merits, and not through the station. */
export function hasVerdict({ error }: JobResult): boolean {
  return (
    !error ||
    error.kind === 'device' ||
    ['calibration-failed', 'check-failed', 'receiver-overload'].includes(error.code)
  );
}
