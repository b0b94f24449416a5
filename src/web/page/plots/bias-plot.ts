import { dot, line, ruleX } from '@observablehq/plot';
import { distrust } from '../../../base/flags.js';
import { groupsBy } from '../../../base/groups.js';
import type { PointRow } from '../../../report/model.js';
import { hashOf } from '../data/place.js';
import { card, h, legend, note, type LegendEntry } from '../parts/dom.js';
import type { BiasCurve } from './bias-curves.js';
import { ALERT, chart, MUTED, seriesColour } from './chart.js';

interface BiasAxis {
  label: string;
  of: (row: PointRow) => number | undefined;
}

const DRAIN_VOLTAGE: BiasAxis = { label: 'Vds (V)', of: ({ bias }) => bias?.vds };
const AXES: BiasAxis[] = [
  { label: 'Ids (mA)', of: ({ bias }) => (bias?.ids === undefined ? undefined : 1000 * bias.ids) },
  { label: 'Vgs (V)', of: ({ bias }) => bias?.vgs },
  DRAIN_VOLTAGE,
];
const BY_ORDER: BiasAxis = { label: 'Point (number)', of: ({ index }) => index };
/** Measured values of one setting differ by less than this. */
const SAME_VOLTAGE_V = 0.02;
const MOST_IN_LEGEND = 5;

/** One curve for each drain voltage. */
function curvesOf(rows: PointRow[]): PointRow[][] {
  const vds = (row: PointRow): number => row.bias?.vds ?? 0;
  const curves: PointRow[][] = [];
  for (const row of rows.toSorted((a, b) => vds(a) - vds(b))) {
    const curve = curves.at(-1);
    if (curve && vds(row) - vds(curve[0]) < SAME_VOLTAGE_V) curve.push(row);
    else curves.push([row]);
  }
  return curves;
}

function axisFor(rows: PointRow[], curves: PointRow[][], dies: number): BiasAxis {
  const known = AXES.filter(({ of }) => rows.every((row) => of(row) !== undefined));
  if (known.includes(DRAIN_VOLTAGE) && curves.length === rows.length && dies < rows.length)
    return DRAIN_VOLTAGE;
  return known.find(({ of }) => rows.some((row) => of(row) !== of(rows[0]))) ?? BY_ORDER;
}

/** What can be plotted against bias, which of them is, and how to ask for another. */
export interface Plotted {
  offered: BiasCurve[];
  shown: BiasCurve;
  choose: (key: string) => void;
}

function chooser({ offered, shown, choose }: Plotted): HTMLElement {
  const options = offered.map((each) =>
    h('option', { value: each.key, selected: each === shown ? '' : undefined }, each.name),
  );
  const select = h('select', { 'aria-label': 'Plot against bias' }, ...options);
  select.onchange = () => choose(select.value);
  return select;
}

/** `rows` have all been fitted. Each dot is a link to its point. */
export function biasCard(
  job: string,
  rows: PointRow[],
  best: PointRow | undefined,
  current: number | undefined,
  plotted: Plotted,
): HTMLElement {
  const { name, label, caption, at: valueAt } = plotted.shown;
  const dies = groupsBy(rows, ({ die }) => die);
  const byVoltage = dies.flatMap(curvesOf);
  const axis = axisFor(rows, byVoltage, dies.length);
  const curves = axis === DRAIN_VOLTAGE || axis === BY_ORDER ? dies : byVoltage;
  const [x, y] = [axis.of, (row: PointRow): number => valueAt(row).value ?? NaN];
  const href = ({ index }: PointRow): string => hashOf({ job, point: index });
  const edge = (sign: number) => (row: PointRow) => y(row) + 2 * sign * (valueAt(row).sigma ?? 0);
  const distrusted = rows.filter((row) => distrust(row).length > 0);
  const marks = curves.flatMap((all, at) => {
    const [curve, colour] = [all.filter((row) => distrust(row).length === 0), seriesColour(at)];
    return [
      ruleX(curve, { x, y1: edge(-1), y2: edge(1), stroke: colour, strokeOpacity: 0.5 }),
      line(
        curve.toSorted((a, b) => (x(a) ?? 0) - (x(b) ?? 0)),
        { x, y, stroke: colour, strokeWidth: 1.1 },
      ),
      dot(curve, { x, y, href, r: 3.5, fill: colour }),
    ];
  });
  const only = (index: number | undefined): PointRow[] => rows.filter((row) => row.index === index);
  const highlights = [
    ruleX(only(current), { x, stroke: MUTED, strokeDasharray: '2 3' }),
    dot(distrusted, { x, y, href, r: 4, symbol: 'times', stroke: ALERT }),
    dot(only(best?.index), { x, y, r: 7.5, stroke: 'var(--ink)', ariaDescription: 'best' }),
  ];
  const key = (curves.length <= MOST_IN_LEGEND ? curves : []).flatMap(
    ([{ bias, die }], at): LegendEntry[] => {
      const voltage =
        curves === byVoltage && bias?.vds !== undefined && `Vds ${Number(bias.vds.toFixed(2))} V`;
      const text = [dies.length > 1 && `die of ${String(die)}`, voltage].filter(Boolean).join(', ');
      return text ? [[text, seriesColour(at), 'dot']] : [];
    },
  );
  if (best) key.push(['best', 'var(--ink)', 'ring']);
  if (distrusted.length > 0) key.push(['not trustworthy', ALERT, 'cross']);
  const without = rows.filter((row) => Number.isNaN(y(row))).length;
  const element = card(
    `${name} against bias`,
    chart(label, [...marks, ...highlights], {
      x: { label: axis.label, inset: 10 },
      y: { inset: 8 },
      height: 200,
    }),
    legend(key),
    note(caption, without > 0 && ` ${without} of the ${rows.length} points have none.`),
  );
  element.querySelector('h3')?.replaceWith(h('h3', { class: 'chosen' }, chooser(plotted), 'against bias'));
  return element;
}
