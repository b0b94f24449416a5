import { SLICING_ERROR_DB } from '../../priors/circuit.js';
import { MOSTLY_PRIOR, RAISED, USUAL_OUTLIERS } from '../../priors/noise.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import type { Flag } from '../../rf/types.js';
import type { DeviceFit } from '../fit/fit-device.js';
import type { Reading } from '../problem/readings.js';
import { slicingErrorDb } from '../result/frequency-points.js';
import type { ExtractionResult, FittedError } from '../result/result.js';
import { circuitFlags, percent, unmeasuredFlags } from './circuit-faults.js';
import { outliersOf, type Diagnosis } from './diagnosis.js';

/** What any method says of the readings that it did not follow. */
export function readingFlags(
  readings: readonly Reading[],
  outliers: readonly Reading[],
  { residualsDb, raised }: Pick<Diagnosis, 'residualsDb' | 'raised'>,
  treated = 'were down-weighted',
): Flag[] {
  const highestDb = residualsDb.reduce((a, b) => Math.max(a, b));
  const isLine = highestDb > RAISED.lineDb && raised.oscillation.length === 0;
  const line = isLine
    ? `; one is ${highestDb.toFixed(0)} dB high, which is a transmitter or an oscillation`
    : '';
  // Some are normal in any lab, and a flag that is always there teaches people to ignore flags.
  const usual = USUAL_OUTLIERS.share * readings.length;
  const areMany = outliers.length > usual + USUAL_OUTLIERS.sigmas * Math.sqrt(usual);
  return [
    ...flagAt(
      isLine || areMany ? outliers : [],
      'outliers',
      `${outliers.length} of ${readings.length} points ${treated}${line}`,
    ),
    ...flagAt(raised.excessNoise, 'excess-noise'),
    ...flagAt(raised.oscillation, 'oscillating'),
    ...flagAt(raised.interference, 'interference'),
    ...flagAt(
      readings.filter(({ nfDb }) => nfDb < 0),
      'nf-below-zero',
    ),
  ];
}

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
  const { gain, faults, overruled, residualDb } = diagnosis;
  const slicingDb = slicingErrorDb({ ...circuit, noise: start }, gridHz[gridHz.length - 1]);
  const priorDb = budget.find(({ source }) => source === 'prior')?.sigma.nfMinDb ?? 0;
  const restsOnPrior = priorShare > MOSTLY_PRIOR.share && priorDb > MOSTLY_PRIOR.smallestDb;
  const ofFault = (code: keyof typeof faults, detail?: string): Flag[] => flagIf(faults[code], code, detail);
  return [
    ...unmeasuredFlags(deviceFit.usableS),
    ...circuitFlags(circuitFit, gain, faults, overruled),
    ...extrapolationFlags(deviceFit),
    ...readingFlags(
      readings,
      outliersOf(deviceFit, diagnosis),
      diagnosis,
      deviceFit.method === 'pospieszalski-direct' ? 'lie far from the others' : undefined,
    ),
    ...ofFault('few-points'),
    ...ofFault('poor-f50-fit', `${residualDb.toFixed(3)} dB rms, outliers aside`),
    ...(unphysicalHz.length > 0 && !overruled.includes('not-physical')
      ? flagAt(unphysicalHz, 'not-physical')
      : ofFault('not-physical', 'the fit was held to physical values')),
    ...ofFault('unusual-sources'),
    ...ofFault('impossible-noise'),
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
