import { F50Error } from '../../base/errors.js';
import type { FlagCode } from '../../base/flags.js';
import { mean, rms } from '../../numerics/statistics.js';
import { BODY_IN_PADS, DETAILED_PADS, FINEST_CORRECTION, POOR_PARASITICS } from '../../priors/parasitics.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import type { Bias, Flag } from '../../rf/types.js';
import type { Device } from '../circuit/device.js';
import { ELEMENTS, SHOWN_UNITS, unitAt, type Unit } from '../circuit/elements.js';
import { judge, type ScatteringQuality } from '../fit/misfit.js';
import { fitJointly, valuesAt, type JointFit } from './joint-fit.js';
import { heldCircuit, parasiticsModel, withElements, type PadStyle } from './parasitics-model.js';
import { sweepModels } from './sweep-models.js';
import { sweepsOf, type ParasiticsInput, type Sweep, type SweepKind } from './sweeps.js';

/** A sigma that is too small to report. */
const NEGLIGIBLE: Partial<Record<Unit, number>> = { F: 1e-15, H: 2e-12, Ω: 0.25 };

export interface ParasiticElement {
  /** Such as `pads.cpg`. */
  name: string;
  value: number;
  /** One standard deviation, with the stated assumptions counted as priors. */
  sigma: number;
}

interface SweepResidual extends ScatteringQuality {
  name: string;
  kind: SweepKind;
  bias?: Partial<Bias>;
}

export function describeElement({ name, value, sigma }: ParasiticElement): string {
  const [unit, size] = SHOWN_UNITS[unitAt(name)];
  return `${name} ${Number((value / size).toPrecision(3))} ± ${Number((sigma / size).toPrecision(2))} ${unit}`;
}

function parasiticsFlags(
  elements: readonly ParasiticElement[],
  omitted: readonly string[],
  residuals: readonly SweepResidual[],
): Flag[] {
  const uncertain = elements.filter(
    ({ name, value, sigma }) =>
      sigma > Math.max(POOR_PARASITICS.uncertainShare * value, NEGLIGIBLE[unitAt(name)] ?? 0),
  );
  const poor = residuals.filter(({ systematicError }) => systematicError > POOR_PARASITICS.systematic);
  const listed = (code: FlagCode, items: readonly string[]): Flag[] =>
    flagIf(items.length > 0, code, items.join(', '));
  const misfits = poor.map(
    ({ name, systematicError }) => `${name}, by ${(100 * systematicError).toFixed(1)} %`,
  );
  return [
    ...listed('poor-shell-fit', misfits),
    ...listed('shell-uncertain', uncertain.map(describeElement)),
    ...listed('shell-incomplete', omitted),
    ...residuals.flatMap(({ name, spikesHz }) =>
      flagAt(spikesHz, 's-outliers', `${name} has spikes, which were down-weighted`),
    ),
  ];
}

export interface ParasiticsResult {
  /** The base, with the elements that were extracted. */
  device: Device;
  elements: ParasiticElement[];
  residuals: SweepResidual[];
  flags: Flag[];
}

interface StyleFit extends JointFit {
  style: PadStyle;
  names: string[];
  residuals: SweepResidual[];
  /** The geometric mean of the sweeps' errors, and the rms of their smooth parts. */
  error: number;
  smoothError: number;
}

function fitStyle(sweeps: readonly Sweep[], base: Device, style: PadStyle): StyleFit {
  const parasitics = parasiticsModel(sweeps, base, style);
  const start = parasitics.circuit(valuesAt(parasitics.shared));
  const models = sweepModels(sweeps, start, base);
  const fit = fitJointly(parasitics, models);
  const residuals = sweeps.map(({ name, kind, bias }, index) => ({
    name,
    kind,
    ...(bias && { bias }),
    ...judge(models[index].measured, fit.scattering[index]),
  }));
  const error = Math.exp(mean(residuals.map(({ relativeError }) => Math.log(relativeError))));
  return {
    ...fit,
    style,
    names: parasitics.elements,
    residuals,
    error: Number.isNaN(error) ? Infinity : error,
    smoothError: rms(residuals.map(({ systematicError }) => systematicError)),
  };
}

