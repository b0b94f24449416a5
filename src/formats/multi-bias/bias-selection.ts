import { F50Error } from '../../base/errors.js';
import type { Bias } from '../../rf/types.js';
import { parseDecimal } from '../text/numbers.js';
import { oneLine, quoted } from '../text/text.js';
import { BIAS_KEYS, biasValue, describeBias, sameBiasValue, type Variables } from './bias.js';

interface Selectable {
  variables: Variables;
  bias: Partial<Bias>;
}

type Condition = (block: Selectable) => boolean;

const MOST_BLOCKS_LISTED = 6;

function biasCondition(key: keyof Bias, wanted: string): Condition {
  const ends = wanted.split(':').map((end) => biasValue(key, end));
  if (ends.length > 2 || !ends.every((end) => end !== undefined)) {
    throw new F50Error(
      'bad-usage',
      `${quoted(wanted)} is no value for ${key}; write it as in vds=1.5, ids=17.4mA or vgs=-1:0`,
    );
  }
  return ({ bias: { [key]: value } }) =>
    value !== undefined &&
    (ends.some((end) => sameBiasValue(key, end, value)) ||
      (value > Math.min(...ends) && value < Math.max(...ends)));
}

function variableCondition(name: string, wanted: string): Condition {
  const ends = wanted.split(':').map((end) => parseDecimal(end) ?? NaN);
  return ({ variables }) =>
    Object.entries(variables).some(
      ([own, value]) =>
        own.toLowerCase() === name &&
        (typeof value === 'string'
          ? value === wanted
          : value >= Math.min(...ends) && value <= Math.max(...ends)),
    );
}

function parseCondition(text: string): Condition {
  const equals = text.indexOf('=');
  if (equals < 1)
    throw new F50Error(
      'bad-usage',
      `${quoted(text)} is not of the form name=value, as in vds=1.5,ids=17.4mA`,
    );
  const [name, wanted] = [text.slice(0, equals).trim().toLowerCase(), text.slice(equals + 1).trim()];
  const key = BIAS_KEYS.find((known) => known === name);
  return key ? biasCondition(key, wanted) : variableCondition(name, wanted);
}

export function describeBlock({ bias, variables }: Selectable): string {
  const named = Object.entries(variables).map(([name, value]) => `${name} ${value}`);
  return describeBias(bias) || oneLine(named.join(', '));
}

/**
 * The blocks that meet any of the selections, each like "vds=1.5,ids=17.4mA" or "vgs=-1:0". A name is a bias or any
 * variable of the file. No selection keeps all; one that meets nothing is an error.
 */
export function selectByBias<Block extends Selectable>(
  blocks: readonly Block[],
  selections: readonly string[],
  fileName: string,
): Block[] {
  if (selections.length === 0) return [...blocks];
  const chosen = new Set<Block>();
  for (const selection of selections) {
    const conditions = selection.split(',').map(parseCondition);
    const met = blocks.filter((block) => conditions.every((holds) => holds(block)));
    if (met.length === 0) {
      const listed = blocks
        .slice(0, MOST_BLOCKS_LISTED)
        .map((block) => describeBlock(block) || 'no stated bias');
      const more = blocks.length > listed.length ? `; and ${blocks.length - listed.length} more` : '';
      throw new F50Error(
        'not-found',
        `${fileName} has nothing at ${quoted(selection)}. It has: ${listed.join('; ')}${more}`,
      );
    }
    for (const block of met) chosen.add(block);
  }
  return blocks.filter((block) => chosen.has(block));
}
