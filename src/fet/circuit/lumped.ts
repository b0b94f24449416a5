import type { Circuit } from './device.js';

/**
 * The lumped circuit that equals a distributed one at low frequency. Current falls linearly along an electrode,
 * so a third of its impedance counts; gate and drain, fed from opposite ends, share a sixth.
 * The electrodes' capacitances are left to the intrinsic elements.
 */
export function lumpedEquivalent<Whole extends Circuit>(circuit: Whole): Whole {
  const { electrodes: e, geometry, pads } = circuit;
  if (!e || !geometry) return circuit;
  const third = geometry.fingerWidth / geometry.fingers / 3;
  const tee = (gg: number, dd: number, ss: number, gd = 0, gs = 0, ds = 0): number[] => {
    const z11 = third * (gg - 2 * gs + ss);
    const z22 = third * (dd + ds + ss);
    const z12 = third * (ss - gs + (ds - gd) / 2);
    return [z11 - z12, z22 - z12, z12];
  };
  const [rg, rd, rs] = tee(e.rgg, e.rdd, e.rss);
  const [lg, ld, ls] = tee(e.lgg, e.ldd, e.lss, e.mgd, e.mgs, e.mds);
  const plus = (own: number, added: number): number => Math.max(0, own + added);
  const lumped: Whole = {
    ...circuit,
    geometry: { ...geometry, slices: 1 },
    pads: {
      ...pads,
      rg: plus(pads.rg, rg),
      rd: plus(pads.rd, rd),
      rs: plus(pads.rs, rs),
      lg: plus(pads.lg, lg),
      ld: plus(pads.ld, ld),
      ls: plus(pads.ls, ls),
    },
  };
  delete lumped.electrodes;
  return lumped;
}

/** The capacitance that the electrodes add between each pair of terminals. */
export function electrodeCapacitance(circuit: Circuit): Record<'cgs' | 'cgd' | 'cds', number> {
  const { electrodes, geometry } = circuit;
  if (!electrodes || !geometry) return { cgs: 0, cgd: 0, cds: 0 };
  const widthM = geometry.fingers * geometry.fingerWidth;
  return { cgs: electrodes.cgs * widthM, cgd: electrodes.cgd * widthM, cds: electrodes.cds * widthM };
}
