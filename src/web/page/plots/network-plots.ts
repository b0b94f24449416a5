import { dot, line } from '@observablehq/plot';
import type { CircuitResult } from '../../../extraction/result/circuit-result.js';
import type { ComplexValue, SParameters, TwoPortPoint } from '../../../rf/types.js';
import { card, legend, type LegendEntry } from '../parts/dom.js';
import { degrees, ghz, magnitude } from '../parts/format.js';
import { chart, MUTED, SERIES } from './chart.js';
import { smithChart, smithDots, smithLine } from './smith.js';

type Entry = keyof SParameters;

const COLOURS: Record<Entry, string> = { s11: SERIES[0], s22: SERIES[1], s21: SERIES[2], s12: SERIES[3] };

function keyOf(entries: Entry[], origins: LegendEntry[]): HTMLElement {
  const names = entries.map((entry): LegendEntry => [entry.toUpperCase(), COLOURS[entry], 'line']);
  return legend([...names, ...origins]);
}

/** Each angle is moved by whole turns to lie nearest the one before. */
function unwrapped(values: ComplexValue[]): number[] {
  let last = 0;
  return values.map(degrees).map((angle) => (last = angle + 360 * Math.round((last - angle) / 360)));
}

export function networkCards({ fit: { measuredS, modelledS }, plane }: CircuitResult): HTMLElement[] {
  const origins: LegendEntry[] = modelledS.length > 0 ? [['model', MUTED, 'line']] : [];
  if (measuredS.length > 0) origins.unshift([plane === 'device' ? 'de-embedded' : 'measured', MUTED, 'dot']);
  const of = (rows: TwoPortPoint[], entry: Entry): ComplexValue[] => rows.map((row) => row[entry]);
  const compared = (
    entry: Entry,
    measured: number[],
    modelled: number[],
  ): ReturnType<typeof dot | typeof line>[] => [
    dot(measuredS, { x: ghz, y: measured, r: 2, fill: COLOURS[entry], fillOpacity: 0.45 }),
    line(modelledS, { x: ghz, y: modelled, stroke: COLOURS[entry], strokeWidth: 1.1 }),
  ];
  const decibels = (rows: TwoPortPoint[], entry: Entry): number[] =>
    of(rows, entry).map((value) => 20 * Math.log10(magnitude(value)));
  const phases = (entry: Entry): ReturnType<typeof compared> => {
    const modelled = unwrapped(of(modelledS, entry));
    const measured = unwrapped(of(measuredS, entry));
    return compared(
      entry,
      measured.map((angle, at) => angle + 360 * Math.round(((modelled.at(at) ?? angle) - angle) / 360)),
      modelled,
    );
  };
  const [reflections, transmissions]: Entry[][] = [
    ['s11', 's22'],
    ['s21', 's12'],
  ];
  const traces = reflections.flatMap((entry) => [
    smithDots(of(measuredS, entry), `color-mix(in srgb, ${COLOURS[entry]} 45%, transparent)`, 2.4),
    smithLine(of(modelledS, entry), COLOURS[entry]),
  ]);
  const all = [...reflections, ...transmissions];
  const magnitudes = all.flatMap((entry) =>
    compared(entry, decibels(measuredS, entry), decibels(modelledS, entry)),
  );
  const extent = reflections.flatMap((entry) => of(measuredS, entry));
  return [
    card('S11 and S22', smithChart('S11 and S22', extent, traces), keyOf(reflections, origins)),
    card('S-parameter magnitudes', chart('Magnitude (dB)', magnitudes), keyOf(all, origins)),
    card(
      'Transmission phases',
      chart('Phase (°)', transmissions.flatMap(phases)),
      keyOf(transmissions, origins),
    ),
  ];
}
