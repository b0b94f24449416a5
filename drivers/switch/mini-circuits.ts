import { F50Error } from '../../src/base/errors.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Framing, Line, Values } from '../scpi/driver.js';
import { countQueries } from '../scpi/framing.js';
import { unexpected } from '../scpi/values.js';
import type { RelayStates, SwitchDriver } from './driver.js';

type Unit = Dialogue<SwitchDriver>;

async function ask({ connection, timeoutMs }: Line, command: string, form: RegExp): Promise<string> {
  const reply = await connection.ask(`${command}\r`, timeoutMs);
  const match = form.exec(reply);
  if (!match) throw unexpected(reply, `an answer to ${command}`);
  return match[1];
}

/** Lines end in CR LF, and every command is answered: a setting with 1 if it was carried out. */
const framing: Framing = {
  compound: false,
  countQueries,
  async exchange(line, commands) {
    const fields: string[] = [];
    for (const { text } of commands) {
      const reply = await ask(line, text, /^(\d{1,3})$/);
      if (countQueries(text) > 0) fields.push(reply);
      else if (Number(reply) !== 1)
        throw new F50Error('instrument-error', `it answered ${reply} to ${text}. Check its 24 V supply`);
    }
    return fields;
  },
  clearErrors: () => Promise.resolve(),
  // It cannot tell, and need not: its positions are read before every move.
  restarted: () => Promise.resolve(false),
};

const send = (unit: Unit, key: string, values?: Values): Promise<unknown[]> =>
  unit.send([unit.command(key, values)]);
const readPorts = async (unit: Unit): Promise<number> => Number((await send(unit, 'readPorts'))[0]);

/** The state byte has one bit for each two-way switch, or four for each four-way switch, with A lowest. */
function layoutOf(unit: Unit): { count: number; bits: number } {
  const match = /-(\d)(SPDT|SP4T)/i.exec(unit.identity.model);
  if (!match)
    throw new F50Error('unknown-instrument', `the ${unit.identity.model} is not an SPDT or SP4T unit`);
  return { count: Number(match[1]), bits: match[2].toUpperCase() === 'SPDT' ? 1 : 4 };
}

function shiftOf(unit: Unit, letter: string): number {
  const { count, bits } = layoutOf(unit);
  const index = letter.charCodeAt(0) - 'A'.charCodeAt(0);
  if (index >= count)
    throw new F50Error('unsupported-setting', `the ${unit.identity.model} has no switch ${letter}`);
  return index * bits;
}

function portOf(unit: Unit, state: number, letter: string): number {
  const field = state >> shiftOf(unit, letter);
  return layoutOf(unit).bits === 1 ? 1 + (field & 1) : [1, 2, 4, 8].indexOf(field & 15) + 1;
}

/** One command sets all four-way switches, so those that are not ours are read first and written back. */
async function moveFourWay(unit: Unit, changes: RelayStates): Promise<void> {
  let state = await readPorts(unit);
  for (const [letter, port] of Object.entries(changes)) {
    const shift = shiftOf(unit, letter);
    state = (state & ~(15 << shift)) | (1 << (shift + port - 1));
  }
  await send(unit, 'setFourWay', { state });
}

async function moveTwoWay(unit: Unit, changes: RelayStates): Promise<void> {
  for (const [letter, port] of Object.entries(changes)) {
    if (port > 2) throw new F50Error('unsupported-setting', `switch ${letter} has no port ${port}`);
    await send(unit, 'setTwoWay', { letter, state: port - 1 });
  }
}

export const miniCircuits: SwitchDriver = {
  name: 'mini-circuits',
  recognises: /^Mini-Circuits,/i,
  relays: 'letters',
  setup: {},
  commands: { setTwoWay: 'SET{letter}={state}', setFourWay: 'SETP={state}', readPorts: 'SWPORT?' },

  framing,
  greeting: async (line) => ({
    manufacturer: 'Mini-Circuits',
    model: await ask(line, 'MN?', /^(?:MN=)?([\w+-]+)$/),
    serial: await ask(line, 'SN?', /^(?:SN=)?(\w+)$/),
    firmware: await ask(line, 'FIRMWARE?', /^([\x20-\x7e]+)$/),
  }),

  async read(unit, relays) {
    const state = await readPorts(unit);
    return Object.fromEntries(relays.map((letter) => [letter, portOf(unit, state, letter)]));
  },

  move: (unit, changes) => (layoutOf(unit).bits === 1 ? moveTwoWay : moveFourWay)(unit, changes),
};
