import type { Bias, Flag } from '../../rf/types.js';
import type { ScatteringQuality } from '../fit/misfit.js';
import type { SweepKind } from './sweeps.js';

const POOR_FIT = 0.05;
/** An element is uncertain if its sigma is above this share of it, and large enough to matter. */
const UNCERTAIN_SHARE = 0.15;
const UNITS: Record<string, { unit: string; size: number; negligible: number }> = {
  c: { unit: 'fF', size: 1e-15, negligible: 1e-15 },
  l: { unit: 'pH', size: 1e-12, negligible: 2e-12 },
  r: { unit: 'Ω', size: 1, negligible: 0.25 },
};

export interface ShellElement {
  /** Such as `pads.cpg`. */
  name: string;
  value: number;
  /** One standard deviation, with the stated assumptions counted as priors. */
  sigma: number;
}

export interface ShellResidual extends ScatteringQuality {
  name: string;
  kind: SweepKind;
  bias?: Partial<Bias>;
}

function unitOf(name: string): (typeof UNITS)[string] {
  return UNITS[name.charAt(name.indexOf('.') + 1)];
}

export function describeElement({ name, value, sigma }: ShellElement): string {
  const { unit, size } = unitOf(name);
  return `${name} ${Number((value / size).toPrecision(3))} ± ${Number((sigma / size).toPrecision(2))} ${unit}`;
}

export function shellFlags(
  elements: readonly ShellElement[],
  omitted: readonly string[],
  residuals: readonly ShellResidual[],
): Flag[] {
  const uncertain = elements.filter(
    ({ name, value, sigma }) => sigma > Math.max(UNCERTAIN_SHARE * value, unitOf(name).negligible),
  );
  const poor = residuals.filter(({ systematicError }) => systematicError > POOR_FIT);
  const listed = (code: string, items: readonly string[], message: (list: string) => string): Flag[] =>
    items.length > 0 ? [{ code, message: message(items.join(', ')) }] : [];
  return [
    ...listed(
      'poor-shell-fit',
      poor.map(({ name, systematicError }) => `${name} (${(100 * systematicError).toFixed(1)} %)`),
      (list) => `The shell does not describe these sweeps well: ${list}`,
    ),
    ...listed(
      'shell-uncertain',
      uncertain.map(describeElement),
      (list) =>
        `The sweeps hardly separate these from their neighbours: ${list}. Later extractions will hold them as exact`,
    ),
    ...listed(
      'shell-incomplete',
      omitted,
      (list) => `These sweeps do not measure ${list}, so the device file leaves them to each extraction`,
    ),
    ...residuals
      .filter(({ spikesHz }) => spikesHz.length > 0)
      .map(({ name, spikesHz }) => ({
        code: 's-outliers',
        message: `${name} has spikes at ${spikesHz.length} of its frequencies, which were down-weighted`,
        frequenciesHz: spikesHz,
      })),
  ];
}
