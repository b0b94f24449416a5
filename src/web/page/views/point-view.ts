import { distrust } from '../../../base/flags.js';
import { plural } from '../../../base/plural.js';
import { PLANE_NAMES } from '../../../extraction/result/choices.js';
import type { CircuitResult } from '../../../extraction/result/circuit-result.js';
import { departureText } from '../../../extraction/result/departure-text.js';
import {
  DERIVED,
  inUnit,
  NOISE_PARAMETERS,
  type NoiseRow,
  type Quantity,
} from '../../../extraction/result/quantities.js';
import type { PointDetail, PointRow } from '../../../report/model.js';
import { sizeText } from '../../../fet/circuit/size-text.js';
import { sigmaBy } from '../../../rf/sigma.js';
import { card, facts, h, note, notice, table } from '../parts/dom.js';
import {
  axisLabel,
  biasText,
  fixed,
  ghz,
  labelsText,
  partsText,
  polarText,
  si,
  withSigma,
} from '../parts/format.js';
import { networkCards } from '../plots/network-plots.js';
import { gammaCard, intrinsicCards, noiseFigureCards } from '../plots/noise-plots.js';
import { quantityCards, sweepCards } from '../plots/quantity-plots.js';
import { referenceCards } from '../plots/reference-plot.js';
import { circuitCard, planeText } from './circuit-card.js';

/** The lines add in quadrature, so the total is what the result claims. */
function budgetCard(title: string, budget: PointDetail['budget'], remark: string): HTMLElement {
  const total = {
    source: 'Total, in quadrature',
    sigma: sigmaBy((key) => Math.hypot(...budget.map(({ sigma }) => sigma[key]))),
  };
  const rows = [...budget.toSorted((a, b) => b.sigma.nfMinDb - a.sigma.nfMinDb), total].map(
    ({ source, sigma }) => [
      source,
      ...NOISE_PARAMETERS.map(({ key, decimals }) => fixed(sigma[key], decimals + 1)),
    ],
  );
  return card(
    title,
    table(['Source', ...NOISE_PARAMETERS.map((each) => (each.unit ? axisLabel(each) : each.heading))], rows),
    note(`One standard deviation, rms over the band${remark}`),
  );
}

