import { F50Error } from '../../base/errors.js';
import { DEFAULT_AMBIENT_K } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { electrodesFromLayout } from '../circuit/electrodes.js';
import { electrodeCapacitance } from '../circuit/lumped.js';
import { piEstimate, teeEstimate } from './closed-forms.js';
import { atLeast, withinFactor, type Guesses, type Values } from './guess.js';
import type { ShellModel } from './joint-fit.js';
import type { Sweep, SweepKind } from './sweeps.js';

const DEFAULT_SLICES = 8;
const TYPICAL = { padF: 20e-15, leadH: 30e-12, drainOhm: 10 };
/** The share of a pinched-off gate's capacitance that is expected to be between the metals. */
const STRAY_SHARE = 0.25;
const NO_PADS = { cpg: 0, cpd: 0, lg: 0, ld: 0, ls: 0, rg: 0, rd: 0, rs: 0 };
export const NO_PACKAGE = {
  ...{ delayG: 0, delayD: 0, cg: 0, cd: 0, cgd: 0, lg: 0, ld: 0, ls: 0 },
  ...{ rg: 0, rd: 0, cpgd: 0, rpg: 0, rpd: 0 },
};

/** Pads that one capacitor does not describe: on a lossy substrate, or long enough to be lines. */
const PAD_STYLES = {
  plain: [],
  lossy: ['cg', 'cd', 'rpg', 'rpd', 'cpgd'],
  long: ['cg', 'cd', 'lg', 'ld', 'cpgd'],
} as const;
export type PadStyle = keyof typeof PAD_STYLES;

type Section = 'package' | 'pads' | 'access' | 'intrinsic';

/** What the base gives, with zero for the rest. The intrinsic elements are each sweep's own. */
export function heldCircuit(base: Device): Circuit {
  const { fingers, fingerWidth, slices = DEFAULT_SLICES } = base.geometry ?? {};
  const distributed = base.electrodes !== undefined || base.layout !== undefined;
  if (distributed && (fingers === undefined || fingerWidth === undefined)) {
    throw new F50Error(
      'bad-device',
      'Electrodes need geometry.fingers and geometry.fingerWidth in the device file',
    );
  }
  return {
    temperature: base.temperature ?? DEFAULT_AMBIENT_K,
    ...(distributed &&
      fingers &&
      fingerWidth && {
        geometry: { fingers, fingerWidth, slices },
        electrodes: { ...electrodesFromLayout(base.layout ?? {}), ...base.electrodes },
      }),
    ...(base.package && { package: { ...NO_PACKAGE, ...base.package } }),
    pads: { ...NO_PADS, ...base.pads },
    access: { rs: 0, rd: 0, ...base.access },
    intrinsic: { cgs: 0, ri: 0, cgd: 0, rgd: 0, gm: 0, tau: 0, rds: Infinity, cds: 0 },
  };
}

/** Sets elements by names such as `pads.cpg`. */
export function withElements<Whole extends Device>(device: Whole, values: Values): Whole {
  const changed = { ...device };
  for (const [name, value] of Object.entries(values)) {
    const [section, key] = name.split('.') as [Section, string];
    changed[section] = { ...changed[section], [key]: value };
  }
  return changed;
}

export function elementOf(device: Device, name: string): number | undefined {
  const [section, key] = name.split('.') as [Section, string];
  const values: Partial<Values> = device[section] ?? {};
  return values[key];
}

function isGiven(base: Device, name: string): boolean {
  return elementOf(base, name) !== undefined;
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
  if (!pinched) return { cpg: TYPICAL.padF, cpd: TYPICAL.padF };
  const { gate, drain, common } = piEstimate(pinched).farads;
  const electrodes = electrodeCapacitance(held);
  const cpg = atLeast(atLeast(1e-16, 0.05 * gate), gate - electrodes.cgs - (common - electrodes.cgd));
  return { cpg, cpd: Math.min(cpg, atLeast(1e-16, 0.8 * (drain - electrodes.cds))) };
}

