import { barX, dot, line, rectY, ruleX, ruleY, text, type Markish } from '@observablehq/plot';
import { describeTest } from '../../../pipeline/tested-values.js';
import type { TestStatistics } from '../../../report/lot-statistics.js';
import { note, type Child } from '../parts/dom.js';
import { si } from '../parts/format.js';
import { takesPrefix } from '../parts/verdict-text.js';
import { ALERT, chart, MUTED, SERIES } from './chart.js';

const HEIGHT = 190;
const MOST_BARS = 30;
/** Values further than this many interquartile ranges beyond the quartiles and the limits would flatten the rest. */
const FAR_OUT = 5;

export function barChart(
  label: string,
  bars: { name: string; value: number; colour: string }[],
  most?: number,
): Element {
  const marks = [barX(bars, { x: 'value', y: (_, at) => at, fill: 'colour' })];
  const longest = Math.max(...bars.map(({ name }) => name.length));
  return chart(label, marks, {
    x: { label, domain: most === undefined ? undefined : [0, most], ticks: 5 },
    y: { label: null, type: 'band', tickFormat: (at: number) => bars[at].name.slice(-20) },
    color: { type: 'identity' },
    height: 60 + 20 * bars.length,
    marginLeft: 12 + 6.5 * Math.min(20, longest),
  });
}

/** The axis's label, and the size of the unit in it. */
function axisOf({ test, mean, sigma = 0 }: TestStatistics): [label: string, size: number] {
  const { unit } = describeTest(test);
  const typical = Math.abs(mean) + sigma;
  const size = takesPrefix(unit) && typical > 0 ? 1000 ** Math.floor(Math.log10(typical) / 3) : 1;
  return [size === 1 ? unit || 'ratio' : si(size, unit).slice(2), size];
}

function limitsOf({ test }: TestStatistics, size: number): { at: number; name: string; colour: string }[] {
  const stated = [
    { ...test, name: 'limit', colour: ALERT },
    ...(test.bins ?? []).map((own) => ({ ...own, name: `bin ${own.bin}`, colour: MUTED })),
  ];
  return stated
    .flatMap(({ min, max, name, colour }) =>
      [min, max].flatMap((limit) => (limit === undefined ? [] : { at: limit / size, name, colour })),
    )
    .filter(({ at }, index, all) => all.findIndex((other) => other.at === at) === index);
}

const DASHED = { stroke: 'colour', strokeDasharray: '4 3' };

export function histogram(statistics: TestStatistics): Child[] {
  const [label, size] = axisOf(statistics);
  const [sorted, limits] = [
    statistics.values.map((value) => value / size).sort((a, b) => a - b),
    limitsOf(statistics, size),
  ];
  const [lower, upper] = [0.25, 0.75].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
  const edges = [lower, upper, ...limits.map(({ at }) => at)];
  const reach = FAR_OUT * (upper - lower);
  const shown = sorted.filter(
    (value) => value >= Math.min(...edges) - reach && value <= Math.max(...edges) + reach,
  );
  const [low, high] = [shown[0], shown[shown.length - 1]];
  const count = Math.min(MOST_BARS, Math.ceil(Math.sqrt(shown.length)));
  const width =
    Math.max((high - low) / count, (Math.max(high, ...edges) - Math.min(low, ...edges)) / (2 * MOST_BARS)) ||
    Math.abs(low) / 100 ||
    1;
  const bars = Array.from({ length: count }, (_, at) => ({
    from: low + at * width,
    to: low + (at + 1) * width,
    dies: 0,
  }));
  for (const value of shown) bars[Math.min(count - 1, Math.floor((value - low) / width))].dies++;
  const marks: Markish[] = [
    rectY(
      bars.filter(({ dies }) => dies > 0),
      { x1: 'from', x2: 'to', y: 'dies', fill: SERIES[0], insetRight: 0.5 },
    ),
    ruleX(limits, { x: 'at', ...DASHED }),
    text(limits, {
      x: 'at',
      text: 'name',
      fill: 'colour',
      frameAnchor: 'top',
      dy: 3,
      rotate: 90,
      textAnchor: 'start',
      dx: 13,
    }),
  ];
  return [
    chart('Dies', marks, {
      x: { label, inset: 16, ticks: 5 },
      y: { interval: 1, ticks: 4 },
      color: { type: 'identity' },
      height: HEIGHT,
    }),
    shown.length < sorted.length &&
      note(`${sorted.length - shown.length} beyond the axis, and in the statistics.`),
  ];
}

export function trend(statistics: TestStatistics): Element {
  const [label, size] = axisOf(statistics);
  const rows = statistics.byWafer.map(({ mean, sigma = 0 }, x) => ({
    x,
    y: mean / size,
    y1: (mean - sigma) / size,
    y2: (mean + sigma) / size,
  }));
  const [stroke, step] = [SERIES[0], Math.ceil(rows.length / 8)];
  const marks = [
    ruleY(limitsOf(statistics, size), { y: 'at', ...DASHED }),
    ruleX(rows, { x: 'x', y1: 'y1', y2: 'y2', stroke }),
    line(rows, { x: 'x', y: 'y', stroke }),
    dot(rows, { x: 'x', y: 'y', fill: stroke }),
  ];
  return chart(`Mean ± σ (${label})`, marks, {
    x: {
      label: 'Wafer',
      inset: 20,
      nice: false,
      ticks: rows.map(({ x }) => x).filter((x) => x % step === 0),
      tickFormat: (x: number) => statistics.byWafer[x].wafer.id.slice(-8),
    },
    y: { inset: 8, ticks: 5 },
    color: { type: 'identity' },
    height: HEIGHT,
  });
}
