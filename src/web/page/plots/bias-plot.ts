import { dot, line, ruleX } from '@observablehq/plot';
import { distrust } from '../../../base/flags.js';
import {
  hasSigma,
  QUANTITIES,
  type Quantity,
  type QuantityKey,
} from '../../../extraction/result/quantities.js';
import type { PointRow } from '../../../report/model.js';
import { compared } from '../data/mid-bands.js';
import { hashOf } from '../data/place.js';
import { card, h, legend, note, type LegendEntry } from '../parts/dom.js';
import { axisLabel } from '../parts/format.js';
import { comparedText, sizeName } from '../parts/quantity-text.js';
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

function axisFor(rows: PointRow[], curves: PointRow[][]): BiasAxis {
  const known = AXES.filter(({ of }) => rows.every((row) => of(row) !== undefined));
  if (known.includes(DRAIN_VOLTAGE) && curves.length === rows.length) return DRAIN_VOLTAGE;
  return known.find(({ of }) => rows.some((row) => of(row) !== of(rows[0]))) ?? BY_ORDER;
}

/** What is plotted against bias, and how to ask for something else. */
export interface Plotted {
  quantity: Quantity;
  choose: (key: QuantityKey) => void;
}

function chooser({ quantity, choose }: Plotted): HTMLElement {
  const options = QUANTITIES.map((each) =>
    h('option', { value: each.key, selected: each === quantity ? '' : undefined }, sizeName(each)),
  );
  const select = h('select', { 'aria-label': 'Plot against bias' }, ...options);
  select.onchange = () => choose(select.value as QuantityKey);
  return select;
}

/** `rows` all have an NFmin. Each dot is a link to its point. */
export function biasCard(
  job: string,
  rows: PointRow[],
  best: PointRow | undefined,
  current: number | undefined,
  plotted: Plotted,
): HTMLElement {
  const { quantity } = plotted;
  const byVoltage = curvesOf(rows);
  const axis = axisFor(rows, byVoltage);
  const curves = axis === DRAIN_VOLTAGE || axis === BY_ORDER ? [rows] : byVoltage;
  const [x, y] = [axis.of, (row: PointRow): number => compared(quantity, row).value ?? NaN];
  const href = ({ index }: PointRow): string => hashOf({ job, point: index });
  const edge = (sign: number) => (row: PointRow) => y(row) + 2 * sign * (compared(quantity, row).sigma ?? 0);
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
  const named = curves === byVoltage && curves.length <= MOST_IN_LEGEND && rows[0].bias?.vds !== undefined;
  const key = (named ? curves : []).map(([{ bias }], at): LegendEntry => [
    `Vds ${Number(bias?.vds?.toFixed(2))} V`,
    seriesColour(at),
    'dot',
  ]);
  if (best) key.push(['best', 'var(--ink)', 'ring']);
  if (distrusted.length > 0) key.push(['not trustworthy', ALERT, 'cross']);
  const without = rows.filter((row) => Number.isNaN(y(row))).length;
  const label = axisLabel({ ...quantity, heading: sizeName(quantity) });
  const element = card(
    `${sizeName(quantity)} against bias`,
    chart(label, [...marks, ...highlights], {
      x: { label: axis.label, inset: 10 },
      y: { inset: 8 },
      height: 200,
    }),
    legend(key),
    note(
      `${comparedText(quantity, rows)}${hasSigma(quantity) ? ', ±2σ' : ''}.`,
      without > 0 && ` ${without} of the ${rows.length} points have none.`,
    ),
  );
  element.querySelector('h3')?.replaceWith(h('h3', { class: 'chosen' }, chooser(plotted), 'against bias'));
  return element;
}
