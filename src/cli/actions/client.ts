import { setTimeout as pauseFor } from 'node:timers/promises';
import { F50Error, toF50Error } from '../../base/errors.js';
import { listenForStop } from '../../base/stop-signal.js';
import { validate } from '../../base/validate.js';
import type { JobResult, PointMessage, Reply } from '../../contract/messages.js';
import { JOB_REQUESTS, REQUESTS, type JobKind, type Request, type Verb } from '../../contract/requests.js';
import type { ExtractionOptions } from '../../extraction/result/options.js';
import { readBiasList } from '../../formats/bias-list.js';
import { readDevice } from '../../formats/device-file.js';
import { oneLine } from '../../formats/text/text.js';
import type { StationClient } from '../../mqtt/client/client.js';
import { resumeJob, runJob, type FollowOptions } from '../../mqtt/client/follow-job.js';
import { superviseJob, verdictOnError, type SupervisedJob } from '../../mqtt/client/supervise.js';
import { progressText, resultText, statusText } from '../terminal/job-text.js';
import { placeByHand, placeWithProgram } from '../terminal/place-standard.js';
import { progressLog } from '../terminal/progress-log.js';
import { formatResult } from '../terminal/result-text.js';
import { EXIT_STATUS, printError, warn } from '../terminal/terminal.js';
import { withClient, type ClientFlags } from './connect.js';
import { newId, parseAxis, parseBiasPoint, parseLabels, requestedQuantity } from './request-flags.js';

async function ask<V extends Verb>(
  verb: V,
  fields: object,
  flags: ClientFlags,
  text: (reply: Reply<V>) => string,
): Promise<void> {
  const request = validate(REQUESTS[verb], fields, 'bad-usage', `f50 ${verb}`) as Request<V>;
  const reply = await withClient(flags, (client) => client.request(verb, request));
  console.log(flags.json ? JSON.stringify(reply) : text(reply));
}

export async function status(flags: ClientFlags): Promise<void> {
  const reply = await withClient(flags, (client) => client.request('status', {}));
  console.log(flags.json ? JSON.stringify(reply.status) : statusText(reply.status));
}

export function abort(job: string | undefined, flags: ClientFlags & { all?: boolean }): Promise<void> {
  return ask('abort', { job, all: flags.all }, flags, ({ aborted }) =>
    aborted.length > 0 ? `aborting ${aborted.join(', ')}` : 'nothing to abort',
  );
}

export function pause(flags: ClientFlags): Promise<void> {
  return ask('pause', {}, flags, () => 'pausing; f50 status says when bias is off');
}

function release(flags: ClientFlags): Promise<void> {
  return ask('resume', {}, flags, () => 'the queue is running');
}

const RELOAD_POLL_MS = 250;

/** Ends only once the file is in force, so that a script may use a new recipe at once. */
export async function reload(flags: ClientFlags & { patience: number }): Promise<void> {
  await withClient(flags, async (client) => {
    const { changed, pending } = await client.request('reload', {});
    if (pending) console.error('The file is sound, and takes effect when the running job ends.');
    const untilMs = performance.now() + 1000 * flags.patience;
    let { status: now } = await client.request('status', {});
    for (
      ;
      now.reloadPending && performance.now() < untilMs;
      { status: now } = await client.request('status', {})
    )
      await pauseFor(RELOAD_POLL_MS);
    if (now.reloadPending) throw new F50Error('timeout', 'the job is still running; the reload follows it');
    if (now.calibration.error) warn(now.calibration.error.message);
    const text =
      changed.length > 0 ? `reloaded, with changes to ${changed.join(', ')}` : 'nothing has changed';
    console.log(flags.json ? JSON.stringify({ changed }) : text);
  });
}

export function get(job: string, flags: ClientFlags & { point?: number }): Promise<void> {
  return ask('get', { job, point: flags.point }, flags, ({ state, progress, result, point }) => {
    if (point) return formatResult(point);
    return result
      ? resultText(result, { isStored: true })
      : `${job}: ${state}${progress ? `, ${progressText(progress)}` : ''}`;
  });
}

export function list(
  flags: ClientFlags & { label?: string[]; state?: string; limit: number },
): Promise<void> {
  const { state, limit } = flags;
  return ask('list', { labels: parseLabels(flags.label), state, limit }, flags, ({ jobs, truncated }) => {
    if (truncated) warn('the list is cut short for its size; narrow it with --label or --state');
    return jobs
      .map(({ acceptedAt, kind, id, state: now, error, doubt, labels }) => {
        const labelled = Object.entries(labels).map(([key, value]) => `${key}=${String(value)}`);
        return oneLine(
          [
            acceptedAt,
            kind,
            id,
            `${now}${error ? ` [${error.code}]` : ''}${doubt ? ', in doubt' : ''}`,
            ...labelled,
          ].join('  '),
        );
      })
      .join('\n');
  });
}

