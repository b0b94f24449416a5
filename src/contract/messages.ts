import * as z from 'zod';
import { ERROR_CODES, ERROR_KINDS } from '../base/errors.js';
import { receiverCalibrationSchema } from '../calibration/receiver/schema.js';
import { checkResultSchema } from '../calibration/two-port/checks.js';
import { extractionOptionsSchema, planeSchema } from '../extraction/result/options.js';
import { extractionResultSchema, noiseRowSchema } from '../extraction/result/schema.js';
import { deviceSchema, type Device } from '../fet/circuit/device.js';
import { dcValuesSchema } from '../pipeline/dc-tests.js';
import { gradingSchema, testedValueSchema } from '../pipeline/test-limits.js';
import { rawSweepSchema } from '../pipeline/raw-sweep.js';
import { summariseNoise } from '../pipeline/summary.js';
import { biasSchema, flagSchema, pointBiasSchema, twoPortPointSchema } from '../rf/types.js';
import { byJobKind, JOB_KINDS, labelsSchema, type Verb } from './requests.js';
import { bandSchema, benchSettingsSchema } from './settings.js';
import { JOB_STATES, OUTCOMES } from './states.js';

const time = z.iso.datetime();
const deviceFileSchema = deviceSchema as z.ZodType<Device>;

export const errorSchema = z.object({
  code: z.enum(ERROR_CODES),
  kind: z.enum(ERROR_KINDS).describe("Whose fault: the caller's, the die's, the bench's or this job's"),
  message: z.string(),
});
export type ErrorReport = z.infer<typeof errorSchema>;

const instrumentsSchema = z.record(
  z.string(),
  z.array(
    z.object({
      driver: z.string(),
      manufacturer: z.string(),
      model: z.string(),
      serial: z.string(),
      firmware: z.string(),
      address: z.string(),
      settings: z
        .record(z.string(), z.string())
        .optional()
        .describe('What its readings rest on, as it was read back'),
    }),
  ),
);

const inputFileSchema = z.object({
  role: z.string().describe('`station`, or the field of the station file that names it'),
  path: z.string(),
  sha256: z.string(),
});
export type InputFile = z.infer<typeof inputFileSchema>;

const noiseSourceSchema = z.object({
  serial: z.string().optional(),
  due: z.iso.date().optional().describe('The last day on which its ENR table holds'),
});
export type NoiseSource = z.infer<typeof noiseSourceSchema>;

/** Everything that a number depends on, beside the raw sweeps. */
export const provenanceSchema = z.object({
  software: z.string(),
  station: z.string(),
  temperatureK: z.number(),
  deviceTemperatureK: z.number().optional(),
  inputPathTemperatureK: z.number().optional(),
  noiseSourceTemperatureK: z.number().optional(),
  sourceSensorK: z
    .number()
    .optional()
    .describe("The noise source's body, by its own sensor, as the job began"),
  instruments: instrumentsSchema,
  settings: benchSettingsSchema,
  calibration: z.string().optional(),
  device: z
    .object({ name: z.string(), file: deviceFileSchema.optional(), band: bandSchema.optional() })
    .optional(),
  extraction: extractionOptionsSchema.optional(),
  files: z.array(inputFileSchema).optional().describe('As they were when they were read'),
  noiseSource: noiseSourceSchema.optional(),
});
export type Provenance = z.infer<typeof provenanceSchema>;

const progressSchema = z.object({
  id: z.string(),
  step: z.enum(['starting', 'place', 'bias', 's-parameters', 'reflection', 'noise', 'paused', 'finishing']),
  standard: z.string().optional().describe('With step "place": put this down, then send request/placed'),
  done: z.int(),
  total: z.int(),
  timeLeftS: z.number().optional(),
});
export type Progress = z.infer<typeof progressSchema>;

const rawMessageSchema = z.intersection(z.object({ id: z.string(), takenAt: time }), rawSweepSchema);
export type RawMessage = z.infer<typeof rawMessageSchema>;

const pointSchema = z.object({
  id: z.string(),
  index: z.int(),
  labels: labelsSchema,
  bias: pointBiasSchema,
  calibration: z.string(),
  ...extractionResultSchema.shape,
});
export type PointMessage = z.infer<typeof pointSchema>;

