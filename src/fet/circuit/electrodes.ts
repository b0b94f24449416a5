import * as z from 'zod';
import type { Values } from './elements.js';

const EPSILON_0 = 8.8541878128e-12;
const MU_0 = 1.25663706212e-6;

/** The bounds catch a length given in micrometres. */
const metres = (typical: number, what: string): z.ZodDefault<z.ZodNumber> =>
  z.number().min(1e-9).max(0.01, 'Too big: lengths are in metres').default(typical).describe(what);

/** The cross-section of one finger: source, gate and drain strips on a substrate with a grounded back. */
export const layoutSchema = z.strictObject({
  gateStripWidth: metres(0.3e-6, 'The width of the gate metal, across the finger; for a T-gate, the mean'),
  gateThickness: metres(0.4e-6, 'The thickness of the gate metal'),
  sourceWidth: metres(15e-6, 'The width of the source strip, across the finger'),
  drainWidth: metres(15e-6, 'The width of the drain strip, across the finger'),
  gateSourceGap: metres(1e-6, 'From metal to metal'),
  gateDrainGap: metres(1e-6, 'From metal to metal'),
  metalThickness: metres(0.5e-6, 'The thickness of the source and drain strips'),
  conductivity: z.number().min(1e4).default(4.1e7).describe('The conductivity of all three strips, in S/m'),
  substrateThickness: metres(100e-6, 'Down to the ground plane'),
  substratePermittivity: z.number().min(1).default(12.9).describe('Relative'),
});
export type Layout = z.input<typeof layoutSchema>;
type FullLayout = z.output<typeof layoutSchema>;

type Between = Record<'gs' | 'gd' | 'ds', number>;

function arithmeticGeometricMean(a: number, b: number): number {
  return Math.abs(a - b) < 1e-14 * a ? a : arithmeticGeometricMean((a + b) / 2, Math.sqrt(a * b));
}

/** K(k)/K(k′), from k². */
function ellipticRatio(kSquared: number): number {
  return (
    arithmeticGeometricMean(1, Math.sqrt(kSquared)) / arithmeticGeometricMean(1, Math.sqrt(1 - kSquared))
  );
}

/**
 * One side's capacitance over ε0, with that side mirrored about the gate. Even: both sides at one potential.
 * Odd: at opposite ones. Thin strips are exact by the conformal map t = z²; the metal's walls add plates in air.
 */
function modes(
  layout: FullLayout,
  gap: number,
  width: number,
  permittivity: number,
): { even: number; odd: number } {
  const { gateStripWidth, gateThickness, metalThickness } = layout;
  const [a, b, c] = [0, gap, gap + width].map((offset) => (gateStripWidth / 2 + offset) ** 2);
  const facingGate = Math.min(gateThickness, metalThickness) / gap;
  const overGate = Math.max(0, metalThickness - gateThickness) / Math.sqrt(b);
  // In the air a gate's height above the middle of the other strips acts as more width: z² moves by a constant.
  const height = Math.max(0, gateThickness - Math.min(gateThickness, metalThickness) / 2);
  const widened = (gateStripWidth / 2 + height) ** 2 - a;
  const oddModulus = (c - b) / (c - a);
  const evenRatio = (shift: number): number => ellipticRatio((oddModulus * (a + shift)) / (b + shift));
  return {
    even: permittivity * evenRatio(0) + evenRatio(widened) + facingGate,
    odd: (1 + permittivity) * ellipticRatio(oddModulus) + facingGate + overGate,
  };
}

/** The three strips together against the ground plane, over ε0: a microstrip (Hammerstad and Jensen, 1980). */
function commonMode(widthOverHeight: number, permittivity: number): number {
  const u = widthOverHeight;
  const shape = 6 + (2 * Math.PI - 6) * Math.exp(-((30.666 / u) ** 0.7528));
  const effective = (permittivity + 1) / 2 + (permittivity - 1) / 2 / Math.sqrt(1 + 10 / u);
  return (2 * Math.PI * effective) / Math.log(shape / u + Math.sqrt(1 + 4 / u ** 2));
}

