export const FREQUENCY_UNITS = ['Hz', 'kHz', 'MHz', 'GHz', 'THz'] as const;
export type FrequencyUnit = (typeof FREQUENCY_UNITS)[number];

/** Keyed in lower case, as files spell the units in any case. */
export const HZ_PER_UNIT: ReadonlyMap<string, number> = new Map(
  FREQUENCY_UNITS.map((unit, index) => [unit.toLowerCase(), 1000 ** index]),
);

/** What `--column` can say that a column holds. */
export const COLUMN_NAMES = [
  ...['frequency', 'nf', 'noise_factor', 'noise_temperature', 'sigma', 'enr', 'vgs', 'vds', 'ids', 'ignore'],
  ...['re', 'im', 'mag', 'angle'].map((part) => `gamma_${part}`),
  ...['s11', 's12', 's21', 's22'].flatMap((entry) =>
    ['re', 'im', 'mag', 'db', 'angle'].map((part) => `${entry}_${part}`),
  ),
];

/** A frequency this high can only be in Hz: in kHz it would be 300 GHz. */
export const SURELY_HZ = 3e8;

export interface ReadOptions {
  /** The unit of frequencies for which the file states none. */
  frequencyUnit?: FrequencyUnit;
  /** Says what columns hold, by heading or number, as in `nf=NF corrected (dB)` or `ignore=4`. */
  column?: readonly string[];
  /** Keeps only these rows of a table, as in `die=7`. */
  rows?: readonly string[];
  /** The table, sheet, block or trace to read where several could be the one: its name or number, or `all`. */
  table?: readonly string[];
  /** Told of anything that was assumed, reordered or left out. */
  warn?: (message: string) => void;
}

export interface Reading extends ReadOptions {
  /** Told of every part of the file, also those whose fate deserves no warning. */
  account?: (fate: 'used' | 'leftOut', part: string) => void;
}
