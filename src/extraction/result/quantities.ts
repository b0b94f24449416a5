import type { FetModel } from '../../fet/circuit/device.js';
import { pucelFactors } from '../../fet/circuit/pucel.js';
import {
  associatedGainDb,
  currentGain,
  langeN,
  langeRatio,
  matchedTemperatureK,
  maximumGainDb,
  minimumNoiseMeasure,
  minimumTemperatureK,
  optimumImpedanceOhm,
  stabilityFactor,
  unilateralGain,
} from '../../rf/figures-of-merit.js';
import type { ComplexValue, NoiseParameters, NoisePoint, Sigma, SParameters } from '../../rf/types.js';

/** A device at one frequency: all that a quantity may follow from. */
export interface FrequencyPoint {
  frequencyHz: number;
  noise: NoiseParameters;
  /** The model's, which are smooth. */
  s: SParameters;
  /** The generators, in the order of `GENERATORS`. */
  kelvins: readonly number[];
  model: FetModel;
}

/** Something that a result gives at each frequency. */
export interface Quantity<Key extends string = QuantityKey> {
  /** Its name in a result and in a limit. */
  key: Key;
  heading: string;
  /** For the manual. */
  definition: string;
  /** As it is shown; empty for a ratio. */
  unit: string;
  /** That unit in the result's own, where they differ. */
  unitSize?: number;
  /** Its name in a CSV file. */
  column: string;
  decimals: number;
  isComplex?: true;
  /** What rests on the circuit alone has no sigma. */
  restsOn: 'noise' | 'generators' | 'circuit';
  /** Quantities that name the same plot share its axes. */
  plot: string;
  /** Not finite where the quantity does not exist. */
  of: (point: FrequencyPoint) => number | ComplexValue;
}

type Entry<Key extends string> = Omit<Quantity<Key>, 'restsOn' | 'plot' | 'unit'> & Partial<Quantity<Key>>;

function restingOn<const Entries extends readonly Entry<string>[]>(
  restsOn: Quantity<string>['restsOn'],
  entries: Entries,
): (Quantity<Entries[number]['key']> & Entries[number])[] {
  return entries.map((entry) => ({ restsOn, unit: '', plot: entry.heading, ...entry }));
}

const pucel = ({ model, kelvins, frequencyHz }: FrequencyPoint): ReturnType<typeof pucelFactors> =>
  pucelFactors(model, kelvins, frequencyHz);

/** What the fit itself gives, and the uncertainty budget lists. */
export const NOISE_PARAMETERS = restingOn('noise', [
  {
    key: 'nfMinDb',
    heading: 'NFmin',
    definition: 'The lowest noise figure that any source can give',
    unit: 'dB',
    column: 'nfmin_db',
    decimals: 3,
    of: ({ noise }) => noise.nfMinDb,
  },
  {
    key: 'rnOhm',
    heading: 'Rn',
    definition: 'The equivalent noise resistance',
    unit: 'Ω',
    column: 'rn_ohm',
    decimals: 2,
    of: ({ noise }) => noise.rnOhm,
  },
  {
    key: 'gammaOpt',
    heading: 'Γopt',
    definition: 'The source reflection that gives NFmin',
    column: 'gamma_opt',
    decimals: 3,
    isComplex: true,
    of: ({ noise }) => noise.gammaOpt,
  },
]);

const TEMPERATURE = { plot: 'Noise temperatures', unit: 'K', decimals: 2 };
const GAIN = { plot: 'Gains', unit: 'dB', decimals: 2 };
const CUT_OFF = { plot: 'Cut-off frequencies', unit: 'GHz', unitSize: 1e9, decimals: 1 };
const GENERATOR = { plot: 'Intrinsic noise temperatures', unit: 'K', decimals: 0 };
const PUCEL = { plot: 'P, R and C', decimals: 3 };

/**
 * An entry added here appears in results, stored ones too, and in the terminal, CSV files, page and limits. A CSV
 * file's columns are in this order, so add at the end.
 */