const failedPointSchema = z.object({ id: z.string(), index: z.int(), error: errorSchema });

const pointSummarySchema = z.object({
  index: z.int(),
  bias: pointBiasSchema.optional(),
  nfMinDb: z.number().optional().describe('The mean over the band'),
  sigmaDb: z.number().optional().describe('Its uncertainty, rms over the band'),
  flags: z.array(z.string()).optional(),
  outliers: extractionResultSchema.shape.fit.shape.outliers,
  plane: planeSchema,
  midBand: noiseRowSchema.optional().describe('Every quantity at the middle frequency, to five digits'),
  error: errorSchema.optional(),
});
export type PointSummary = z.infer<typeof pointSummarySchema>;

export function summarisePoint(point: PointMessage): PointSummary {
  return { index: point.index, bias: point.bias, ...summariseNoise(point) };
}

/** The revision that the daemon extracted when it measured. */
export const ORIGINAL = 0;

export type Revision = number | 'latest';

const verdict = {
  passed: z.boolean().describe('Completed, and within every limit'),
  bin: z.int().optional(),
  best: pointSummarySchema
    .optional()
    .describe('The trustworthy point with the lowest NFmin, or as `bestBy` asks'),
  dc: dcValuesSchema.optional(),
  tests: z.array(testedValueSchema).optional().describe('Each value that was tested, beside its limits'),
  undecided: z
    .literal(true)
    .optional()
    .describe('The bench kept the die from being judged, so it has no bin'),
  doubt: z.string().optional().describe('Why a later check of the bench has put this result in doubt'),
  error: errorSchema.optional(),
};

const { points: calibrationPoints, ...calibrationFields } = receiverCalibrationSchema.shape;
const calibrationReportSchema = z
  .object(calibrationFields)
  .pick({
    usable: true,
    conditioning: true,
    residuals: true,
    suspect: true,
    scatterDb: true,
    misfitDb: true,
    coverage: true,
  })
  .extend({
    id: z.string(),
    receiver: z.array(calibrationPoints.element.pick({ frequencyHz: true, gainDb: true, noise: true })),
    inputPath: z
      .array(twoPortPointSchema)
      .optional()
      .describe('As this calibration or an earlier one measured it'),
  });

/** What a kind of job adds to its result. */
const findingsSchema = z.object({
  ...verdict,
  points: z.array(pointSummarySchema).optional(),
  transfer: z
    .array(biasSchema.pick({ vgs: true, ids: true }))
    .optional()
    .describe('The sweep of the gate from which the DC stage took the pinch-off voltage and gm'),
  bestBy: gradingSchema.shape.bestBy,
  bench: extractionResultSchema.shape.bench.describe("The bench's errors, as the best point's fit has them"),
  failures: z.array(z.string()).optional().describe('Why a completed job did not pass'),
  flags: z.array(flagSchema).optional(),
  calibration: calibrationReportSchema.optional(),
  check: checkResultSchema.optional().describe('The figures of a drift check or verification'),
  device: z.object({ name: z.string(), path: z.string(), file: deviceFileSchema }).optional(),
});
export type Findings = Partial<z.infer<typeof findingsSchema>>;

const resultSchema = z.object({
  id: z.string(),
  kind: z.enum(JOB_KINDS),
  outcome: z.enum(OUTCOMES),
  biasOff: z
    .boolean()
    .describe('The supply reads off, and no other job is running or queued: the prober may move'),
  attempt: z.int().describe('1, and one more for each resume'),
  labels: labelsSchema,
  finishedAt: time,
  ...findingsSchema.shape,
  provenance: provenanceSchema.optional().describe('Absent if the job never reached the instruments'),
});
export type JobResult = z.infer<typeof resultSchema>;

const jobSummarySchema = z.object({
  sequence: z.int(),
  id: z.string(),
  kind: z.enum(JOB_KINDS),
  state: z.enum(JOB_STATES),
  attempt: z.int(),
  labels: labelsSchema,
  acceptedAt: time,
  recipe: z.string().optional().describe('Not in the answer to list'),
  device: z.string().optional().describe('Not in the answer to list'),
  ...z.object(verdict).partial().shape,
});
export type JobSummary = z.infer<typeof jobSummarySchema>;

