import type { Bias } from '../../rf/types.js';
import { recogniseColumns, type ColumnKind } from '../table/columns.js';
import { formatNumber, parseDecimal, scaled } from '../text/numbers.js';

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
  for (const { key, heading, unit } of recogniseColumns(Object.keys(variables), BIAS_COLUMNS)) {
    const value = biasValue(key, variables[heading], unit);
    if (value === undefined) onDoubt?.(heading);
    else bias[key] ??= value;
  }
  // Sweeps of all four terminals give each voltage against ground.
  const source = Object.entries(variables).find(([name]) => /^vs$/i.test(name))?.[1];
  for (const [key, name] of [
    ['vgs', /^vg$/i],
    ['vds', /^vd$/i],
  ] as const) {
    const againstGround = Object.keys(variables).some((variable) => name.test(variable));
    if (againstGround && typeof source === 'number' && bias[key] !== undefined) bias[key] -= source;
  }
  return bias;
}

/** From names such as "Vgs_-10mV_Vds_0p5V.s2p". Only a value with its unit counts. */
export function biasInFileName(name: string): Partial<Bias> {
  const stated = name.matchAll(/(?<![a-z])([vi][gd]s?)[_= ]?(-?\d+(?:[.p]\d+)?)([mun]?[va])(?![a-z\d])/gi);
  return recogniseBias(
    Object.fromEntries([...stated].map(([, key, digits, unit]) => [key, digits.replace(/p/i, '.') + unit])),
  );
}

/** Set and measured values of one bias differ by less than this; neighbours in a sweep by more. */
export function sameBiasValue(key: keyof Bias, a: number, b: number): boolean {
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
