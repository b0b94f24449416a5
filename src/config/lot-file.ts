import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { connectionSchema } from '../../drivers/scpi/config.js';
import { nameSchema } from '../contract/recipe.js';
import { labelsSchema, ownTemperatureSchema } from '../contract/requests.js';
import { readStructured } from '../formats/text/structured.js';

/** What each of a prober's commands may name. */
const PLACEHOLDERS = {
  start: [],
  separate: [],
  contact: [],
  firstDie: [],
  nextDie: [],
  die: ['x', 'y', 'site'],
  countDies: [],
  bin: ['bin', 'x', 'y'],
  binSubsite: ['bin', 'x', 'y', 'site'],
  standard: ['name'],
  toWafer: [],
  load: ['slot', 'wafer'],
  unload: [],
} satisfies Record<string, string[]>;
export type ProberAction = keyof typeof PLACEHOLDERS;

const OWN_LABELS = ['lot', 'wafer', 'x', 'y', 'subsite', 'touchdown', 'binsDie', 'duringLot'];

const positive = z.number().positive();
const bin = z.int().nonnegative();

function commandsSchema(placeholders: readonly string[]): z.ZodType<string[], string | string[]> {
  const command = z
    .string()
    .regex(/^[ -~]*$/, 'use printable ASCII, and a list for several commands')
    .refine(
      (text) => !/[{}]/.test(placeholders.reduce((rest, name) => rest.replaceAll(`{${name}}`, ''), text)),
      `it may name ${placeholders.map((name) => `{${name}}`).join(', ') || 'nothing in braces'}`,
    );
  return z
    .union([command, z.array(command)])
    .transform((given) => [given].flat().filter((text) => text.trim() !== ''));
}

const overrides = Object.fromEntries(
  Object.entries(PLACEHOLDERS).map(([action, names]) => [action, commandsSchema(names).optional()]),
) as Record<ProberAction, z.ZodOptional<ReturnType<typeof commandsSchema>>>;

const proberSchema = z
  .strictObject({
    driver: z.enum(['sentio', 'velox', 'program']).describe('How the prober is driven'),
    address: connectionSchema.shape.address
      .optional()
      .describe('Its VISA resource string, for SENTIO and Velox'),
    visaLibrary: z.string().min(1).optional().describe("The vendor's VISA library, for GPIB"),
    program: z
      .union([z.string().min(1), z.array(z.string()).min(1)])
      .optional()
      .describe(
        "For the driver `program`: a command, or a list of its words. It runs in the lot file's folder",
      ),
    timeoutS: positive
      .max(86_400)
      .default(300)
      .describe('The time allowed for one command, loading included'),
    commands: z
      .strictObject(overrides)
      .default({})
      .describe(
        "Replacements for the driver's commands, by action: one or a list. An empty one leaves the action out",
      ),
    standards: z
      .record(nameSchema, commandsSchema(PLACEHOLDERS.standard))
      .default({})
      .describe(
        'By name, the commands that bring a standard or `reference` under the lifted probes, in place of `standard`',
      ),
  })
  .superRefine(({ driver, address, program, commands }, context) => {
    const refuse = (path: string[], message: string): void =>
      context.addIssue({ code: 'custom', path, message });
    for (const [field, value] of Object.entries({ address, program })) {
      const isNeeded = (field === 'program') === (driver === 'program');
      if (isNeeded !== (value !== undefined))
        refuse([field], `the driver ${driver} ${isNeeded ? 'needs' : 'takes no'} ${field}`);
    }
    for (const action of ['separate', 'contact', 'firstDie', 'nextDie', 'die'] as const)
      if (commands[action]?.length === 0) refuse(['commands', action], 'cannot be left out');
  });
export type ProberConfig = z.output<typeof proberSchema>;

