import { withinFactor, type Prior } from '../../numerics/prior.js';
import { STRAY_SHARE, TYPICAL_PARASITICS, WITHIN } from '../../priors/parasitics.js';
import type { Circuit, Device } from '../circuit/device.js';
import { completed } from '../circuit/elements.js';
import { electrodeCapacitance } from '../circuit/lumped.js';
import { givenCircuit, valueIn, withLayout, type FittedSection } from '../fit/templates.js';
import type { ElementValues, ParasiticsModel, Priors } from './joint-fit.js';
import { atLeast, piEstimate, teeEstimate, type Sweep, type SweepKind } from './sweeps.js';

/** Pads that one capacitor does not describe: coupled to each other, wholly or partly on a lossy substrate, or long enough to be lines. */
const PAD_STYLES = {
  plain: [],
  coupled: ['cpgd'],
  resistive: ['rpg', 'rpd'],
  coupledResistive: ['rpg', 'rpd', 'cpgd'],
  lossy: ['cg', 'cd', 'rpg', 'rpd', 'cpgd'],
  long: ['cg', 'cd', 'lg', 'ld', 'cpgd'],
} as const;
export type PadStyle = keyof typeof PAD_STYLES;

/** What the base gives, with zero for the rest, and electrodes that are partly given completed from the layout. */
export function heldCircuit(base: Device): Circuit {
  return givenCircuit(withLayout(base.electrodes ? { layout: {}, ...base } : base));
}

/** Sets elements by names such as `pads.cpg`. */
export function withElements<Whole extends Device>(device: Whole, values: ElementValues): Whole {
  const changed = { ...device };
  for (const [name, value] of Object.entries(values)) {
    const [section, key] = name.split('.') as [FittedSection, string];
    changed[section] = { ...changed[section], [key]: value };
  }
  return changed;
}

export function elementOf(device: Device, name: string): number | undefined {
  const [section, key] = name.split('.') as [FittedSection, string];
  return valueIn(device, { section, key });
}

function find(sweeps: readonly Sweep[], kind: SweepKind): Sweep['network'] | undefined {
  return sweeps.find((sweep) => sweep.kind === kind)?.network;
}

/**
 * A pinched-off gate sees source and drain alike, so what Y11 has beyond twice Y12 is the pad. Nothing so simple
 * parts the drain pad from cds: it is expected to be like the gate pad.
 */
function padCapacitances(sweeps: readonly Sweep[], held: Circuit): { cpg: number; cpd: number } {
  const [open, pinched] = [find(sweeps, 'open-dummy'), find(sweeps, 'pinched-off')];
  if (open) {
    const { gate, drain } = piEstimate(open).farads;
    return { cpg: atLeast(1e-16, gate), cpd: atLeast(1e-16, drain) };
  }
  if (!pinched) return { cpg: TYPICAL_PARASITICS.padF, cpd: TYPICAL_PARASITICS.padF };
  const { gate, drain, common } = piEstimate(pinched).farads;
  const electrodes = electrodeCapacitance(held);
  const cpg = atLeast(atLeast(1e-16, 0.05 * gate), gate - electrodes.cgs - (common - electrodes.cgd));
  return { cpg, cpd: Math.min(cpg, atLeast(1e-16, 0.8 * (drain - electrodes.cds))) };
}

function chipPriors(sweeps: readonly Sweep[], base: Device, held: Circuit): Priors {
  const pads = { ...padCapacitances(sweeps, held), ...base.pads };
  const [short, forward] = (['short-dummy', 'forward'] as const)
    .map((kind) => find(sweeps, kind))
    .map((network) => network && teeEstimate(network, pads));
  const henries = (short ?? forward)?.henries;
  const ld = henries ? atLeast(5e-12, henries.drain) : TYPICAL_PARASITICS.leadH;
  const drainOhm = forward
    ? atLeast(0.1, forward.ohms.drain + forward.ohms.common)
    : TYPICAL_PARASITICS.drainOhm;
  const gateOhm = short && held.electrodes ? atLeast(0.05, short.ohms.gate) : 0.1 * drainOhm;
  const priors: Priors = {
    'pads.cpg': withinFactor(atLeast(1e-16, pads.cpg), WITHIN.chip.cpg),
    'pads.cpd': withinFactor(atLeast(1e-16, pads.cpd), WITHIN.chip.cpd),
    'pads.lg': withinFactor(short ? atLeast(1e-12, short.henries.gate) : ld, WITHIN.chip.lead),
    'pads.ld': withinFactor(ld, WITHIN.chip.lead),
    'pads.ls': withinFactor(atLeast(0.1 * ld, henries?.common ?? 0), WITHIN.chip.ls),
    'pads.rg': withinFactor(gateOhm, WITHIN.chip.feed),
  };
  const hasFet = sweeps.some(({ kind }) => !kind.endsWith('dummy'));
  for (const key of ['rs', 'rd'] as const) {
    const branch = key === 'rs' ? 'common' : 'drain';
    // A feed resistance is in series with its access resistance: without a short dummy the two are one.
    if (short || (forward && base.access?.[key] !== undefined)) {
      priors[`pads.${key}`] = withinFactor(atLeast(0.05, short?.ohms[branch] ?? 0), WITHIN.chip.feed);
    }
    const accessOhm = 0.7 * atLeast(0.2 * drainOhm, forward?.ohms[branch] ?? 0.5 * drainOhm);
    if (hasFet) priors[`access.${key}`] = withinFactor(accessOhm, WITHIN.chip.access);
  }
  return priors;
}

