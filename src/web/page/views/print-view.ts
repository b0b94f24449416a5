import { groupsBy } from '../../../base/groups.js';
import type { Subsite } from '../../../contract/dies.js';
import { labelText } from '../../../contract/label-roles.js';
import type { TestedValue } from '../../../pipeline/test-limits.js';
import { describeTest, isWithin, testsOf } from '../../../pipeline/tested-values.js';
import type { JobRow } from '../../../report/model.js';
import type { Wafer } from '../../../report/wafers.js';
import type { DieMap } from '../data/wafers.js';
import { card, h, table } from '../parts/dom.js';
import { binLimitsText, limitsText, outcomeOf, testedText, yieldText } from '../parts/verdict-text.js';
import { looksFor } from '../plots/die-looks.js';
import { WaferMap } from '../plots/wafer-map.js';
import { lotView } from './lot-view.js';
import { keyOf } from './wafer-view.js';

function mapCard({ name, dies }: DieMap): HTMLElement {
  const [map, looks] = [
    new WaferMap(),
    looksFor(
      dies.map(({ job }) => job),
      'bin',
    ),
  ];
  map.draw(dies, looks, undefined);
  return card(name, map.canvas, h('p', { class: 'readout' }, yieldText(dies)), keyOf(dies, looks));
}

/** More would run off the paper. */
const MOST_COLUMNS = 6;

function dieTable(subsites: readonly Subsite<JobRow>[], columns: readonly TestedValue[]): HTMLElement {
  const rows = subsites.map(({ job, touchdowns }) => [
    'x' in job.labels && 'y' in job.labels ? `${String(job.labels.x)}, ${String(job.labels.y)}` : job.id,
    outcomeOf(job)[0],
    String(touchdowns.length),
    ...columns.map((column) => {
      const test = testsOf(job).find(({ name }) => name === column.name);
      const text = testedText(column, test?.value);
      return test && isWithin(test) === false ? h('strong', {}, `${text} ✗`) : text;
    }),
  ]);
  const headings = columns.map(
    (test) => `${describeTest(test).title}\n${binLimitsText(test, '\n') || limitsText(test)}`,
  );
  return table(['Die', 'Result', 'Touchdowns', ...headings], rows);
}

/** Apart for each subsite and set of limits, so that every value stands under its own. */
function dieTables({ name, dies }: Wafer<JobRow>): HTMLElement[] {
  const kindOf = ({ labels, recipe, tests = [] }: JobRow): string =>
    JSON.stringify([labelText(labels, 'subsite'), recipe, tests.map(({ value, ...test }) => test)]);
  return groupsBy(
    dies.flatMap(({ subsites }) => subsites),
    ({ job }) => kindOf(job),
  ).map((own) => {
    const columns = [
      ...new Map(own.flatMap(({ job }) => testsOf(job)).map((test) => [test.name, test])).values(),
    ];
    const tables = Array.from({ length: Math.ceil(columns.length / MOST_COLUMNS) || 1 }, (_, at) =>
      dieTable(own, columns.slice(at * MOST_COLUMNS, (at + 1) * MOST_COLUMNS)),
    );
    const { labels, recipe, device } = own[0].job;
    const title = [
      name,
      labelText(labels, 'subsite'),
      recipe && `recipe ${recipe}`,
      device && `device ${device}`,
    ];
    return h('section', { class: 'dies' }, h('h3', {}, title.filter(Boolean).join(' · ')), ...tables);
  });
}

/** Every lot, wafer and die, for paper. */
export function printView(wafers: readonly Wafer<JobRow>[], maps: readonly DieMap[]): HTMLElement[] {
  return groupsBy(wafers, ({ lot }) => lot).flatMap((lot) => [
    lotView(lot),
    ...lot.map((wafer) => {
      const own = maps.filter((map) => map.wafer === wafer).reverse();
      const heading = h('h2', {}, wafer.name, ' ', h('small', {}, yieldText(wafer.dies)));
      return h(
        'section',
        { class: 'sheet' },
        heading,
        h('div', { class: 'cards' }, ...own.map(mapCard)),
        ...dieTables(wafer),
      );
    }),
  ]);
}
