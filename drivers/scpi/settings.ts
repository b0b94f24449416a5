import { F50Error } from '../../src/base/errors.js';
import type { Command, Line } from './driver.js';
import { SCPI } from './framing.js';
import type { Field } from './reply-reader.js';
import { describeField, unexpected } from './values.js';

/** A SCPI setting of one value. Its query is its header. */
export interface Setting {
  read: Command;
  value: string;
  /** The command that gives it another value. */
  to(value: string | number): Command;
}

/** Undefined for a command that the station file has left out, or made several. */
export function settingOf({ key, text }: Command): Setting | undefined {
  const match = /^([^\s;?]+) ([^;]+)$/.exec(text);
  if (!match) return undefined;
  const [, header, value] = match;
  return { read: { key, text: `${header}?` }, value, to: (other) => ({ key, text: `${header} ${other}` }) };
}

/** The answer to a setting's query, in a form that can be compared, and sent back as one argument. */
export function parseSetting(field: Field): string {
  const text = describeField(field);
  if (!/^([\w.+-]+|("[^"]*")+|('[^']*')+)$/.test(text)) throw unexpected(field, 'the value of a setting');
  return Number.isFinite(Number(text)) ? String(Number(text)).toUpperCase() : text;
}

/** For a query that only some units of a family have. Undefined if this one refuses it. */
export async function askIfPresent(line: Line, query: string): Promise<string | undefined> {
  await SCPI.clearErrors(line);
  try {
    const [answer] = await SCPI.exchange(line, [{ key: '', text: query }], { compound: true, workMs: 0 });
    return describeField(answer);
  } catch (error) {
    if (error instanceof F50Error && error.code === 'instrument-error') return undefined;
    throw error;
  }
}
