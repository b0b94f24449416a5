import { areaY, frame, gridX, gridY, line, plot, type Markish, type PlotOptions } from '@observablehq/plot';
import { ghz } from '../parts/format.js';

/** The style sheet gives these colour-blind-safe values, for light and for dark. */
export const SERIES = ['var(--s1)', 'var(--s2)', 'var(--s3)', 'var(--s4)', 'var(--s5)'];
export const MUTED = 'var(--muted)';
export const REFERENCE = 'var(--ink)';
export const ALERT = 'var(--bad)';

export const seriesColour = (index: number): string => SERIES[index % SERIES.length];

/** By default the x axis is frequency. */
export function chart(yLabel: string, marks: Markish[], { x, y, ...options }: PlotOptions = {}): Element {
  const grid = { stroke: 'var(--grid)', strokeOpacity: 1 };
  const element = plot({
    className: 'plot',
    ariaLabel: yLabel,
    width: 330,
    height: 280,
    marginLeft: 42,
    marginRight: 12,
    marginTop: 22,
    marginBottom: 34,
    x: { label: 'Frequency (GHz)', labelAnchor: 'center', labelArrow: 'none', tickSize: 0, nice: true, ...x },
    y: { label: yLabel, labelArrow: 'none', tickSize: 0, nice: true, ...y },
    marks: [gridX(grid), gridY({ ...grid, ticks: y?.ticks }), frame({ stroke: 'var(--line)' }), ...marks],
    ...options,
  });
  // The content security policy allows no style but the page's own.
  element.querySelector('style')?.remove();
  return element;
}

/** A curve, by default against frequency, with a band of two standard deviations. */
export function banded<Row extends { frequencyHz: number }>(
  rows: Row[],
  value: (row: Row) => number,
  sigma: (row: Row) => number,
  colour = SERIES[0],
  x: (row: Row) => number = ghz,
): Markish[] {
  const edge = (sign: number) => (row: Row) => value(row) + 2 * sign * sigma(row);
  return [
    areaY(rows, { x, y1: edge(-1), y2: edge(1), fill: colour, fillOpacity: 0.2 }),
    line(rows, { x, y: value, stroke: colour, marker: rows.length < 4 ? 'dot' : undefined }),
  ];
}
