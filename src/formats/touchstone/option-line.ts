import type { ErrorCode, F50Error } from '../../base/errors.js';
import { Z0_OHM } from '../../rf/units.js';
import { parseDecimal } from '../text/numbers.js';
import { HZ_PER_UNIT } from '../text/read-options.js';
import { quoted } from '../text/text.js';
import type { PairFormat, ParameterKind } from './network-values.js';

/** What a `# GHz S MA R 50` line states. Touchstone and MDIF share it. */
export interface OptionLine {
  hzPerUnit?: number;
  kind?: ParameterKind;
  format?: PairFormat;
  /** One for all ports, or one for each. */
  referenceOhm?: number[];
}

export const DEFAULT_OPTIONS: Required<OptionLine> = {
  hzPerUnit: 1e9,
  kind: 's',
  format: 'ma',
  referenceOhm: [Z0_OHM],
};

/** Makes an error that names the file and the line in hand. */
export type Fault = (code: ErrorCode, cause: string) => F50Error;

export function parseReference(word: string, fault: Fault): number {
  const ohm = parseDecimal(word.replace(/^(\d+),(\d{1,2}|0+)$/, '$1.$2'));
  if (ohm !== undefined && ohm > 0) return ohm;
  if (/\d[ij]\)?$|[+-]j\d/i.test(word)) {
    throw fault(
      'unsupported-file',
      `the reference ${quoted(word)} is complex; renormalise the data to a real one`,
    );
  }
  throw fault('bad-file', `the reference ${quoted(word)} is not a positive number of ohms`);
}

/** `text` is what follows the #. Its fields come in any order and case. */
export function parseOptionLine(text: string, fault: Fault): OptionLine {
  const options: OptionLine = {};
  const set = <Key extends keyof OptionLine>(key: Key, value: OptionLine[Key], word: string): void => {
    if (key in options)
      throw fault('ambiguous-file', `${quoted(word)} contradicts the rest of the option line`);
    options[key] = value;
  };
  const words =
    text
      .toLowerCase()
      .replace(/\br\s?=?(?=\s?[\d(])/, 'r ')
      .match(/\S+/g) ?? [];
  for (const word of words) {
    if (HZ_PER_UNIT.has(word)) set('hzPerUnit', HZ_PER_UNIT.get(word), word);
    else if (/^[syzhg]$/.test(word)) set('kind', word as ParameterKind, word);
    else if (/^(ri|ma|db)$/.test(word)) set('format', word as PairFormat, word);
    else if (word === 'r') set('referenceOhm', [], word);
    else if (options.referenceOhm && /\d/.test(word)) options.referenceOhm.push(parseReference(word, fault));
    else if (!/^ohms?$/.test(word)) {
      throw fault('bad-file', `${quoted(word)} does not belong on an option line such as "# GHz S MA R 50"`);
    }
  }
  if (options.referenceOhm?.length === 0) throw fault('bad-file', 'the option line has no value after R');
  return options;
}