export const alarmSchema = z.object({
  active: z.boolean(),
  since: time.optional(),
  error: errorSchema.optional(),
});

export const statusSchema = z.object({
  station: z.string(),
  software: z.string(),
  activity: z.enum(['starting', 'idle', 'running', 'waiting', 'paused', 'halted', 'alarm', 'stopping']),
  bias: z.enum(['on', 'off', 'unknown']),
  job: z.object({ kind: z.enum(JOB_KINDS), ...progressSchema.shape }).optional(),
  queue: z.array(z.string()).describe('The first 100 ids'),
  queueLength: z.int(),
  paused: z.literal(true).optional().describe('Someone has sent pause, whatever the activity'),
  reservedBy: z.string().optional().describe('The client that has reserved the station'),
  fault: errorSchema.optional().describe('Why the queue is halted; resume clears it'),
  alarm: alarmSchema,
  calibration: z.object({
    valid: z.boolean(),
    expiresSoon: z.boolean().optional().describe('Within calibration.warnBeforeHours'),
    id: z.string().optional(),
    takenAt: time.optional(),
    expiresAt: time.optional(),
    temperatureK: z.number().optional(),
    standards: z
      .array(z.string())
      .optional()
      .describe('Those that a calibration has placed under the probes'),
    error: errorSchema.optional(),
  }),
  overdueSource: z
    .string()
    .optional()
    .describe("Says so while the noise source's own calibration is overdue"),
  reloadPending: z
    .literal(true)
    .optional()
    .describe('A new station file takes effect when the running job ends'),
  instruments: instrumentsSchema,
});
export type Status = z.infer<typeof statusSchema>;

export const presenceSchema = z.object({ state: z.enum(['online', 'offline', 'lost']) });

export const claimSchema = z.object({ instance: z.string(), serving: z.boolean(), startedMs: z.number() });

const jobStanding = z.object({
  state: z.enum(JOB_STATES),
  attempt: z.int(),
  progress: progressSchema.optional(),
  result: resultSchema.optional(),
});
export type JobStanding = z.infer<typeof jobStanding>;

const accepted = jobStanding.extend({
  duplicate: z.boolean().describe('The id was known; nothing new runs'),
});

/** What each verb's response holds beside `id` and `ok: true`. */
export const REPLIES = {
  ...byJobKind(() => accepted),
  placed: z.object({}),
  abort: z.object({ aborted: z.array(z.string()) }),
  pause: z.object({}),
  resume: z.object({ resumed: z.string().optional(), attempt: z.int().optional() }),
  get: jobStanding.extend({ point: pointSchema.optional() }),
  list: z.object({
    jobs: z.array(jobSummarySchema).describe('Newest first'),
    truncated: z.literal(true).optional().describe('It was cut short for its size; go on with `before`'),
  }),
  status: z.object({ status: statusSchema }),
  reload: z.object({
    changed: z.array(z.string()).describe('The sections and files that differ from those in force'),
    pending: z.boolean().describe('It takes effect when the running job ends'),
  }),
  doubt: z.object({}),
  reserve: z.object({}),
  release: z.object({}),
  alive: z.object({}),
  leave: z.object({}),
} satisfies Record<Verb, z.ZodObject>;
export type Reply<V extends Verb> = z.infer<(typeof REPLIES)[V]>;

export const refusalSchema = z.object({
  id: z.string().nullable(),
  ok: z.literal(false),
  error: errorSchema,
});

/** The payloads under `job/<id>/`. */
export const JOB_MESSAGES = {
  progress: progressSchema,
  raw: rawMessageSchema,
  point: pointSchema,
  'point-failed': failedPointSchema,
  result: resultSchema,
};
export type JobChannel = keyof typeof JOB_MESSAGES;
type JobMessage<Channel extends JobChannel> = z.infer<(typeof JOB_MESSAGES)[Channel]>;
export type JobEvent = {
  [Channel in JobChannel]: { channel: Channel; message: JobMessage<Channel> };
}[JobChannel];
