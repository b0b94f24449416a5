import { F50Error } from '../../base/errors.js';
import type { Bias } from '../../rf/types.js';
import { recogniseColumns, type ColumnKind } from '../table/columns.js';
import { formatNumber, oneLine, parseDecimal, quoted, scaled } from '../text/text.js';
import { plainName } from './block-columns.js';

export const BIAS_KEYS = ['vgs', 'vds', 'ids', 'igs'] as const satisfies (keyof Bias)[];

export type Variables = Record<string, number | string>;

const VOLTS = new Map([
  ['v', 1],
  ['mv', 1e-3],
  ['volt', 1],
  ['volts', 1],
]);
const AMPERES = new Map([
  ['a', 1],
  ['ma', 1e-3],
  ['ua', 1e-6],
  ['na', 1e-9],
  ['pa', 1e-12],
  ['amps', 1],
]);

const biasName = (names: string): RegExp => new RegExp(`^(${names})(set|dc|q|bias|meas|measured|target)?$`);

/** A number with no unit is SI only while that is plausible: vendors write 60 for 60 mA. */
export const BIAS_COLUMNS: Record<keyof Bias, ColumnKind> = {
  vgs: {
    names: biasName('vgs|vg|v1|vin|vgate|gatevoltage|ugs'),
    units: VOLTS,
    usualUnit: 'v',
    usualBelow: 30,
  },
  vds: {
    names: biasName('vds|vd|v2|vout|vdrain|drainvoltage|uds'),
    units: VOLTS,
    usualUnit: 'v',
    usualBelow: 100,
  },
  ids: {
    names: biasName('ids|id|i2|iout|idrain|draincurrent'),
    units: AMPERES,
    usualUnit: 'a',
    usualBelow: 1,
  },
  igs: {
    names: biasName('igs|ig|i1|iin|igate|gatecurrent'),
    units: AMPERES,
    usualUnit: 'a',
    usualBelow: 0.05,
  },
};

/** The columns of a table that say at which bias a row was measured. */
export const BIAS_SETTING_COLUMNS = {
  vgs: BIAS_COLUMNS.vgs,
  vds: BIAS_COLUMNS.vds,
  // "ID" alone is more often a row's name than a current.
  ids: { ...BIAS_COLUMNS.ids, notAlone: 'id' },
};

/** A current beside a gate voltage is a reading, which may drift, and not a setting. */
export function biasSettingOf({ vgs, vds, ids }: Partial<Bias>): Partial<Bias> {
  return {
    ...(vds === undefined ? {} : { vds }),
    ...(vgs === undefined ? ids !== undefined && { ids } : { vgs }),
  };
}

/** The same text for readings of one bias, but for a few that straddle a rounding. */
export function roughBias({ vgs, vds, ids }: Partial<Bias>): string {
  return [vgs?.toFixed(2), vds?.toFixed(2), ids?.toPrecision(2)].join();
}

export function isBiasName(name: string): boolean {
  return recogniseColumns([plainName(name)], BIAS_COLUMNS).length > 0;
}

export function plainNamed(variables: Variables): Variables {
  return Object.fromEntries(Object.entries(variables).map(([name, value]) => [plainName(name), value]));
}

/** In volts or amperes, from 0.0174 or "17.4 mA". Undefined where the unit is wrong, or missing and in doubt. */
export function biasValue(key: keyof Bias, value: number | string, unitOfName?: string): number | undefined {
  const { units, usualBelow = Infinity } = BIAS_COLUMNS[key];
  const text = String(value).normalize('NFKC').trim().toLowerCase().replace('μ', 'u');
  const [, digits = '', ownUnit = ''] = /^(.{0,40}?) ?([a-z]{0,5})$/.exec(text) ?? [];
  const number = parseDecimal(digits);
  const unit = ownUnit || unitOfName;
  if (number === undefined) return undefined;
  if (unit === undefined) return Math.abs(number) < usualBelow ? number : undefined;
  const factor = units.get(unit);
  return factor === undefined ? undefined : scaled(number, factor);
}

/** The bias that a block's variables state. Port 1 is taken as the gate. */
export function recogniseBias(variables: Variables, onDoubt?: (name: string) => void): Partial<Bias> {
  const bias: Partial<Bias> = {};
  const [names, values] = [Object.keys(variables).map(plainName), Object.values(variables)];
  for (const { key, index, heading, unit } of recogniseColumns(names, BIAS_COLUMNS)) {
    const value = biasValue(key, values[index], unit);
    if (value === undefined) onDoubt?.(heading);
    else bias[key] ??= value;
  }
  // Sweeps of all four terminals give each voltage against ground.
  const source = values.find((_, index) => /^vs$/i.test(names[index]));
  for (const [key, name] of [
    ['vgs', /^vg$/i],
    ['vds', /^vd$/i],
  ] as const) {
    const againstGround = names.some((variable) => name.test(variable));
    if (againstGround && typeof source === 'number' && bias[key] !== undefined) bias[key] -= source;
  }
  return bias;
}

const BIAS_IN_NAME = /(?<![a-z])([vi][gd]s?)[_= ]?(-?\d+(?:[.p]\d+)?)([mun]?[va])(?![a-z\d])/gi;

export const withoutBiasInName = (name: string): string => name.replace(BIAS_IN_NAME, '');

/** From names such as "Vgs_-10mV_Vds_0p5V.s2p". Only a value with its unit counts. */
export function biasInFileName(name: string): Partial<Bias> {
  const stated = name.matchAll(BIAS_IN_NAME);
  return recogniseBias(
    Object.fromEntries([...stated].map(([, key, digits, unit]) => [key, digits.replace(/p/i, '.') + unit])),
  );
}

/** Set and measured values of one bias differ by less than this; neighbours in a sweep by more. */
function sameBiasValue(key: keyof Bias, a: number, b: number): boolean {
  const [absolute, relative] = key.startsWith('v') ? [1e-3, 2e-3] : [1e-9, 0.02];
  return Math.abs(a - b) <= absolute + relative * Math.max(Math.abs(a), Math.abs(b));
}

/** Whether `found` agrees with every value that `wanted` states. */
export function sameBias(wanted: Partial<Bias>, found: Partial<Bias>): boolean {
  return BIAS_KEYS.every(
    (key) => wanted[key] === undefined || sameBiasValue(key, wanted[key], found[key] ?? NaN),
  );
}

export function describeBias(bias: Partial<Bias>): string {
  const parts = BIAS_KEYS.flatMap((key) => {
    const value = bias[key];
    if (value === undefined) return [];
    return key.startsWith('v')
      ? `${key} ${formatNumber(value)} V`
      : `${key} ${Number((value * 1e3).toPrecision(5))} mA`;
  });
  return parts.join(', ');
}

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
        [own, plainName(own)].some((spelling) => spelling.toLowerCase() === name) &&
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
