import type { FaultCode } from '../../base/flags.js';
import { median, OUTLIER_SIGMAS, rms } from '../../numerics/statistics.js';
import { BEYOND_BUDGET } from '../../priors/bench.js';
import { POOR_S, SLICING_ERROR_DB } from '../../priors/circuit.js';
import {
  DEPARTURE,
  FEWEST_CHECKABLE,
  MOSTLY_PRIOR,
  PLAUSIBLE,
  POOR_F50,
  RAISED,
  SMALLEST_OUTLIER_DB,
  USUAL_OUTLIERS,
} from '../../priors/noise.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import type { Flag } from '../../rf/types.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { gainOf, gateTakesCurrent, type Gain } from '../fit/not-a-fet.js';
import type { Scatter } from '../fit/scatter.js';
import { TG } from '../problem/noise-model.js';
import type { Reading } from '../problem/readings.js';
import { slicingErrorDb } from '../result/frequency-points.js';
import type { ExtractionResult, FittedError } from '../result/result.js';
import {
  benchFindings,
  unfittedErrorsDb,
  type BenchFindings,
  type BenchVerdict,
  type Misfit,
} from './fitted-errors.js';
import { raisedReadings, type RaisedReadings } from './raised-readings.js';
import { wornContacts } from './worn-contact.js';

type OtherFault = 'ports-swapped' | 'no-gain' | 'gain-drift' | 'compression' | 'unsettled' | 'not-thermal';

export const CIRCUIT_FAULTS = [
  'conducting-gate',
  'poor-s-fit',
  'unusual-sources',
  'not-physical',
  'large-departure',
] as const;
type CircuitFault = (typeof CIRCUIT_FAULTS)[number];

/** What is wrong with a fit. */
export interface Diagnosis extends Misfit {
  gain: Gain;
  /** The signs of a wrong model. Each widens the error bars, so the flag that it raises must be one of distrust. */
  faults: Record<Exclude<FaultCode, OtherFault>, boolean>;
  /** The misfits of the circuit that are no faults, since the readings alone settle the noise parameters. */
  overruled: CircuitFault[];
  bench: BenchFindings;
  raised: RaisedReadings;
}

/** `unfittedDb` is the error that the budget allows and the fit need not follow. */
export function missesReadings(
  { inflation, correlatedReadings }: Scatter,
  misfit: Record<'residualDb' | 'unfittedDb' | 'quietness' | 'outlierShare', number> & { isStated: boolean },
): boolean {
  const { residualDb, unfittedDb, quietness, outlierShare, isStated } = misfit;
  const smallestDb = Math.hypot(quietness * POOR_F50.smallestDb, BEYOND_BUDGET.residualSigmas * unfittedDb);
  return (
    (inflation > POOR_F50.inflation && residualDb > smallestDb) ||
    (correlatedReadings > POOR_F50.correlatedReadings &&
      residualDb > Math.max(quietness * POOR_F50.smoothDb, smallestDb)) ||
    (!isStated && residualDb > POOR_F50.anyDb) ||
    outlierShare > POOR_F50.outlierShare
  );
}

