import { plural } from '../../../base/plural.js';
import { yieldOf } from '../../../contract/dies.js';
import { labelText } from '../../../contract/label-roles.js';
import { describeTest } from '../../../pipeline/tested-values.js';
import { paretoOf, testStatistics, type TestStatistics } from '../../../report/lot-statistics.js';
import type { JobRow } from '../../../report/model.js';
import type { Wafer } from '../../../report/wafers.js';
import { card, facts, h, note, notice, table, type Child } from '../parts/dom.js';
import { fixed } from '../parts/format.js';
import { binLimitsText, limitsText, testedText, yieldText } from '../parts/verdict-text.js';
import { ALERT, SERIES } from '../plots/chart.js';
import { barChart, histogram, trend } from '../plots/lot-plots.js';

type Wafers = readonly Wafer<JobRow>[];

/** A recipe may have thousands of limits. The table lists them all. */
const MOST_PLOTTED = 60;

const nameOf = ({ id, name }: Wafer<JobRow>): string => id || name;

function yieldCard(wafers: Wafers): HTMLElement {
  const rows = wafers.map((wafer) => ({ name: nameOf(wafer), ...yieldOf(wafer.dies) }));
  const bars = rows.map(({ name, percent = 0 }) => ({ name, value: percent, colour: SERIES[0] }));
  return card(
    'Yield by wafer',
    barChart('Yield of the judged dies (%)', bars, 100),
    table(
      ['Wafer', 'Passed', 'Failed', 'Not judged', 'Yield (%)'],
      rows.map(({ name, percent, ...counts }) => [
        name,
        ...Object.values(counts).map(String),
        fixed(percent, 1),
      ]),
    ),
  );
}

function paretoCard(wafers: Wafers): HTMLElement | undefined {
  const counts = paretoOf(wafers.flatMap(({ dies }) => dies));
  const judged = counts.reduce((total, { count }) => total + count, 0);
  const bars = counts.map(({ verdict, bin, count }) => ({
    name: bin === undefined ? verdict : `bin ${bin}, ${verdict}`,
    value: count,
    colour: verdict === 'passed' ? SERIES[0] : ALERT,
  }));
  const rows = bars.map(({ name, value }) => [name, String(value), fixed((100 * value) / judged, 1)]);
  return judged > 0
    ? card('Pareto of bins', barChart('Dies', bars), table(['Bin', 'Dies', 'Share (%)'], rows))
    : undefined;
}

const titleOf = ({ test, subject }: TestStatistics): string =>
  [subject, describeTest(test).title].filter(Boolean).join(' · ');

function statisticsCard(all: readonly TestStatistics[]): HTMLElement {
  const rows = all.map((each) => {
    const { test, count, missing, mean, sigma, cpk, repeatability: again } = each;
    const repeated = again ? `${testedText(test, again.sigma, 2)} (${again.count})` : '–';
    return [
      titleOf(each),
      limitsText(test),
      String(count),
      String(missing),
      testedText(test, mean),
      testedText(test, sigma, 2),
      fixed(cpk, 2),
      repeated,
    ];
  });
  const element = card(
    'Tested values',
    table(['Test', 'Limits', 'Dies', 'No value', 'Mean', 'σ', 'Cpk', 'Repeatability'], rows),
    note(
      'Failed dies are included where they gave a value; one that trips the supply gives none. Repeatability is one sigma between touchdowns, from as many dies as the brackets say.',
    ),
  );
  element.classList.add('wide');
  return element;
}

function testCard(statistics: TestStatistics, hasTrend: boolean): HTMLElement {
  const { test, mean, sigma, cpk } = statistics;
  return card(
    titleOf(statistics),
    facts([
      ['Mean', testedText(test, mean)],
      ['σ', testedText(test, sigma, 2)],
      ['Cpk', fixed(cpk, 2)],
      ['Limits', binLimitsText(test) || limitsText(test)],
    ]),
    ...histogram(statistics),
    hasTrend && trend(statistics),
  );
}

/** A label that changes between touchdowns makes two dies of one, which must not go unseen. */
function doubledNotice({ name, dies }: Wafer<JobRow>): Child {
  const positions = dies.map(({ job }) => labelText(job.labels, 'position')).filter(Boolean);
  const extra = positions.length - new Set(positions).size;
  return (
    extra > 0 &&
    notice(
      'warn',
      `${name}:`,
      `${plural(extra, 'job')} at the position of another count apart, since a label differs.`,
    )
  );
}

/** The wafers of one lot. */
export function lotView(wafers: Wafers): HTMLElement {
  const dies = wafers.flatMap((wafer) => wafer.dies);
  const jobs = dies.flatMap(({ subsites }) => subsites.map(({ job }) => job));
  const named = (['device', 'recipe'] as const).flatMap((key) => {
    const names = [...new Set(jobs.flatMap((job) => job[key] ?? []))];
    return names.length > 0 ? `${key} ${names.join(', ')}` : [];
  });
  const statistics = testStatistics(wafers);
  const cards = [
    yieldCard(wafers),
    paretoCard(wafers),
    statistics.length > 0 && statisticsCard(statistics),
    ...statistics.slice(0, MOST_PLOTTED).map((each) => testCard(each, wafers.length > 1)),
  ];
  return h(
    'section',
    { class: 'stack lot', 'aria-label': 'Lot' },
    h(
      'h2',
      {},
      wafers[0].lot ? `Lot ${wafers[0].lot}` : 'Dies without a lot',
      h('small', {}, [yieldText(dies), ...named].join(' · ')),
    ),
    ...wafers.map(doubledNotice),
    h('div', { class: 'cards' }, ...cards),
  );
}
