import * as z from 'zod';
import type { Terminal } from '../roles.js';
import { checkOverrides, connectionSchema, driverName } from '../scpi/config.js';
import { keithley2600 } from './keithley-2600.js';
import { keithley2400, keithley2450 } from './keithley.js';
import { keysightB2900 } from './keysight-b2900.js';
import { keysightB1500, keysightE5270 } from './keysight-flex.js';

/** A new instrument is one file in this folder, and its name here. */
export const BIAS_DRIVERS = [
  keysightB2900,
  keithley2400,
  keithley2450,
  keithley2600,
  keysightB1500,
  keysightE5270,
];

const unit = connectionSchema.extend({ driver: driverName(BIAS_DRIVERS) });

const supply = unit.extend({
  rangeV: z
    .number()
    .positive()
    .max(1000)
    .default(20)
    .describe('The fixed voltage range is the lowest that holds this value'),
  remoteSense: z.boolean().default(false).describe('True only where sense leads are wired'),
  lowestRangeA: z
    .number()
    .min(1e-9)
    .max(0.1)
    .default(1e-6)
    .describe('Current autorange goes no lower than this'),
  highCapacitance: z
    .boolean()
    .optional()
    .describe('The mode against ringing into bias tees; left as it is by default'),
});
export type SupplyConfig = z.output<typeof supply>;

const supplyChannel = z.int().min(1).max(10);
const usedChannel = supplyChannel.default(1).describe('The channel that is used');

const twoChannelSupply = supply
  .extend({
    gateChannel: supplyChannel.default(1).describe('The channel wired to the gate'),
    drainChannel: supplyChannel.default(2).describe('The channel wired to the drain'),
  })
  .superRefine(checkOverrides(BIAS_DRIVERS))
  .refine((value) => value.gateChannel !== value.drainChannel, {
    path: ['drainChannel'],
    error: 'the gate and the drain need a channel each',
  });

const oneTerminalSupply = supply.extend({ channel: usedChannel }).superRefine(checkOverrides(BIAS_DRIVERS));

const supplyPair = z
  .strictObject({
    gate: oneTerminalSupply.describe("The gate's own supply"),
    drain: oneTerminalSupply.describe("The drain's own supply"),
  })
  .refine(({ gate, drain }) => gate.address.toLowerCase() !== drain.address.toLowerCase(), {
    path: ['drain', 'address'],
    error: 'for one supply with two channels, give one address with gateChannel and drainChannel',
  });

/** A union's own error names no field, so the form that was meant is checked first. */
export const suppliesSchema = z
  .preprocess(
    (value, context) => {
      const isPair = typeof value === 'object' && value !== null && ('gate' in value || 'drain' in value);
      const issues = (isPair ? supplyPair : twoChannelSupply).safeParse(value).error?.issues ?? [];
      for (const issue of issues) context.addIssue({ ...issue, continue: false });
      return value;
    },
    z.union([twoChannelSupply, supplyPair]),
  )
  .describe('One supply with two channels, or a "gate" and a "drain" supply');

/** The channel behind each terminal. */
export function biasOutputs(
  config: z.output<typeof suppliesSchema>,
): { terminal: Terminal; address: string; channel: number }[] {
  return (['gate', 'drain'] as const).map((terminal) =>
    'address' in config
      ? { terminal, address: config.address, channel: config[`${terminal}Channel`] }
      : { terminal, address: config[terminal].address, channel: config[terminal].channel },
  );
}

export const sourceSupplySchema = unit
  .extend({
    channel: usedChannel,
    volts: z
      .number()
      .positive()
      .max(30)
      .default(28)
      .describe('The voltage that turns the noise source on: at most 30'),
    complianceA: z.number().min(1e-3).max(1).default(0.1).describe('The current limit'),
    settlingMs: z
      .number()
      .min(0)
      .max(60_000)
      .default(20)
      .describe('The wait after the source goes on or off'),
  })
  .superRefine(checkOverrides(BIAS_DRIVERS))
  .describe('A supply channel that fires the noise source');
