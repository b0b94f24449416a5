import { F50Error } from '../../base/errors.js';
import { DEFAULT_SLICES } from '../../priors/circuit.js';
import type { FetModel } from './device.js';
import { completed, ELEMENTS, rowsOf, type Section, type Unit } from './elements.js';

/** Whether the electrodes or `access.rg` hold the gate's own resistance. Otherwise it is what `pads.rg` stands for. */
export function holdsGateApart({ electrodes, access }: Pick<FetModel, 'electrodes' | 'access'>): boolean {
  return electrodes !== undefined || access.rg !== undefined;
}

function withOwnGateResistance(model: FetModel): FetModel {
  const { pads, access } = model;
  if (holdsGateApart(model)) return model;
  return { ...model, pads: { ...pads, rg: 0 }, access: { ...access, rg: pads.rg } };
}

/** The transistor alone: no pads, leads or package. */
export function withoutPads(model: FetModel): FetModel {
  const { package: outer, ...chip } = withOwnGateResistance(model);
  return { ...chip, pads: completed('pads') };
}

export interface Size {
  fingers: number;
  fingerWidth: number;
}

/** A wider gate is more of the same in parallel: the power of the total width that an element of each unit goes with. */
const WIDTH_POWER: Record<Unit, number> = {
  F: 1,
  S: 1,
  A: 1,
  Ω: -1,
  H: -1,
  s: 0,
  '': 0,
  'F/m': 0,
  'H/m': 0,
  'Ω/m': 0,
};
const AROUND_THE_GATE: Section[] = ['package', 'pads'];

/** The powers of the number of fingers, and of their width, that an element goes with. */
export function sizePowers(section: Section, name: string): [ofFingers: number, ofWidth: number] {
  // The gate's own current flows along each finger, and not across it.
  if (section === 'access' && name === 'rg') return [-1, 1];
  const power = AROUND_THE_GATE.includes(section) ? 0 : WIDTH_POWER[rowsOf(section)[name].unit];
  return [power, power];
}

/** The same process at the same bias per width, in the same pads. The noise temperatures do not change. */
export function resized(whole: FetModel, { fingers, fingerWidth }: Size): FetModel {
  const model = withOwnGateResistance(whole);
  const { geometry, electrodes } = model;
  if (!geometry) {
    throw new F50Error(
      'bad-device',
      'The model has no geometry.fingers and geometry.fingerWidth to scale from',
    );
  }
  const [more, longer] = [fingers / geometry.fingers, fingerWidth / geometry.fingerWidth];
  const wider = structuredClone(model);
  for (const section of Object.keys(ELEMENTS) as Section[]) {
    const values: Record<string, number> = wider[section] ?? {};
    for (const name of Object.keys(rowsOf(section))) {
      const [ofFingers, ofWidth] = sizePowers(section, name);
      if (values[name]) values[name] *= more ** ofFingers * longer ** ofWidth;
    }
  }
  return {
    ...wider,
    geometry: { fingers, fingerWidth, slices: electrodes ? Math.max(geometry.slices, DEFAULT_SLICES) : 1 },
  };
}
