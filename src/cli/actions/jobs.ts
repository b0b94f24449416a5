import { filter, firstValueFrom, of, timeout } from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { listenForStop } from '../../base/stop-signal.js';
import { validate } from '../../base/validate.js';
import type { JobResult, PointMessage } from '../../contract/messages.js';
import { JOB_REQUESTS, type JobKind, type Request } from '../../contract/requests.js';
import { readBiasList } from '../../formats/bias-list.js';
import { oneLine } from '../../formats/text/text.js';
import type { StationClient } from '../../mqtt/client/client.js';
import { resumeJob, runJob, type FollowOptions } from '../../mqtt/client/follow-job.js';
import { EXIT, exitForError, exitForResult } from '../terminal/exit-status.js';
import { progressText, resultText } from '../terminal/job-text.js';
import { placeByHand, placeWithProgram } from '../terminal/place-standard.js';
import { withClient, type ClientFlags } from './connect.js';
import { release } from './control.js';
import { newId, parseAxis, parseBiasPoint, parseLabels } from './request-flags.js';

interface WaitFlags extends ClientFlags {
  patience: number;
  placeWith?: string;
}

interface JobFlags extends WaitFlags {
  id?: string;
  label?: string[];
  temperature?: number;
  expiresIn?: number;
}

interface MeasureFlags extends JobFlags, Partial<Record<'vds' | 'vgs' | 'ids' | 'biasFile', string>> {
  bias?: string[];
  recipe?: string;
  device?: string;
  method?: string;
  topology?: string;
  averages?: number;
  targetSigma?: number;
  maxPointTime?: number;
}

type Start = (client: StationClient, options: FollowOptions) => Promise<JobResult>;

const ONLINE_WAIT_MS = 10_000;

async function requireOnline(client: StationClient, patienceS: number): Promise<void> {
  const online$ = client.presence$.pipe(filter((state) => state === 'online'));
  const first = Math.min(ONLINE_WAIT_MS, 1000 * patienceS);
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
    presence === 'offline' ? 'is offline' : 'is not known to this broker; see --station and --broker';
  throw new F50Error('station-offline', `station ${client.station} ${why}`);
}

function print(result: JobResult, noiseByPoint: Map<number, PointMessage['noise']>, json = false): void {
  const withNoise = result.points?.map((summary) => ({ ...summary, noise: noiseByPoint.get(summary.index) }));
  console.log(json ? JSON.stringify({ ...result, points: withNoise }) : resultText(result));
}

/** Every ending gets its own status here, since a stray 1 would tell the prober that it may move. */
async function follow(flags: WaitFlags, prepare: () => Promise<Start> | Start): Promise<void> {
  const stop = listenForStop();
  stop.signal.addEventListener('abort', () => console.error('Aborting; waiting to hear that bias is off.'));
  const placer = flags.placeWith === undefined ? placeByHand() : placeWithProgram(flags.placeWith);
  const noiseByPoint = new Map<number, PointMessage['noise']>();
  const seen = { sent: false, duplicate: false, benchInUse: false, progress: '' };
  const options: FollowOptions = {
    signal: stop.signal,
    patienceMs: 1000 * flags.patience,
    place: placer.place,
    onAccepted: (duplicate) => {
      seen.duplicate = duplicate;
      if (duplicate) console.error('warning: the station already has this id, so nothing new is measured');
    },
    onProgress: (progress) => {
      const text = progressText(progress);
      if (text !== seen.progress) console.error(oneLine((seen.progress = text)));
    },
    onPoint: flags.json ? ({ index, noise }) => noiseByPoint.set(index, noise) : undefined,
  };
  process.exitCode = EXIT.biasNotOff;
  try {
    const start = await prepare();
    const result = await withClient(flags, async (client) => {
      await requireOnline(client, flags.patience);
      if (stop.signal.aborted) throw new F50Error('aborted', 'stopped before the request was sent');
      seen.sent = true;
      const ended = await start(client, options);
      // A stored result says only that bias was off when its job ended.
      if (seen.duplicate) {
        const { bias, job } = (await client.request('status', {})).status;
        seen.benchInUse = bias !== 'off' || job !== undefined;
      }
      return ended;
    });
    print(result, noiseByPoint, flags.json);
    if (seen.benchInUse) console.error('f50: another job has the bench now, so bias is not confirmed off');
    process.exitCode = seen.benchInUse ? EXIT.biasNotOff : exitForResult(result);
  } catch (caught) {
    const error = toF50Error(caught);
    console.error(oneLine(`f50: ${error.message} [${error.code}]`));
    if (flags.json) console.log(JSON.stringify({ ok: false, error }));
    const unanswered = seen.sent && ['station-offline', 'internal'].includes(error.code);
    process.exitCode = unanswered ? EXIT.biasNotOff : exitForError(error);
  } finally {
    placer.close();
  }
}

function submit(
  kind: JobKind,
  flags: JobFlags,
  own: () => Promise<object> | object = () => ({}),
): Promise<void> {
  return follow(flags, async () => {
    const labels = parseLabels(flags.label);
    const { id = newId(kind, labels), temperature, expiresIn } = flags;
    const fields = {
      id,
      labels,
      temperatureK: temperature,
      expiresInS: expiresIn,
      ...(await own()),
    };
    const request: Request<JobKind> = validate(JOB_REQUESTS[kind], fields, 'bad-usage', `f50 ${kind}`);
    return (client, options) => runJob(client, kind, request, options);
  });
}

export function measure(flags: MeasureFlags): Promise<void> {
  return submit('measure', flags, async () => {
    const { recipe, device, method, topology, averages, biasFile, vds, vgs, ids } = flags;
    const hasGrid = (vds ?? vgs ?? ids) !== undefined;
    const ways = [flags.bias, biasFile, hasGrid].filter(Boolean).length;
    if (ways > 1 || (ways === 0 && recipe === undefined)) {
      throw new F50Error(
        'bad-usage',
        'give the bias one way: --bias, --bias-file, --vds with --vgs or --ids, or --recipe',
      );
    }
    return {
      recipe,
      device,
      method,
      topology,
      averages,
      bias: biasFile === undefined ? flags.bias?.map(parseBiasPoint) : await readBiasList(biasFile),
      grid: hasGrid
        ? { vds: parseAxis('vds', vds), vgs: parseAxis('vgs', vgs), ids: parseAxis('ids', ids) }
        : undefined,
      targetSigmaDb: flags.targetSigma,
      maxPointTimeS: flags.maxPointTime,
    };
  });
}

export function calibrate(flags: JobFlags): Promise<void> {
  return submit('calibrate', flags);
}

function check(
  kind: 'drift' | 'verify',
): (flags: JobFlags & { tolerance?: number; placed?: boolean }) => Promise<void> {
  return (flags) => submit(kind, flags, () => ({ toleranceDb: flags.tolerance, placed: flags.placed }));
}

export const drift = check('drift');
export const verify = check('verify');

export function characterise(
  flags: JobFlags & { name: string; device?: string; steps?: string[] },
): Promise<void> {
  return submit('characterise', flags, () => ({
    name: flags.name,
    device: flags.device,
    steps: flags.steps,
  }));
}

export function resume(id: string | undefined, flags: WaitFlags): Promise<void> {
  if (id === undefined) return release(flags);
  return follow(flags, () => (client, options) => resumeJob(client, id, options));
}