/** A more detailed pad divides the capacitance, and the inductance, of the plain one. */
function withPadStyle(chip: Priors, style: PadStyle): Priors {
  const within = WITHIN.detailedPad;
  const part = (name: string, share: number): Prior => withinFactor(share * chip[name].centre, within.part);
  const outer: Priors = {
    cg: part('pads.cpg', 0.5),
    cd: part('pads.cpd', 0.5),
    lg: part('pads.lg', 0.3),
    ld: part('pads.ld', 0.3),
    cpgd: withinFactor(0.05 * chip['pads.cpg'].centre, within.cpgd),
    rpg: withinFactor(TYPICAL_PARASITICS.substrateOhm, within.substrate),
    rpd: withinFactor(TYPICAL_PARASITICS.substrateOhm, within.substrate),
  };
  const halved = (name: string): Priors => ({ [name]: { ...chip[name], centre: chip[name].centre / 2 } });
  const keys: readonly string[] = PAD_STYLES[style];
  return {
    ...chip,
    ...(keys.includes('cg') && { ...halved('pads.cpg'), ...halved('pads.cpd') }),
    ...Object.fromEntries(keys.map((key) => [`package.${key}`, outer[key]])),
  };
}

/**
 * The capacitance between the electrodes' metal lies outside the access resistances and hides them from a
 * pinched-off sweep. Where no electrodes are given it is fitted too, or those would come out low by half.
 */
function strayPriors(sweeps: readonly Sweep[], chip: Priors): Priors {
  const pinched = find(sweeps, 'pinched-off');
  if (!pinched) return {};
  const { common, drain } = piEstimate(pinched).farads;
  const cds = atLeast(atLeast(1e-16, 0.2 * common), drain - chip['pads.cpd'].centre);
  return {
    strayGateF: withinFactor(atLeast(1e-16, STRAY_SHARE * common), WITHIN.chip.stray),
    strayDrainF: withinFactor(STRAY_SHARE * 2 * cds, WITHIN.chip.stray),
  };
}

/** As electrodes of unit length that have nothing else. */
function withStrays(circuit: Circuit, gateF: number, drainF: number): Circuit {
  return {
    ...circuit,
    geometry: { fingers: 1, fingerWidth: 1, slices: 1 },
    electrodes: completed('electrodes', { cgs: gateF, cgd: gateF, cds: drainF }),
  };
}

/** The shared unknowns: the elements that the base does not give, named as in a device file, and any strays. */
export function parasiticsModel(
  sweeps: readonly Sweep[],
  base: Device,
  style: PadStyle,
): ParasiticsModel & { elements: string[] } {
  const held = heldCircuit(base);
  const chip = chipPriors(sweeps, base, held);
  const unknown = Object.entries(withPadStyle(chip, style)).filter(
    ([name]) => elementOf(base, name) === undefined,
  );
  const strays = held.electrodes ? {} : strayPriors(sweeps, chip);
  const fixed = style === 'plain' ? held : heldCircuit({ package: {}, ...base });
  return {
    elements: unknown.map(([name]) => name),
    shared: { ...Object.fromEntries(unknown), ...strays },
    circuit: ({ strayGateF = 0, strayDrainF = 0, ...values }) => {
      const circuit = withElements(fixed, values);
      return strayGateF > 0 ? withStrays(circuit, strayGateF, strayDrainF) : circuit;
    },
  };
}
