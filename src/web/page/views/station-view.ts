import { placingWords } from '../../../base/placing-words.js';
import type { Progress, Status } from '../../../contract/messages.js';
import { jobOfCalibration } from '../../../contract/states.js';
import type { JobRow, ReportIndex } from '../../../report/model.js';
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

function calibrationTile({ calibration, activity }: Status, failed: JobRow | undefined): HTMLElement {
  const { valid, expiresSoon, id, takenAt, expiresAt, error } = calibration;
  if (id === undefined || !takenAt || !expiresAt) {
    return error
      ? tile('Calibration', 'warn', 'None', 'Calibrate before measuring')
      : tile('Calibration', 'plain', '–', activity);
  }
  const link = h('a', { href: hashOf({ job: jobOfCalibration(id) }) }, timeText(takenAt).slice(5, -3));
  if (!valid)
    return tile(
      'Calibration',
      'warn',
      error?.message.includes(' expired at ') ? 'Expired' : 'Not valid',
      link,
    );
  const name = expiresSoon ? 'Expires soon' : failed ? 'Not renewed' : 'Valid';
  return tile(
    'Calibration',
    name === 'Valid' ? 'good' : 'warn',
    name,
    link,
    ` to ${timeText(expiresAt).slice(5, -3)}`,
  );
}

/** The step that is under way, as the terminal counts. */
const stepText = ({ done, total }: Progress): string =>
  total > 0 ? `${Math.min(done + 1, total)} of ${total}` : 'Starting';

function jobTile({ job }: Status): HTMLElement {
  if (!job) return tile('Job', 'plain', 'None');
  const left = job.timeLeftS === undefined ? '' : ` · ${durationText(job.timeLeftS)} left`;
  const link = h('a', { href: hashOf({ job: job.id }) }, job.id);
  const element = tile('Job', 'busy', stepText(job), `${job.step}${left} · `, link);
  element.append(h('progress', { max: job.total || 1, value: job.done }));
  return element;
}

/** `failed` is the last calibration, if it failed. */
export function stationTiles({ status }: LiveState, failed?: JobRow): HTMLElement[] {
  const { activity, queue, queueLength, instruments } = status;
  const models = [...new Set(Object.values(instruments).flatMap((units) => units.map(({ model }) => model)))];
  const name = activity[0].toUpperCase() + activity.slice(1);
  return [
    heading(status.station, `Live · version ${status.software}`),
    tile('Station', ACTIVITY_TONES[activity], name, models.join(', ')),
    tile('Bias', ...BIAS[status.bias]),
    calibrationTile(status, failed),
    jobTile(status),
    tile(
      'Queue',
      'plain',
      `${queueLength} waiting`,
      queue.length > 0 && `Next: ${queue.slice(0, 3).join(', ')}`,
    ),
  ];
}

export function stationNotices({ status, problems }: LiveState, failed?: JobRow): Child[] {
  const sentence = (text: string): string => `${text[0].toUpperCase()}${text.slice(1)}.`;
  const {
    job,
    overdueSource,
    calibration: { id, error },
  } = status;
  return [
    ...problems.map(({ code, message }) => notice(...PROBLEMS[code], sentence(message))),
    job?.step === 'place' &&
      h(
        'div',
        { class: 'instruction' },
        notice('busy', `Step ${stepText(job)}:`, `${placingWords(job.standard ?? '')}.`),
      ),
    error && id !== undefined && notice('warn', 'No valid calibration.', sentence(error.message)),
    failed?.error &&
      job?.kind !== 'calibrate' &&
      notice('warn', 'The last calibration failed.', sentence(failed.error.message)),
    overdueSource && notice('warn', 'Overdue.', sentence(overdueSource)),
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
