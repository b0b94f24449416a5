import * as z from 'zod';
import { layoutSchema } from './electrodes.js';
import { mapElements, type ElementName, type OptionalName, type Section } from './elements.js';
import { FORM_PARTS } from './form.js';

const RANGES = {
  nonnegative: z.number().nonnegative(),
  positive: z.number().positive(),
  signed: z.number(),
  share: z.number().min(0).max(1),
};
const { nonnegative, positive } = RANGES;
const polynomialInGhz = z.array(z.number()).min(1);

type Optional = z.ZodOptional<z.ZodNumber>;
type Shape<S extends Section> = {
  [Name in ElementName<S>]: Name extends OptionalName<S> ? Optional : z.ZodNumber;
};
type Some<S extends Section> = z.ZodOptional<z.ZodObject<Record<ElementName<S>, Optional>, z.core.$strict>>;
type Every<S extends Section> = Record<S, unknown> & Record<string, z.ZodType>;

function all<S extends Section>(section: S): z.ZodObject<Shape<S>, z.core.$strict> {
  const shape = mapElements(section, ({ range, optional }) =>
    optional ? RANGES[range].optional() : RANGES[range],
  );
  return z.strictObject(shape as Shape<S>);
}

function some<S extends Section>(section: S, schema?: z.ZodNumber): Some<S> {
  return z.strictObject(mapElements(section, ({ range }) => (schema ?? RANGES[range]).optional())).optional();
}

const geometry = z.strictObject({
  fingers: z.int().min(1),
  fingerWidth: positive,
  slices: z.int().min(1).max(256),
});
const noise = z.strictObject({
  tg: polynomialInGhz,
  td: polynomialInGhz,
  tcRe: polynomialInGhz,
  tcIm: polynomialInGhz,
  /** Traps add this many kelvin to td at 1 GHz, falling as 1/f. */
  tdFlicker: z.number().optional(),
});

/** One standard deviation of some of the elements, in place of the budget's share of their values. */
const sigma = z.strictObject({
  package: some('package', nonnegative),
  pads: some('pads', nonnegative),
  electrodes: some('electrodes', nonnegative),
  access: some('access', nonnegative),
  intrinsic: some('intrinsic', nonnegative),
  substrate: some('substrate', nonnegative),
  ionisation: some('ionisation', nonnegative),
  conductances: some('conductances', nonnegative),
} satisfies Every<Exclude<Section, 'leakage'>>);

export const formSchema = z.array(z.enum(FORM_PARTS));

/** A device file. What it gives is held to within its tolerance; what it leaves out is extracted. */
export const deviceSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive.optional(),
  geometry: geometry.partial().optional(),
  /** The circuit has these parts and those that the file gives, and no others. */
  form: formSchema.optional(),
  package: some('package'),
  pads: some('pads'),
  electrodes: some('electrodes'),
  /** Supplies whichever of the `electrodes` are left out. */
  layout: layoutSchema.optional(),
  access: some('access'),
  intrinsic: some('intrinsic'),
  substrate: some('substrate'),
  ionisation: some('ionisation'),
  conductances: some('conductances'),
  leakage: all('leakage').optional(),
  noise: noise.partial().optional(),
  sigma: sigma.optional(),
} satisfies Every<Section>);
export type Device = z.input<typeof deviceSchema>;

/** A complete device file. Without both `geometry` and `electrodes` it is the lumped model. */
export const fetModelSchema = z.strictObject({
  schema: z.literal(1).optional(),
  temperature: positive,
  geometry: geometry.optional(),
  package: all('package').optional(),
  pads: all('pads'),
  electrodes: all('electrodes').optional(),
  access: all('access'),
  intrinsic: all('intrinsic'),
  substrate: all('substrate').optional(),
  ionisation: all('ionisation').optional(),
  conductances: all('conductances').optional(),
  leakage: all('leakage').optional(),
  noise,
} satisfies Every<Section>);
export type FetModel = z.infer<typeof fetModelSchema>;

/** The small-signal circuit without its noise generators. As it is measured, it lies behind the bench's contacts and ports. */
export type Circuit = Omit<FetModel, 'noise'> & {
  /** In ohms. */
  contacts?: Record<'gate' | 'drain', number>;
  /** The drift of the network analyzer's phase, in degrees at 40 GHz. The noise does not pass through it. */
  ports?: Partial<Record<'gate' | 'drain', number>>;
};

export function withoutContacts({ contacts, ports, ...circuit }: Circuit): Circuit {
  return circuit;
}
