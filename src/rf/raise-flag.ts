import { FLAGS, type FlagCode } from '../base/flags.js';
import { describeRange } from './interpolate.js';
import type { Flag } from './types.js';
import { formatGhz } from './units.js';

const MOST_LISTED = 6;

/** `detail` follows the flag's meaning, in brackets. Each of these gives one flag or none, to be spread into a list. */
export function flagIf(
  condition: boolean,
  code: FlagCode,
  detail?: string,
  message = FLAGS[code].meaning,
): Flag[] {
  return condition ? [{ code, message: detail ? `${message} (${detail})` : message }] : [];
}

/** A flag that names the frequencies at which something is so. */
export function flagAt(
  places: readonly (number | { frequencyHz: number })[],
  code: FlagCode,
  message?: string,
): Flag[] {
  const frequenciesHz = [
    ...new Set(places.map((place) => (typeof place === 'number' ? place : place.frequencyHz))),
  ];
  const where =
    frequenciesHz.length > MOST_LISTED
      ? `${frequenciesHz.length} frequencies from ${describeRange(frequenciesHz)}`
      : frequenciesHz.map(formatGhz).join(', ');
  return flagIf(places.length > 0, code, where, message).map((flag) => ({ ...flag, frequenciesHz }));
}
