import { z } from 'zod';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { isLoopback } from '../base/listen.js';
import { nameSchema, recipeSchema } from '../contract/recipe.js';
import { ambientSchema, ownTemperatureSchema } from '../contract/requests.js';
import {
  averagesSchema,
  biasSettingsSchema,
  networkSettingsSchema,
  noiseSettingsSchema,
  sweepSettingsSchema,
} from '../contract/settings.js';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { DEFAULT_AMBIENT_K } from '../rf/units.js';
import { BROKER_URL_RULE, isBrokerUrl } from './broker.js';
import { limitsSchema, tightest } from './limits.js';

const path = z.string().min(1).describe('Relative to the station file');
const port = z.int().min(0).max(65535);
const positive = z.number().positive();
const host = z.string().min(1).default('127.0.0.1');

const secret = {
  password: z.string().min(1).optional(),
  passwordFile: path.optional(),
  passwordEnv: z.string().min(1).optional().describe('The environment variable that holds the password'),
};
export type Secret = z.infer<z.ZodObject<typeof secret>>;
const secretsIn = ({ password, passwordFile, passwordEnv }: Secret): number =>
  [password, passwordFile, passwordEnv].filter(Boolean).length;
const ONE_SECRET = 'give one of password, passwordFile and passwordEnv';

export const EMBEDDED_ENDPOINT = { host: '127.0.0.1', port: 1883 };
export const WEB_ENDPOINT = { host: '127.0.0.1', port: 8050 };

const embeddedSchema = z
  .strictObject({
    host,
    port: port.default(EMBEDDED_ENDPOINT.port),
    users: z
      .array(
        z
          .strictObject({ username: z.string().min(1), ...secret })
          .refine((user) => secretsIn(user) === 1, ONE_SECRET),
      )
      .default([]),
  })
  .refine((embedded) => isLoopback(embedded.host) || embedded.users.length > 0, {
    path: ['host'],
    error: 'anyone who reaches this broker can bias a device, so beyond loopback it needs users',
  });

const brokerSchema = z
  .strictObject({
    url: z
      .string()
      .refine(isBrokerUrl, BROKER_URL_RULE)
      .optional()
      .describe('An outside broker; without it the embedded one runs'),
    username: z.string().min(1).optional(),
    ...secret,
    caFile: path.optional(),
    certFile: path.optional(),
    keyFile: path.optional(),
    embedded: embeddedSchema.optional(),
  })
  .superRefine((broker, context) => {
    const { url, embedded, ...outside } = broker;
    const refuse = (field: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [field], message });
    if (url && embedded) refuse('embedded', 'give url or embedded, not both');
    if (!url)
      for (const field of Object.keys(outside)) refuse(field, 'is for an outside broker, and needs url');
    if (secretsIn(broker) > 1) refuse('password', ONE_SECRET);
    if (!broker.certFile !== !broker.keyFile) refuse('certFile', 'certFile and keyFile go together');
    if (url && !/^(mqtts|wss)/.test(url) && (broker.caFile ?? broker.certFile)) {
      refuse('url', 'certificates need mqtts:// or wss://');
    }
  });

const calibrationSchema = z.strictObject({
  enr: path,
  inputPath: path.optional().describe('Measured by the first calibration if absent'),
  connectorStandards: z
    .strictObject({ open: path, short: path, load: path })
    .partial()
    .optional()
    .describe('The reflections of the standards that measure the input path; ideal if absent'),
  sourceHot: path.optional(),
  sourceCold: path.optional(),
  receiverReflection: path.optional().describe('Measured through the thru if absent'),
  standards: z
    .array(z.strictObject({ name: nameSchema, file: path.optional().describe('Measured if absent') }))
    .min(3)
    .max(32)
    .refine(
      (list) => new Set(['thru', ...list.map(({ name }) => name)]).size > list.length,
      'names must differ, and none is thru',
    )
    .default(['open', 'short', 'load', 'offset-open-a', 'offset-open-b'].map((name) => ({ name }))),
  sweeps: z
    .int()
    .min(1)
    .max(100)
    .default(3)
    .describe('Repeats for each standard; three outvote interference'),
  averages: averagesSchema.default(8),
  maxAgeHours: positive.max(1e5).default(24),
  warnBeforeHours: z
    .number()
    .nonnegative()
    .default(2)
    .describe('Results and status warn this long before it expires'),
  maxTemperatureChangeK: positive.default(3),
  driftToleranceDb: positive.default(0.1),
  verifyToleranceDb: positive.default(0.3),
});

