import { F50Error } from '../../src/base/errors.js';
import type { Field } from '../scpi/reply-reader.js';
import { describeField, parseNumber, parseNumbers, unexpected } from '../scpi/values.js';
import type { Dialect } from './driver.js';

const CHANNEL_LETTERS = 'ABCDEFGHIJ';
/** Of `LOP?`: at the voltage limit, or at either current limit. */
const LIMITED = ['11', '12', '13'];

interface Source {
  kind: 'CL' | 'DV' | 'DI';
  level: number;
  limit: number;
}

/** `*LRN? <channel>` gives the command that would restore the channel: `CL1`, or `DV1,<range>,<level>,<limit>,…`. */
function sourceIn(answer: Field, channel: number): Source {
  const [, kind, rest = ''] = /^(CL|DV|DI)(.*)$/.exec(describeField(answer)) ?? [];
  if (kind === 'CL' && rest.trim() === String(channel)) return { kind, level: 0, limit: 0 };
  if (kind === 'DV' || kind === 'DI') {
    const [slot, , level, limit] = parseNumbers(rest, Math.max(4, rest.split(',').length));
    if (slot === channel) return { kind, level, limit };
  }
  throw unexpected(answer, `the state of channel ${channel}`);
}

/** Letters for the status, the channel and the quantity, and then the number. */
function valueIn(answer: Field, channel: number, quantity: 'V' | 'I'): number {
  const text = describeField(answer);
  if (text.slice(1, 3) !== CHANNEL_LETTERS[channel - 1] + quantity)
    throw unexpected(answer, `the ${quantity === 'V' ? 'voltage' : 'current'} of channel ${channel}`);
  if (text.startsWith('X'))
    throw new F50Error(
      'instrument-error',
      `an output oscillates or has not settled: channel ${channel} gives ${text}`,
    );
  // Normal, or with this or another channel in compliance.
  if (!'NCT'.includes(text[0])) throw unexpected(answer, 'a reading within range');
  return parseNumber(text.slice(3));
}

export const FLEX_DIALECT: Dialect = {
  isOn: (answer, channel) => sourceIn(answer, channel).kind !== 'CL',
  // A current source has no level to ramp down from.
  levelV(answer, channel) {
    const { kind, level } = sourceIn(answer, channel);
    return kind === 'DV' ? level : 0;
  },
  complianceA(answer, channel) {
    const { kind, limit } = sourceIn(answer, channel);
    if (kind === 'DI') throw new F50Error('bench-changed', `channel ${channel} has become a current source`);
    return limit;
  },
  isTripped(answer, channel) {
    const code = /^LOP ?(\d\d(?:,\d\d)*)$/
      .exec(describeField(answer))?.[1]
      .split(',')
      .at(channel - 1);
    if (code === undefined) throw unexpected(answer, 'the status of each slot');
    return LIMITED.includes(code);
  },
  measured: (answers, channels) =>
    channels.map((channel, index) => ({
      volts: valueIn(answers[2 * index], channel, 'V'),
      amperes: valueIn(answers[2 * index + 1], channel, 'I'),
    })),
};
