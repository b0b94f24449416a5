import { F50Error } from '../../src/base/errors.js';
import type { Command, Framing, Line } from './driver.js';
import type { Field } from './reply-reader.js';
import { describeField, errorCodeOf, parseNumber, shorten, unexpected } from './values.js';

const ERROR_QUERY = ':SYST:ERR?';
const EVENT = { complete: 1, powerOn: 128 };
/** "Query interrupted" and "query unterminated" follow from a time-out, and do not explain it. */
const TIMEOUT_ECHOES = [-410, -420];

export function countQueries(text: string): number {
  return text.replace(/"[^"]*"|'[^']*'/g, '').split('?').length - 1;
}

const rooted = ({ text }: Command): string => (/^[:*]/.test(text) ? text : `:${text}`);

function checkNotRestarted(eventStatus: Field): void {
  if (parseNumber(eventStatus) & EVENT.powerOn)
    throw new F50Error('instrument-error', 'it has restarted and lost its settings');
}

async function sendEach({ connection, timeoutMs }: Line, messages: string[], workMs = 0): Promise<Field[]> {
  const fields: Field[] = [];
  for (const message of messages) {
    fields.push(...(await connection.exchange(message, countQueries(message), timeoutMs + workMs)));
  }
  return fields;
}

/**
 * The leading `*ESR?` shows a restart, and draws a reply even when a later command is refused and the rest of
 * the message dropped: a failure is then prompt, where it would have been a time-out. `earlier` were sent
 * before, and are confirmed with these.
 */
async function confirmed(
  line: Line,
  texts: string[],
  { compound, workMs }: { compound: boolean; workMs: number },
  earlier: string[] = [],
): Promise<Field[]> {
  const units = ['*ESR?', ...texts, ERROR_QUERY];
  const fields = await sendEach(line, compound ? [units.join(';')] : units, workMs);
  checkNotRestarted(fields[0]);
  const last = fields[fields.length - 1];
  const answered = errorCodeOf(last) !== undefined;
  const error = answered ? last : await line.connection.ask(ERROR_QUERY, line.timeoutMs);
  if (errorCodeOf(error)) {
    const sent = shorten([...earlier, ...texts].join(';'));
    throw new F50Error('instrument-error', `${describeField(error)} after ${sent}`);
  }
  const expected = countQueries(units.join(';'));
  if (!answered || fields.length !== expected) {
    throw unexpected(fields.map(describeField).join(';'), `${expected} answers`);
  }
  return fields.slice(1, -1);
}

/** IEEE 488.2 and SCPI: `*ESR?;<commands>;:SYST:ERR?`, so that a command is confirmed in its own round trip. */
export const SCPI: Framing = {
  compound: true,
  countQueries,
  exchange: (line, commands, how) => confirmed(line, commands.map(rooted), how),
  async clearErrors(line) {
    await sendEach(line, ['*CLS']);
  },
  restarted: async ({ connection, timeoutMs }) =>
    (parseNumber(await connection.ask('*ESR?', timeoutMs)) & EVENT.powerOn) !== 0,
  async reasonForSilence({ connection, timeoutMs }) {
    const reason = await connection.ask(ERROR_QUERY, timeoutMs);
    const code = errorCodeOf(reason);
    return code && !TIMEOUT_ECHOES.includes(code) ? reason : undefined;
  },
};

/** For a unit that is not known to answer several queries in one message. */
export const SCPI_SINGLY: Framing = { ...SCPI, compound: false };

/** Settings that go one to a message, and then the commands that share the message that confirms them. */
interface Batch {
  alone: string[];
  together: string[];
}

function batchesOf(commands: Command[]): Batch[] {
  const batches: Batch[] = [];
  let takesQueries = false;
  commands.forEach((command, index) => {
    const leadsGroup = !command.joined && commands.at(index + 1)?.joined === true;
    const isSetting = !command.joined && !leadsGroup && countQueries(command.text) === 0;
    const isQuery = !command.joined && !leadsGroup && !isSetting;
    const last = batches.at(-1);
    const continues = command.joined === true || last?.together.length === 0 || (isQuery && takesQueries);
    const batch = last && continues ? last : { alone: [], together: [] };
    if (batch !== last) batches.push(batch);
    batch[isSetting ? 'alone' : 'together'].push(rooted(command));
    takesQueries = isQuery;
  });
  return batches;
}

/**
 * Rohde & Schwarz promises neither the order of the settings in a message, nor that a query there sees them.
 * So each setting has a message of its own, and read-backs follow in another.
 */
export const SCPI_READ_BACK_APART: Framing = {
  ...SCPI,
  async exchange(line, commands, how) {
    if (!how.compound) return SCPI.exchange(line, commands, how);
    const fields: Field[] = [];
    for (const { alone, together } of batchesOf(commands)) {
      await sendEach(line, alone, how.workMs);
      fields.push(...(await confirmed(line, together, how, alone)));
    }
    return fields;
  },
};

/** For a unit that may have no status queries. Only a read-back can tell that it did as told. */
export const SCPI_WITHOUT_STATUS: Framing = {
  compound: false,
  countQueries,
  async exchange(line, commands, { compound, workMs }) {
    const texts = commands.map(rooted);
    const expected = countQueries(texts.join(';'));
    const fields = await sendEach(line, compound ? [texts.join(';')] : texts, workMs);
    if (fields.length !== expected)
      throw unexpected(fields.map(describeField).join(';'), `${expected} answers`);
    // Any answer shows that what went before it has been read.
    if (countQueries(texts[texts.length - 1]) === 0) await line.connection.ask('*IDN?', line.timeoutMs);
    return fields;
  },
  clearErrors: () => Promise.resolve(),
  restarted: () => Promise.resolve(false),
};

/** Asks, without waiting, whether overlapped work has ended. `*OPC` goes each time, as another program's `*CLS` cancels it. */
export async function isComplete(line: Line, compound: boolean): Promise<boolean> {
  const [events] = await sendEach(line, compound ? ['*OPC;*ESR?'] : ['*OPC', '*ESR?']);
  checkNotRestarted(events);
  return (parseNumber(events) & EVENT.complete) !== 0;
}
