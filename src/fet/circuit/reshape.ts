import { F50Error } from '../../base/errors.js';
import { DEFAULT_SLICES } from '../../priors/circuit.js';
import type { FetModel } from './device.js';

/** Where neither the electrodes nor `access.rg` hold the gate's own resistance, it is what `pads.rg` stands for. */
function withOwnGateResistance(model: FetModel): FetModel {
  const { pads, access, electrodes } = model;
  if (electrodes ?? access.rg !== undefined) return model;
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

/** The same process at the same bias per width, in the same pads. The noise temperatures do not change. */
export function resized(whole: FetModel, { fingers, fingerWidth }: Size): FetModel {
  const model = withOwnGateResistance(whole);
  const { geometry, intrinsic, access, leakage, electrodes } = model;
  if (!geometry) {
    throw new F50Error(
      'bad-device',
      'The model has no geometry.fingers and geometry.fingerWidth to scale from',
    );
  }
  const [more, longer] = [fingers / geometry.fingers, fingerWidth / geometry.fingerWidth];
  const wider = more * longer;
  const { cgs, ri, cgd, rgd, gm, rds, cds } = intrinsic;
  return {
    ...model,
    geometry: { fingers, fingerWidth, slices: electrodes ? Math.max(geometry.slices, DEFAULT_SLICES) : 1 },
    intrinsic: {
      ...intrinsic,
      ...{ cgs: cgs * wider, cgd: cgd * wider, gm: gm * wider, cds: cds * wider },
      ...{ ri: ri / wider, rgd: rgd / wider, rds: rds / wider },
    },
    access: {
      rs: access.rs / wider,
      rd: access.rd / wider,
      ...(access.rg !== undefined && { rg: (access.rg * longer) / more }),
    },
    ...(leakage && { leakage: { gateCurrent: leakage.gateCurrent * wider } }),
  };
}