function budgetCards({ budget, atTips, prediction, priorShare }: PointDetail): HTMLElement[] {
  const prior =
    priorShare === undefined
      ? ''
      : ` The prior gives ${fixed(100 * priorShare, 0)}\u00a0% of the NFmin variance from prior, scatter and bench.`;
  if (!atTips || prediction) return [budgetCard('Uncertainty budget', budget, `.${prior}`)];
  const lines =
    'The line “fit” has the errors at the tips and those of the pads; “model” allows for what the circuit cannot tell apart.';
  return [
    budgetCard('Uncertainty budget', budget, `, ${PLANE_NAMES.device}. ${lines}`),
    budgetCard('Uncertainty budget at the probe tips', atTips.budget, `.${prior}`),
  ];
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

export function flagNotices(flags: PointDetail['flags']): HTMLElement[] {
  return flags.map(({ code, message }) =>
    distrust({ flags: [code] }).length > 0
      ? notice('bad', `Do not trust this result: ${code}.`, message)
      : notice('warn', code, message),
  );
}

function measuredText({
  fingers,
  fingerWidth,
  startHz,
  stopHz,
}: NonNullable<PointDetail['prediction']>['measured']): string {
  const size = fingers && fingerWidth ? `${sizeText({ fingers, fingerWidth })} at ` : '';
  return `measured: ${size}${si(startHz, 'Hz')} to ${si(stopHz, 'Hz')}`;
}

export function pointHeading({ index, name, bias, labels }: PointRow, point?: PointDetail): HTMLElement {
  const origin = point && [
    point.prediction && point.model.geometry && `for ${sizeText(point.model.geometry)}`,
    point.prediction && measuredText(point.prediction.measured),
    PLANE_NAMES[point.plane ?? 'tips'],
    `${point.method} fit`,
    point.calibration && `calibration ${point.calibration}`,
  ];
  const details = [biasText(bias), labelsText(labels), ...(origin ?? [])].filter(Boolean).join(' · ');
  return h('h2', {}, name ?? `Point ${index}`, ' ', h('small', {}, details));
}

function nearest({ noise }: PointDetail, wantedGhz: number | undefined): number {
  if (wantedGhz === undefined) return noise.length >> 1;
  const distances = noise.map((row) => Math.abs(ghz(row) - wantedGhz));
  return distances.indexOf(Math.min(...distances));
}

function figureText(quantity: Quantity, row: NoiseRow): string {
  const { key, unit, decimals } = quantity;
  const [value, sigma] = [row[key], inUnit(quantity, row.sigma[key])];
  if (value === undefined) return 'none here';
  if (typeof value === 'number')
    return `${withSigma(inUnit(quantity, value), sigma, decimals)} ${unit}`.trim();
  // A reflection is read in polar form, and an impedance in its parts.
  const text = unit ? partsText(value, decimals) : polarText(value);
  return `${text} ± ${fixed(sigma, decimals)} ${unit}`.trim();
}

const derivedOf = ({ quantities }: PointDetail): Quantity[] =>
  DERIVED.filter(({ key }) => quantities?.includes(key) ?? true);

function figuresAt(point: PointDetail, row: NoiseRow): HTMLElement[] {
  const { fit } = point;
  return [
    facts([
      ...NOISE_PARAMETERS.map((quantity): [string, string] => [
        `${quantity.heading} ± 1σ`,
        figureText(quantity, row),
      ]),
      ['F50 misfit', fit.noiseFigureErrorDb !== undefined && `${fixed(fit.noiseFigureErrorDb, 3)} dB`],
      ['S misfit', fit.sError !== undefined && `${fixed(100 * fit.sError, 2)} %`],
    ]),
    facts(derivedOf(point).map((quantity) => [quantity.heading, figureText(quantity, row)])),
  ];
}

/** A point that has only S-parameters. */
export function circuitView(row: PointRow, point: CircuitResult): HTMLElement {
  const cards = h('div', { class: 'cards' }, ...networkCards(point), circuitCard(point));
  const misfit = note(`The circuit fits the S-parameters to ${fixed(100 * (point.fit.sError ?? NaN), 2)} %.`);
  return h('div', { class: 'stack' }, pointHeading(row), ...flagNotices(point.flags), misfit, cards);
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
  const [frequency, figures, further, cards] = [
    h('output'),
    h('div', { class: 'figures' }),
    h('div', { class: 'further' }),
    h('div', { class: 'cards' }),
  ];
  const [readings, sweep] = [noiseFigureCards(point), sweepCards(point)];
  const [network, tables] = [
    networkCards(point),
    [...budgetCards(point), ...(point.bench?.errors.length ? [benchCard(point.bench)] : [])],
  ];
  for (const each of tables) each.classList.add('double', 'numeric');
  if (point.method !== 'model-free') tables.push(circuitCard(point));
  const compared = referenceCards(point);
  const draw = (): void => {
    const chosen = point.noise[slider.valueAsNumber];
    frequency.value = slider.ariaValueText = si(chosen.frequencyHz, 'Hz', 6);
    const [fitted, derived] = figuresAt(point, chosen);
    figures.replaceChildren(fitted);
    further.replaceChildren(derived);
    const [nfMin, rn] = quantityCards(
      point,
      NOISE_PARAMETERS.filter(({ key }) => key !== 'gammaOpt'),
      chosen,
    );
    const noise = [
      ...readings.slice(0, 1),
      nfMin,
      gammaCard(point, chosen),
      ...readings.slice(1),
      rn,
      ...compared,
    ];
    const others = [...quantityCards(point, derivedOf(point), chosen), ...intrinsicCards(point, chosen)];
    cards.replaceChildren(...sweep, ...noise, ...network, ...others, ...tables);
  };
  slider.oninput = draw;
  slider.onchange = () => onFrequency(ghz(point.noise[slider.valueAsNumber]));
  draw();
  const chooser = h('label', { class: 'frequency' }, frequency, slider);
  const summary = h('div', { class: 'card summary' }, chooser, figures, further);
  return h(
    'div',
    { class: 'stack' },
    pointHeading(row, point),
    ...flagNotices(point.flags),
    summary,
    point.plane === 'device' && note(planeText(point)),
    ...departureText(point).map((text) => note(text)),
    cards,
  );
}