function bestFit(sweeps: readonly Sweep[], base: Device): StyleFit {
  const plain = fitStyle(sweeps, base, 'plain');
  const padsGiven = base.pads?.cpg !== undefined && base.pads.cpd !== undefined && !base.package;
  const misfits = plain.residuals.some(
    ({ systematicError, relativeError }) =>
      systematicError > Math.max(DETAILED_PADS.triedAbove, relativeError / 2),
  );
  if (padsGiven || !misfits) return plain;
  // Only an open dummy tells the pads' coupling from the FET's own.
  const hasOpen = sweeps.some(({ kind }) => kind === 'open-dummy');
  const simpler: StyleFit[] = [];
  for (const style of hasOpen
    ? (['coupled', 'resistive', 'coupledResistive'] as const)
    : (['resistive'] as const)) {
    const fit = fitStyle(sweeps, base, style);
    if (fit.smoothError < FINEST_CORRECTION) return fit;
    if (style === 'resistive' || fit.smoothError < DETAILED_PADS.triedAbove) simpler.push(fit);
  }
  const [detailed] = (['lossy', 'long'] as const)
    .map((style) => fitStyle(sweeps, base, style))
    .sort((a, b) => a.error - b.error);
  // Trace noise may be most of the error, and then only its smooth part tells.
  const isBetter = (fit: StyleFit, than: StyleFit): boolean =>
    (['error', 'smoothError'] as const).some((key) => fit[key] < DETAILED_PADS.keptBelowShare * than[key]);
  return [...simpler, detailed].reduce((best, fit) => (isBetter(fit, best) ? fit : best), plain);
}

const OF_PADS = /\.(c|rp)/;

/** Whether these kinds of sweep measure an element. One that they do not is left for each extraction to fit. */
function isMeasured(name: string, kinds: ReadonlySet<SweepKind>, { electrodes, access }: Device): boolean {
  const any = (...wanted: SweepKind[]): boolean => wanted.some((kind) => kinds.has(kind));
  if (name.startsWith('access.')) return any('forward');
  if (OF_PADS.test(name)) return any('open-dummy', 'pinched-off');
  // A dummy gives the lead alone. The fingers' metal is then `access.rg`, which is fitted only beside `access.rs`.
  if (name === 'pads.rg' && !electrodes)
    return any('forward') || (any('short-dummy') && !any('pinched-off') && access?.rs === undefined);
  return any('short-dummy', 'forward');
}

/** Pads and access elements from cold-FET sweeps, from dummies, or from both, by one fit to all of them. */
export function extractParasitics(input: ParasiticsInput): ParasiticsResult {
  const { base = {}, temperatureK = base.temperature } = input;
  const sweeps = sweepsOf(input);
  const fit = bestFit(sweeps, base);
  if (fit.error === Infinity)
    throw new F50Error('extraction-failed', 'No pads and access elements could be fitted to the sweeps');

  const kinds = new Set(sweeps.map(({ kind }) => kind));
  const { electrodes } = heldCircuit(base);
  const { names } = fit;
  const measured = names.filter((name) => isMeasured(name, kinds, { ...base, electrodes }));
  const mayHoldBody = measured.includes('package.rpg') && !kinds.has('open-dummy');
  const elements = measured.map((name) => {
    const [value, sigma] = [fit.values[name], fit.sigmas[name]];
    return {
      name,
      value,
      sigma: mayHoldBody && OF_PADS.test(name) ? Math.hypot(sigma, BODY_IN_PADS * value) : sigma,
    };
  });
  const isLeadAlone = measured.includes('pads.rg') && !electrodes && !kinds.has('forward');
  const omitted = [
    ...names.filter((name) => !measured.includes(name)),
    ...(isLeadAlone && base.access?.rg === undefined ? ['access.rg'] : []),
  ];
  const zeros = Object.fromEntries(
    Object.keys(ELEMENTS.package)
      .filter((key) => !names.includes(`package.${key}`))
      .map((key) => [key, 0]),
  );
  const leadsKnown = kinds.has('short-dummy') && omitted.includes('pads.rg');
  const byName = (key: 'value' | 'sigma'): Record<string, number> =>
    Object.fromEntries(elements.map((element) => [element.name, element[key]]));
  const frame: Device = {
    schema: 1,
    ...base,
    ...(temperatureK !== undefined && { temperature: temperatureK }),
    // Zeros tell later extractions not to search for bond wires, nor for feed resistance that `access` holds.
    ...((fit.style !== 'plain' || leadsKnown || base.package) && { package: { ...zeros, ...base.package } }),
    pads: { ...(kinds.has('forward') && { rd: 0, rs: 0 }), ...base.pads },
    ...(base.electrodes && { electrodes }),
  };
  return {
    device: {
      ...withElements(frame, byName('value')),
      sigma: withElements(base.sigma ?? {}, byName('sigma')),
    },
    elements,
    residuals: fit.residuals,
    flags: [...flagIf(mayHoldBody, 'needs-open-dummy'), ...parasiticsFlags(elements, omitted, fit.residuals)],
  };
}
