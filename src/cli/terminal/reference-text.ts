import { NOISE_PARAMETERS } from '../../extraction/result/quantities.js';
import { agreementText } from '../../extraction/result/reference-text.js';
import type { Comparison } from '../../extraction/result/schema.js';
import { oneLine } from '../../formats/text/text.js';
import { evenSample } from '../../rf/interpolate.js';
import { cellsOf, headingsOf } from './quantity-cells.js';
import { formatColumns } from './terminal.js';

/** The reference's values, each with the result's difference from it. */
export function referenceLines(reference: Comparison | undefined, mostRows = Infinity): string[] {
  if (!reference) return [];
  const rows = evenSample(reference.noise, mostRows).map(({ difference, sigmas, ...row }) => [
    (row.frequencyHz / 1e9).toFixed(3),
    ...NOISE_PARAMETERS.flatMap((quantity) => [
      ...cellsOf(quantity, { ...row, sigma: difference }),
      sigmas[quantity.key].toFixed(1),
    ]),
  ]);
  const headings = NOISE_PARAMETERS.flatMap((quantity) => [...headingsOf(quantity).slice(0, -1), 'Δ', 'Δ/σ']);
  return [
    '',
    oneLine(`Reference: ${reference.name}; Δ is the result less the reference`),
    formatColumns([['GHz', ...headings], ...rows]),
    agreementText(reference),
  ];
}
