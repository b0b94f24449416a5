import { dot, line, ruleX, ruleY } from '@observablehq/plot';
import { groupBy } from '../../../base/groups.js';
import type { BenchFigure } from '../../../report/bench-figures.js';
import { hashOf } from '../data/place.js';
import { card, h, legend, note, type LegendEntry } from '../parts/dom.js';
import { ALERT, chart, MUTED, seriesColour } from '../plots/chart.js';

const TITLES: Record<BenchFigure['kind'], string> = {
  receiver: 'Receiver',
  drift: 'Drift checks',
  verify: 'Verifications',
  reference: 'Reference device:',
  fitted: 'Fitted errors of gain',
};

/** So that one figure, or a steady one, still has axes. */
const LEAST_SPAN = { ms: 60_000, db: 0.02 };

/** Errors lie about zero and share a plot. Each other figure has its own scale. */
const titleOf = ({ kind, quantity }: BenchFigure): string =>
  kind === 'receiver' || kind === 'reference' ? `${TITLES[kind]} ${quantity}` : TITLES[kind];

function historyCard(title: string, figures: BenchFigure[], domain: Date[]): HTMLElement {
  const place = { x: ({ time }: BenchFigure) => new Date(time), y: 'valueDb' };
  const href = ({ job }: BenchFigure): string => hashOf({ job });
  const edge =
    (sign: number) =>
    ({ valueDb, sigmaDb = 0 }: BenchFigure) =>
      valueDb + 2 * sign * sigmaDb;
  const series = [
    ...groupBy(
      figures.filter(({ passed }) => passed),
      ({ quantity }) => quantity,
    ),
  ];
  const [failed, { toleranceDb, kind }] = [
    figures.filter(({ passed }) => !passed),
    figures[figures.length - 1],
  ];
  const marks = series.flatMap(([, rows], at) => [
    kind !== 'fitted'
      ? ruleX(rows, { x: place.x, y1: edge(-1), y2: edge(1), stroke: seriesColour(at), strokeOpacity: 0.4 })
      : null,
    line(rows, { ...place, stroke: seriesColour(at), strokeWidth: 0.8 }),
    dot(rows, { ...place, href, r: rows.length > 50 ? 1.5 : 2.5, fill: seriesColour(at) }),
  ]);
  const key =
    series.length > 1 ? series.map(([name], at): LegendEntry => [name, seriesColour(at), 'dot']) : [];
  if (failed.length > 0) key.push(['not passed', ALERT, 'cross']);
  if (toleranceDb) key.push(['tolerance', MUTED, 'line']);
  const limits = ruleY(toleranceDb ? [-toleranceDb, toleranceDb] : [], {
    stroke: MUTED,
    strokeDasharray: '4 3',
  });
  const span = ruleY(
    [-0.5, 0.5].map((side) => figures[0].valueDb + side * LEAST_SPAN.db),
    { stroke: 'none' },
  );
  const crosses = dot(failed, { ...place, href, symbol: 'times', stroke: ALERT });
  const axes = {
    x: { label: null, type: 'time', domain, ticks: 4, inset: 10, nice: false },
    y: { inset: 8 },
  } as const;
  return card(
    title,
    chart('dB', [span, limits, ...marks, crosses], {
      ...axes,
      height: 220,
      marginLeft: 52,
      marginBottom: 38,
    }),
    legend(key),
  );
}

export function benchView(figures: readonly BenchFigure[]): HTMLElement {
  const kinds = Object.keys(TITLES);
  const sorted = figures.toSorted(
    (a, b) => kinds.indexOf(a.kind) - kinds.indexOf(b.kind) || a.time.localeCompare(b.time),
  );
  const timesMs = figures.map(({ time }) => Date.parse(time)).sort((a, b) => a - b);
  const domain = [new Date(timesMs[0] - LEAST_SPAN.ms), new Date(timesMs[timesMs.length - 1])];
  const cards = [...groupBy(sorted, titleOf)].map(([title, own]) => historyCard(title, own, domain));
  return h(
    'section',
    { class: 'stack', 'aria-label': 'Bench' },
    h('h2', {}, 'The bench’s history'),
    note(
      cards.length > 0
        ? 'The receiver’s figures are means over the band, and bars are ±2σ. A source that loses ENR lowers the receiver’s gain and raises its NFmin; a worn switch adds scatter and ripple.'
        : 'There is no calibration or check to show.',
    ),
    h('div', { class: 'cards' }, ...cards),
  );
}