const TABLE = [
  ...restingOn('noise', [
    {
      key: 'tMinK',
      heading: 'Tmin',
      definition: 'The minimum noise temperature, T0·(Fmin − 1)',
      column: 'tmin_k',
      ...TEMPERATURE,
      of: ({ noise }) => minimumTemperatureK(noise),
    },
    {
      key: 't50K',
      heading: 'T50',
      definition: 'The noise temperature from a source of exactly 50 Ω',
      column: 't50_k',
      ...TEMPERATURE,
      of: ({ noise }) => matchedTemperatureK(noise),
    },
    {
      key: 'zOptOhm',
      heading: 'Zopt',
      definition: 'The source impedance that gives NFmin',
      unit: 'Ω',
      column: 'zopt_ohm',
      decimals: 1,
      isComplex: true,
      of: ({ noise }) => optimumImpedanceOhm(noise),
    },
    {
      key: 'langeN',
      heading: 'N',
      definition: "Lange's invariant, Rn·Re(1/Zopt)",
      column: 'lange_n',
      decimals: 4,
      plot: 'Lange’s N',
      of: ({ noise }) => langeN(noise),
    },
    {
      key: 'langeRatio',
      heading: '4N·T0/Tmin',
      definition: "At least 1 for any real two-port, and at most 2 in Pospieszalski's model",
      column: 'lange_ratio',
      decimals: 2,
      of: ({ noise }) => langeRatio(noise),
    },
    {
      key: 'noiseMeasure',
      heading: 'Mmin',
      definition: 'The lowest noise measure (F − 1)/(1 − 1/Ga) of any source',
      column: 'noise_measure',
      decimals: 4,
      plot: 'Minimum noise measure',
      of: ({ s, noise }) => minimumNoiseMeasure(s, noise),
    },
    {
      key: 'associatedGainDb',
      heading: 'Gassoc',
      definition: 'The available gain Ga from the source Γopt',
      column: 'associated_gain_db',
      ...GAIN,
      of: ({ s, noise }) => associatedGainDb(s, noise),
    },
  ]),
  ...restingOn('circuit', [
    {
      key: 'maxGainDb',
      heading: 'Gmax',
      definition:
        'The maximum available gain where the device is unconditionally stable, and elsewhere the maximum stable gain',
      column: 'max_gain_db',
      ...GAIN,
      of: ({ s }) => maximumGainDb(s),
    },
    {
      key: 'stabilityK',
      heading: 'K',
      definition: "Rollett's stability factor",
      column: 'stability_k',
      decimals: 3,
      plot: 'Stability factor',
      of: ({ s }) => stabilityFactor(s),
    },
    {
      key: 'fTHz',
      heading: 'fT',
      definition: 'The transit frequency, f·|h21|',
      column: 'ft_hz',
      ...CUT_OFF,
      of: ({ frequencyHz, s }) => frequencyHz * currentGain(s),
    },
    {
      key: 'fMaxHz',
      heading: 'fmax',
      definition: "The maximum frequency of oscillation, f·√U with Mason's unilateral gain U",
      column: 'fmax_hz',
      ...CUT_OFF,
      of: ({ frequencyHz, s }) => frequencyHz * Math.sqrt(unilateralGain(s)),
    },
  ]),
  ...restingOn('generators', [
    {
      key: 'tgK',
      heading: 'Tg',
      definition: 'The gate temperature of the intrinsic FET',
      column: 'tg_k',
      ...GENERATOR,
      of: ({ kelvins }) => kelvins[0],
    },
    {
      key: 'tdK',
      heading: 'Td',
      definition: 'The drain temperature of the intrinsic FET',
      column: 'td_k',
      ...GENERATOR,
      of: ({ kelvins }) => kelvins[1],
    },
    {
      key: 'pucelP',
      heading: 'P',
      definition: "Pucel's drain noise coefficient",
      column: 'pucel_p',
      ...PUCEL,
      of: (point) => pucel(point).p,
    },
    {
      key: 'pucelR',
      heading: 'R',
      definition: "Pucel's gate noise coefficient",
      column: 'pucel_r',
      ...PUCEL,
      of: (point) => pucel(point).r,
    },
    {
      key: 'pucelC',
      heading: 'C',
      definition: "Pucel's correlation coefficient",
      column: 'pucel_c',
      ...PUCEL,
      of: (point) => pucel(point).c,
    },
  ]),
];

type Derived = (typeof TABLE)[number];
export type DerivedKey = Derived['key'];
export type QuantityKey = keyof Sigma | DerivedKey;

export const DERIVED: readonly Quantity<DerivedKey>[] = TABLE;
export const QUANTITIES: readonly Quantity[] = [...NOISE_PARAMETERS, ...DERIVED];

/** A key is absent where its quantity does not exist. */
export type DerivedValues = {
  [Each in Derived as Each['key']]?: Each extends { isComplex: true } ? ComplexValue : number;
};
export type NoiseRow = NoisePoint & DerivedValues & { sigma: Sigma & Partial<Record<DerivedKey, number>> };

export const hasSigma = ({ restsOn }: Quantity): boolean => restsOn !== 'circuit';

export function quantityNamed(name: string | null | undefined): Quantity | undefined {
  return QUANTITIES.find(({ key }) => key === name);
}

/** The row by which points and dies are compared. */
export function midBandOf(noise: readonly NoiseRow[]): NoiseRow {
  return noise[noise.length >> 1];
}

/** A complex quantity is compared and judged by its magnitude. */
export function sizeOf({ key }: Quantity, row: NoiseRow): number | undefined {
  const value = row[key];
  return typeof value === 'object' ? Math.hypot(value.re, value.im) : value;
}

/** A value or a sigma in the unit that is shown. */
export function inUnit({ unitSize = 1 }: Quantity, value: number | undefined): number | undefined {
  return value === undefined ? undefined : value / unitSize;
}
