import { F50Error } from '../../src/base/errors.js';
import { parseNumber, shorten } from '../scpi/values.js';
import type { Measured } from './driver.js';

export interface ChannelReading extends Measured {
  name: string;
  inCompliance: boolean;
}

export interface Settings {
  levelV: number;
  complianceA: number;
}

export interface Expectation extends Settings {
  /** The levels of the supplies that share its load. */
  neighboursV: number[];
}

/** The coarsest step of a 200 V range. */
const LEVEL_TOLERANCE_V = 0.005;
/** Far beyond any supply's error: a reading further than this from the level is in compliance, or corrupt. */
const READING_TOLERANCE_V = 0.1;
const COMPLIANCE_TOLERANCE = 0.1;
/** A range reaches this far beyond its name, and may be reported either way. */
const OVERRANGE = 1.05;

export const isSameLevel = (foundV: number, setV: number): boolean =>
  Math.abs(foundV - setV) <= LEVEL_TOLERANCE_V;

export const isSameCompliance = (foundA: number, setA: number): boolean =>
  Math.abs(foundA / setA - 1) <= COMPLIANCE_TOLERANCE / 10;

function changed(name: string, what: string): F50Error {
  return new F50Error('bench-changed', `the ${name} supply is not as it was set: ${what}`);
}

function inShort(value: string): number | string {
  const word = value.toUpperCase().replace(/^ON$/, '1').replace(/^OFF$/, '0');
  return word === '' || Number.isNaN(Number(word)) ? word.slice(0, 4) : Number(word);
}

export function checkSetting(name: string, setting: { name: string; value: string }, found: string): void {
  if (inShort(found) !== inShort(setting.value))
    throw changed(name, `${setting.name} is ${shorten(found)}, not ${setting.value}`);
}

export function checkRange(name: string, setting: { name: string; value: string }, found: string): void {
  if (!(OVERRANGE * parseNumber(found) >= Number(setting.value)))
    throw changed(name, `${setting.name} is ${found}, which is below the compliance of ${setting.value} A`);
}

/** A device can pull a supply that is in compliance towards ground or the other supply, and never beyond them. */
export function checkAgainst(
  set: Expectation,
  { name, volts, amperes }: ChannelReading,
  found: Settings,
): void {
  if (!isSameLevel(found.levelV, set.levelV))
    throw changed(name, `its level is ${found.levelV} V, not ${set.levelV} V`);
  if (!isSameCompliance(found.complianceA, set.complianceA))
    throw changed(name, `its compliance is ${found.complianceA} A, not ${set.complianceA} A`);
  const isLimited = Math.abs(amperes) >= (1 - COMPLIANCE_TOLERANCE) * found.complianceA;
  const reachV = [0, set.levelV, ...(isLimited ? set.neighboursV : [])];
  if (
    volts > Math.max(...reachV) + READING_TOLERANCE_V ||
    volts < Math.min(...reachV) - READING_TOLERANCE_V
  ) {
    throw changed(name, `it gives ${volts} V at a level of ${set.levelV} V`);
  }
}

/** A voltage source is at its level or at its current limit. The flag is asked later, and may miss a brief trip. */
export function checked(reading: ChannelReading, { levelV, complianceA }: Settings): ChannelReading {
  const { name, volts, amperes } = reading;
  const load = Math.abs(amperes) / complianceA;
  const offLevel = Math.abs(volts - levelV) > READING_TOLERANCE_V;
  const inCompliance = reading.inCompliance || (offLevel && load >= 1 - COMPLIANCE_TOLERANCE);
  if (inCompliance || (!offLevel && load <= 1 + COMPLIANCE_TOLERANCE)) return { ...reading, inCompliance };
  throw new F50Error(
    'bad-reply',
    `the ${name} reads ${volts} V and ${amperes} A, which a source of ${levelV} V limited to ${complianceA} A cannot give`,
  );
}
