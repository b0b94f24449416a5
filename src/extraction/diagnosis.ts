import type { FaultCode } from '../base/flags.js';
import type { Circuit, FetModel } from '../fet/circuit/device.js';
import { modelNoise, modelSParameters } from '../fet/circuit/model.js';
import { usableRows } from '../fet/fit/fit-circuit.js';
import { median, OUTLIER_SIGMAS, rms, robustSigma } from '../numerics/statistics.js';
import { BEYOND_BUDGET } from '../priors/bench.js';
import { AMPLIFIES, CONDUCTING, POOR_S, SLICING_ERROR_DB } from '../priors/circuit.js';
import {
  FEWEST_CHECKABLE,
  MOSTLY_PRIOR,
  PLAUSIBLE,
  POOR_F50,
  RAISED,
  SMALLEST_OUTLIER_DB,
  USUAL_OUTLIERS,
} from '../priors/noise.js';
import { absSquared } from '../rf/complex.js';
import { flagAt, flagIf } from '../rf/raise-flag.js';
import { sToY } from '../rf/two-port.js';
import type { Flag, TwoPortPoint } from '../rf/types.js';
import { Z0_OHM } from '../rf/units.js';
import type { DeviceFit } from './fit/fit-device.js';
import type { Reading } from './fit/readings.js';
import { TG } from './fit/noise-problem.js';
import {
  benchFindings,
  unfittedErrorsDb,
  type BenchFindings,
  type BenchVerdict,
  type Misfit,
} from './fitted-errors.js';
import { raisedReadings, type RaisedReadings } from './raised-readings.js';
import type { FittedError } from './result/result.js';

type Gain = 'forward' | 'reversed' | 'none';

/** A passive network is reciprocal, and gives out no more power than it takes. */
function gainOf(rows: readonly TwoPortPoint[]): Gain {
  const { overReverse, oneWayShare, leastPowerGain, gainShare } = AMPLIFIES;
  const share = (holds: (point: TwoPortPoint) => boolean): number => rows.filter(holds).length / rows.length;
  const amplifies = (through: 's21' | 's12', back: 's21' | 's12'): boolean =>
    share((point) => absSquared(point[through]) > overReverse * absSquared(point[back])) > oneWayShare &&
    share((point) => {
      const [input, output] = [absSquared(point.s11), absSquared(point.s22)];
      return absSquared(point[through]) > Math.max(leastPowerGain, (1 - input) * (1 - output));
    }) > gainShare;
  if (amplifies('s21', 's12')) return 'forward';
  return amplifies('s12', 's21') ? 'reversed' : 'none';
}

/** Re y11 at 0 Hz, if it grows as f² between two rows. */
function conductanceAtZeroS([low, high]: readonly TwoPortPoint[]): number {
  const ratio = (high.frequencyHz / low.frequencyHz) ** 2;
  return (ratio * sToY(low)[0].re - sToY(high)[0].re) / (ratio - 1);
}

/** With much gain, the trace noise of S12 makes this large. */
function conductanceScatterS(rows: readonly TwoPortPoint[]): number {
  const valuesS = rows.slice(0, CONDUCTING.mostPairs + 2).map((point) => sToY(point)[0].re);
  return (
    robustSigma(valuesS.slice(2).map((valueS, k) => valueS - 2 * valuesS[k + 1] + valuesS[k])) / Math.sqrt(6)
  );
}

/**
 * Behind an insulated gate Re y11 grows as f² from zero. Pairs of rows an octave apart at the low end of the band
 * are extrapolated to 0 Hz by that law, less what the same gives for the circuit. Its gate and pads are taken
 * as lossless here, since the fit uses them to imitate a base or a conducting gate.
 */
function gateConducts(rows: readonly TwoPortPoint[], circuit: Circuit): boolean {
  const insulated = {
    ...circuit,
    conductances: undefined,
    package: circuit.package && { ...circuit.package, rpg: 0 },
  };
  const excessS = rows
    .slice(0, Math.min(CONDUCTING.mostPairs, Math.max(3, rows.length / 20)))
    .flatMap((low) => {
      const high = rows.find(({ frequencyHz }) => frequencyHz >= 2 * low.frequencyHz);
      if (!high || !(sToY(high)[0].abs() < 1 / Z0_OHM)) return [];
      const modelled = modelSParameters(insulated, [low.frequencyHz, high.frequencyHz]);
      return [conductanceAtZeroS([low, high]) - Math.max(0, conductanceAtZeroS(modelled))];
    });
  const ofY11S = CONDUCTING.leastShareOfY11 * sToY(rows[0])[0].abs();
  return (
    median(excessS) > Math.max(CONDUCTING.leastS, ofY11S, CONDUCTING.leastSigmas * conductanceScatterS(rows))
  );
}

/** Its base conductance may be too small to see in the band, but no FET has its voltage gain. */
function isBipolar({ intrinsic: { gm, rds } }: Circuit): boolean {
  return gm * rds > PLAUSIBLE.voltageGain;
}

/** What is wrong with a fit. */
export interface Diagnosis extends Misfit {
  gain: Gain;
  /** The signs of a wrong model. Each widens the error bars, so the flag that it raises must be one of distrust. */
  faults: Record<Exclude<FaultCode, 'ports-swapped' | 'no-gain' | 'gain-drift' | 'compression'>, boolean>;
  bench: BenchFindings;
  raised: RaisedReadings;
}

