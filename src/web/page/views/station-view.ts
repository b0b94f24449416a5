import type { Status } from '../../../contract/messages.js';
import type { ReportIndex } from '../../../report/model.js';
import type { LiveState, Problem } from '../../live-state.js';
import { hashOf } from '../data/place.js';
import { h, notice, type Child, type Tone } from '../parts/dom.js';
import { durationText, timeText } from '../parts/format.js';

const ACTIVITY_TONES: Record<Status['activity'], Tone> = {
  starting: 'busy',
  idle: 'plain',
  running: 'busy',
  waiting: 'warn',
  paused: 'warn',
  halted: 'bad',
  alarm: 'bad',
  stopping: 'warn',
};
const BIAS: Record<Status['bias'], [Tone, string, string]> = {
  on: ['warn', 'On', 'Do not move the probes'],
  off: ['good', 'Off', 'Read back from the supply'],
  unknown: ['bad', 'Unknown', 'Treat it as on'],
};
const PROBLEMS: Record<Problem['code'], [Tone, string]> = {
  alarm: ['bad', 'Alarm: bias may be on.'],
  supply: ['bad', 'Bias may be on.'],
  'no-guardian': ['bad', 'No guardian.'],
  halted: ['bad', 'The queue is halted.'],
  'disk-full': ['bad', 'The disk is full.'],
  'broker-down': ['warn', 'No broker.'],
  starting: ['busy', 'Not ready.'],
  stopping: ['warn', 'Not ready.'],
};

function tile(name: string, tone: Tone, value: string, ...details: Child[]): HTMLElement {
  const parts = [h('h2', {}, name), h('strong', {}, value), h('div', { class: 'detail' }, ...details)];
  return h('section', { class: `tile ${tone}`, 'aria-label': name }, ...parts);
}

function heading(name: string, detail: string): HTMLElement {
  return h(
    'div',
    { class: 'title' },
    h('h1', {}, h('b', {}, 'f50'), ' ', name),
    h('div', { class: 'detail' }, detail),
  );
}

function calibrationTile({ calibration, activity }: Status): HTMLElement {
  const { valid, id, takenAt, expiresAt, error } = calibration;
  if (id === undefined || !takenAt || !expiresAt) {
    return error
      ? tile('Calibration', 'warn', 'None', 'Calibrate before measuring')
      : tile('Calibration', 'plain', '–', activity);
  }
  const link = h('a', { href: hashOf({ job: id }) }, timeText(takenAt).slice(5, -3));
  return valid
    ? tile('Calibration', 'good', 'Valid', link, ` to ${timeText(expiresAt).slice(5, -3)}`)
    : tile('Calibration', 'warn', error?.code === 'calibration-expired' ? 'Expired' : 'Not valid', link);
}

function jobTile({ job }: Status): HTMLElement {
  if (!job) return tile('Job', 'plain', 'None');
  const step = job.step === 'place' ? `place ${job.standard ?? ''}` : job.step;
  const left = job.timeLeftS === undefined ? '' : ` · ${durationText(job.timeLeftS)} left`;
  const link = h('a', { href: hashOf({ job: job.id }) }, job.id);
  const element = tile('Job', 'busy', `${job.done} of ${job.total}`, link, ` · ${step}${left}`);
  element.append(h('progress', { max: job.total || 1, value: job.done }));
  return element;
}

export function stationTiles({ status }: LiveState): HTMLElement[] {
  const { activity, queue, queueLength, instruments } = status;
  const models = [...new Set(Object.values(instruments).flatMap((units) => units.map(({ model }) => model)))];
  const name = activity[0].toUpperCase() + activity.slice(1);
  return [
    heading(status.station, `Live · version ${status.software}`),
    tile('Station', ACTIVITY_TONES[activity], name, models.join(', ')),
    tile('Bias', ...BIAS[status.bias]),
    calibrationTile(status),
    jobTile(status),
    tile(
      'Queue',
      'plain',
      `${queueLength} waiting`,
      queue.length > 0 && `Next: ${queue.slice(0, 3).join(', ')}`,
    ),
  ];
}

export function stationNotices({ status, problems }: LiveState): HTMLElement[] {
  const sentence = (text: string): string => `${text[0].toUpperCase()}${text.slice(1)}.`;
  const { id, error } = status.calibration;
  return [
    ...problems.map(({ code, message }) => notice(...PROBLEMS[code], sentence(message))),
    ...(error && id !== undefined ? [notice('warn', 'No valid calibration.', sentence(error.message))] : []),
  ];
}

/** Nothing of the last state stays, since a stale "bias off" could cost a probe. */
export function disconnectedTiles(station: string): HTMLElement[] {
  return [
    heading(station, 'Not live'),
    tile('Station', 'bad', 'Disconnected', 'Trying again'),
    tile('Bias', ...BIAS.unknown),
    ...['Calibration', 'Job', 'Queue'].map((name) => tile(name, 'plain', '–')),
  ];
}

export function disconnectedNotice(lastHeardMs: number | undefined): HTMLElement {
  const since = lastHeardMs === undefined ? 'yet' : `since ${timeText(lastHeardMs)}`;
  return notice(
    'bad',
    'Disconnected.',
    `No word from the daemon ${since}. Bias may be on, and what is below may be old.`,
  );
}

export function reportHeading({ title, software, writtenAt }: ReportIndex): HTMLElement {
  return heading(title, `Noise-parameter report · written ${timeText(writtenAt)} by version ${software}`);
}