/** Capacitances over ε0 between the strips when their charges sum to zero, and that of the common mode. */
function capacitances(layout: FullLayout, permittivity: number): Between & { common: number } {
  const source = modes(layout, layout.gateSourceGap, layout.sourceWidth, permittivity);
  const drain = modes(layout, layout.gateDrainGap, layout.drainWidth, permittivity);
  // The gate's flux divides between the sides as that of a line charge in their slot does.
  const { gateSourceGap, gateDrainGap, gateStripWidth } = layout;
  const offCentre = (gateDrainGap - gateSourceGap) / (gateSourceGap + gateStripWidth + gateDrainGap);
  const toSource = 0.5 + Math.asin(offCentre) / Math.PI;
  return {
    gs: (source.even + drain.even) * toSource,
    gd: (source.even + drain.even) * (1 - toSource),
    ds: 1 / (1 / (source.odd - source.even) + 1 / (drain.odd - drain.even)),
    common: commonMode(spanOf(layout) / layout.substrateThickness, permittivity),
  };
}

function spanOf({
  sourceWidth,
  gateSourceGap,
  gateStripWidth,
  gateDrainGap,
  drainWidth,
}: FullLayout): number {
  return sourceWidth + gateSourceGap + gateStripWidth + gateDrainGap + drainWidth;
}

/** Each strip's share of the common mode's charge, which crowds to the outer edges as 1/√(1 − x²). */
function chargeShares(layout: FullLayout): Record<'g' | 'd' | 's', number> {
  const upTo = (fromEdge: number): number => Math.acos(1 - (2 * fromEdge) / spanOf(layout)) / Math.PI;
  const s = upTo(layout.sourceWidth + layout.gateSourceGap / 2);
  const d = upTo(layout.drainWidth + layout.gateDrainGap / 2);
  return { g: 1 - s - d, d, s };
}

/** Per metre of one finger, by even and odd modes. The inductances are μ0·ε0 times the inverse of C in air. */
export function electrodesFromLayout(given: Layout): Values<'electrodes'> {
  const layout = layoutSchema.parse(given);
  const share = chargeShares(layout);
  const loaded = capacitances(layout, layout.substratePermittivity);
  const air = capacitances(layout, 1);

  // A current is a common part, spread like the charge, and a part that sums to zero and sees a star of inductors.
  const products = air.gs * air.gd + air.gs * air.ds + air.gd * air.ds;
  const arms = { g: air.ds / products, d: air.gs / products, s: air.gd / products };
  const strips = ['g', 'd', 's'] as const;
  const inductance = (one: (typeof strips)[number], other: (typeof strips)[number]): number =>
    MU_0 *
    strips.reduce(
      (total, k) => total + arms[k] * (Number(k === one) - share[k]) * (Number(k === other) - share[k]),
      1 / air.common,
    );
  const ohmsPerM = (width: number, thickness: number): number =>
    1 / (layout.conductivity * width * thickness);

  // The circuit has no capacitance to the ground plane, so that is counted to the source, which is grounded.
  const cgd = Math.max(0, loaded.gd - loaded.common * share.g * share.d);
  return {
    rgg: ohmsPerM(layout.gateStripWidth, layout.gateThickness),
    rdd: ohmsPerM(layout.drainWidth, layout.metalThickness),
    rss: ohmsPerM(layout.sourceWidth, layout.metalThickness),
    lgg: inductance('g', 'g'),
    ldd: inductance('d', 'd'),
    lss: inductance('s', 's'),
    mgd: inductance('g', 'd'),
    mgs: inductance('g', 's'),
    mds: inductance('d', 's'),
    cgs: EPSILON_0 * (loaded.gs + loaded.common * share.g * (share.g + share.d)),
    cgd: EPSILON_0 * cgd,
    cds: EPSILON_0 * (loaded.ds + loaded.common * share.d * (share.g + share.d)),
  };
}
