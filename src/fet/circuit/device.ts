import { z } from 'zod';
import { layoutSchema } from './electrodes.js';

const size = z.number().nonnegative();
const positive = z.number().positive();
const polynomialInGhz = z.array(z.number()).min(1);

function sizes<Key extends string>(...keys: Key[]): Record<Key, typeof size> {
  return Object.fromEntries(keys.map((key) => [key, size])) as Record<Key, typeof size>;
}

const geometry = z.strictObject({
  fingers: z.int().min(1),
  fingerWidth: positive,
  slices: z.int().min(1).max(256),
});
const pads = z.strictObject(sizes('cpg', 'cpd', 'lg', 'ld', 'ls', 'rg', 'rd', 'rs'));
/** Per metre of one finger. */
const electrodes = z.strictObject({
  ...sizes('rgg', 'rdd', 'rss', 'lgg', 'ldd', 'lss'),
  mgd: z.number(),
  mgs: z.number(),
  mds: z.number(),
  ...sizes('cgs', 'cgd', 'cds'),
});
/** `rg` is the gate's own resistance, where no electrodes hold it. It is in series with `pads.rg`. */
const access = z.strictObject({ rs: size, rd: size, rg: size.optional() });
const intrinsic = z.strictObject({
  cgs: positive,
  ri: size,
  cgd: size,
  rgd: size,
  gm: size,
  tau: z.number(),
  rds: positive,
  cds: z.number(),
});
/**
 * What lies outside the `pads` section. From each port inwards:
 *
 * 1. a matched lossless line of delay `delayG` or `delayD`;
 * 2. `cg` and `cd` to ground, and `cgd` from gate to drain;
 * 3. `rg` + `lg` or `rd` + `ld` in series (lead and bond wire), and `ls` from the chip's ground to ground;
 * 4. the chip's pads: `cpgd` from gate pad to drain pad, and from each pad to the chip's ground `pads.cpg` in
 *    series with `rpg`, or `pads.cpd` in series with `rpd` (substrate loss).
 *
 * `pads.rs` + `pads.ls` ends on the chip's ground. All resistances are thermal. All zero is no package.
 */
const packaging = z.strictObject(
  sizes('delayG', 'delayD', 'cg', 'cd', 'cgd', 'lg', 'ld', 'ls', 'rg', 'rd', 'cpgd', 'rpg', 'rpd'),
);
/** A body node: a capacitance from the gate, inner drain and inner source, and the thermal `rsub` to the source electrode. It drives the channel by `gmb`. */
const substrate = z.strictObject({ cgb: size, cdb: size, csb: size, rsub: positive, gmb: size });
/**
 * Impact ionisation (Reuter and others, 1997): a current gm·Vdg/(1 + jωτ) from the inner drain to the inner source.
 * Its noise is the shot noise of `noiseCurrent`, through the same low-pass.
 */
const ionisation = z.strictObject(sizes('gm', 'tau', 'noiseCurrent'));
/** The gate's conductances to the inner source and drain. They are thermal. */
const conductances = z.strictObject(sizes('ggs', 'ggd'));
/** The direct gate current, for its shot noise of 2q·|I|. `drainShare` of it flows to the drain, and the rest to the source. */
const leakage = z.strictObject({ gateCurrent: z.number(), drainShare: z.number().min(0).max(1).optional() });
const noise = z.strictObject({
  tg: polynomialInGhz,
  td: polynomialInGhz,
  tcRe: polynomialInGhz,
  tcIm: polynomialInGhz,
  /** Traps add this many kelvin to td at 1 GHz, falling as 1/f. */
  tdFlicker: z.number().optional(),
});

function sigmasOf<Key extends string>({
  shape,
}: {
  shape: Record<Key, unknown>;
}): z.ZodOptional<z.ZodType<Partial<Record<Key, number>>, Partial<Record<Key, number>>>> {
  return z
    .strictObject(sizes(...Object.keys(shape)))
    .partial()
    .optional() as never;
}

/** One standard deviation of some of the elements, in place of the budget's share of their values. */
const sigma = z.strictObject({
  package: sigmasOf(packaging),
  pads: sigmasOf(pads),
  electrodes: sigmasOf(electrodes),
  access: sigmasOf(access),
  intrinsic: sigmasOf(intrinsic),
  substrate: sigmasOf(substrate),
  ionisation: sigmasOf(ionisation),
  conductances: sigmasOf(conductances),
});

/** A device file. What it gives is held to within its tolerance; what it leaves out is extracted. */
export const deviceSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive.optional(),
  geometry: geometry.partial().optional(),
  package: packaging.partial().optional(),
  pads: pads.partial().optional(),
  electrodes: electrodes.partial().optional(),
  /** Supplies whichever of the `electrodes` are left out. */
  layout: layoutSchema.optional(),
  access: access.partial().optional(),
  intrinsic: intrinsic.partial().optional(),
  substrate: substrate.partial().optional(),
  ionisation: ionisation.partial().optional(),
  conductances: conductances.partial().optional(),
  leakage: leakage.optional(),
  noise: noise.partial().optional(),
  sigma: sigma.optional(),
});
export type Device = z.input<typeof deviceSchema>;

/** A complete device file. Without both `geometry` and `electrodes` it is the lumped model. */
export const fetModelSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive,
  geometry: geometry.optional(),
  package: packaging.optional(),
  pads,
  electrodes: electrodes.optional(),
  access,
  intrinsic,
  substrate: substrate.optional(),
  ionisation: ionisation.optional(),
  conductances: conductances.optional(),
  leakage: leakage.optional(),
  noise,
});
export type FetModel = z.infer<typeof fetModelSchema>;

/** The small-signal circuit without its noise generators. As it is measured, it lies behind the probes' contacts, in ohms. */
export type Circuit = Omit<FetModel, 'noise'> & { contacts?: Record<'gate' | 'drain', number> };

export function withoutContacts({ contacts, ...circuit }: Circuit): Circuit {
  return circuit;
}
