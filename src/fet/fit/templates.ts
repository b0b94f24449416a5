import { F50Error } from '../../base/errors.js';
import { LevenbergMarquardt, type ResidualBlock } from '../../numerics/levenberg-marquardt.js';
import { toValue, type Prior } from '../../numerics/prior.js';
import { dot } from '../../numerics/qr.js';
import {
  circuitPriors,
  DEFAULT_SLICES,
  EXTENSIONS,
  SCALE_RANGE,
  SEARCH,
  TYPICAL_SCALE,
  type DeviceScale,
} from '../../priors/circuit.js';
import { DEFAULT_AMBIENT_K } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { electrodesFromLayout } from '../circuit/electrodes.js';
import {
  completed,
  ELEMENTS,
  rowsOf,
  type ElementName,
  type NameWhere,
  type Section,
} from '../circuit/elements.js';
import { FORM_PARTS, type Form, type FormPart } from '../circuit/form.js';
import { electrodeCapacitance, lumpedEquivalent } from '../circuit/lumped.js';
import { solveScattering } from '../circuit/solver.js';
import { directIntrinsic } from './direct.js';
import { joined, scatteringResidualsOf, weigh, type MeasuredScattering, type Weighting } from './misfit.js';

/** The sections that S-parameters show. */
export type FittedSection = Exclude<Section, 'leakage'>;
type FittedName<S extends Section> = Exclude<
  ElementName<S>,
  NameWhere<S, { optional: true } | { noiseOnly: true }>
>;

/** This type is what refuses an element without a prior. */
const priorsAt: (scale: DeviceScale) => { [S in FittedSection]: Record<FittedName<S>, Prior> } =
  circuitPriors;
export const FITTED_SECTIONS = Object.keys(priorsAt(TYPICAL_SCALE)) as FittedSection[];

/** An element to extract. The fit works on its score: the distance from the prior's centre, in spreads. */
export interface Unknown extends Prior {
  section: Section | 'contacts' | 'ports';
  key: string;
}

type SomeElements = Partial<Record<Unknown['section'], Partial<Record<string, number>>>>;

export function valueIn(
  device: SomeElements,
  { section, key }: Pick<Unknown, 'section' | 'key'>,
): number | undefined {
  return device[section]?.[key];
}

/** A circuit of fixed elements and unknown ones. */
export interface Template {
  fixed: Circuit;
  unknowns: readonly Unknown[];
}

export function fill({ fixed, unknowns }: Template, scores: Float64Array): Circuit {
  const sections: SomeElements = {};
  unknowns.forEach((unknown, j) => {
    (sections[unknown.section] ??= { ...fixed[unknown.section] })[unknown.key] = toValue(unknown, scores[j]);
  });
  return { ...fixed, ...sections } as Circuit;
}

/** The S-parameters as data on these of a template's unknowns. */
export function scatteringBlock(
  measured: MeasuredScattering,
  template: Template,
  parameters = [...template.unknowns.keys()],
): ResidualBlock<Weighting> {
  const { bins } = measured;
  return {
    parameters,
    residualsAt: (scores) =>
      scatteringResidualsOf(measured, solveScattering(measured.grid, fill(template, scores))),
    weigh: (errors) => weigh(measured, errors, parameters.length),
    bins: bins && {
      binOf: bins.binOf,
      modelAt: (scores) => joined(solveScattering(bins.grid, fill(template, scores))),
    },
  };
}

/** A template's unknowns, fitted to S-parameters from one start. */
export class TemplateFit extends LevenbergMarquardt<Weighting> {
  constructor(
    measured: MeasuredScattering,
    readonly template: Template,
    start: Iterable<number>,
  ) {
    super(template.unknowns, [scatteringBlock(measured, template)], Float64Array.from(start));
  }

  /** For comparing fits to the same data; `independent` must be common to them. */
  minusTwoLogPosterior(independent: number): number {
    const value =
      2 * independent * Math.log(this.weightings[0].relativeSigma) + dot(this.scores, this.scores);
    return Number.isNaN(value) ? Infinity : value;
  }
}

