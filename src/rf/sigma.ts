import { rms } from '../numerics/statistics.js';
import { distance } from './complex.js';
import { frequenciesOf, interpolated } from './interpolate.js';
import type { NoiseParameters, Sigma } from './types.js';

// Arithmetic on the three sigmas of the noise parameters.

/** Beyond these a bar says only that nothing is known. */
export const WIDEST: Sigma = { nfMinDb: 100, rnOhm: 1e9, gammaOpt: 2 };

export function sigmaBy(value: (key: keyof Sigma) => number): Sigma {
  return { nfMinDb: value('nfMinDb'), rnOhm: value('rnOhm'), gammaOpt: value('gammaOpt') };
}

export function distanceBetween(a: NoiseParameters, b: NoiseParameters): Sigma {
  return {
    nfMinDb: Math.abs(a.nfMinDb - b.nfMinDb),
    rnOhm: Math.abs(a.rnOhm - b.rnOhm),
    gammaOpt: distance(a.gammaOpt, b.gammaOpt),
  };
}

const cutOff = (sigma: number, key: keyof Sigma): number => (sigma < WIDEST[key] ? sigma : WIDEST[key]);

export function inQuadrature(...parts: Sigma[]): Sigma {
  return sigmaBy((key) => cutOff(Math.sqrt(parts.reduce((total, part) => total + part[key] ** 2, 0)), key));
}

export function overBand(sigmas: readonly Sigma[]): Sigma {
  return sigmaBy((key) => cutOff(rms(sigmas.map((sigma) => sigma[key])), key));
}

/** Straight lines between the rows of a table, and level beyond them. */
export function sigmasAt(
  table: readonly (Sigma & { frequencyHz: number })[],
  frequenciesHz: readonly number[],
): Sigma[] {
  const [nfMinDb, rnOhm, gammaOpt] = (['nfMinDb', 'rnOhm', 'gammaOpt'] as const).map((key) =>
    interpolated(
      frequenciesOf(table),
      table.map((row) => row[key]),
      frequenciesHz,
    ),
  );
  return frequenciesHz.map((_, k) => ({ nfMinDb: nfMinDb[k], rnOhm: rnOhm[k], gammaOpt: gammaOpt[k] }));
}