const checksSchema = z.strictObject({
  enabled: z
    .boolean()
    .default(true)
    .describe('False leaves the calibration to you, as for a lot of DC tests alone'),
  everyDies: z.int().min(1).optional().describe('The most dies between two checks'),
  everyMinutes: positive.default(60).describe('The longest time between two checks'),
  reference: z
    .strictObject({
      recipe: nameSchema.describe('The recipe that measures it'),
      id: nameSchema
        .default('reference')
        .describe('The name under which its history is kept. Change it with the device'),
      toleranceDb: positive
        .default(0.15)
        .describe('How far its mean NFmin may lie from the median of its history'),
      gainToleranceDb: positive.default(0.3).describe('The same for its maximum gain at mid-band'),
    })
    .optional()
    .describe('A FET that stays on the prober, and is placed as the standard `reference`'),
});

const distinct = (values: unknown[]): boolean => {
  const given = values.filter((value) => value !== undefined);
  return new Set(given).size === given.length;
};

export const lotSchema = z.strictObject({
  schema: z.literal(1).default(1).describe('The version of this format'),
  lot: nameSchema.describe("The lot's name. It labels each job, and names the progress file"),
  prober: proberSchema.describe(
    'The prober. Its own wafer map says which dies are probed, and in what order',
  ),
  wafers: z
    .array(
      z.strictObject({
        id: nameSchema.describe("The wafer's name"),
        slot: z
          .int()
          .min(1)
          .optional()
          .describe('Its slot in the cassette. Without one, a person is asked to load it'),
      }),
    )
    .min(1)
    .refine(
      (wafers) => distinct(wafers.map(({ id }) => id)) && distinct(wafers.map(({ slot }) => slot)),
      'an id or a slot is given twice',
    )
    .describe('The wafers, in order'),
  subsites: z
    .array(
      z.strictObject({
        name: nameSchema.describe('Its name, for the label `subsite`'),
        site: z
          .int()
          .nonnegative()
          .optional()
          .describe("Its number in the prober's map. It is needed when there are several"),
        recipe: nameSchema.describe('The recipe of the station file that measures it'),
        binsDie: z
          .boolean()
          .default(true)
          .describe("False for a test structure, which has no say in the die's bin"),
      }),
    )
    .min(1)
    .refine((list) => distinct(list.map(({ name }) => name)), 'a name is given twice')
    .refine(
      (list) => list.length === 1 || list.every(({ site }) => site !== undefined),
      'each of several subsites needs its site',
    )
    .refine((list) => list.some(({ binsDie }) => binsDie), 'at least one must bin the die')
    .describe('What is measured on each die, in order'),
  retests: z
    .int()
    .min(0)
    .max(10)
    .default(1)
    .describe('How often a failed subsite gets a new touchdown. The last that is judged counts'),
  retestBins: z
    .array(bin)
    .optional()
    .describe('Only failures with one of these bins are retested; all by default'),
  bins: z
    .strictObject({
      pass: bin.default(1).describe('For a pass whose recipe gives no bin'),
      fail: bin.default(9).describe('For a failure whose recipe gives no bin'),
      undecided: bin
        .optional()
        .describe('For a die that the bench kept from being judged; by default the same as `fail`'),
    })
    .prefault({})
    .describe('What the prober is told where the station gives no bin'),
  checks: checksSchema.prefault({}).describe('The checks of the bench'),
  labels: labelsSchema
    .refine(
      (labels) => OWN_LABELS.every((name) => !(name in labels)),
      `${OWN_LABELS.join(', ')} are set by f50 lot`,
    )
    .default({})
    .describe('Further labels for each die'),
  deviceTemperatureK: ownTemperatureSchema
    .optional()
    .describe("The chuck's temperature, if not the station file's. f50 does not set it"),
  operatorTimeoutS: positive.max(2e6).default(86_400).describe('The longest wait for a person'),
});
export type LotFile = z.input<typeof lotSchema>;
export type LotPlan = z.output<typeof lotSchema> & { folder: string };

export async function readLotFile(path: string): Promise<LotPlan> {
  return { ...(await readStructured(path, lotSchema, 'bad-lot')), folder: dirname(resolve(path)) };
}
