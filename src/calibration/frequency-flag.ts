import { describeRange } from '../rf/interpolate.js';
import type { Flag } from '../rf/types.js';
import { formatGhz } from '../rf/units.js';

const MOST_LISTED = 4;

/** A flag that names the frequencies at which something is so; none if there are none. */
export function flagAt(code: string, places: readonly { frequencyHz: number }[], what: string): Flag[] {
  if (places.length === 0) return [];
  const frequenciesHz = places.map(({ frequencyHz }) => frequencyHz);
  const where =
    places.length > MOST_LISTED
      ? `${places.length} frequencies from ${describeRange(frequenciesHz)}`
      : frequenciesHz.map(formatGhz).join(', ');
  return [{ code, message: `At ${where}, ${what}`, frequenciesHz }];
}
