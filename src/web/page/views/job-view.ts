import { distrust } from '../../../pipeline/grading.js';
import type { JobDetail, PointRow } from '../../../report/model.js';
import { hashOf } from '../data/place.js';
import { badge, card, h, note, notice, table, type Child } from '../parts/dom.js';
import { fixed, labelsText, si, timeText, withSigma } from '../parts/format.js';
import { biasCard } from '../plots/bias-plot.js';
import { calibrationCards, checkCards } from './calibration-view.js';
import { verdictOf } from './job-list.js';
import { flagNotices } from './point-view.js';

const ROWS_SHOWN = 500;

function pointCells(job: string, row: PointRow, isBest: boolean): Child[] {
  const { index, name, bias, nfMinDb, sigmaDb, flags = [], error } = row;
  const distrusted = distrust(row);
  const remarks = [
    isBest && badge('best', 'good'),
    error && badge(error.code, 'bad'),
    ...[...new Set(flags)].map((code) => badge(code, distrusted.includes(code) ? 'bad' : 'plain')),
  ];
  return [
    h('a', { href: hashOf({ job, point: index }) }, name ?? `Point ${index}`),
    fixed(bias?.vds, 2),
    fixed(bias?.vgs, 3),
    si(bias?.ids, 'A', 3),
    si(bias?.igs, 'A', 2),
    withSigma(nfMinDb, sigmaDb),
    h('span', {}, ...remarks),
  ];
}

function pointsCard({ job, points }: JobDetail, current: number | undefined): HTMLElement {
  const position = points.findIndex(({ index }) => index === current);
  const first = Math.max(0, Math.min(position - ROWS_SHOWN / 2, points.length - ROWS_SHOWN));
  const shown = points.slice(first, first + ROWS_SHOWN);
  const headings = ['Point', 'Vds (V)', 'Vgs (V)', 'Ids', 'Igs', 'Mean NFmin ± 1σ (dB)', ''];
  const rows = shown.map((row) => pointCells(job.id, row, row.index === job.best?.index));
  const element = card(
    'Bias points',
    table(headings, rows, position - first),
    shown.length < points.length && note(`The ${shown.length} nearest the chosen one, of ${points.length}.`),
  );
  element.classList.add('double');
  return element;
}

function noticesOf({ job: { error }, findings = {} }: JobDetail): Child[] {
  const { failures = [], flags = [], biasOff, check } = findings;
  return [
    error && notice('bad', error.code, error.message),
    biasOff === false && notice('warn', 'Bias was not confirmed off', 'when this job ended.'),
    check?.passed && notice('good', 'Passed.', check.message),
    ...failures.map((failure) => notice('warn', 'Not passed:', failure)),
    ...flagNotices(flags),
  ];
}

/** `following` is undefined in a report, where nothing is live. */
export function jobView(
  detail: JobDetail,
  current: number | undefined,
  following: boolean | undefined,
): HTMLElement {
  const { job, points, findings: { calibration, check, finishedAt } = {} } = detail;
  const extracted = points.filter(({ nfMinDb }) => nfMinDb !== undefined);
  const details = [
    job.kind,
    labelsText(job.labels),
    job.attempt > 1 && `attempt ${job.attempt}`,
    finishedAt && timeText(finishedAt),
  ];
  const follow = following
    ? h('small', { class: 'follow' }, 'Following the latest')
    : h('a', { href: '#', class: 'follow' }, 'Follow the latest');
  const heading = h(
    'h2',
    {},
    h('a', { href: hashOf({ job: job.id }), class: 'self' }, job.id),
    badge(...verdictOf(job)),
    h('small', {}, details.filter(Boolean).join(' · ')),
    following !== undefined && follow,
  );
  const cards = [
    extracted.length > 1 && biasCard(job.id, extracted, job.best, current),
    points.length > 1 && pointsCard(detail, current),
    ...(calibration ? calibrationCards(calibration) : []),
    ...(check ? checkCards(check) : []),
  ];
  const fromFiles = job.acceptedAt === undefined;
  return h(
    'div',
    { class: 'stack' },
    !fromFiles && heading,
    ...noticesOf(detail),
    h('div', { class: 'cards' }, ...cards),
  );
}
