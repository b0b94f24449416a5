import { distrust } from '../../../base/flags.js';
import { NOISE_PARAMETERS, QUANTITIES, type NoiseRow } from '../../../extraction/result/quantities.js';
import type { FetModel } from '../../../fet/circuit/device.js';
import type { PointDetail, PointRow } from '../../../report/model.js';
import { card, facts, h, note, notice, table } from '../parts/dom.js';
import {
  axisLabel,
  biasText,
  fixed,
  ghz,
  labelsText,
  plural,
  polarText,
  si,
  withSigma,
} from '../parts/format.js';
import { networkCards } from '../plots/network-plots.js';
import { bandCard, gammaCard, intrinsicCards, noiseFigureCards } from '../plots/noise-plots.js';

const SECTIONS = ['intrinsic', 'access', 'pads', 'electrodes', 'package'] as const;
/** An element's first letter gives its unit: tau and the delays are times, and m is a mutual inductance. */
const UNITS: Record<string, string> = { c: 'F', r: 'Ω', l: 'H', m: 'H', g: 'S', t: 's', d: 's' };

function budgetCard({ budget, priorShare }: PointDetail): HTMLElement {
  const rows = budget
    .toSorted((a, b) => b.sigma.nfMinDb - a.sigma.nfMinDb)
    .map(({ source, sigma }) => [
      source,
      ...NOISE_PARAMETERS.map(({ key, decimals }) => fixed(sigma[key], decimals + 1)),
    ]);
  const prior =
    priorShare === undefined
      ? ''
      : ` The prior gives ${fixed(100 * priorShare, 0)}\u00a0% of the NFmin variance from prior, scatter and bench.`;
  return card(
    'Uncertainty budget',
    table(['Source', ...NOISE_PARAMETERS.map(axisLabel)], rows),
    note(`One standard deviation, rms over the band.${prior}`),
  );
}

function benchCard({ points, errors }: NonNullable<PointDetail['bench']>): HTMLElement {
  const rows = errors.map(({ source, unit, mean, rms, sigma, budget }) => [
    `${source} ${unit && `(${unit})`}`,
    ...[mean, rms, sigma, budget].map((value) => fixed(value, 3)),
  ]);
  return card(
    "The bench's errors",
    table(['Error', 'Mean', 'Rms', '±1σ', 'Budget'], rows),
    note(`As fitted to ${plural(points, 'bias point')}.`),
  );
}

function shapeOf({ geometry, electrodes, temperature, leakage }: FetModel): string {
  const shape =
    geometry && electrodes
      ? `${geometry.fingers} × ${si(geometry.fingerWidth, 'm')} in ${plural(geometry.slices, 'slice')}`
      : 'Lumped';
  return `${shape}, at ${temperature} K${leakage ? `, with a gate current of ${si(leakage.gateCurrent, 'A', 3)}` : ''}.`;
}

function circuitCard({ model }: PointDetail): HTMLElement {
  const sections = SECTIONS.flatMap((section) => {
    const elements = Object.entries(model[section] ?? {});
    const perMetre = section === 'electrodes' ? '/m' : '';
    const values = elements.map(([name, value]): [string, string] => [
      name,
      si(value, UNITS[name[0]] + perMetre),
    ]);
    return values.length > 0 ? h('div', { class: 'section' }, h('h4', {}, section), facts(values)) : [];
  });
  const element = card('Equivalent circuit', note(shapeOf(model)), ...sections);
  element.classList.add('wide');
  return element;
}

export function flagNotices(flags: PointDetail['flags']): HTMLElement[] {
  return flags.map(({ code, message }) =>
    notice(distrust({ flags: [code] }).length > 0 ? 'bad' : 'warn', code, message),
  );
}

export function pointHeading({ index, name, bias, labels }: PointRow, point?: PointDetail): HTMLElement {
  const origin = point && [`${point.method} fit`, point.calibration && `calibration ${point.calibration}`];
  const details = [biasText(bias), labelsText(labels), ...(origin ?? [])].filter(Boolean).join(' · ');
  return h('h2', {}, name ?? `Point ${index}`, ' ', h('small', {}, details));
}

function nearest({ noise }: PointDetail, wantedGhz: number | undefined): number {
  if (wantedGhz === undefined) return noise.length >> 1;
  const distances = noise.map((row) => Math.abs(ghz(row) - wantedGhz));
  return distances.indexOf(Math.min(...distances));
}

function figuresAt({ fit, model }: PointDetail, row: NoiseRow): HTMLElement {
  const figures = QUANTITIES.map(({ heading, unit, decimals, of, sigmaOf }): [string, string] => {
    const [value, sigma] = [of(row, model), sigmaOf?.(row, model)];
    const spread = sigmaOf ? ` ± ${fixed(sigma, decimals)}` : '';
    const text = typeof value === 'number' ? withSigma(value, sigma) : polarText(value) + spread;
    return [sigmaOf ? `${heading} ± 1σ` : heading, `${text} ${unit}`.trim()];
  });
  return facts([
    ...figures,
    ['F50 misfit', fit.noiseFigureErrorDb !== undefined && `${fixed(fit.noiseFigureErrorDb, 3)} dB`],
    ['S misfit', fit.sError !== undefined && `${fixed(100 * fit.sError, 2)} %`],
  ]);
}

/** Everything about one bias point. Moving the frequency draws again only what depends on it. */
export function pointView(
  row: PointRow,
  point: PointDetail,
  wantedGhz: number | undefined,
  onFrequency: (ghz: number) => void,
): HTMLElement {
  const slider = h('input', {
    type: 'range',
    min: 0,
    max: point.noise.length - 1,
    value: nearest(point, wantedGhz),
    'aria-label': 'Frequency',
  });
  const [frequency, figures, cards] = [
    h('output'),
    h('div', { class: 'figures' }),
    h('div', { class: 'cards' }),
  ];
  const [measured, residuals] = noiseFigureCards(point);
  const [network, tables] = [
    networkCards(point),
    [budgetCard(point), ...(point.bench?.errors.length ? [benchCard(point.bench)] : []), circuitCard(point)],
  ];
  const draw = (): void => {
    const chosen = point.noise[slider.valueAsNumber];
    frequency.value = slider.ariaValueText = si(chosen.frequencyHz, 'Hz', 6);
    figures.replaceChildren(figuresAt(point, chosen));
    const plotted = QUANTITIES.filter(({ key }) => key !== 'gammaOpt');
    const [nfMin, ...others] = plotted.map((quantity) => bandCard(point, quantity, chosen));
    const noise = [measured, nfMin, gammaCard(point, chosen), residuals, ...others];
    cards.replaceChildren(...noise, ...network, ...intrinsicCards(point, chosen), ...tables);
  };
  slider.oninput = draw;
  slider.onchange = () => onFrequency(ghz(point.noise[slider.valueAsNumber]));
  draw();
  const chooser = h('label', { class: 'frequency' }, frequency, slider);
  const summary = h('div', { class: 'card summary' }, chooser, figures);
  return h('div', { class: 'stack' }, pointHeading(row, point), ...flagNotices(point.flags), summary, cards);
}