export type Topology = 'distributed' | 'lumped';

/** The elements of `package` that each part around the chip brings. */
const AROUND_THE_CHIP: Partial<Record<FormPart, string[]>> = {
  'lossy-pads': ['rpg', 'rpd'],
  'split-pads': ['cg', 'cd'],
  package: ['delayG', 'delayD', 'cg', 'cd', 'cgd', 'lg', 'ld', 'ls'],
};

export const surrounds = (part: FormPart): boolean => part in AROUND_THE_CHIP;

/** The parts that it has, whether they are given or unknown. */
export function formOf({ fixed, unknowns }: Template): FormPart[] {
  const has = (key: string): boolean =>
    Boolean(valueIn(fixed, { section: 'package', key })) ||
    unknowns.some((unknown) => unknown.section === 'package' && unknown.key === key);
  const isHoused = ['delayG', 'delayD', 'lg', 'ld', 'ls'].some(has);
  return FORM_PARTS.filter((part) => {
    if (part === 'package') return isHoused;
    return (
      AROUND_THE_CHIP[part]?.some((key) => has(key) && !(isHoused && part === 'split-pads')) ?? part in fixed
    );
  });
}

function geometryOf(device: Device, topology?: Topology): Circuit['geometry'] {
  const { fingers, fingerWidth, slices } = device.geometry ?? {};
  const needed = topology === 'distributed' || device.electrodes !== undefined;
  if (fingers !== undefined && fingerWidth !== undefined) {
    return { fingers, fingerWidth, slices: slices ?? (needed ? DEFAULT_SLICES : 1) };
  }
  if (!needed) return undefined;
  throw new F50Error(
    'bad-device',
    'A distributed model needs geometry.fingers and geometry.fingerWidth in the device file',
  );
}

export function withLayout(device: Device): Device {
  const { layout, electrodes } = device;
  return layout ? { ...device, electrodes: { ...electrodesFromLayout(layout), ...electrodes } } : device;
}

/** The device's own values, with zero for each that it leaves out. */
export function givenCircuit(device: Device, topology?: Topology): Circuit {
  const geometry = geometryOf(device, topology);
  const needed = ['pads', 'access', 'intrinsic', ...(topology === 'distributed' ? ['electrodes'] : [])];
  const sections = (Object.keys(ELEMENTS) as Section[])
    .filter((section) => device[section] ?? needed.includes(section))
    .map((section) => [section, completed(section, device[section])]);
  const temperature = device.temperature ?? DEFAULT_AMBIENT_K;
  return {
    schema: 1,
    temperature,
    ...(geometry && { geometry }),
    ...Object.fromEntries(sections),
  } as Circuit;
}

function scaleOf(measured: MeasuredScattering, given: Circuit): DeviceScale {
  const { cgs, cgd, gm, rds } = directIntrinsic(measured, given, SEARCH.bandShare.forScale);
  const within = (value: number, typical: number): number =>
    value > 0
      ? Math.min(typical * SCALE_RANGE.factor, Math.max(typical / SCALE_RANGE.divisor, value))
      : typical;
  return {
    inputF: within(cgs, TYPICAL_SCALE.inputF),
    feedbackF: within(cgd, TYPICAL_SCALE.feedbackF),
    gmS: within(gm, TYPICAL_SCALE.gmS),
    outputOhm: within(rds, TYPICAL_SCALE.outputOhm),
  };
}

