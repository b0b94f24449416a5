import { z } from 'zod';

const size = z.number().nonnegative();
const positive = z.number().positive();
const polynomialInGhz = z.array(z.number()).min(1);

const geometry = z.strictObject({
  fingers: z.int().min(1),
  fingerWidth: positive,
  slices: z.int().min(1).max(256),
});
const pads = z.strictObject({
  cpg: size,
  cpd: size,
  lg: size,
  ld: size,
  ls: size,
  rg: size,
  rd: size,
  rs: size,
});
/** Per metre of one finger. */
const electrodes = z.strictObject({
  rgg: size,
  rdd: size,
  rss: size,
  lgg: size,
  ldd: size,
  lss: size,
  mgd: z.number(),
  mgs: z.number(),
  mds: z.number(),
  cgs: size,
  cgd: size,
  cds: size,
});
const access = z.strictObject({ rs: size, rd: size });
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
const noise = z.strictObject({
  tg: polynomialInGhz,
  td: polynomialInGhz,
  tcRe: polynomialInGhz,
  tcIm: polynomialInGhz,
});

/** A device file. What it gives is held fixed; what it leaves out is extracted. */
export const deviceSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive.optional(),
  geometry: geometry.partial().optional(),
  pads: pads.partial().optional(),
  electrodes: electrodes.partial().optional(),
  access: access.partial().optional(),
  intrinsic: intrinsic.partial().optional(),
  noise: noise.partial().optional(),
});
export type Device = z.infer<typeof deviceSchema>;

/** A complete device file. Without `electrodes` it is the lumped model. */
export const fetModelSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive,
  geometry: geometry.optional(),
  pads,
  electrodes: electrodes.optional(),
  access,
  intrinsic,
  noise,
});
export type FetModel = z.infer<typeof fetModelSchema>;
