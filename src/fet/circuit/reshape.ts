import { F50Error } from '../../base/errors.js';
import { DEFAULT_SLICES } from '../../priors/circuit.js';
import type { FetModel } from './device.js';

/** Whether the electrodes or `access.rg` hold the gate's own resistance. Otherwise it is what `pads.rg` stands for. */
export function holdsGateApart({ electrodes, access }: FetModel): boolean {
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
  return { ...chip, pads: { cpg: 0, cpd: 0, lg: 0, ld: 0, ls: 0, rg: 0, rd: 0, rs: 0 } };
}

export interface Size {
  fingers: number;
  fingerWidth: number;
}

/** The power of the total gate width that each element goes with. */
const WITH_WIDTH: Partial<Record<keyof FetModel, Record<string, 1 | -1>>> = {
  intrinsic: { cgs: 1, cgd: 1, gm: 1, cds: 1, ri: -1, rgd: -1, rds: -1 },
  access: { rs: -1, rd: -1 },
  substrate: { cgb: 1, cdb: 1, csb: 1, gmb: 1, rsub: -1 },
  ionisation: { gm: 1, noiseCurrent: 1 },
  conductances: { ggs: 1, ggd: 1 },
  leakage: { gateCurrent: 1 },
};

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
  const sections = Object.entries(WITH_WIDTH).flatMap(([name, powers]) => {
    const section = model[name as keyof FetModel] as Record<string, number> | undefined;
    if (!section) return [];
    const scaled = Object.entries(powers).map(([key, power]) => [
      key,
      section[key] * (more * longer) ** power,
    ]);
    return [[name, { ...section, ...Object.fromEntries(scaled) }]];
  });
  const wider = { ...model, ...Object.fromEntries(sections) } as FetModel;
  const { rg } = model.access;
  return {
    ...wider,
    geometry: { fingers, fingerWidth, slices: electrodes ? Math.max(geometry.slices, DEFAULT_SLICES) : 1 },
    access: { ...wider.access, ...(rg !== undefined && { rg: (rg * longer) / more }) },
  };
}
