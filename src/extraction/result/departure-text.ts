import type { ExtractionResult } from './schema.js';

/** In ASCII, since files' headers have it too. Nothing for a device that obeys its circuit. */
export function departureText({
  departure,
  prediction,
}: Pick<ExtractionResult, 'departure' | 'prediction'>): string[] {
  const caveat = "Tg, Td, P, R and C are the circuit's alone.";
  if (prediction?.departureSize !== undefined)
    return [
      `The noise has the measured device's departure from its circuit (size ${prediction.departureSize}), scaled with the gate. ${caveat}`,
    ];
  if (!departure?.size) return [];
  const { nfMinDb, rnOhm, gammaOpt } = departure.rms;
  const by = `${nfMinDb.toFixed(3)} dB, ${rnOhm.toFixed(2)} ohm and ${gammaOpt.toFixed(3)} rms`;
  return [
    `The noise follows the readings, and departs from the circuit's by ${by} at the tips (size ${departure.size}). ${caveat}`,
  ];
}
