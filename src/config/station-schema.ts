import * as z from 'zod';
import { instrumentsSchema } from '../../drivers/assembly/config.js';
import { isLoopback } from '../base/listen.js';
import { nameSchema, recipeSchema } from '../contract/recipe.js';
import { ambientSchema, ownTemperatureSchema } from '../contract/requests.js';
import {
  averagesSchema,
  bandSchema,
  biasSettingsSchema,
  networkSettingsSchema,
  noiseSettingsSchema,
  sweepSettingsSchema,
} from '../contract/settings.js';
import { extractionOptionsSchema } from '../extraction/result/options.js';
import { FEWEST_CHECKABLE } from '../priors/noise.js';
import { linearGrid, withinBand } from '../rf/interpolate.js';
import { DEFAULT_AMBIENT_K } from '../rf/units.js';
import { BROKER_URL_RULE, isBrokerUrl } from './broker.js';
import { limitsSchema, tightest } from './limits.js';

const path = z.string().min(1);
const port = z.int().min(0).max(65535).describe('The port to listen on; 0 takes any free one');
const positive = z.number().positive();
const host = z.string().min(1).default('127.0.0.1').describe('The address to listen on');

const secret = {
  password: z.string().min(1).optional().describe('The password itself'),
  passwordFile: path.optional().describe('The file that holds the password'),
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
          .strictObject({ username: z.string().min(1).describe('The name to log in with'), ...secret })
          .refine((user) => secretsIn(user) === 1, ONE_SECRET),
      )
      .default([])
      .describe('Who may log in. Beyond loopback at least one is needed'),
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
      .describe('An outside broker, by mqtt://, mqtts://, ws:// or wss://. Percent-encode any login in it'),
    username: z.string().min(1).optional().describe('The name to log in with'),
    ...secret,
    caFile: path
      .optional()
      .describe("The CA certificate, as PEM. The broker's certificate is always verified"),
    certFile: path.optional().describe('A client certificate, as PEM'),
    keyFile: path.optional().describe('Its key'),
    embedded: embeddedSchema.optional().describe('The embedded broker, which runs unless there is a `url`'),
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
  enr: path.describe("The noise source's ENR table"),
  noiseSource: z
    .strictObject({
      serial: z.string().min(1).max(100).optional().describe('Its serial number, as text'),
      due: z.iso
        .date('write it as in 2027-06-30')
        .optional()
        .describe('The last day on which its ENR table holds. After it, results carry a warning'),
    })
    .optional()
    .describe('The noise source, for tracing. By default, as the header of a Keysight ENR file has it'),
  inputPath: path
    .optional()
    .describe(
      "The two-port from the noise source's connector (port 1) to the gate probe tip. Without it, the first calibration measures it",
    ),
  connectorStandards: z
    .strictObject({ open: path, short: path, load: path })
    .partial()
    .optional()
    .describe(
      'The reflections of the `open`, `short` and `load` that measure the input path. Without them they are taken as ideal',
    ),
  sourceHot: path
    .optional()
    .describe(
      "The noise source's reflection at its connector when it is on. Without it, the ENR table's columns serve",
    ),
  sourceCold: path.optional().describe('The same when it is off'),
  receiverReflection: path
    .optional()
    .describe(
      "The reflection of the receiver, seen from the drain tip. Without it, it is measured through the thru. A PNA-X's noise receiver needs it",
    ),
  standards: z
    .array(
      z.strictObject({
        name: nameSchema.describe('The name by which the standard is asked for'),
        file: path.optional().describe('Its reflection. Without it, the reflection is measured'),
      }),
    )
    .min(3)
    .max(32)
    .refine(
      (list) => new Set(['thru', ...list.map(({ name }) => name)]).size > list.length,
      'names must differ, and none is thru',
    )
    .default(['open', 'short', 'load', 'offset-open-a', 'offset-open-b'].map((name) => ({ name })))
    .describe('The one-port standards for the drain probe: at least three'),
  sweeps: z
    .int()
    .min(1)
    .max(100)
    .default(3)
    .describe('Noise sweeps of each standard. Three can outvote interference'),
  averages: averagesSchema.default(8).describe('Readings averaged in each of those sweeps'),
  maxAgeHours: positive.max(1e5).default(24).describe('How long a calibration is valid'),
  warnBeforeHours: z
    .number()
    .nonnegative()
    .default(2)
    .describe('Results and status warn this long before it expires. Make it longer than a wafer takes'),
  maxTemperatureChangeK: positive.default(3).describe('How far ambient may move before it is invalid'),
  driftToleranceDb: positive.default(0.1).describe('The tolerance of `f50 drift`'),
  verifyToleranceDb: positive.default(0.3).describe('The tolerance of `f50 verify`'),
});