const deviceEntrySchema = z.strictObject({
  file: path.optional(),
  vgsOffV: z
    .number()
    .describe('A gate voltage that shuts the channel: below pinch-off, or 0 for enhancement'),
  limits: limitsSchema.partial().optional(),
});

export const stationSchema = z
  .strictObject({
    schema: z.literal(1).default(1),
    station: nameSchema,
    dataDir: path.default('f50-data'),
    temperatureK: ambientSchema.default(DEFAULT_AMBIENT_K),
    deviceTemperatureK: ownTemperatureSchema
      .optional()
      .describe('Of the dies, if not ambient; standards stay at ambient'),
    inputPathTemperatureK: ownTemperatureSchema.optional().describe('If not ambient'),
    broker: brokerSchema.prefault({}),
    web: z
      .strictObject({ enabled: z.boolean().default(true), host, port: port.default(WEB_ENDPOINT.port) })
      .prefault({}),
    instruments: instrumentsSchema,
    sweep: sweepSettingsSchema,
    network: networkSettingsSchema.prefault({}),
    noise: noiseSettingsSchema.prefault({}),
    bias: biasSettingsSchema.prefault({}),
    limits: limitsSchema,
    calibration: calibrationSchema,
    devices: z.record(nameSchema, deviceEntrySchema),
    defaultDevice: z.string().optional().describe('Needed when there are several devices'),
    recipes: z.record(nameSchema, recipeSchema).default({}),
    extraction: extractionOptionsSchema.default({}),
    operatorTimeoutS: positive.max(2e6).default(86_400).describe('The longest pause, or wait for a standard'),
    haltAfterFailedDies: z
      .int()
      .min(1)
      .optional()
      .describe('Halts the queue after so many in a row; by default, never'),
    minFreeDiskMb: z.number().nonnegative().default(200),
    log: z
      .strictObject({
        level: z.enum(['error', 'warn', 'info', 'debug']).default('info'),
        scpi: z.boolean().default(false).describe('Writes every command and reply to the log file'),
        fileMb: positive.default(10),
        files: z.int().min(1).default(10),
      })
      .prefault({}),
  })
  .superRefine(({ devices, defaultDevice, limits, instruments, calibration }, context) => {
    const refuse = (field: string[], message: string): void =>
      context.addIssue({ code: 'custom', path: field, message });
    if (!instruments.switch.output && calibration.receiverReflection === undefined) {
      refuse(
        ['calibration', 'receiverReflection'],
        "is needed without an output switch: the network analyzer's correction hides its own noise receiver's reflection",
      );
    }
    const names = Object.keys(devices);
    if (names.length === 0) refuse(['devices'], 'name at least one device');
    else if (defaultDevice === undefined ? names.length > 1 : !names.includes(defaultDevice)) {
      refuse(['defaultDevice'], `must be one of ${names.join(', ')}`);
    }
    for (const [name, device] of Object.entries(devices)) {
      const { vgsMinV, vgsMaxV } = tightest(limits, device.limits);
      if (device.vgsOffV < vgsMinV || device.vgsOffV > vgsMaxV) {
        refuse(['devices', name, 'vgsOffV'], `must lie within the gate's limits, ${vgsMinV} to ${vgsMaxV} V`);
      }
    }
  });
export type StationConfig = z.output<typeof stationSchema>;
export type StationFile = z.input<typeof stationSchema>;
