import * as z from 'zod';
import { checkOverrides, complain, connectionSchema, driverName } from '../scpi/config.js';
import { miniCircuits } from './mini-circuits.js';
import { routeClose } from './route-close.js';

/** A new instrument is one file in this folder, and its name here. */
export const SWITCH_DRIVERS = [routeClose, miniCircuits];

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
  wiring: {
    input: Record<string, Position>;
    output?: Record<string, Position>;
    driver?: string;
    closeOnly: boolean;
  },
  context: z.RefinementCtx,
): void {
  const value = { ...wiring, output: wiring.output ?? {} };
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

export const switchSchema = connectionSchema
  .extend({
    driver: driverName(SWITCH_DRIVERS),
    input: z
      .strictObject({ vna: position, noise: position, second: position.optional() })
      .describe('What the gate probe is connected to; "second" is a mismatched source, if one is wired'),
    output: z
      .strictObject({ vna: position, receiver: position, converter: position.optional() })
      .optional()
      .describe(
        'What the drain probe is connected to; left out where the network analyzer is also the noise receiver',
      ),
    settlingMs: z.number().min(0).max(10_000).default(30).describe('The wait after a relay moves'),
    closeOnly: z
      .boolean()
      .default(false)
      .describe('True for pulsed coils, which cannot be opened or read back'),
  })
  .superRefine(checkOverrides(SWITCH_DRIVERS))
  .superRefine(checkWiring);
