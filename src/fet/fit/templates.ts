import { F50Error } from '../../base/errors.js';
import { DEFAULT_AMBIENT_K } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { electrodesFromLayout } from '../circuit/electrodes.js';
import { electrodeCapacitance, lumpedEquivalent } from '../circuit/lumped.js';
import { directIntrinsic } from './direct.js';
import type { MeasuredScattering } from './misfit.js';
import {
  fill,
  priors,
  valueIn,
  type DeviceScale,
  type Section,
  type Template,
  type Unknown,
} from './unknowns.js';

export type Topology = 'distributed' | 'lumped';

const DEFAULT_SLICES = 8;
const TYPICAL_SCALE: DeviceScale = { inputF: 200e-15, feedbackF: 25e-15, gmS: 0.05, outputOhm: 200 };

/** What may be added around the chip, if the data call for it. */
const SUBSTRATE_LOSS = ['cg', 'cd', 'rpg', 'rpd'];
const HOUSING = ['delayG', 'delayD', 'cg', 'cd', 'cgd', 'lg', 'ld', 'ls'];
const SURROUNDINGS = [[], SUBSTRATE_LOSS, HOUSING, [...HOUSING, ...SUBSTRATE_LOSS]];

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

function withLayout(device: Device): Device {
  const { layout, electrodes } = device;
  return layout ? { ...device, electrodes: { ...electrodesFromLayout(layout), ...electrodes } } : device;
}

/** The device's own values, with zero for each that it leaves out. */
function givenCircuit(device: Device, topology?: Topology): Circuit {
  const table = priors(TYPICAL_SCALE);
  const section = <S extends Section>(name: S): NonNullable<Circuit[S]> =>
    Object.fromEntries(
      Object.keys(table[name]).map((key) => [key, valueIn(device, { section: name, key }) ?? 0]),
    ) as NonNullable<Circuit[S]>;
  const geometry = geometryOf(device, topology);
  return {
    schema: 1,
    temperature: device.temperature ?? DEFAULT_AMBIENT_K,
    ...(geometry && { geometry }),
    ...(device.package && { package: section('package') }),
    pads: section('pads'),
    ...((device.electrodes ?? topology === 'distributed') && { electrodes: section('electrodes') }),
    access: section('access'),
    intrinsic: section('intrinsic'),
    ...(device.leakage && { leakage: device.leakage }),
  };
}

/** Only the low end of the band is used, where the unknown part of the shell matters least. */
function scaleOf(measured: MeasuredScattering, given: Circuit): DeviceScale {
  const { cgs, cgd, gm, rds } = directIntrinsic(measured, given, 0.25);
  const within = (value: number, typical: number): number =>
    value > 0 ? Math.min(typical * 1000, Math.max(typical / 50, value)) : typical;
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

/** The circuits that could describe the device, simplest first. Each holds fixed what the device file gives. */
export function templatesFor(measured: MeasuredScattering, file: Device, topology?: Topology): Template[] {
  const device = withLayout(file);
  const given = givenCircuit(device, topology);
  const table = priors(scaleOf(measured, given));
  const missing = (section: Section): Unknown[] =>
    Object.entries(table[section])
      .map(([key, prior]) => ({ ...prior, section, key }))
      .filter((unknown) => valueIn(device, unknown) === undefined);

  // A feed resistance is in series with its access resistance, so the two are one unknown.
  const access = missing('access');
  const pads = missing('pads').filter(({ key }) => !access.some((other) => other.key === key));
  // With the pads fixed, cds and tau must be free to take up their errors.
  const intrinsic = missing('intrinsic').map((unknown): Unknown => {
    const signed = pads.length === 0 && ['cds', 'tau'].includes(unknown.key);
    return signed ? { ...unknown, signed } : unknown;
  });
  const chip = [...intrinsic, ...access, ...pads, ...(given.electrodes ? missing('electrodes') : [])];

  const outer = device.package || pads.length > 0 ? missing('package') : [];
  const packaged = givenCircuit({ ...device, package: device.package ?? {} }, topology);
  return SURROUNDINGS.flatMap((keys): Template[] => {
    if (keys.length === 0) return [{ fixed: given, unknowns: chip }];
    const added = outer.filter(({ key }) => keys.includes(key));
    return added.length > 0 ? [{ fixed: packaged, unknowns: [...chip, ...added] }] : [];
  }).map((template) => (topology === 'lumped' ? asLumped(template) : template));
}
