import { line, ruleY } from '@observablehq/plot';
import { distrust } from '../../../base/flags.js';
import { DC_LABELS } from '../../../pipeline/dc-labels.js';
import type { DcValues } from '../../../pipeline/dc-tests.js';
import { describeTest, isWithin, testsOf } from '../../../pipeline/tested-values.js';
import type { JobDetail, JobFindings, JobRow, PointRow } from '../../../report/model.js';
import { isFitted } from '../data/mid-bands.js';
import { hashOf } from '../data/place.js';
import { badge, card, facts, h, legend, note, notice, table, type Child } from '../parts/dom.js';
import { fixed, ghz, labelsText, si, timeText, withSigma } from '../parts/format.js';
import { binLimitsText, limitsText, outcomeOf, testedText } from '../parts/verdict-text.js';
import { biasCard, type Plotted } from '../plots/bias-plot.js';
import { banded, chart, MUTED, SERIES } from '../plots/chart.js';
import { flagNotices } from './point-view.js';

function calibrationCards(calibration: NonNullable<JobFindings['calibration']>): HTMLElement[] {
  const { receiver, residuals, conditioning, suspect, scatterDb, misfitDb } = calibration;
  const noise = receiver.flatMap(({ frequencyHz, noise }) => (noise ? { frequencyHz, ...noise } : []));
  return [
    card('Receiver gain', chart('Gain (dB)', [line(receiver, { x: ghz, y: 'gainDb', stroke: SERIES[0] })])),
    card(
      'Receiver noise',
      chart(
        'NFmin (dB)',
        banded(
          noise,
          (row) => row.nfMinDb,
          (row) => row.sigma.nfMinDb,
        ),
      ),
      legend([['±2σ', SERIES[0], 'band']]),
    ),
    card(
      'Standards',
      suspect ? notice('bad', 'Suspect.', suspect.message) : undefined,
      table(
        ['Standard', 'Rms residual (dB)', 'Worst (dB)'],
        residuals.map(({ standard, rmsDb, worstDb }) => [standard, fixed(rmsDb, 3), fixed(worstDb, 3)]),
      ),
      facts([
        ['Conditioning', `${fixed(conditioning.median, 1)}, at worst ${fixed(conditioning.worst, 1)}`],
        ['Scatter', `${fixed(scatterDb, 3)} dB`],
        ['Misfit', `${fixed(misfitDb, 3)} dB`],
      ]),
    ),
  ];
}

function checkCards({ figures, toleranceDb }: NonNullable<JobFindings['check']>): HTMLElement[] {
  return figures.map(({ quantity, verdict, points }) =>
    card(
      `Check of ${quantity}: ${verdict}`,
      chart('Measured − expected (dB)', [
        ruleY([-toleranceDb, toleranceDb], { stroke: MUTED, strokeDasharray: '4 3' }),
        ...banded(
          points,
          (row) => row.errorDb,
          (row) => row.sigmaDb,
        ),
      ]),
      note('The band is ±2σ; the dashes are the tolerance.'),
    ),
  );
}

function dcCard(dc: DcValues): HTMLElement {
  const rows = DC_LABELS.flatMap(([key, name, unit]): [string, string][] =>
    dc[key] === undefined ? [] : [[name, si(dc[key], unit, 4)]],
  );
  return card('DC tests', facts(rows));
}

function testsCard(job: JobRow): HTMLElement {
  const rows = testsOf(job).map((test) => [
    describeTest(test).title,
    isWithin(test) === false
      ? badge(`${testedText(test, test.value)}, outside`, 'bad')
      : testedText(test, test.value),
    limitsText(test),
    binLimitsText(test),
  ]);
  const element = card('Tests', table(['Test', 'Value', 'Limits', 'Limits of the bins'], rows));
  element.classList.add('wide');
  return element;
}

const ROWS_SHOWN = 500;

function pointCells(job: string, row: PointRow, honour: string | false): Child[] {
  const { index, name, bias, nfMinDb, sigmaDb, sError, flags = [], error } = row;
  const distrusted = distrust(row);
  const remarks = [
    honour && badge(honour, 'good'),
    error && badge(error.code, 'bad'),
    distrusted.length > 0 && badge('do not trust', 'bad'),
    ...[...new Set(flags)].map((code) => badge(code, distrusted.includes(code) ? 'bad' : 'plain')),
  ];
  return [
    h('a', { href: hashOf({ job, point: index }) }, name ?? `Point ${index}`),
    fixed(bias?.vds, 2) + (bias?.atDevice ? ` (${fixed(bias.atDevice.vds, 3)} at the device)` : ''),
    fixed(bias?.vgs, 3),
    si(bias?.ids, 'A', 3),
    si(bias?.igs, 'A', 2),
    sError === undefined ? withSigma(nfMinDb, sigmaDb) : fixed(100 * sError, 2),
    h('span', {}, ...remarks),
  ];
}

function pointsCard({ job, points, findings }: JobDetail, current: number | undefined): HTMLElement {
  const position = points.findIndex(({ index }) => index === current);
  // Devices from files have no other list.
  const most = points[0].name === undefined ? ROWS_SHOWN : 2 * points.length;
  const first = Math.max(0, Math.min(position - most / 2, points.length - most));
  const shown = points.slice(first, first + most);
  const figure = points[0].sError === undefined ? 'Mean NFmin ± 1σ (dB)' : 'S misfit (%)';
  const headings = ['Point', 'Vds (V)', 'Vgs (V)', 'Ids', 'Igs', figure, ''];
  const honour = findings?.bestBy === 'noiseMeasure' ? 'best Mmin' : 'best';
  const rows = shown.map((row) => pointCells(job.id, row, row.index === job.best?.index && honour));
  const element = card(
    'Bias points',
    table(headings, rows, position - first),
    shown.length < points.length && note(`The ${shown.length} nearest the chosen one, of ${points.length}.`),
  );
  element.classList.add('double');
  return element;
}

function noticesOf({ job: { error, doubt }, findings = {} }: JobDetail): Child[] {
  const { failures = [], flags = [], biasOff, check } = findings;
  return [
    doubt && notice('bad', 'In doubt:', doubt),
    error && notice('bad', error.code, error.message),
    biasOff === false && note('When it ended, another job was queued or bias was not confirmed off.'),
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
  plotted: Plotted | undefined,
  retest: string,
): HTMLElement {
  const { job, points, findings: { calibration, check, finishedAt } = {} } = detail;
  const details = [
    job.kind,
    labelsText(job.labels),
    job.device && `device ${job.device}`,
    job.recipe && `recipe ${job.recipe}`,
    retest,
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
    badge(...outcomeOf(job)),
    h('small', {}, details.filter(Boolean).join(' · ')),
    following !== undefined && follow,
  );
  const cards = [
    job.tests ? testsCard(job) : job.dc && dcCard(job.dc),
    plotted && biasCard(job.id, points.filter(isFitted), job.best, current, plotted),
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
    ...points
      .flatMap(({ name, error }) => (name && error ? notice('bad', `${name}:`, error.message) : []))
      .slice(0, ROWS_SHOWN),
    h('div', { class: 'cards' }, ...cards),
  );
}
