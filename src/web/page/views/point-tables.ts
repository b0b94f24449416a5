import type { FetModel } from '../../../fet/circuit/device.js';
import type { PointDetail } from '../../../report/model.js';
import { card, facts, h, note, table } from '../parts/dom.js';
import { fixed, plural, si } from '../parts/format.js';

const SECTIONS = ['intrinsic', 'access', 'pads', 'electrodes', 'package'] as const;
/** An element's first letter gives its unit: tau and the delays are times, and m is a mutual inductance. */
const UNITS: Record<string, string> = { c: 'F', r: 'Ω', l: 'H', m: 'H', g: 'S', t: 's', d: 's' };

export function budgetCard({ budget, priorShare }: PointDetail): HTMLElement {
  const rows = budget
    .toSorted((a, b) => b.sigma.nfMinDb - a.sigma.nfMinDb)
    .map(({ source, sigma }) => [
      source,
      fixed(sigma.nfMinDb, 4),
      fixed(sigma.rnOhm, 3),
      fixed(sigma.gammaOpt, 4),
    ]);
  const prior =
    priorShare === undefined
      ? ''
      : ` The prior gives ${fixed(100 * priorShare, 0)}\u00a0% of the NFmin variance from prior and scatter.`;
  return card(
    'Uncertainty budget',
    table(['Source', 'NFmin (dB)', 'Rn (Ω)', 'Γopt'], rows),
    note(`One standard deviation, rms over the band.${prior}`),
  );
}

function shapeOf({ geometry, electrodes, temperature, leakage }: FetModel): string {
  const shape =
    geometry && electrodes
      ? `${geometry.fingers} × ${si(geometry.fingerWidth, 'm')} in ${plural(geometry.slices, 'slice')}`
      : 'Lumped';
  return `${shape}, at ${temperature} K${leakage ? `, with a gate current of ${si(leakage.gateCurrent, 'A', 3)}` : ''}.`;
}

export function circuitCard({ model }: PointDetail): HTMLElement {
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
