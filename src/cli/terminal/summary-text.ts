import { distrust } from '../../base/flags.js';
import { groupsBy } from '../../base/groups.js';
import { formSentence } from '../../extraction/result/circuit-result.js';
import { departureText } from '../../extraction/result/departure-text.js';
import {
  midBandOf,
  QUANTITIES,
  type NoiseRow,
  type QuantityKey,
} from '../../extraction/result/quantities.js';
import type { ExtractionResult } from '../../extraction/result/result.js';
import { formatGhz } from '../../rf/units.js';
import { cellsOf } from './quantity-cells.js';

const LARGEST_SHOWN = 3;

function valuesText(row: NoiseRow, keys: readonly QuantityKey[]): string {
  const texts = QUANTITIES.filter(({ key }) => keys.includes(key) && row[key] !== undefined).map(
    (quantity) => {
      const { heading, unit, isComplex } = quantity;
      const [size, ...rest] = cellsOf(quantity, row);
      return isComplex
        ? `${heading} ${size} ∠ ${rest[0]}°`
        : `${heading} ${[size, ...rest].join(' ± ')} ${unit}`.trim();
    },
  );
  return texts.join(', ');
}

function fitText({ fit: { sError, noiseFigureErrorDb, outliers }, prediction }: ExtractionResult): string[] {
  if (prediction || noiseFigureErrorDb === undefined) return [];
  const subject =
    sError === undefined
      ? 'The curves fit'
      : `The model fits the S-parameters to ${(100 * sError).toFixed(1)} % and`;
  return [
    `${subject} the noise figures to ${noiseFigureErrorDb.toFixed(3)} dB rms${outliers ? `, leaving out ${outliers} of them` : ''}.`,
  ];
}

function uncertaintyText({ budget, atTips, prediction }: ExtractionResult): string[] {
  // Only the fit itself has its budget line by line.
  if (prediction) return [];
  const largest = (atTips?.budget ?? budget)
    .toSorted((a, b) => b.sigma.nfMinDb - a.sigma.nfMinDb)
    .slice(0, LARGEST_SHOWN)
    .map(({ source, sigma }) => `${source} ${sigma.nfMinDb.toFixed(3)} dB`);
  return [`The largest uncertainties of NFmin${atTips ? ' at the tips' : ''} are ${largest.join(', ')}.`];
}

/** Each form of circuit among these results. */
export function formLines(results: readonly Pick<ExtractionResult, 'circuit'>[]): string[] {
  const circuits = results.flatMap(({ circuit }) => circuit ?? []);
  const groups = groupsBy(circuits, formSentence);
  return groups.map(
    (group) =>
      `${groups.length > 1 ? `For ${group.length} of ${circuits.length}: ` : ''}${formSentence(group[0])}`,
  );
}

/** What to read first: whether the result can be used, its values at mid-band, and what limits it. */
export function summaryLines(result: ExtractionResult): string[] {
  const middle = midBandOf(result.noise);
  const faults = [...new Set(distrust({ flags: result.flags.map(({ code }) => code) }))];
  const where = `At ${formatGhz(middle.frequencyHz)}: `;
  const gains = valuesText(middle, ['associatedGainDb', 'fTHz', 'fMaxHz']);
  return [
    ...(faults.length > 0 ? [`DO NOT TRUST THIS RESULT: it is flagged ${faults.join(', ')}.`] : []),
    where + valuesText(middle, ['nfMinDb', 'rnOhm', 'gammaOpt']),
    ...(gains ? [' '.repeat(where.length) + gains] : []),
    ...fitText(result),
    ...formLines([result]),
    ...departureText(result),
    ...uncertaintyText(result),
  ];
}
