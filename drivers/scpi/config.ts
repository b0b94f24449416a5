import * as z from 'zod';
import { messageOf } from '../../src/base/errors.js';
import { parseAddress } from '../transport/address.js';
import { overrideProblem, templatesOf, type Driver } from './driver.js';

export const complain = (context: z.RefinementCtx, path: string[], message: string): void =>
  context.addIssue({ code: 'custom', path, message });

const address = z
  .string()
  .superRefine((resource, context) => {
    try {
      parseAddress(resource);
    } catch (error) {
      complain(context, [], messageOf(error));
    }
  })
  .describe('Its VISA resource string');

export const connectionSchema = z.strictObject({
  address,
  timeoutMs: z
    .number()
    .min(10)
    .max(600_000)
    .default(5000)
    .describe('Time allowed for a connection or a reply'),
  commands: z
    .record(z.string(), z.string())
    .optional()
    .describe("Replacements for the driver's commands, by key. An empty one leaves a set-up command out"),
  compound: z
    .boolean()
    .optional()
    .describe("False to send one command in each message; the driver's choice by default"),
  sharedBus: z
    .boolean()
    .optional()
    .describe('Whether a pending read may hold up other instruments; known from the address by default'),
  portmapperPort: z
    .int()
    .min(1)
    .max(65535)
    .optional()
    .describe("The portmapper's port for VXI-11, where it is not 111"),
  baudRate: z
    .int()
    .positive()
    .optional()
    .describe("The speed of a serial port; the VISA library's setting by default"),
});

export function driverName(drivers: readonly Driver[]): z.ZodOptional<z.ZodEnum<Record<string, string>>> {
  return z
    .enum(drivers.map(({ name }) => name))
    .optional()
    .describe("The driver's name. Without it, the instrument is recognised by its identity");
}

/** Until the instrument is recognised, an override need only suit one driver of its role. */
export function checkOverrides(drivers: readonly Driver[]) {
  return (value: { driver?: string; commands?: Record<string, string> }, context: z.RefinementCtx): void => {
    const candidates = drivers.filter(({ name }) => name === (value.driver ?? name));
    for (const [key, text] of Object.entries(value.commands ?? {})) {
      const owners = candidates.filter(
        (driver) => Object.hasOwn(templatesOf(driver), key) || driver.retired?.includes(key),
      );
      const problems = (owners.length > 0 ? owners : candidates).map((driver) =>
        overrideProblem(driver, key, text),
      );
      if (problems.length > 0 && problems.every(Boolean))
        complain(context, ['commands', key], String(problems[0]));
    }
  };
}

export const analyzerSchema = connectionSchema.extend({
  band: z
    .strictObject({ minHz: z.number().nonnegative(), maxHz: z.number().positive() })
    .refine(({ minHz, maxHz }) => minHz < maxHz, 'minHz must be below maxHz')
    .optional()
    .describe(
      "`{minHz, maxHz}` that the instrument covers, where that is not its model's usual band. A sweep beyond it is refused",
    ),
  maxPoints: z
    .int()
    .min(2)
    .optional()
    .describe("A sweep of more points is split; the model's limit by default"),
  sweepTimeFactor: z
    .number()
    .min(0)
    .max(100)
    .default(3)
    .describe("A sweep's time-out is timeoutMs plus this many times its expected length"),
});
export type AnalyzerConfig = z.output<typeof analyzerSchema>;
