import * as z from 'zod';
import { deviceSchema } from '../fet/circuit/device.js';
import { DEVICE_RANGE_K } from '../rf/units.js';
import { nameSchema, recipeSchema } from './recipe.js';
import { JOB_STATES } from './states.js';

export const MOST_REQUEST_BYTES = 1024 * 1024;
/** A longer MQTT packet is not even read. */
export const MOST_PACKET_BYTES = 4 * MOST_REQUEST_BYTES;
export const MOST_QUEUED_JOBS = 1000;
export const MOST_DOUBTED_JOBS = 100;
const MOST_LABELS = 64;
/** How long a reservation lasts after a renewal. The holder gives up sooner, so that a move under way can end. */
export const LEASE_MS = { station: 10_000, holder: 5000 };

/** An id becomes a level of a topic. */
export const idSchema = z
  .string()
  .min(1)
  .max(200)
  .refine((id) => !/[/+#\p{C}]/u.test(id), 'must not hold /, +, # or control characters');

export const labelsSchema = z.preprocess(
  (labels: unknown, context) => {
    // A record would drop it in silence.
    if (labels instanceof Object && Object.hasOwn(labels, '__proto__'))
      context.addIssue({ code: 'custom', message: 'no label can be named __proto__' });
    return labels;
  },
  z
    .record(z.string().min(1).max(100), z.union([z.string().max(1000), z.number(), z.boolean()]))
    .refine((labels) => Object.keys(labels).length <= MOST_LABELS, `at most ${MOST_LABELS} labels`),
) as unknown as z.ZodType<Labels, Labels>;
export type Labels = Record<string, string | number | boolean>;

export const ambientSchema = z.number().min(200).max(400);
export const ownTemperatureSchema = z.number().min(DEVICE_RANGE_K[0]).max(DEVICE_RANGE_K[1]);

const clientSchema = idSchema.describe('A name that one running script chose for itself');
const owner = {
  client: clientSchema
    .optional()
    .describe(
      "The script's name for itself. Its job starts only while it is alive, and keeps other scripts out",
    ),
  reservation: clientSchema
    .optional()
    .describe('The client under whose reservation it runs, if that is another'),
};
export type Owner = z.infer<z.ZodObject<typeof owner>>;

const job = {
  id: idSchema.describe("The job's id, chosen by the caller"),
  ...owner,
  labels: labelsSchema.optional().describe('Labels to find the job by, such as lot, wafer, x and y'),
  expiresAt: z.iso.datetime({ offset: true }).optional().describe('The job is not started after this time'),
  expiresInS: z.number().positive().max(1e9).optional().describe('The job is not started after this wait'),
  temperatureK: ambientSchema.optional().describe("The ambient temperature, if not the station file's"),
  deviceTemperatureK: ownTemperatureSchema
    .optional()
    .describe("The chuck's temperature, where it is not the bench's"),
  inputPathTemperatureK: ownTemperatureSchema
    .optional()
    .describe("The input path's temperature, where it is not the bench's"),
  noiseSourceTemperatureK: ownTemperatureSchema
    .optional()
    .describe("That of the noise source's body and of the terminations, where it is not the bench's"),
};

const check = z.strictObject({
  ...job,
  toleranceDb: z.number().positive().optional().describe("The tolerance for this job's verdict alone"),
  placed: z.boolean().optional().describe('True if the standard is already under the probes'),
  allowExpired: z
    .boolean()
    .optional()
    .describe(
      'Checks a calibration that has expired too, for the sake of the dies measured with it. It stays expired',
    ),
});

interface JobKindEntry {
  summary: string;
  request: z.ZodObject<typeof job>;
  /** Whether its failure counts towards `haltAfterFailedDies`. */
  judgesDie: boolean;
  /** Whether later jobs rest on what it saves, so that it is never pruned whole. */
  isReferredTo: boolean;
}

/** Every kind of job. Its verb, reply and documentation follow from this; its procedure is in `src/jobs/kinds/`. */
export const JOBS = {
  measure: {
    summary: 'Measures the device under the probes. A repeated id never measures twice.',
    request: z.strictObject({
      ...job,
      recipe: z
        .string()
        .max(200)
        .optional()
        .describe("A recipe of the station file. The request's own fields replace those of the recipe"),
      ...recipeSchema.shape,
    }),
    judgesDie: true,
    isReferredTo: false,
  },
  calibrate: {
    summary: 'Calibrates the receiver, asking for each standard through the progress topic.',
    request: z.strictObject({
      ...job,
      measureInputPath: z
        .boolean()
        .optional()
        .describe('Measures the input path again, though an earlier calibration did'),
    }),
    judgesDie: false,
    isReferredTo: true,
  },
  drift: {
    summary: 'Checks on the thru that the calibration still holds.',
    request: check,
    judgesDie: false,
    isReferredTo: false,
  },
  verify: {
    summary: 'Verifies the whole chain on a passive two-port.',
    request: check,
    judgesDie: false,
    isReferredTo: false,
  },
  characterise: {
    summary: 'Makes a device file from dummies and a cold FET.',
    request: z.strictObject({
      ...job,
      name: nameSchema.describe('The name under which the device file is saved'),
      device: z
        .string()
        .max(200)
        .optional()
        .describe('The device whose limits, geometry and electrodes apply'),
      layout: deviceSchema
        .pick({ geometry: true, electrodes: true, layout: true })
        .optional()
        .describe("The `geometry`, `electrodes` and `layout` of a device file, in place of that device's"),
      steps: z
        .array(z.enum(['open-dummy', 'short-dummy', 'cold-fet']))
        .min(1)
        .max(3)
        .optional()
        .describe('Which of `open-dummy`, `short-dummy` and `cold-fet` to measure; all by default'),
    }),
    judgesDie: false,
    isReferredTo: true,
  },
} satisfies Record<string, JobKindEntry>;
export type JobKind = keyof typeof JOBS;
export const JOB_KINDS = Object.keys(JOBS) as [JobKind, ...JobKind[]];

export function byJobKind<Value>(make: (kind: JobKind) => Value): Record<JobKind, Value> {
  return Object.fromEntries(JOB_KINDS.map((kind) => [kind, make(kind)])) as Record<JobKind, Value>;
}

export const JOB_REQUESTS = byJobKind((kind) => JOBS[kind].request) as {
  [Kind in JobKind]: (typeof JOBS)[Kind]['request'];
};

const aboutJob = {
  id: idSchema.optional().describe("The job's id; it comes back in the response"),
  job: idSchema
    .nullish()
    .describe('Names the job, or none with null, so that `id` only matches the response'),
};

const requestId = idSchema.optional().describe('It comes back in the response');
const aboutClient = z.strictObject({ id: requestId, client: clientSchema });

export const REQUESTS = {
  ...JOB_REQUESTS,
  placed: z.strictObject({
    ...aboutJob,
    standard: nameSchema.describe('The standard that is now under the probes'),
  }),
  abort: z.strictObject({ ...aboutJob, all: z.boolean().optional().describe('Empties the queue too') }),
  pause: z.strictObject(aboutJob),
  resume: z.strictObject({
    ...aboutJob,
    ...owner,
    attempt: z
      .int()
      .positive()
      .optional()
      .describe(
        'The number of the attempt that ended. If the request is then delivered twice, the job is resumed only once',
      ),
  }),
  get: z.strictObject({
    ...aboutJob,
    point: z.int().nonnegative().optional().describe('Also returns this point in full'),
  }),
  list: z.strictObject({
    id: requestId,
    labels: labelsSchema.optional().describe('Only jobs with all these labels'),
    state: z.enum(JOB_STATES).optional().describe('Only jobs in this state'),
    before: z.int().optional().describe('Only jobs with a smaller sequence number, for the next page'),
    limit: z.int().min(1).max(1000).optional().describe('The most jobs to return; 100 by default'),
  }),
  status: z.strictObject({ id: requestId }),
  reload: z.strictObject({ id: requestId }),
  doubt: z.strictObject({
    id: requestId,
    jobs: z.array(idSchema).min(1).max(MOST_DOUBTED_JOBS).describe('Jobs that have ended'),
    reason: z.string().min(1).max(1000).describe('It becomes `doubt` in their results'),
  }),
  reserve: aboutClient.extend({
    renew: z
      .boolean()
      .optional()
      .describe('Only prolongs a reservation. It is refused if anyone else has had the station meanwhile'),
  }),
  release: aboutClient,
  alive: aboutClient,
  leave: aboutClient,
};
export type Verb = keyof typeof REQUESTS;
export type Request<V extends Verb> = z.output<(typeof REQUESTS)[V]>;
