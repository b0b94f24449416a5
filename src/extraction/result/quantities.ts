import type { FetModel } from '../../fet/circuit/device.js';
import type { ComplexValue, NoisePoint, Sigma } from '../../rf/types.js';

export type NoiseRow = NoisePoint & { sigma: Sigma };

/** Something that a result gives at each frequency. */
export interface Quantity {
  /** Its name in a result and in a limit. */
  key: string;
  heading: string;
  /** Empty for a ratio. */
  unit: string;
  /** Its name in a CSV file. */
  column: string;
  decimals: number;
  isComplex?: true;
  of: (row: NoiseRow, model: FetModel) => number | ComplexValue;
  /** One standard deviation, where it has one. */
  sigmaOf?: (row: NoiseRow, model: FetModel) => number;
}

function fitted<Key extends keyof Sigma>(key: Key): Pick<Quantity, 'of' | 'sigmaOf'> & { key: Key } {
  return { key, of: (row) => row[key], sigmaOf: ({ sigma }) => sigma[key] };
}

/** What the fit itself gives, and the uncertainty budget lists. */
export const NOISE_PARAMETERS = [
  { ...fitted('nfMinDb'), heading: 'NFmin', unit: 'dB', column: 'nfmin_db', decimals: 3 },
  { ...fitted('rnOhm'), heading: 'Rn', unit: 'Ω', column: 'rn_ohm', decimals: 2 },
  { ...fitted('gammaOpt'), heading: 'Γopt', unit: '', column: 'gamma_opt', decimals: 3, isComplex: true },
] as const satisfies Quantity[];

/** An entry added here appears in results, stored ones too, and in the terminal, CSV files, page and limits. */
const TABLE = [...NOISE_PARAMETERS] as const satisfies Quantity[];

export type QuantityKey = (typeof TABLE)[number]['key'];
export const QUANTITIES: readonly (Quantity & { key: QuantityKey })[] = TABLE;

/** A complex quantity is plotted and judged by its magnitude. */
export function sizeOf(quantity: Quantity, row: NoiseRow, model: FetModel): number {
  const value = quantity.of(row, model);
  return typeof value === 'number' ? value : Math.hypot(value.re, value.im);
}
