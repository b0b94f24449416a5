import { dot, line, ruleX, ruleY } from '@observablehq/plot';
import type { NoiseRow } from '../../../extraction/result/quantities.js';
import type { PointDetail } from '../../../report/model.js';
import { BOLTZMANN_J_PER_K } from '../../../rf/units.js';
import { bySource } from '../data/source-states.js';
import { card, facts, legend, note, type LegendEntry } from '../parts/dom.js';
import { degrees, fixed, ghz, magnitude, si } from '../parts/format.js';
import { ALERT, chart, MUTED, REFERENCE, SERIES, seriesColour } from './chart.js';
import { noiseCircle, smithChart, smithCircle, smithDots, smithLine, smithText } from './smith.js';

type Reading = PointDetail['fit']['noiseFigures'][number];

const CIRCLE_STEPS_DB = [0.25, 0.5, 1, 2];

function sourceName(rows: Reading[]): string {
  const mean = rows.reduce((sum, { gamma }) => sum + magnitude(gamma), 0) / rows.length;
  return `|Γs| ≈ ${fixed(mean, 2)}`;
}

export function noiseFigureCards({ fit, plane }: PointDetail): HTMLElement[] {
  if (fit.noiseFigures.length === 0) return [];
  const sources = bySource(fit.noiseFigures);
  const outliers = fit.noiseFigures.filter(({ outlier }) => outlier);
  const readings = (y: (row: Reading) => number): ReturnType<typeof dot>[] => [
    ...sources.map((rows, at) => {
      const symbol = ['circle', 'square', 'triangle', 'diamond'][at % 4] as 'circle';
      return dot(rows, { x: ghz, y, r: 1.9, fill: seriesColour(at), symbol });
    }),
    dot(outliers, { x: ghz, y, r: 4, symbol: 'times', stroke: ALERT, ariaDescription: 'outliers' }),
  ];
  const key = (): LegendEntry[] => [
    ...sources.map((rows, at): LegendEntry => [sourceName(rows), seriesColour(at), 'dot']),
    [`outliers (${outliers.length})`, ALERT, 'cross'],
  ];
  const fitted = sources.map((rows, at) =>
    line(rows, { x: ghz, y: 'fittedDb', stroke: seriesColour(at), strokeWidth: 1.1 }),
  );
  const scatter = ruleX(fit.noiseFigures, {
    x: ghz,
    y1: (row: Reading) => -2 * row.sigmaDb,
    y2: (row: Reading) => 2 * row.sigmaDb,
    stroke: MUTED,
    strokeOpacity: 0.3,
  });
  return [
    card(
      'F50, measured and fitted',
      chart('Noise figure (dB)', [...fitted, ...readings((row) => row.measuredDb)]),
      legend([...key(), ['fitted', MUTED, 'line']]),
      plane === 'device' && note('The readings stay at the probe tips.'),
    ),
    card(
      'F50 residuals',
      chart('Measured − fitted (dB)', [
        scatter,
        ruleY([0], { stroke: MUTED }),
        ...readings((row) => row.measuredDb - row.fittedDb),
      ]),
      legend([...key(), ['±2σ of scatter', MUTED, 'band']]),
    ),
  ];
}

function circlesAround(chosen: NoiseRow): SVGElement[] {
  const { re, im } = chosen.gammaOpt;
  // Labelled where the circles lie farthest apart.
  const angle = Math.atan2(im, re) + Math.PI;
  return CIRCLE_STEPS_DB.flatMap((stepDb) => {
    const nfDb = chosen.nfMinDb + stepDb;
    const circle = noiseCircle(chosen, nfDb);
    if (!circle) return [];
    const { centre, radius } = circle;
    const edge = { re: centre.re + radius * Math.cos(angle), im: centre.im + radius * Math.sin(angle) };
    return [
      smithCircle(circle, { stroke: SERIES[1], 'stroke-width': 1.2, class: 'noise-circle' }),
      smithText(edge, fixed(nfDb, 2), 'var(--ink)'),
    ];
  });
}

