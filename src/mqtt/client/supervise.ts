import { filter, firstValueFrom, of, timeout } from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { option } from '../../base/option-names.js';
import type { ErrorReport, JobResult } from '../../contract/messages.js';
import type { StationClient } from './client.js';
import type { FollowOptions } from './follow-job.js';

/** Only after `passed`, `failed` and `aborted` may the prober move. */
export type ProberVerdict = 'passed' | 'failed' | 'bad-request' | 'bench-fault' | 'bias-not-off' | 'aborted';

/** `error` says why there is no result. */
export interface SupervisedJob {
  verdict: ProberVerdict;
  result?: JobResult;
  error?: F50Error;
}

const ONLINE_WAIT_MS = 10_000;

export function verdictOnError({ code, kind }: ErrorReport): ProberVerdict {
  if (code === 'bias-unconfirmed') return 'bias-not-off';
  // The request is sound; it is the bench that is not ready.
  const unready = [
    'calibration-missing',
    'calibration-expired',
    'calibration-mismatch',
    'queue-full',
    'reserved',
    'reservation-lost',
    'expired',
  ];
  return kind === 'input' && !unready.includes(code) ? 'bad-request' : 'bench-fault';
}

function verdictOnResult({ biasOff, passed, error }: JobResult): ProberVerdict {
  if (!biasOff) return 'bias-not-off';
  if (!error) return passed ? 'passed' : 'failed';
  if (error.code === 'aborted') return 'aborted';
  if (error.code === 'bias-unconfirmed') return 'bench-fault';
  const workFailed = error.kind === 'device' || ['calibration-failed', 'check-failed'].includes(error.code);
  return workFailed ? 'failed' : verdictOnError(error);
}

export async function requireOnline(client: StationClient, patienceMs = Infinity): Promise<void> {
  const online$ = client.presence$.pipe(filter((state) => state === 'online'));
  const first = Math.min(ONLINE_WAIT_MS, patienceMs);
  if (await firstValueFrom(online$.pipe(timeout({ first, with: () => of(undefined) })))) return;
  const { presence, status } = client.lastKnown;
  // A daemon that died, or stopped under an alarm, may have left bias on.
  if (presence === 'lost' || status?.alarm.active) {
    throw new F50Error(
      'bias-unconfirmed',
      `station ${client.station} is ${presence}, and may have left bias on`,
    );
  }
  const why =
    presence === 'offline'
      ? 'is offline'
      : `is not known to this broker; see ${option('station')} and ${option('broker')}`;
  throw new F50Error('station-offline', `station ${client.station} ${why}`);
}

/** Runs `start`, which calls `runJob` or `resumeJob`, and says what the prober may do. It never rejects. */
export async function superviseJob(
  client: StationClient,
  start: (options: FollowOptions) => Promise<JobResult>,
  options: FollowOptions = {},
): Promise<SupervisedJob> {
  let isSent = false;
  try {
    await requireOnline(client, options.patienceMs);
    if (options.signal?.aborted) throw new F50Error('aborted', 'stopped before the request was sent');
    isSent = true;
    const result = await start(options);
    return { verdict: verdictOnResult(result), result };
  } catch (caught) {
    const error = toF50Error(caught);
    const unanswered = isSent && ['station-offline', 'internal'].includes(error.code);
    return { verdict: unanswered ? 'bias-not-off' : verdictOnError(error), error };
  }
}
