import type { ComplexValue } from '../../../rf/types.js';
import { magnitude } from '../parts/format.js';

interface Reading {
  frequencyHz: number;
  gamma: ComplexValue;
}

const MAGNITUDE_GAP = 0.12;
const SAME_SOURCE = 0.02;

/** Sources of like |Γ| differ where they share a frequency; a repeated reading does not. */
function byFrequency<Row extends Reading>(rows: Row[]): Row[][] {
  const sources: Row[][] = [];
  const seen = new Map<number, ComplexValue[]>();
  for (const row of rows) {
    const gammas = seen.get(row.frequencyHz) ?? [];
    seen.set(row.frequencyHz, gammas);
    const known = gammas.findIndex(
      ({ re, im }) => Math.hypot(re - row.gamma.re, im - row.gamma.im) < SAME_SOURCE,
    );
    (sources[known < 0 ? gammas.push(row.gamma) - 1 : known] ??= []).push(row);
  }
  return sources;
}

/** A reading names only its source's reflection, so the sources are told apart by that; best matched first. */
export function bySource<Row extends Reading>(rows: readonly Row[]): Row[][] {
  const sizes = rows.map(({ gamma }) => magnitude(gamma)).sort((a, b) => a - b);
  const floors = sizes.filter((size, at) => at === 0 || size - sizes[at - 1] > MAGNITUDE_GAP);
  const ascending = rows.toSorted((a, b) => a.frequencyHz - b.frequencyHz);
  return floors.flatMap((floor, at) =>
    byFrequency(
      ascending.filter(
        ({ gamma }) => magnitude(gamma) >= floor && magnitude(gamma) < (floors.at(at + 1) ?? Infinity),
      ),
    ),
  );
}
