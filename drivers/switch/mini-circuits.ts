import { F50Error } from '../../src/base/errors.js';
import type { ScpiConnection } from '../scpi/connection.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Values } from '../scpi/driver.js';
import { unexpected } from '../scpi/values.js';
import type { RelayStates, SwitchDriver } from './driver.js';

type Unit = Dialogue<SwitchDriver>;

/** Every command is answered, and lines end in CR LF. */
async function ask(
  connection: ScpiConnection,
  command: string,
  form: RegExp,
  timeoutMs: number,
): Promise<string> {
  const reply = await connection.ask(`${command}\r`, timeoutMs);
  const match = form.exec(reply);
  if (!match) throw unexpected(reply, `an answer to ${command}`);
  return match[1];
}

async function askNumber(unit: Unit, key: string, values?: Values): Promise<number> {
  const { text } = unit.command(key, values);
  const reply = Number(await ask(unit.connection, text, /^(\d{1,3})$/, unit.options.timeoutMs));
  const refused = key !== 'readPorts' && reply !== 1;
  unit.trials?.push({ key, command: text, outcome: refused ? 'refused' : 'accepted' });
  if (refused)
    throw new F50Error('instrument-error', `it answered ${reply} to ${text}. Check its 24 V supply`);
  return reply;
}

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
  let state = await askNumber(unit, 'readPorts');
  for (const [letter, port] of Object.entries(changes)) {
    const shift = shiftOf(unit, letter);
    state = (state & ~(15 << shift)) | (1 << (shift + port - 1));
  }
  await askNumber(unit, 'setFourWay', { state });
}

async function moveTwoWay(unit: Unit, changes: RelayStates): Promise<void> {
  for (const [letter, port] of Object.entries(changes)) {
    if (port > 2) throw new F50Error('unsupported-setting', `switch ${letter} has no port ${port}`);
    await askNumber(unit, 'setTwoWay', { letter, state: port - 1 });
  }
}

export const miniCircuits: SwitchDriver = {
  name: 'mini-circuits',
  recognises: /^Mini-Circuits,/i,
  relays: 'letters',
  setup: {},
  commands: { setTwoWay: 'SET{letter}={state}', setFourWay: 'SETP={state}', readPorts: 'SWPORT?' },

  greeting: {
    nameplate: async (connection, timeoutMs) => ({
      manufacturer: 'Mini-Circuits',
      model: await ask(connection, 'MN?', /^(?:MN=)?([\w+-]+)$/, timeoutMs),
      serial: await ask(connection, 'SN?', /^(?:SN=)?(\w+)$/, timeoutMs),
      firmware: await ask(connection, 'FIRMWARE?', /^([\x20-\x7e]+)$/, timeoutMs),
    }),
    // It cannot tell, and need not: its positions are read before every move.
    restarted: () => Promise.resolve(false),
    hasErrorQueue: false,
  },

  async read(unit, relays) {
    const state = await askNumber(unit, 'readPorts');
    return Object.fromEntries(relays.map((letter) => [letter, portOf(unit, state, letter)]));
  },

  move: (unit, changes) => (layoutOf(unit).bits === 1 ? moveTwoWay : moveFourWay)(unit, changes),
};