export function diagnose(deviceFit: DeviceFit, own?: BenchVerdict): Diagnosis {
  const { problem, circuitFit, noiseFit, fittedDb, kelvins } = deviceFit;
  const { quietness } = problem;
  const { sigmaDb, inflation, correlatedReadings } = noiseFit.fit;
  const residualsDb = problem.readings.map(({ nfDb }, row) => nfDb - fittedDb[row]);
  const outliers = problem.readings.map(
    ({ nfDb }, row) =>
      nfDb < 0 ||
      Math.abs(noiseFit.fit.residualsDb[row]) >
        Math.max(quietness * SMALLEST_OUTLIER_DB, OUTLIER_SIGMAS * sigmaDb[row]),
  );
  const inliersDb = residualsDb.filter((_, row) => !outliers[row]);
  const residualDb = rms(inliersDb.length > 0 ? inliersDb : residualsDb);
  const stated = problem.readings.every((reading) => reading.sigmaDb);
  const [tg, td, re, im] = kelvins.map(median);
  const rows = usableRows(deviceFit.sParameters);
  const gain = gainOf(rows);
  const misfit = { residualsDb, outliers, residualDb };
  const bench = benchFindings(deviceFit, misfit, own);
  const smallestDb = Math.hypot(
    quietness * POOR_F50.smallestDb,
    BEYOND_BUDGET.residualSigmas * bench.unfittedDb,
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
    gain === 'forward' ? problem.readings : [],
    {
      outliers,
      residualsDb: problem.readings.map(({ frequencyHz }, row) =>
        spikesHz.has(frequencyHz) ? 0 : residualsDb[row],
      ),
    },
    {
      leastDb: unfittedErrorsDb(deviceFit).map((db) =>
        Math.max(quietness * RAISED.leastDb, OUTLIER_SIGMAS * db),
      ),
      isPoor,
    },
  );
  const faults = {
    'excess-noise': raised.excessNoise.length > 0,
    oscillating: raised.oscillation.length > 0,
    interference: raised.interference.length > 0,
    'conducting-gate':
      gain === 'forward' && (gateConducts(rows, problem.circuit) || isBipolar(problem.circuit)),
    'poor-s-fit':
      circuitFit.wrong.length > 0 ||
      circuitFit.systematicError > POOR_S.systematic ||
      circuitFit.relativeError > POOR_S.total,
    'poor-f50-fit': isPoor,
    'unusual-sources':
      deviceFit.method === 'regularised' &&
      problem.freeGenerators.length > 0 &&
      (tg > PLAUSIBLE.gateOverAmbient * noiseFit.unitsK[TG] ||
        re * re + im * im > PLAUSIBLE.correlation ** 2 * tg * td),
    'few-points': inliersDb.length < FEWEST_CHECKABLE,
    'not-physical': noiseFit.constrained,
    'bench-beyond-budget': bench.beyondBudget.length > 0 || (isPoor && bench.explainsMisfit),
  };
  return { gain, faults, ...misfit, bench, raised };
}

/** Those that the fit left out, and those that a repeat has replaced. */
export function outliersOf({ problem }: DeviceFit, { outliers }: Misfit): Reading[] {
  return problem.readings.filter(({ detail }, row) => outliers[row] || detail?.repeats.wasOutvoted);
}

/** Some are normal in any lab, and a flag that is always there teaches people to ignore flags. */
function outlierFlags(deviceFit: DeviceFit, diagnosis: Diagnosis): Flag[] {
  const { readings } = deviceFit.problem;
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

/** The error from cutting the finger into N slices falls as 1/N², so it is 4/3 of the change at 2N. */
function slicingErrorDb(model: FetModel, topHz: number): number {
  const { geometry, electrodes } = model;
  if (!geometry || !electrodes) return 0;
  const [coarse, fine] = [1, 2].map(
    (factor) =>
      modelNoise({ ...model, geometry: { ...geometry, slices: factor * geometry.slices } }, [topHz])[0],
  );
  return (4 / 3) * Math.abs(fine.nfMinDb - coarse.nfMinDb);
}

function extrapolationFlags({ problem, beyondBand }: DeviceFit): Flag[] {
  const exceeded = Object.entries(beyondBand).filter(([, ratios]) => ratios.some((ratio) => ratio > 1));
  return flagAt(
    problem.gridHz.filter((_, index) => exceeded.some(([, ratios]) => ratios[index] > 1)),
    'extrapolated',
    `The model is extrapolated outside the band of the ${exceeded.map(([data]) => data).join(' and the ')}`,
  );
}

export function flagsFor(
  deviceFit: DeviceFit,
  diagnosis: Diagnosis,
  prior: { share: number; priorDb: number },
): Flag[] {
  const { problem, circuitFit, unphysicalHz } = deviceFit;
  const { circuit, readings, gridHz, start } = problem;
  const { gain, faults, residualDb, raised } = diagnosis;
  const impossible = readings.filter(({ nfDb }) => nfDb < 0);
  const slicingDb = slicingErrorDb({ ...circuit, noise: start }, gridHz[gridHz.length - 1]);
  const restsOnPrior = prior.share > MOSTLY_PRIOR.share && prior.priorDb > MOSTLY_PRIOR.smallestDb;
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
    ...flagIf(restsOnPrior, 'mostly-prior', `${percent(prior.share)} of its statistical variance`),
  ];
}