interface WaitFlags extends ClientFlags {
  patience: number;
  placeWith?: string;
}

interface JobFlags extends WaitFlags {
  id?: string;
  label?: string[];
  temperature?: number;
  deviceTemperature?: number;
  inputPathTemperature?: number;
  noiseSourceTemperature?: number;
  expiresIn?: number;
}

interface MeasureFlags extends JobFlags, Partial<Record<'vds' | 'vgs' | 'ids' | 'biasFile', string>> {
  bias?: string[];
  recipe?: string;
  device?: string;
  method?: string;
  topology?: string;
  form?: string[];
  plane?: string;
  bestBy?: string;
  averages?: number | 'auto';
  targetSigma?: number;
  maxPointTime?: number;
  budget?: ExtractionOptions['budget'];
}

type Start = (client: StationClient, options: FollowOptions) => Promise<JobResult>;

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
  const lineFor = progressLog();
  const options: FollowOptions = {
    signal: stop.signal,
    patienceMs: 1000 * flags.patience,
    place: placer.place,
    onAccepted: (duplicate) => {
      if (duplicate) console.error('warning: the station already has this id, so nothing new is measured');
    },
    onProgress: (progress) => {
      const line = lineFor(progress);
      if (line) console.error(oneLine(line));
    },
    onFinalPoint: flags.json ? ({ index, noise }) => noiseByPoint.set(index, noise) : undefined,
  };
  const supervise = async (): Promise<SupervisedJob> => {
    const start = await prepare();
    return withClient(flags, (client) => superviseJob(client, (own) => start(client, own), options));
  };
  process.exitCode = EXIT_STATUS['bias-not-off'];
  const { verdict, result, error } = await supervise().catch((caught: unknown): SupervisedJob => {
    const unsent = toF50Error(caught);
    return { verdict: verdictOnError(unsent), error: unsent };
  });
  placer.close();
  if (result) print(result, noiseByPoint, flags.json);
  else if (flags.json) console.log(JSON.stringify({ ok: false, error }));
  if (error) printError(error);
  else if (!result?.biasOff)
    console.error('f50: bias is on or unknown, or another job has the bench or is queued');
  process.exitCode = EXIT_STATUS[verdict];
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
      deviceTemperatureK: flags.deviceTemperature,
      inputPathTemperatureK: flags.inputPathTemperature,
      noiseSourceTemperatureK: flags.noiseSourceTemperature,
      expiresInS: expiresIn,
      ...(await own()),
    };
    const request: Request<JobKind> = validate(JOB_REQUESTS[kind], fields, 'bad-usage', `f50 ${kind}`);
    return (client, options) => runJob(client, kind, request, options);
  });
}

export function measure(flags: MeasureFlags): Promise<void> {
  return submit('measure', flags, async () => {
    const { recipe, device, method, topology, form, plane, bestBy, averages, biasFile, vds, vgs, ids } =
      flags;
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
      form,
      plane,
      bestBy,
      averages,
      bias:
        biasFile === undefined
          ? flags.bias?.map((point) => parseBiasPoint(point, requestedQuantity))
          : await readBiasList(biasFile),
      grid: hasGrid
        ? { vds: parseAxis('vds', vds), vgs: parseAxis('vgs', vgs), ids: parseAxis('ids', ids) }
        : undefined,
      budget: flags.budget,
      targetSigmaDb: flags.targetSigma,
      maxPointTimeS: flags.maxPointTime,
    };
  });
}

export function calibrate(flags: JobFlags & { measureInputPath?: boolean }): Promise<void> {
  return submit('calibrate', flags, () => ({ measureInputPath: flags.measureInputPath }));
}

function check(
  kind: 'drift' | 'verify',
): (flags: JobFlags & { tolerance?: number; placed?: boolean }) => Promise<void> {
  return (flags) => submit(kind, flags, () => ({ toleranceDb: flags.tolerance, placed: flags.placed }));
}

export const drift = check('drift');
export const verify = check('verify');

export function characterise(
  flags: JobFlags & { name: string; device?: string; steps?: string[]; layout?: string },
): Promise<void> {
  const { name, device, steps } = flags;
  return submit('characterise', flags, async () => {
    if (flags.layout === undefined) return { name, device, steps };
    const { geometry, electrodes, layout } = await readDevice(flags.layout);
    if (!(geometry ?? electrodes ?? layout))
      throw new F50Error('bad-device', `${flags.layout} has no geometry, electrodes or layout`);
    return { name, device, steps, layout: { geometry, electrodes, layout } };
  });
}

export function resume(id: string | undefined, flags: WaitFlags): Promise<void> {
  if (id === undefined) return release(flags);
  return follow(flags, () => (client, options) => resumeJob(client, id, options));
}
