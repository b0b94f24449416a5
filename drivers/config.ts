import { z } from 'zod';
import { messageOf } from '../src/errors.js';
import { overrideProblem, templatesOf, type Driver } from './scpi/driver.js';
import { BIAS_DRIVERS, NOISE_DRIVERS, SWITCH_DRIVERS, VNA_DRIVERS } from './table.js';
import { parseAddress } from './transport/address.js';

type Context = z.RefinementCtx;

const complain = (context: Context, path: string[], message: string): void =>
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
  .describe('VISA resource string, such as TCPIP::pna.example::hislip0::INSTR');

const connection = z.strictObject({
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
  compound: z.boolean().default(true).describe('False to send one command in each message'),
  portmapperPort: z.int().min(1).max(65535).optional().describe('For VXI-11, where it is not 111'),
  baudRate: z
    .int()
    .positive()
    .optional()
    .describe("For a serial port; the VISA library's setting by default"),
});

function driverName(drivers: readonly Driver[]): z.ZodOptional<z.ZodEnum<Record<string, string>>> {
  return z
    .enum(drivers.map(({ name }) => name))
    .optional()
    .describe('Recognised from *IDN? when left out');
}

/** Until the instrument is recognised, an override need only suit one driver of its role. */
function checkOverrides(drivers: readonly Driver[]) {
  return (value: { driver?: string; commands?: Record<string, string> }, context: Context): void => {
    const candidates = drivers.filter(({ name }) => name === (value.driver ?? name));
    for (const [key, text] of Object.entries(value.commands ?? {})) {
      const owners = candidates.filter((driver) => Object.hasOwn(templatesOf(driver), key));
      const problems = (owners.length > 0 ? owners : candidates).map((driver) =>
        overrideProblem(driver, key, text),
      );
      if (problems.length > 0 && problems.every(Boolean))
        complain(context, ['commands', key], String(problems[0]));
    }
  };
}

const analyzer = connection.extend({
  band: z
    .strictObject({ minHz: z.number().nonnegative(), maxHz: z.number().positive() })
    .refine(({ minHz, maxHz }) => minHz < maxHz, 'minHz must be below maxHz')
    .optional()
    .describe("What the instrument covers, where that is not its model's usual band"),
  maxPoints: z.int().min(2).optional().describe("Longer sweeps are split; the model's limit by default"),
  sweepTimeFactor: z
    .number()
    .min(0)
    .max(100)
    .default(3)
    .describe("A sweep's time-out is timeoutMs plus this many times its expected length"),
});

const vna = analyzer
  .extend({
    driver: driverName(VNA_DRIVERS),
    channel: z.int().min(1).max(200).default(1).describe('The channel that is calibrated at the probe tips'),
    maxPowerDbm: z.number().max(30).default(-10).describe('A sweep at a higher power is refused'),
  })
  .superRefine(checkOverrides(VNA_DRIVERS));

const noise = analyzer
  .extend({ driver: driverName(NOISE_DRIVERS) })
  .superRefine(checkOverrides(NOISE_DRIVERS));

const supply = connection.extend({
  driver: driverName(BIAS_DRIVERS),
  rangeV: z.number().positive().max(1000).default(20).describe('The fixed voltage range'),
  remoteSense: z.boolean().default(false).describe('True only where sense leads are wired'),
});
const supplyChannel = z.int().min(1).max(2);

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

const oneTerminalSupply = supply
  .extend({ channel: supplyChannel.default(1).describe('The channel that is used') })
  .superRefine(checkOverrides(BIAS_DRIVERS));

const supplyPair = z
  .strictObject({ gate: oneTerminalSupply, drain: oneTerminalSupply })
  .refine(({ gate, drain }) => gate.address.toLowerCase() !== drain.address.toLowerCase(), {
    path: ['drain', 'address'],
    error: 'for one supply with two channels, give one address with gateChannel and drainChannel',
  });

/** A union's own error names no field, so the form that was meant is checked first. */
const bias = z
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

const position = z
  .union(
    [z.array(z.int().min(1).max(99_999)), z.record(z.string().regex(/^[A-H]$/), z.int().min(1).max(4))],
    {
      error:
        'expected channels to close, such as [101], or Mini-Circuits switches and their ports, such as {A: 2}',
    },
  )
  .describe(
    'The channels to close, such as [101], or Mini-Circuits switches and their ports, such as {A: 2}',
  );

type Position = z.output<typeof position>;

const relaysOf = (value: Position): string[] =>
  Array.isArray(value) ? value.map(String) : Object.keys(value);

/** Whether some relay is in one state in the first position and in another in the second. */
function differ(a: Position, b: Position): boolean {
  if (Array.isArray(a) || Array.isArray(b)) return relaysOf(a).sort().join() !== relaysOf(b).sort().join();
  return Object.keys(a).some((letter) => letter in b && a[letter] !== b[letter]);
}

function checkWiring(
  value: Record<'input' | 'output', Record<string, Position>> & { driver?: string; closeOnly: boolean },
  context: Context,
): void {
  const usesChannels = Array.isArray(value.input.vna);
  const relays = SWITCH_DRIVERS.find(({ name }) => name === value.driver)?.relays;
  if (relays && usesChannels !== (relays === 'channels')) {
    complain(context, ['driver'], `this driver names its relays by ${relays}`);
  }
  for (const side of ['input', 'output'] as const) {
    Object.entries(value[side]).forEach(([name, own], index, all) => {
      const twin = all.slice(0, index).find(([, other]) => !differ(own, other));
      if (Array.isArray(own) !== usesChannels)
        complain(context, [side, name], 'write it as input.vna is written');
      else if (twin) complain(context, [side, name], `no relay tells it from ${twin[0]}`);
      else if (value.closeOnly && !(Array.isArray(own) && own.length > 0)) {
        complain(context, [side, name], 'with closeOnly, each position needs a channel to close');
      }
    });
  }
  const inputRelays = Object.values(value.input).flatMap(relaysOf);
  const shared = Object.values(value.output)
    .flatMap(relaysOf)
    .find((relay) => inputRelays.includes(relay));
  if (shared) complain(context, ['output'], `relay ${shared} is also used by the input`);
}

const rfSwitch = connection
  .extend({
    driver: driverName(SWITCH_DRIVERS),
    input: z
      .strictObject({ vna: position, noise: position, second: position.optional() })
      .describe('What the gate probe is connected to; "second" is a mismatched source, if one is wired'),
    output: z
      .strictObject({ vna: position, receiver: position })
      .describe('What the drain probe is connected to'),
    settlingMs: z.number().min(0).max(10_000).default(30).describe('The wait after a relay moves'),
    closeOnly: z
      .boolean()
      .default(false)
      .describe('True for pulsed coils, which cannot be opened or read back'),
  })
  .superRefine(checkOverrides(SWITCH_DRIVERS))
  .superRefine(checkWiring);

/** The `instruments` section of a station file. */
export const instrumentsSchema = z.strictObject({
  vna: vna.describe('The network analyzer'),
  noise: noise.describe('The noise-figure analyzer'),
  bias,
  switch: rfSwitch.describe('The RF switch driver'),
  visaLibrary: z
    .string()
    .min(1)
    .optional()
    .describe("The vendor's VISA library, for GPIB, USB and serial; the usual places are tried by default"),
});

export type InstrumentsConfig = z.output<typeof instrumentsSchema>;
export type AnalyzerConfig = z.output<typeof analyzer>;
export type SupplyConfig = z.output<typeof supply>;