export function diagnose(deviceFit: DeviceFit, own?: BenchVerdict): Diagnosis {
  const { noiseModel, circuitFit, noiseFit, fittedDb, kelvins, scatter, usableS, unphysicalHz } = deviceFit;
  const { quietness } = noiseModel;
  const { sigmaDb } = scatter;
  const residualsDb = noiseModel.readings.map(({ nfDb }, row) => nfDb - fittedDb[row]);
  const outliers = noiseModel.readings.map(
    ({ nfDb }, row) =>
      nfDb < 0 ||
      Math.abs(scatter.residualsDb[row]) >
        Math.max(quietness * SMALLEST_OUTLIER_DB, OUTLIER_SIGMAS * sigmaDb[row]),
  );
  const inliersDb = residualsDb.filter((_, row) => !outliers[row]);
  const residualDb = rms(inliersDb.length > 0 ? inliersDb : residualsDb);
  const isStated = noiseModel.readings.every((reading) => reading.sigmaDb);
  const [tg, td, re, im] = kelvins.map(median);
  const gain = gainOf(usableS);
  const unfittedDb = unfittedErrorsDb(deviceFit);
  const misfit = { residualsDb, outliers, residualDb };
  const bench = benchFindings(deviceFit, misfit, rms(unfittedDb), own);
  const outlierShare = 1 - inliersDb.length / residualsDb.length;
  const isPoor = missesReadings(scatter, {
    residualDb,
    unfittedDb: rms(unfittedDb),
    quietness,
    outlierShare,
    isStated,
  });
  // A spike in the S-parameters is in every repeat of the noise reading too.
  const spikesHz = new Set(circuitFit.spikesHz);
  const raised = raisedReadings(
    gain === 'forward' ? noiseModel.readings : [],
    {
      outliers,
      residualsDb: noiseModel.readings.map(({ frequencyHz }, row) =>
        spikesHz.has(frequencyHz) ? 0 : residualsDb[row],
      ),
    },
    {
      leastDb: unfittedDb.map((db) => Math.max(quietness * RAISED.leastDb, OUTLIER_SIGMAS * db)),
      isPoor,
    },
  );
  const faults = {
    'excess-noise': raised.excessNoise.length > 0,
    oscillating: raised.oscillation.length > 0,
    interference: raised.interference.length > 0,
    'conducting-gate': gain === 'forward' && gateTakesCurrent(usableS, noiseModel.circuit),
    'poor-s-fit':
      circuitFit.wrong.length > 0 ||
      circuitFit.systematicError > POOR_S.systematic ||
      circuitFit.relativeError > POOR_S.total,
    'poor-f50-fit': isPoor,
    'unusual-sources':
      deviceFit.method === 'regularised' &&
      noiseModel.freeGenerators.length > 0 &&
      (tg > PLAUSIBLE.gateOverAmbient * noiseFit.unitsK[TG] ||
        re * re + im * im > PLAUSIBLE.correlation ** 2 * tg * td),
    'few-points': inliersDb.length < FEWEST_CHECKABLE,
    'not-physical': noiseFit.constrained,
    'large-departure': (noiseFit.departurePrior?.size ?? 0) >= DEPARTURE.largeSize,
    'worn-contact': wornContacts(circuitFit.moved).length > 0,
    'bench-beyond-budget': bench.beyondBudget.length > 0 || (isPoor && bench.explainsMisfit()),
  };
  const isCutBack =
    unphysicalHz.length > 0 && unphysicalHz.length < DEPARTURE.mostCutBack * noiseModel.gridHz.length;
  const misfits = CIRCUIT_FAULTS.filter((code) =>
    code === 'not-physical' && unphysicalHz.length > 0 ? isCutBack : faults[code],
  );
  const followsReadings = deviceFit.method === 'regularised' && noiseModel.freeGenerators.length > 0;
  const overruled =
    misfits.length > 0 && gain === 'forward' && followsReadings && noiseFit.model.isSettled() ? misfits : [];
  for (const code of overruled) faults[code] = false;
  return { gain, faults, overruled, ...misfit, bench, raised };
}

/** Those that the fit left out, and those that a repeat has replaced. */
export function outliersOf({ noiseModel }: DeviceFit, { outliers }: Misfit): Reading[] {
  return noiseModel.readings.filter(({ detail }, row) => outliers[row] || detail?.repeats.wasOutvoted);
}

/** Some are normal in any lab, and a flag that is always there teaches people to ignore flags. */
export function hasManyOutliers(outliers: number, readings: number): boolean {
  const usual = USUAL_OUTLIERS.share * readings;
  return outliers > usual + USUAL_OUTLIERS.sigmas * Math.sqrt(usual);
}

function outlierFlags(deviceFit: DeviceFit, diagnosis: Diagnosis): Flag[] {
  const { readings } = deviceFit.noiseModel;
  const outliers = outliersOf(deviceFit, diagnosis);
  const highestDb = diagnosis.residualsDb.reduce((a, b) => Math.max(a, b));
  const isLine = highestDb > RAISED.lineDb && !diagnosis.faults.oscillating;
  if (!isLine && !hasManyOutliers(outliers.length, readings.length)) return [];
  const treated =
    deviceFit.method === 'pospieszalski-direct' ? 'lie far from the others' : 'were down-weighted';
  const line = isLine
    ? `; one is ${highestDb.toFixed(0)} dB high, which is a transmitter or an oscillation`
    : '';
  return flagAt(outliers, 'outliers', `${outliers.length} of ${readings.length} points ${treated}${line}`);
}