function chipGuesses(sweeps: readonly Sweep[], base: Device, held: Circuit): Guesses {
  const pads = { ...padCapacitances(sweeps, held), ...base.pads };
  const [short, forward] = (['short-dummy', 'forward'] as const)
    .map((kind) => find(sweeps, kind))
    .map((network) => network && teeEstimate(network, pads));
  const henries = (short ?? forward)?.henries;
  const ld = henries ? atLeast(5e-12, henries.drain) : TYPICAL.leadH;
  const drainOhm = forward ? atLeast(0.1, forward.ohms.drain + forward.ohms.common) : TYPICAL.drainOhm;
  const guesses: Guesses = {
    'pads.cpg': withinFactor(atLeast(1e-16, pads.cpg), 2),
    'pads.cpd': withinFactor(atLeast(1e-16, pads.cpd), 1.5),
    'pads.lg': withinFactor(short ? atLeast(1e-12, short.henries.gate) : ld, 3),
    'pads.ld': withinFactor(ld, 3),
    'pads.ls': withinFactor(atLeast(0.1 * ld, henries?.common ?? 0), 4),
    'pads.rg': withinFactor(short && held.electrodes ? atLeast(0.05, short.ohms.gate) : 0.1 * drainOhm, 4),
  };
  const hasFet = sweeps.some(({ kind }) => !kind.endsWith('dummy'));
  for (const [key, branch] of [
    ['rs', 'common'],
    ['rd', 'drain'],
  ] as const) {
    // A feed resistance is in series with its access resistance: without a short dummy the two are one.
    if (short || (forward && isGiven(base, `access.${key}`))) {
      guesses[`pads.${key}`] = withinFactor(atLeast(0.05, short?.ohms[branch] ?? 0), 4);
    }
    if (hasFet)
      guesses[`access.${key}`] = withinFactor(
        0.7 * atLeast(0.2 * drainOhm, forward?.ohms[branch] ?? 0.5 * drainOhm),
        3,
      );
  }
  return guesses;
}

/** A more detailed pad divides the capacitance, and the inductance, of the plain one. */
function withPadStyle(chip: Guesses, style: PadStyle): Guesses {
  const part = (name: string, share: number): Guesses[string] => withinFactor(share * chip[name].centre, 3);
  const outer: Guesses = {
    cg: part('pads.cpg', 0.5),
    cd: part('pads.cpd', 0.5),
    lg: part('pads.lg', 0.3),
    ld: part('pads.ld', 0.3),
    cpgd: withinFactor(0.05 * chip['pads.cpg'].centre, 5),
    rpg: withinFactor(100, 10),
    rpd: withinFactor(100, 10),
  };
  const halved = (name: string): Guesses => ({ [name]: { ...chip[name], centre: chip[name].centre / 2 } });
  return style === 'plain'
    ? chip
    : {
        ...chip,
        ...halved('pads.cpg'),
        ...halved('pads.cpd'),
        ...Object.fromEntries(PAD_STYLES[style].map((key) => [`package.${key}`, outer[key]])),
      };
}

/**
 * The capacitance between the electrodes' metal lies outside the access resistances and hides them from a
 * pinched-off sweep. Where no electrodes are given it is fitted too, or those would come out low by half.
 */
function strayGuesses(sweeps: readonly Sweep[], chip: Guesses): Guesses {
  const pinched = find(sweeps, 'pinched-off');
  if (!pinched) return {};
  const { common, drain } = piEstimate(pinched).farads;
  const cds = atLeast(atLeast(1e-16, 0.2 * common), drain - chip['pads.cpd'].centre);
  return {
    strayGateF: withinFactor(atLeast(1e-16, STRAY_SHARE * common), 1.7),
    strayDrainF: withinFactor(STRAY_SHARE * 2 * cds, 1.7),
  };
}

/** As electrodes of unit length that have nothing else. */
function withStrays(circuit: Circuit, gateF: number, drainF: number): Circuit {
  const ideal = { rgg: 0, rdd: 0, rss: 0, lgg: 0, ldd: 0, lss: 0, mgd: 0, mgs: 0, mds: 0 };
  return {
    ...circuit,
    geometry: { fingers: 1, fingerWidth: 1, slices: 1 },
    electrodes: { ...ideal, cgs: gateF, cgd: gateF, cds: drainF },
  };
}

/** The shell's unknowns: the elements that the base does not give, named as in a device file, and any strays. */
export function shellModel(
  sweeps: readonly Sweep[],
  base: Device,
  style: PadStyle,
): ShellModel & { elements: string[] } {
  const held = heldCircuit(base);
  const chip = chipGuesses(sweeps, base, held);
  const unknown = Object.entries(withPadStyle(chip, style)).filter(([name]) => !isGiven(base, name));
  const strays = held.electrodes ? {} : strayGuesses(sweeps, chip);
  const fixed = style === 'plain' ? held : { package: NO_PACKAGE, ...held };
  return {
    elements: unknown.map(([name]) => name),
    shared: { ...Object.fromEntries(unknown), ...strays },
    circuit: ({ strayGateF = 0, strayDrainF = 0, ...values }) => {
      const circuit = withElements(fixed, values);
      return strayGateF > 0 ? withStrays(circuit, strayGateF, strayDrainF) : circuit;
    },
  };
}
