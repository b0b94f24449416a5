import { PLANE_NAMES } from '../../../extraction/result/choices.js';
import type { Quantity } from '../../../extraction/result/quantities.js';
import type { PointRow } from '../../../report/model.js';
import { si } from './format.js';

/** A complex quantity is compared by its magnitude. */
export function sizeName({ heading, isComplex }: Quantity): string {
  return isComplex ? `|${heading}|` : heading;
}

/** What is compared among these points, and whether that is like with like. */
export function comparedText(quantity: Quantity, rows: readonly PointRow[]): string {
  const frequenciesHz = [...new Set(rows.flatMap(({ midBand }) => midBand?.frequencyHz ?? []))];
  const planes = [...new Set(rows.map(({ plane = 'tips' }) => plane))];
  const atMidBand =
    frequenciesHz.length === 1
      ? ` at ${si(frequenciesHz[0], 'Hz')}`
      : ` at mid-band${frequenciesHz.length > 1 ? ', which is not the same for all' : ''}`;
  const where =
    planes.length > 1 ? ', at mixed planes' : planes[0] === 'device' ? `, ${PLANE_NAMES.device}` : '';
  return `${sizeName(quantity)}${quantity.key === 'nfMinDb' ? ', mean over the band' : atMidBand}${where}`;
}