const deviceEntrySchema = z.strictObject({
  file: path
    .optional()
    .describe('Its device file. Without one the whole circuit is fitted, which is less certain'),
  vgsOffV: z
    .number()
    .describe('A gate voltage that surely pinches the channel off; 0 for an enhancement device'),
  channel: z
    .enum(['n', 'p'])
    .optional()
    .describe(
      'With `p`, the drain voltage is negative, and a positive gate voltage shuts the channel. The default is `n`',
    ),
  band: bandSchema.optional().describe('The part of the sweep in which it is measured; all of it by default'),
  limits: limitsSchema.partial().optional().describe("Tighter limits than the station's"),
});

export const stationSchema = z
  .strictObject({
    schema: z.literal(1).default(1).describe('The version of this format'),
    station: nameSchema.describe("The station's name in MQTT topics"),
    dataDir: path.default('f50-data').describe('The folder of the store and the logs'),
    temperatureK: ambientSchema
      .default(DEFAULT_AMBIENT_K)
      .describe("The ambient temperature. It overrides a device file's, and a request may override it"),
    deviceTemperatureK: ownTemperatureSchema
      .optional()
      .describe("The chuck's temperature, if it is not ambient. Standards stay at ambient"),
    inputPathTemperatureK: ownTemperatureSchema
      .optional()
      .describe("The input path's temperature, if it is not ambient"),
    noiseSourceTemperatureK: ownTemperatureSchema
      .optional()
      .describe("That of the noise source's body and of the terminations, if it is not ambient"),
    coldestChuckK: ownTemperatureSchema
      .optional()
      .describe(
        'The coldest that a request may name. Without it 205 K, unless a temperature above is colder still',
      ),
    broker: brokerSchema.prefault({}).describe('The MQTT broker'),
    web: z
      .strictObject({
        enabled: z.boolean().default(true).describe('Whether they are served'),
        host,
        port: port.default(WEB_ENDPOINT.port),
      })
      .prefault({})
      .describe('The live page, /health and /metrics'),
    instruments: instrumentsSchema.describe('The instruments and their wiring'),
    sweep: sweepSettingsSchema.describe('The frequencies, for both analyzers'),
    network: networkSettingsSchema.prefault({}).describe('The S-parameter sweeps'),
    noise: noiseSettingsSchema.prefault({}).describe('The noise readings'),
    bias: biasSettingsSchema.prefault({}).describe('How bias is ramped and watched'),
    limits: limitsSchema.describe('Nothing beyond these is ever applied'),
    calibration: calibrationSchema.describe('The receiver calibration. Each file must cover the sweep'),
    devices: z.record(nameSchema, deviceEntrySchema).describe('The kinds of FET, by name'),
    defaultDevice: z
      .string()
      .optional()
      .describe('The device of a request that names none. It is needed when there are several'),
    recipes: z
      .record(nameSchema, recipeSchema)
      .default({})
      .describe('Ways to measure and bin a die, by name. A request may give any of these fields itself'),
    extraction: extractionOptionsSchema.default({}).describe('The defaults of the extraction'),
    operatorTimeoutS: positive.max(2e6).default(86_400).describe('The longest pause, or wait for a standard'),
    haltAfterFailedDies: z
      .int()
      .min(1)
      .optional()
      .describe('Halts the queue after this many failed dies in a row. Without it, the queue goes on'),
    minFreeDiskMb: z.number().nonnegative().default(200).describe('Work stops when less than this is free'),
    log: z
      .strictObject({
        level: z
          .enum(['error', 'warn', 'info', 'debug'])
          .default('info')
          .describe('The least severe messages that are logged'),
        scpi: z.boolean().default(false).describe('Writes every command and reply to the log file'),
        fileMb: positive.default(10).describe('The size of each log file'),
        files: z.int().min(1).default(10).describe('How many files are kept'),
      })
      .prefault({})
      .describe('The log, in the data folder'),
  })
  .superRefine(({ devices, defaultDevice, limits, instruments, calibration, sweep }, context) => {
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
      const { band } = device;
      // A sweep that is itself refused may have any length.
      if (!band || !sweepSettingsSchema.safeParse(sweep).success) continue;
      if (band.startHz < sweep.startHz || band.stopHz > sweep.stopHz)
        refuse(['devices', name, 'band'], 'must lie within the sweep');
      else if (
        linearGrid(sweep.startHz, sweep.stopHz, sweep.points).filter(withinBand(band)).length <
        FEWEST_CHECKABLE
      )
        refuse(
          ['devices', name, 'band'],
          `must hold at least ${FEWEST_CHECKABLE} of the sweep's frequencies`,
        );
    }
  });
export type StationConfig = z.output<typeof stationSchema>;
export type StationFile = z.input<typeof stationSchema>;