const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)} %`;

function describeError({ source, unit, rms: found, budget }: FittedError): string {
  return `${source}: ${`${found.toPrecision(2)} ${unit}`.trim()} rms against ${budget.toPrecision(2)}`;
}

function extrapolationFlags({ noiseModel, beyondBand }: DeviceFit): Flag[] {
  const exceeded = Object.entries(beyondBand).filter(([, ratios]) => ratios.some((ratio) => ratio > 1));
  return flagAt(
    noiseModel.gridHz.filter((_, index) => exceeded.some(([, ratios]) => ratios[index] > 1)),
    'extrapolated',
    `The model is extrapolated outside the band of the ${exceeded.map(([data]) => data).join(' and the ')}`,
  );
}

export function flagsFor(
  deviceFit: DeviceFit,
  diagnosis: Diagnosis,
  { budget, priorShare = 0 }: Pick<ExtractionResult, 'budget' | 'priorShare'>,
): Flag[] {
  const { noiseModel, circuitFit, unphysicalHz } = deviceFit;
  const { circuit, readings, gridHz, start } = noiseModel;
  const { gain, faults, overruled, residualDb, raised } = diagnosis;
  const impossible = readings.filter(({ nfDb }) => nfDb < 0);
  const slicingDb = slicingErrorDb({ ...circuit, noise: start }, gridHz[gridHz.length - 1]);
  const priorDb = budget.find(({ source }) => source === 'prior')?.sigma.nfMinDb ?? 0;
  const restsOnPrior = priorShare > MOSTLY_PRIOR.share && priorDb > MOSTLY_PRIOR.smallestDb;
  const misses = [
    `it misses the S-parameters by ${percent(circuitFit.relativeError)} rms`,
    ...circuitFit.wrong.map((name) => `${name} is far from its value`),
  ];
  const isRough =
    overruled.some((code) => code !== 'large-departure') ||
    (gain === 'forward' && !faults['poor-s-fit'] && circuitFit.systematicError > POOR_S.rough);
  const ofFault = (code: keyof typeof faults, detail?: string): Flag[] => flagIf(faults[code], code, detail);
  return [
    ...flagIf(gain === 'reversed', 'ports-swapped', 'this result means nothing'),
    ...flagIf(gain === 'none', 'no-gain'),
    ...ofFault('conducting-gate'),
    ...ofFault('poor-s-fit', misses.join('; ')),
    ...flagIf(
      isRough,
      'rough-circuit',
      [...misses, ...overruled.map((code) => `one source would give ${code}`)].join('; '),
    ),
    ...ofFault('worn-contact', wornContacts(circuitFit.moved).join('; ')),
    ...flagAt(circuitFit.spikesHz, 's-outliers'),
    ...extrapolationFlags(deviceFit),
    ...outlierFlags(deviceFit, diagnosis),
    ...flagAt(raised.excessNoise, 'excess-noise'),
    ...flagAt(raised.oscillation, 'oscillating'),
    ...flagAt(raised.interference, 'interference'),
    ...flagAt(impossible, 'nf-below-zero'),
    ...ofFault('few-points'),
    ...ofFault('poor-f50-fit', `${residualDb.toFixed(3)} dB rms, outliers aside`),
    ...(unphysicalHz.length > 0 && !overruled.includes('not-physical')
      ? flagAt(unphysicalHz, 'not-physical')
      : ofFault('not-physical', 'the fit was held to physical values')),
    ...ofFault('unusual-sources'),
    ...ofFault('large-departure'),
    ...ofFault('bench-beyond-budget', diagnosis.bench.beyondBudget.map(describeError).join('; ')),
    ...flagIf(
      slicingDb > SLICING_ERROR_DB,
      'too-few-slices',
      `${slicingDb.toFixed(3)} dB at the top of the band`,
    ),
    ...flagIf(restsOnPrior, 'mostly-prior', `${percent(priorShare)} of its statistical variance`),
  ];
}
