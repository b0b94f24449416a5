import { distrust } from '../../../pipeline/grading.js';
import type { PointDetail, PointRow } from '../../../report/model.js';
import { facts, h, notice } from '../parts/dom.js';
import { biasText, fixed, ghz, labelsText, polarText, si, withSigma } from '../parts/format.js';
import { networkCards } from '../plots/network-plots.js';
import { bandCard, gammaCard, intrinsicCards, noiseFigureCards } from '../plots/noise-plots.js';
import { budgetCard, circuitCard } from './point-tables.js';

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

function figuresAt({ fit }: PointDetail, row: PointDetail['noise'][number]): HTMLElement {
  return facts([
    ['NFmin ± 1σ', `${withSigma(row.nfMinDb, row.sigma.nfMinDb)} dB`],
    ['Rn ± 1σ', `${withSigma(row.rnOhm, row.sigma.rnOhm)} Ω`],
    ['Γopt ± 1σ', `${polarText(row.gammaOpt)} ± ${fixed(row.sigma.gammaOpt, 3)}`],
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
  const [network, tables] = [networkCards(point), [budgetCard(point), circuitCard(point)]];
  const draw = (): void => {
    const chosen = point.noise[slider.valueAsNumber];
    frequency.value = slider.ariaValueText = si(chosen.frequencyHz, 'Hz', 6);
    figures.replaceChildren(figuresAt(point, chosen));
    const first = [measured, bandCard(point, 'nfMinDb', chosen), gammaCard(point, chosen)];
    const second = [residuals, bandCard(point, 'rnOhm', chosen)];
    cards.replaceChildren(...first, ...second, ...network, ...intrinsicCards(point, chosen), ...tables);
  };
  slider.oninput = draw;
  slider.onchange = () => onFrequency(ghz(point.noise[slider.valueAsNumber]));
  draw();
  const chooser = h('label', { class: 'frequency' }, frequency, slider);
  const summary = h('div', { class: 'card summary' }, chooser, figures);
  return h('div', { class: 'stack' }, pointHeading(row, point), ...flagNotices(point.flags), summary, cards);
}
