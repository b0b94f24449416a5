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

const FIXED_INPUTS = ['vna', 'noise', 'second', 'terminations'];
const MOST_TERMINATIONS = 12;

const inputSchema = z.strictObject({
  vna: position,
  noise: position,
  second: position.optional(),
  terminations: z
    .record(z.string(), position)
    .optional()
    .describe(
      'Fixed mismatched sources, such as an open, a short or a cable, each under a name of your choice',
    ),
});

/** Every position of the input switch, by name. `second` is a termination too. */
export function inputPositions({
  terminations,
  ...fixed
}: z.output<typeof inputSchema>): Record<string, Position> {
  return { ...fixed, ...terminations };
}

function checkTerminations(
  { terminations = {} }: z.output<typeof inputSchema>,
  context: z.RefinementCtx,
): void {
  const names = Object.keys(terminations);
  if (names.length > MOST_TERMINATIONS)
    complain(context, ['terminations'], `give at most ${MOST_TERMINATIONS}`);
  for (const name of names) {
    if (FIXED_INPUTS.includes(name)) complain(context, ['terminations', name], 'that name is taken');
    else if (!/^[a-z][\w-]{0,23}$/i.test(name))
      complain(context, ['terminations', name], 'a name is a letter and up to 23 letters, digits, - or _');
  }
}

const relaysOf = (value: Position): string[] =>
  Array.isArray(value) ? value.map(String) : Object.keys(value);

/** Whether some relay is in one state in the first position and in another in the second. */
function differ(a: Position, b: Position): boolean {
  if (Array.isArray(a) || Array.isArray(b)) return relaysOf(a).sort().join() !== relaysOf(b).sort().join();
  return Object.keys(a).some((letter) => letter in b && a[letter] !== b[letter]);
}

function checkWiring(
  wiring: {
    input: z.output<typeof inputSchema>;
    output?: Record<string, Position>;
    driver?: string;
    closeOnly: boolean;
  },
  context: z.RefinementCtx,
): void {
  const value = { ...wiring, input: inputPositions(wiring.input), output: wiring.output ?? {} };
  const usesChannels = Array.isArray(value.input.vna);
  const relays = SWITCH_DRIVERS.find(({ name }) => name === value.driver)?.relays;
  if (relays && usesChannels !== (relays === 'channels')) {
    complain(context, ['driver'], `this driver names its relays by ${relays}`);
  }
  for (const side of ['input', 'output'] as const) {
    Object.entries(value[side]).forEach(([name, own], index, all) => {
      const twin = all.slice(0, index).find(([, other]) => !differ(own, other));
      const path =
        side === 'input' && !FIXED_INPUTS.includes(name) ? [side, 'terminations', name] : [side, name];
      if (Array.isArray(own) !== usesChannels) complain(context, path, 'write it as input.vna is written');
      else if (twin) complain(context, path, `no relay tells it from ${twin[0]}`);
      else if (value.closeOnly && !(Array.isArray(own) && own.length > 0)) {
        complain(context, path, 'with closeOnly, each position needs a channel to close');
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
    input: inputSchema
      .superRefine(checkTerminations)
      .describe('What the gate probe is connected to; "second" is a lone termination, if one is wired'),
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
