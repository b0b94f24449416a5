import type { FaultCode } from '../../base/flags.js';
import { median, OUTLIER_SIGMAS, rms } from '../../numerics/statistics.js';
import { BEYOND_BUDGET } from '../../priors/bench.js';
import { POOR_S, SLICING_ERROR_DB } from '../../priors/circuit.js';
import {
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
import { gainOf, gateConducts, isBipolar, type Gain } from './not-a-fet.js';
import { raisedReadings, type RaisedReadings } from './raised-readings.js';

/** What is wrong with a fit. */
export interface Diagnosis extends Misfit {
  gain: Gain;
  /** The signs of a wrong model. Each widens the error bars, so the flag that it raises must be one of distrust. */
  faults: Record<Exclude<FaultCode, 'ports-swapped' | 'no-gain' | 'gain-drift' | 'compression'>, boolean>;
  bench: BenchFindings;
  raised: RaisedReadings;
}

export function diagnose(deviceFit: DeviceFit, own?: BenchVerdict): Diagnosis {
  const { noiseModel, circuitFit, noiseFit, fittedDb, kelvins, scatter, usableS } = deviceFit;
  const { quietness } = noiseModel;
  const { sigmaDb, inflation, correlatedReadings } = scatter;
  const residualsDb = noiseModel.readings.map(({ nfDb }, row) => nfDb - fittedDb[row]);
  const outliers = noiseModel.readings.map(
    ({ nfDb }, row) =>
      nfDb < 0 ||
      Math.abs(scatter.residualsDb[row]) >
        Math.max(quietness * SMALLEST_OUTLIER_DB, OUTLIER_SIGMAS * sigmaDb[row]),
  );
  const inliersDb = residualsDb.filter((_, row) => !outliers[row]);
  const residualDb = rms(inliersDb.length > 0 ? inliersDb : residualsDb);
  const stated = noiseModel.readings.every((reading) => reading.sigmaDb);
  const [tg, td, re, im] = kelvins.map(median);
  const gain = gainOf(usableS);
  const unfittedDb = unfittedErrorsDb(deviceFit);
  const misfit = { residualsDb, outliers, residualDb };
  const bench = benchFindings(deviceFit, misfit, rms(unfittedDb), own);
  const smallestDb = Math.hypot(
    quietness * POOR_F50.smallestDb,
    BEYOND_BUDGET.residualSigmas * rms(unfittedDb),
  );
  const isPoor =
    (inflation > POOR_F50.inflation && residualDb > smallestDb) ||
    (correlatedReadings > POOR_F50.correlatedReadings &&
      residualDb > Math.max(quietness * POOR_F50.smoothDb, smallestDb)) ||
    (!stated && residualDb > POOR_F50.anyDb) ||
    inliersDb.length < (1 - POOR_F50.outlierShare) * residualsDb.length;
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
    'conducting-gate':
      gain === 'forward' && (gateConducts(usableS, noiseModel.circuit) || isBipolar(noiseModel.circuit)),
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
    'bench-beyond-budget': bench.beyondBudget.length > 0 || (isPoor && bench.explainsMisfit()),
  };
  return { gain, faults, ...misfit, bench, raised };
}

/** Those that the fit left out, and those that a repeat has replaced. */
export function outliersOf({ noiseModel }: DeviceFit, { outliers }: Misfit): Reading[] {
  return noiseModel.readings.filter(({ detail }, row) => outliers[row] || detail?.repeats.wasOutvoted);
}

/** Some are normal in any lab, and a flag that is always there teaches people to ignore flags. */
function outlierFlags(deviceFit: DeviceFit, diagnosis: Diagnosis): Flag[] {
  const { readings } = deviceFit.noiseModel;
  const outliers = outliersOf(deviceFit, diagnosis);
  const usual = USUAL_OUTLIERS.share * readings.length;
  const highestDb = diagnosis.residualsDb.reduce((a, b) => Math.max(a, b));
  const isLine = highestDb > RAISED.lineDb && !diagnosis.faults.oscillating;
  if (!isLine && outliers.length <= usual + USUAL_OUTLIERS.sigmas * Math.sqrt(usual)) return [];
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
  const { gain, faults, residualDb, raised } = diagnosis;
  const impossible = readings.filter(({ nfDb }) => nfDb < 0);
  const slicingDb = slicingErrorDb({ ...circuit, noise: start }, gridHz[gridHz.length - 1]);
  const priorDb = budget.find(({ source }) => source === 'prior')?.sigma.nfMinDb ?? 0;
  const restsOnPrior = priorShare > MOSTLY_PRIOR.share && priorDb > MOSTLY_PRIOR.smallestDb;
  const ofFault = (code: keyof typeof faults, detail?: string): Flag[] => flagIf(faults[code], code, detail);
  return [
    ...flagIf(gain === 'reversed', 'ports-swapped', 'this result means nothing'),
    ...flagIf(gain === 'none', 'no-gain'),
    ...ofFault('conducting-gate'),
    ...ofFault(
      'poor-s-fit',
      [
        `it misses the S-parameters by ${percent(circuitFit.relativeError)} rms`,
        ...circuitFit.wrong.map((name) => `${name} is far from its value`),
      ].join('; '),
    ),
    ...flagAt(circuitFit.spikesHz, 's-outliers'),
    ...extrapolationFlags(deviceFit),
    ...outlierFlags(deviceFit, diagnosis),
    ...flagAt(raised.excessNoise, 'excess-noise'),
    ...flagAt(raised.oscillation, 'oscillating'),
    ...flagAt(raised.interference, 'interference'),
    ...flagAt(impossible, 'nf-below-zero'),
    ...ofFault('few-points'),
    ...ofFault('poor-f50-fit', `${residualDb.toFixed(3)} dB rms, outliers aside`),
    ...(unphysicalHz.length > 0
      ? flagAt(unphysicalHz, 'not-physical')
      : ofFault('not-physical', 'the fit was held to physical values')),
    ...ofFault('unusual-sources'),
    ...ofFault('bench-beyond-budget', diagnosis.bench.beyondBudget.map(describeError).join('; ')),
    ...flagIf(
      slicingDb > SLICING_ERROR_DB,
      'too-few-slices',
      `${slicingDb.toFixed(3)} dB at the top of the band`,
    ),
    ...flagIf(restsOnPrior, 'mostly-prior', `${percent(priorShare)} of its statistical variance`),
  ];
}
