import { dot, ruleX, ruleY, type PlotOptions } from '@observablehq/plot';
import {
  hasSigma,
  inUnit,
  NOISE_PARAMETERS,
  QUANTITIES,
  type NoiseRow,
  type Quantity,
} from '../../../extraction/result/quantities.js';
import type { PointDetail } from '../../../report/model.js';
import { card, legend, note, type LegendEntry } from '../parts/dom.js';
import { axisLabel, ghz, si } from '../parts/format.js';
import { banded, chart, MUTED, REFERENCE, seriesColour } from './chart.js';

interface Curve {
  name: string;
  /** NaN leaves a gap. */
  value: (row: NoiseRow) => number;
  sigma: (row: NoiseRow) => number;
}

/** The values that a designer looks for a crossing of. */
const RULES: Partial<Record<Quantity['key'], number[]>> = { stabilityK: [1], langeRatio: [1, 2] };

function curvesOf(quantity: Quantity): Curve[] {
  const { key, heading, isComplex } = quantity;
  const curve = (name: string, part: 're' | 'im'): Curve => ({
    name,
    value: ({ [key]: value }) => inUnit(quantity, typeof value === 'object' ? value[part] : value) ?? NaN,
    sigma: ({ sigma }) => inUnit(quantity, sigma[key]) ?? 0,
  });
  return isComplex ? [curve(`Re ${heading}`, 're'), curve(`Im ${heading}`, 'im')] : [curve(heading, 're')];
}

function keyOf(
  curves: readonly Curve[],
  quantities: readonly Quantity[],
  more: LegendEntry[] = [],
): HTMLElement {
  const key = curves.map(({ name }, at): LegendEntry => [name, seriesColour(at), 'line']);
  if (quantities.some(hasSigma)) key.push(['±2σ', curves.length > 1 ? MUTED : seriesColour(0), 'band']);
  return legend([...key, ...more]);
}

/** An impedance falls by orders of magnitude along the band, and its reactance may change sign. */
function impedanceAxis(valuesOhm: readonly number[]): PlotOptions['y'] {
  const rising = [10, 30, 100, 300, 1e3, 3e3, 1e4, 1e5, 1e6];
  const all = [...rising.map((ohms) => -ohms).reverse(), 0, ...rising];
  const first = all.findLastIndex((tick) => !valuesOhm.some((ohms) => ohms < tick));
  const last = all.findIndex((tick) => !valuesOhm.some((ohms) => ohms > tick));
  const ticks = all.slice(Math.max(0, first), last < 0 ? undefined : last + 1);
  return {
    type: 'symlog',
    constant: 10,
    domain: [ticks[0], ticks.at(-1)],
    clamp: true,
    nice: false,
    ticks,
    tickFormat: 'd',
  };
}

function plotCard(
  { noise, reference }: PointDetail,
  quantities: readonly Quantity[],
  chosen: NoiseRow,
): HTMLElement {
  const [first] = quantities;
  const curves = quantities.flatMap(curvesOf);
  const key = NOISE_PARAMETERS.find((each) => each === first)?.key;
  const others = key && reference?.noise;
  const marks = [
    ruleY(RULES[first.key] ?? [], { stroke: MUTED, strokeDasharray: '4 3' }),
    ruleX([chosen], { x: ghz, stroke: MUTED, strokeDasharray: '2 3' }),
    ...curves.flatMap(({ value, sigma }, at) => [
      ...banded(noise, value, sigma, seriesColour(at)),
      dot([chosen], { x: ghz, y: value, fill: seriesColour(at), r: 3.5 }),
    ]),
    others && dot(others, { x: ghz, y: key, r: 2.5, stroke: REFERENCE, ariaDescription: 'reference' }),
  ];
  const heading = quantities.map((quantity) => quantity.heading).join(', ');
  const y = first.isComplex
    ? impedanceAxis(noise.flatMap((row) => curves.map(({ value }) => value(row))))
    : {};
  const gaps = quantities.flatMap(({ key, heading: name }) => {
    const count = noise.filter((row) => row[key] === undefined).length;
    return count > 0 ? note(`${name} does not exist at ${count} of the ${noise.length} frequencies.`) : [];
  });
  return card(
    first.plot,
    chart(axisLabel({ ...first, heading }), marks, { y }),
    keyOf(curves, quantities, others && [['reference', REFERENCE, 'ring']]),
    ...gaps,
  );
}

/** Against frequency: a card for each plot that these quantities name. */
export function quantityCards(
  point: PointDetail,
  quantities: readonly Quantity[],
  chosen: NoiseRow,
): HTMLElement[] {
  return [...new Set(quantities.map(({ plot }) => plot))].map((name) =>
    plotCard(
      point,
      quantities.filter(({ plot }) => plot === name),
      chosen,
    ),
  );
}

/** What a prediction found at each finger width. */
export function sweepCards({ prediction, model }: PointDetail): HTMLElement[] {
  if (!prediction?.sweep) return [];
  const { widths, bestBy } = prediction.sweep;
  const x = ({ fingerWidth }: (typeof widths)[number]): number => 1e6 * fingerWidth;
  const best = widths.filter(({ fingerWidth }) => fingerWidth === model.geometry?.fingerWidth);
  return QUANTITIES.filter(({ key }) => key === bestBy).map((quantity) => {
    const curves = curvesOf(quantity);
    const [{ value, sigma }] = curves;
    const marks = [
      ...banded(widths, value, sigma, seriesColour(0), x),
      dot(best, { x, y: value, r: 7.5, stroke: 'var(--ink)' }),
    ];
    return card(
      `Finger width, at ${si(widths[0].frequencyHz, 'Hz')}`,
      chart(axisLabel(quantity), marks, { x: { label: 'Finger width (µm)', inset: 10 } }),
      keyOf(curves, [quantity]),
    );
  });
}
