import { F50Error } from '../../src/base/errors.js';
import type { Framing, Line } from '../scpi/driver.js';
import { parseNumber, shorten, unexpected } from '../scpi/values.js';

const POWER_ON_EVENT = 128;
const EVENTS = 'status.standard.event';
const NEXT_ERROR = 'errorqueue.next()';
/** Prompts and error texts would come as lines that nobody asked for, and too few digits would misstate a level. */
const PLAIN_REPLIES = 'localnode.prompts = 0 localnode.showerrors = 0 format.asciiprecision = 7';

const countQueries = (text: string): number => text.match(/\bprint\s*\(/g)?.length ?? 0;

const printed = (text: string): string | undefined => /^print\((.*)\)$/.exec(text)?.[1];

/** Code, text, severity and node, between tabs. */
function errorIn(entry: string): string | undefined {
  const [code, ...rest] = entry.split('\t');
  if (rest.length === 0) throw unexpected(entry, 'an entry of the error queue');
  return parseNumber(code) === 0 ? undefined : `${parseNumber(code)},"${rest[0]}"`;
}

/** Each `print` makes a line, so several queries become one `print`. Only its last argument keeps all of a call's values. */
function joins(last: string, next: string): boolean {
  if (countQueries(last) === 0) return countQueries(next) === 0;
  return printed(next) !== undefined && printed(last)?.endsWith(')') === false;
}

/** Settings never share a message with a query: an error ends its message, and the reply would not come. */
function messagesOf(texts: string[], compound: boolean): string[][] {
  const messages: string[][] = [];
  for (const text of texts) {
    const open = messages.at(-1);
    if (compound && open && joins(open[open.length - 1], text)) open.push(text);
    else messages.push([text]);
  }
  return messages;
}

async function send({ connection, timeoutMs }: Line, texts: string[]): Promise<string[]> {
  if (countQueries(texts[0]) === 0) {
    await connection.exchange(texts.join(' '), 0, timeoutMs);
    return [];
  }
  const message = texts.length === 1 ? texts[0] : `print(${texts.map(printed).join(', ";", ')})`;
  const reply = await connection.ask(message, timeoutMs);
  const parts = reply.split(';');
  if (parts.length < texts.length) throw unexpected(reply, `${texts.length} answers`);
  // The last may be an error's text, with semicolons of its own.
  return [...parts.splice(0, texts.length - 1), parts.join(';')];
}

const isRestart = (events: string): boolean => (parseNumber(events) & POWER_ON_EVENT) !== 0;

/** Keithley's Test Script Processor: statements in Lua, of which only `print` answers. */
export const TSP: Framing = {
  compound: true,
  countQueries,
  async exchange({ connection, timeoutMs }, commands, { compound, workMs }) {
    const texts = commands.map(({ text }) => text);
    const ask = async (statements: string[]): Promise<string[]> => {
      const answers: string[] = [];
      for (const message of messagesOf(statements, compound))
        answers.push(...(await send({ connection, timeoutMs: timeoutMs + workMs }, message)));
      return answers;
    };
    const answers = await ask([...texts, `print(${EVENTS})`, `print(${NEXT_ERROR})`]);
    const [events, entry] = answers.splice(-2);
    if (isRestart(events)) throw new F50Error('instrument-error', 'it has restarted and lost its settings');
    const error = errorIn(entry);
    if (error) throw new F50Error('instrument-error', `${error} after ${shorten(texts.join(' '))}`);
    return answers;
  },
  async clearErrors(line) {
    for (const message of [PLAIN_REPLIES, '*CLS']) await send(line, [message]);
  },
  restarted: async ({ connection, timeoutMs }) =>
    isRestart(await connection.ask(`print(${EVENTS})`, timeoutMs)),
  reasonForSilence: async ({ connection, timeoutMs }) =>
    errorIn(await connection.ask(`print(${NEXT_ERROR})`, timeoutMs)),
};
