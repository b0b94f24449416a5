import * as z from 'zod';
import { F50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { absSquared } from './complex.js';
import { noiseFactorAt } from './noise.js';
import { complexSchema, type ComplexValue, type NoiseParameters } from './types.js';
import { fromDb, toDb, Z0_OHM } from './units.js';

const passiveSchema = complexSchema.refine(
  (gamma) => absSquared(gamma) < 1,
  'A reflection must lie inside the Smith chart',
);
const noiseSchema = z.object({ nfMinDb: z.number(), rnOhm: z.number().positive(), gammaOpt: passiveSchema });

/** The noise figure, in dB, from a source of this reflection at 50 Ω. */
export function noiseFigureAt(noise: NoiseParameters, gammaSource: ComplexValue): number {
  return toDb(
    noiseFactorAt(
      validate(noiseSchema, noise, 'bad-data', 'noise'),
      validate(passiveSchema, gammaSource, 'bad-usage', 'gammaSource'),
    ),
  );
}

/** In the plane of the source's reflection. */
export interface NoiseCircle {
  centre: ComplexValue;
  radius: number;
}

/** The sources that give this noise figure are those with |Γs − Γopt|² = N·(1 − |Γs|²). */
export function noiseCircle(noise: NoiseParameters, nfDb: number): NoiseCircle {
  const { nfMinDb, rnOhm, gammaOpt } = validate(noiseSchema, noise, 'bad-data', 'noise');
  if (validate(z.number(), nfDb, 'bad-usage', 'nfDb') < nfMinDb)
    throw new F50Error(
      'out-of-range',
      `nfDb is ${nfDb} dB, and no source gives less than NFmin, ${nfMinDb} dB`,
    );
  const { re, im } = gammaOpt;
  const n = ((fromDb(nfDb) - fromDb(nfMinDb)) * ((1 + re) ** 2 + im ** 2) * Z0_OHM) / (4 * rnOhm);
  return {
    centre: { re: re / (1 + n), im: im / (1 + n) },
    radius: Math.sqrt(n * (n + 1 - absSquared(gammaOpt))) / (1 + n),
  };
}
