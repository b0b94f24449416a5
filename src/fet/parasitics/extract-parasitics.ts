import { F50Error } from '../../base/errors.js';
import { mean } from '../../numerics/statistics.js';
import type { Flag } from '../../rf/types.js';
import type { Device } from '../circuit/device.js';
import { judge } from '../fit/misfit.js';
import { shellFlags, type ShellElement, type ShellResidual } from './flags.js';
import { valuesAt } from './guess.js';
import { fitJointly, type JointFit } from './joint-fit.js';
import { heldCircuit, NO_PACKAGE, shellModel, withElements, type PadStyle } from './parasitics-model.js';
import { sweepModels } from './sweep-models.js';
import { sweepsOf, type ShellInput, type Sweep, type SweepKind } from './sweeps.js';

/** More detailed pads are tried above this misfit, and kept if they leave no more than this share of it. */
const GOOD_ENOUGH = 0.003;
const WORTHWHILE_SHARE = 0.7;

export interface ShellResult {
  /** The base, with the elements that were extracted. */
  device: Device;
  elements: ShellElement[];
  residuals: ShellResidual[];
  flags: Flag[];
}

interface Candidate extends JointFit {
  style: PadStyle;
  names: string[];
  residuals: ShellResidual[];
  /** The geometric mean of the sweeps' errors. */
  error: number;
}

function fitStyle(sweeps: readonly Sweep[], base: Device, style: PadStyle): Candidate {
  const shell = shellModel(sweeps, base, style);
  const start = shell.circuit(
    valuesAt(
      shell.shared,
      Object.keys(shell.shared).map(() => 0),
    ),
  );
  const models = sweepModels(sweeps, start, base);
  const fit = fitJointly(shell, models);
  const residuals = sweeps.map(({ name, kind, bias }, index) => ({
    name,
    kind,
    ...(bias && { bias }),
    ...judge(models[index].measured, fit.errors[index]),
  }));
  const error = Math.exp(mean(residuals.map(({ relativeError }) => Math.log(relativeError))));
  return { ...fit, style, names: shell.elements, residuals, error: Number.isNaN(error) ? Infinity : error };
}

function bestFit(sweeps: readonly Sweep[], base: Device): Candidate {
  const plain = fitStyle(sweeps, base, 'plain');
  const padsGiven = base.pads?.cpg !== undefined && base.pads.cpd !== undefined && !base.package;
  const misfits = plain.residuals.some(
    ({ systematicError, relativeError }) => systematicError > Math.max(GOOD_ENOUGH, relativeError / 2),
  );
  if (padsGiven || !misfits) return plain;
  const [detailed] = (['lossy', 'long'] as const)
    .map((style) => fitStyle(sweeps, base, style))
    .sort((a, b) => a.error - b.error);
  return detailed.error < WORTHWHILE_SHARE * plain.error ? detailed : plain;
}

/** Whether these kinds of sweep measure an element. One that they do not is left for each extraction to fit. */
function isMeasured(name: string, kinds: ReadonlySet<SweepKind>, hasElectrodes: boolean): boolean {
  const any = (...wanted: SweepKind[]): boolean => wanted.some((kind) => kinds.has(kind));
  if (name.startsWith('access.')) return any('forward');
  if (/\.(c|rp)/.test(name)) return any('open-dummy', 'pinched-off');
  // A dummy has no fingers, whose metal is most of the gate resistance.
  if (name === 'pads.rg' && !hasElectrodes) return any('forward');
  return any('short-dummy', 'forward');
}

/** Pads and access elements from cold-FET sweeps, from dummies, or from both, by one fit to all of them. */
export function extractShell(input: ShellInput): ShellResult {
  const { base = {}, temperatureK = base.temperature } = input;
  const sweeps = sweepsOf(input);
  const fit = bestFit(sweeps, base);
  if (fit.error === Infinity)
    throw new F50Error('extraction-failed', 'No shell could be fitted to the sweeps');

  const kinds = new Set(sweeps.map(({ kind }) => kind));
  const { electrodes } = heldCircuit(base);
  const { names } = fit;
  const measured = names.filter((name) => isMeasured(name, kinds, electrodes !== undefined));
  const elements = measured.map((name) => ({ name, value: fit.values[name], sigma: fit.sigmas[name] }));
  const omitted = names.filter((name) => !measured.includes(name));
  const zeros = Object.fromEntries(
    Object.keys(NO_PACKAGE)
      .filter((key) => !names.includes(`package.${key}`))
      .map((key) => [key, 0]),
  );
  const leadsKnown = kinds.has('short-dummy') && omitted.includes('pads.rg');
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
    device: withElements(frame, Object.fromEntries(elements.map(({ name, value }) => [name, value]))),
    elements,
    residuals: fit.residuals,
    flags: shellFlags(elements, omitted, fit.residuals),
  };
}
