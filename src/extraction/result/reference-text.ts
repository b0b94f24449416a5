import { rms } from '../../numerics/statistics.js';
import { NOISE_PARAMETERS } from './quantities.js';
import type { Comparison } from './schema.js';

/** Whether a result agrees with its reference, in a sentence. */
export function agreementText({ noise }: Comparison): string {
  const each = NOISE_PARAMETERS.map(({ key, heading, unit, decimals }) => {
    const [size, sigmas] = (['difference', 'sigmas'] as const).map((of) =>
      rms(noise.map((row) => row[of][key])),
    );
    return `${heading} by ${`${size.toFixed(decimals)} ${unit}`.trim()} (${sigmas.toFixed(1)} σ)`;
  });
  const agreeing = noise.filter(({ sigmas }) =>
    NOISE_PARAMETERS.every(({ key }) => Math.abs(sigmas[key]) <= 2),
  );
  return `They differ, as rms, in ${each.join(', ')}. All three agree within 2 σ at ${agreeing.length} of ${noise.length} frequencies.`;
}
