export const FREQUENCY_UNITS = ['Hz', 'kHz', 'MHz', 'GHz', 'THz'] as const;
export type FrequencyUnit = (typeof FREQUENCY_UNITS)[number];

/** Keyed in lower case, as files spell the units in any case. */
export const HZ_PER_UNIT: ReadonlyMap<string, number> = new Map(
  FREQUENCY_UNITS.map((unit, index) => [unit.toLowerCase(), 1000 ** index]),
);

export interface ReadOptions {
  /** The unit of frequencies for which the file states none. */
  frequencyUnit?: FrequencyUnit;
  /** Told of anything that was assumed, reordered or left out. */
  warn?: (message: string) => void;
}