/** The lumped circuit that stands for a distributed template; unknown electrodes take typical values. */
function asLumped(template: Template): Template {
  const ofElectrodes = template.unknowns.filter(({ section }) => section === 'electrodes');
  const typical = fill(
    { fixed: template.fixed, unknowns: ofElectrodes },
    new Float64Array(ofElectrodes.length),
  );
  const { intrinsic } = typical;
  const added = electrodeCapacitance(typical);
  return {
    fixed: {
      ...lumpedEquivalent(typical),
      intrinsic: {
        ...intrinsic,
        cgs: intrinsic.cgs + added.cgs,
        ri: intrinsic.cgs > 0 ? intrinsic.ri / (1 + added.cgs / intrinsic.cgs) ** 2 : intrinsic.ri,
        cgd: intrinsic.cgd + added.cgd,
        cds: intrinsic.cds + added.cds,
      },
    },
    unknowns: template.unknowns.filter((unknown) => !ofElectrodes.includes(unknown)),
  };
}

/** The circuits that could describe the device. Each holds fixed what the device file gives. */
export interface Candidates {
  chip: Template;
  /** The unknowns that each part would add to it. */
  parts: Record<FormPart, Unknown[]>;
  /** The parts that the data may call for. */
  optional: Form;
  /** Where the access resistances are given: the chip with none of its parasitics held. */
  unheld?: () => Template;
}

export function withParts(template: Template, { parts }: Candidates, form: Form): Template {
  const added = [...new Set(form.flatMap((part) => parts[part]))].filter(
    (unknown) => !template.unknowns.includes(unknown),
  );
  const sections = added.map(({ section }) => [
    section,
    template.fixed[section] ?? completed(section as Section),
  ]);
  return {
    fixed: { ...template.fixed, ...Object.fromEntries(sections) } as Circuit,
    unknowns: [...template.unknowns, ...added],
  };
}

export function candidatesFor(measured: MeasuredScattering, file: Device, topology?: Topology): Candidates {
  const device = withLayout(file);
  const given = givenCircuit(device, topology);
  const table = priorsAt(scaleOf(measured, given));
  const missing = (section: FittedSection): Unknown[] =>
    Object.entries<Prior>(table[section])
      .map(([key, prior]) => ({ ...prior, section, key }))
      .filter((unknown) => valueIn(device, unknown) === undefined);

  // A feed resistance is in series with its access resistance, so the two are one unknown.
  const access = missing('access');
  const pads = missing('pads').filter(({ key }) => !access.some((other) => other.key === key));
  // With the pads fixed, cds and tau must be free to take up their errors.
  const intrinsic = missing('intrinsic').map((unknown): Unknown => {
    const signed = pads.length === 0 && rowsOf('intrinsic')[unknown.key].range === 'signed';
    return signed ? { ...unknown, signed } : unknown;
  });
  // Pads that are known without the access resistances come from dummies, which have no gate.
  const ownGate: Unknown = { ...table.pads.rg, section: 'access', key: 'rg' };
  const lacksGate = !given.electrodes && device.pads?.rg !== undefined && device.access?.rs === undefined;
  const chip = [
    ...intrinsic,
    ...access,
    ...(lacksGate && valueIn(device, ownGate) === undefined ? [ownGate] : []),
    ...pads,
    ...(['electrodes', ...EXTENSIONS] as const).filter((section) => given[section]).flatMap(missing),
  ];

  const outer = missing('package');
  const parts = Object.fromEntries(
    FORM_PARTS.map((part) => {
      const keys = AROUND_THE_CHIP[part];
      if (keys) return [part, outer.filter(({ key }) => keys.includes(key))];
      return [part, part in given ? [] : missing(part as FittedSection)];
    }),
  ) as Candidates['parts'];
  // Whoever gives the pads and leads has said what lies around the chip.
  const isOpen = device.package !== undefined || pads.some(({ key }) => !key.startsWith('r'));
  const plain = { fixed: given, unknowns: chip };
  return {
    chip: topology === 'lumped' ? asLumped(plain) : plain,
    parts,
    optional: FORM_PARTS.filter(
      (part) => !file.form && parts[part].length > 0 && (surrounds(part) ? isOpen : intrinsic.length > 0),
    ),
    ...(access.length === 0 && { unheld: () => candidatesFor(measured, { package: given.package }).chip }),
  };
}
