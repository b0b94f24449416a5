import * as z from 'zod';

const positive = z.number().positive();
const durationMs = z.number().min(0).max(600_000);
const pathOhm = z.number().min(0).max(1e7).optional();
export const averagesSchema = z.int().min(1).max(999);
export const DEFAULT_AVERAGES = 4;
/** Every noise receiver has it. */
export const USUAL_BANDWIDTH_HZ = 4e6;
export const noiseAveragesSchema = z
  .union([averagesSchema, z.literal('auto')], { error: 'must be a whole number from 1 to 999, or auto' })
  .describe('Readings averaged at each frequency, or `auto` to let the station choose');

export const sweepSettingsSchema = z
  .strictObject({
    startHz: z.number().min(1e6).describe('The lowest frequency'),
    stopHz: positive.describe('The highest frequency'),
    points: z.int().min(2).max(2001).describe('How many frequencies, evenly spaced: at most 2,001'),
  })
  .refine(({ startHz, stopHz }) => stopHz > startHz, { path: ['stopHz'], error: 'must be above startHz' });

export const bandSchema = z.strictObject({
  startHz: positive.describe('The lowest frequency'),
  stopHz: positive.describe('The highest frequency'),
});
export type Band = z.infer<typeof bandSchema>;

export const networkSettingsSchema = z.strictObject({
  powerDbm: z
    .number()
    .min(-90)
    .max(-10)
    .default(-25)
    .describe('The source power: at most −10 dBm, and low enough to keep the FET linear'),
  ifBandwidthHz: positive.default(100).describe('The IF bandwidth. Automatic averaging may widen it'),
  averages: averagesSchema.default(1).describe('Sweeps that are averaged'),
});

export const noiseSettingsSchema = z.strictObject({
  bandwidthHz: positive
    .optional()
    .describe(
      "The noise bandwidth. Without it, a calibration takes the widest that suits the bench, and jobs use the calibration's",
    ),
  averages: noiseAveragesSchema.default(DEFAULT_AVERAGES),
});

/** For a sweep that is not planned. */
export const fixedCount = (averages: number | 'auto'): number =>
  averages === 'auto' ? DEFAULT_AVERAGES : averages;

export const biasSettingsSchema = z.strictObject({
  gateStepV: z.number().min(0.005).max(1).default(0.1).describe("The largest step of the gate's ramp"),
  drainStepV: z
    .number()
    .min(0.005)
    .max(5)
    .default(0.1)
    .describe("The largest step of the drain's ramp. Raise it for a high-voltage device"),
  stepDelayMs: durationMs.default(5).describe('The wait after each step of a ramp'),
  settleMs: durationMs
    .default(100)
    .describe('The wait between the two readings that must agree. Raise it for traps or self-heating'),
  watchMs: durationMs.min(1).default(250).describe('How often bias is read during a sweep'),
  currentTolerance: positive
    .max(0.2)
    .default(0.005)
    .describe('How near the search must come to `ids`, as a fraction'),
  driftTolerance: positive
    .max(1)
    .default(0.02)
    .describe('How far the drain current may move during a point, as a fraction'),
  currentFloorA: positive
    .default(1e-5)
    .describe('A smaller drain current counts as none. Keep it above the leakage of the bias tees'),
  drainPathOhm: pathOhm.describe(
    "The resistance from the drain's supply, or its sense leads, to the probe's tip. Results then give the voltage at the device too",
  ),
  gatePathOhm: pathOhm.describe('The same for the gate'),
  commandDeadlineMs: durationMs
    .min(50)
    .default(5000)
    .describe('The time allowed for each command that takes bias off'),
});
export type BiasSettings = z.infer<typeof biasSettingsSchema>;

export const benchSettingsSchema = z.object({
  sweep: sweepSettingsSchema,
  network: networkSettingsSchema,
  noise: noiseSettingsSchema.extend({ bandwidthHz: positive.default(USUAL_BANDWIDTH_HZ) }),
  bias: biasSettingsSchema,
});
export type BenchSettings = z.infer<typeof benchSettingsSchema>;