/** Just beyond the end of the trace, so that it is not taken for the chosen frequency's. */
function endLabel(end: NoiseRow, inner = end): SVGElement {
  const { re, im } = end.gammaOpt;
  const angle = Math.atan2(im - inner.gammaOpt.im, re - inner.gammaOpt.re);
  const place = { re: re + 0.18 * Math.cos(angle), im: im + 0.07 * Math.sin(angle) };
  return smithText(place, si(end.frequencyHz, 'Hz'), SERIES[0]);
}

export function gammaCard({ noise, reference }: PointDetail, chosen: NoiseRow): HTMLElement {
  const gammas = noise.map(({ gammaOpt }) => gammaOpt);
  const uncertainty = { centre: chosen.gammaOpt, radius: 2 * chosen.sigma.gammaOpt };
  const marks = [
    ...circlesAround(chosen),
    smithCircle(uncertainty, { fill: SERIES[0], 'fill-opacity': 0.25 }),
    smithLine(gammas, SERIES[0]),
    ...(reference?.noise ?? []).map(({ gammaOpt: centre }) =>
      smithCircle({ centre, radius: 0.014 }, { stroke: REFERENCE }),
    ),
    smithDots([chosen.gammaOpt], SERIES[0], 3.5),
    endLabel(noise[0], noise.at(1)),
    endLabel(noise[noise.length - 1], noise.at(-2)),
  ];
  return card(
    'Γopt and noise circles',
    smithChart('Γopt and noise circles', gammas, marks),
    legend([
      ['Γopt', SERIES[0], 'line'],
      ['2σ', SERIES[0], 'band'],
      [`NF (dB) at ${si(chosen.frequencyHz, 'Hz')}`, SERIES[1], 'ring'],
      ...(reference ? [['reference', REFERENCE, 'ring'] satisfies LegendEntry] : []),
    ]),
  );
}

/** The hybrid sources e and i: C11 = 4k·Tg·Ri, C22 = 4k·Td/Rds, C12 = correlation·√(C11·C22). */
function matrixAt({ model, fit }: PointDetail, frequencyHz: number): HTMLElement | undefined {
  const row = fit.intrinsicNoise.find((candidate) => candidate.frequencyHz === frequencyHz);
  if (!row) return undefined;
  const c11 = 4 * BOLTZMANN_J_PER_K * row.tgK * model.intrinsic.ri;
  const c22 = (4 * BOLTZMANN_J_PER_K * row.tdK) / model.intrinsic.rds;
  const c12 = magnitude(row.correlation) * Math.sqrt(Math.abs(c11 * c22));
  return facts([
    ['C11 = ⟨ee*⟩', `${c11.toExponential(3)} V²/Hz`],
    ['C22 = ⟨ii*⟩', `${c22.toExponential(3)} A²/Hz`],
    ['C12 = ⟨ei*⟩', `${c12.toExponential(3)} V·A/Hz ∠ ${fixed(degrees(row.correlation), 0)}°`],
  ]);
}

export function intrinsicCards(point: PointDetail, chosen: NoiseRow): HTMLElement[] {
  const rows = point.fit.intrinsicNoise;
  if (rows.length === 0) return [];
  const parts = (['re', 'im'] as const).map((part, at) =>
    line(rows, {
      x: ghz,
      y: ({ correlation }: (typeof rows)[number]) => correlation[part],
      stroke: SERIES[at],
    }),
  );
  // The second rule gives an axis to curves that are zero throughout.
  const rules = [ruleY([0], { stroke: MUTED }), ruleY([0.1], { stroke: 'none' })];
  return [
    card(
      'Intrinsic noise correlation',
      chart('C12 / √(C11·C22) (ratio)', [...rules, ...parts]),
      legend(['real', 'imaginary'].map((name, at) => [name, SERIES[at], 'line'])),
    ),
    card(
      'Intrinsic noise matrix',
      matrixAt(point, chosen.frequencyHz),
      note(
        `At ${si(chosen.frequencyHz, 'Hz')}, in hybrid form: a voltage e at the gate and a current i at the drain.`,
      ),
    ),
  ];
}
