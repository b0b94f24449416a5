import type { FaultCode } from '../../base/flags.js';
import { median, OUTLIER_SIGMAS, rms } from '../../numerics/statistics.js';
import { BEYOND_BUDGET } from '../../priors/bench.js';
import {
  DEPARTURE,
  FEWEST_CHECKABLE,
  PLAUSIBLE,
  POOR_F50,
  RAISED,
  SMALLEST_OUTLIER_DB,
} from '../../priors/noise.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { gainOf, gateTakesCurrent, isBeyondAnyFet, unmeasuredEntries, type Gain } from '../fit/not-a-fet.js';
import type { Scatter } from '../fit/scatter.js';
import { TG } from '../problem/noise-model.js';
import type { Reading } from '../problem/readings.js';
import { circuitFaults } from './circuit-faults.js';
import {
  benchFindings,
  unfittedErrorsDb,
  type BenchFindings,
  type BenchVerdict,
  type Misfit,
} from './fitted-errors.js';
import { raisedReadings, type RaisedReadings } from './raised-readings.js';

type OtherFault =
  'ports-swapped' | 'no-gain' | 'gain-drift' | 'compression' | 'unsettled' | 'not-thermal' | 'in-doubt';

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
    ...circuitFaults(circuitFit, gain, gateTakesCurrent(usableS, noiseModel.circuit)),
    'not-measured': unmeasuredEntries(usableS).length > 0,
    'impossible-noise': gain === 'forward' && isBeyondAnyFet(td, noiseModel.circuit),
    'poor-f50-fit': isPoor,
    'unusual-sources':
      deviceFit.method === 'regularised' &&
      noiseModel.freeGenerators.length > 0 &&
      (tg > PLAUSIBLE.gateOverAmbient * noiseFit.unitsK[TG] ||
        re * re + im * im > PLAUSIBLE.correlation ** 2 * tg * td),
    'few-points': inliersDb.length < FEWEST_CHECKABLE,
    'not-physical': noiseFit.constrained,
    'large-departure': (noiseFit.departurePrior?.size ?? 0) >= DEPARTURE.largeSize,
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
