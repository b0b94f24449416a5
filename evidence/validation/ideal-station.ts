import {
  durationS,
  firstSweep,
  varianceDb2,
  type Candidate,
  type PlannedSweep,
} from '../../src/extraction/planner/candidates.js';
import { planReadings, type Plan } from '../../src/extraction/planner/plan.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionInput } from '../../src/extraction/result/result.js';
import { sum } from '../../src/numerics/statistics.js';
import type { NoiseFigurePoint } from '../../src/rf/types.js';
import { toDb } from '../../src/rf/units.js';
import { interferenceDb, scatterDb, type Trial } from './devices.js';
import { noiseFactor } from './score.js';

/** An analyzer that takes 64 ms for a hot and cold pair, and 10 ms to tune. */
export const COSTS = { perReadingS: 0.064, perPointS: 0.01, perSweepS: 0.15, perSwitchS: 0.03 };
/** The scatter of `scatterDb` is that of four averages. */
const SCATTER_PER_READING = 2;
const CALIBRATION_SCATTER_DB = 0.01;
const INTERFERENCE_SHARE = 0.03;
const MOST_SECONDS = 300;
const MOST_ROUNDS = 12;
/** Sweeps that differ by more than this many sigmas cannot both be right. */
const DISCORDANT_SIGMAS = 3.5;

/**
 * One noise figure from the sweeps that visited a candidate. As in the daemon's calibration, a sweep well above
 * another is left out: interference only ever adds power.
 */
function poolReadings(
  candidate: Candidate,
  visits: readonly { nfDb: number; averages: number }[],
): NoiseFigurePoint {
  const kept = visits.filter((visit) =>
    visits.every((other) => {
      const apartDb = candidate.sigmaPerReadingDb * Math.sqrt(1 / visit.averages + 1 / other.averages);
      return visit.nfDb - other.nfDb <= DISCORDANT_SIGMAS * apartDb;
    }),
  );
  const readings = sum(kept.map(({ averages }) => averages));
  return {
    frequencyHz: candidate.frequencyHz,
    gamma: candidate.gamma,
    nfDb: sum(kept.map(({ nfDb, averages }) => nfDb * averages)) / readings,
    sigmaDb: Math.sqrt(varianceDb2(candidate, readings)),
  };
}

/** One device under the probes: it answers sweeps, and keeps their readings and their time. */
export class IdealStation {
  readonly candidates: Candidate[];
  seconds = 0;
  private readonly calibratedDb: number[];
  private readonly visits: { nfDb: number; averages: number }[][];

  constructor(
    private readonly trial: Trial,
    sources: number,
  ) {
    const { truth, random } = trial;
    this.candidates = trial.sources.slice(0, sources).flatMap((reflection, source) =>
      truth.map(({ frequencyHz }) => ({
        source,
        frequencyHz,
        gamma: reflection(frequencyHz),
        readings: 0,
        sigmaPerReadingDb: SCATTER_PER_READING * scatterDb(frequencyHz),
        sigmaFloorDb: CALIBRATION_SCATTER_DB,
      })),
    );
    this.calibratedDb = this.candidates.map(
      ({ gamma }, index) =>
        toDb(noiseFactor(truth[index % truth.length], gamma)) + CALIBRATION_SCATTER_DB * random.gaussian(),
    );
    this.visits = this.candidates.map(() => []);
  }

  take(sweeps: readonly PlannedSweep[]): void {
    const { random } = this.trial;
    this.seconds += durationS(sweeps, COSTS);
    for (const { candidates, averages } of sweeps) {
      for (const index of candidates) {
        const candidate = this.candidates[index];
        const scatter = (candidate.sigmaPerReadingDb / Math.sqrt(averages)) * random.gaussian();
        const nfDb = this.calibratedDb[index] + scatter + interferenceDb(random, INTERFERENCE_SHARE);
        this.visits[index].push({ nfDb, averages });
        candidate.readings += averages;
      }
    }
  }

  get input(): ExtractionInput {
    const { sParameters, parasitics, truth } = this.trial;
    return {
      sParameters,
      device: parasitics,
      noiseFigures: this.candidates.flatMap((candidate, index) =>
        candidate.readings > 0 ? [poolReadings(candidate, this.visits[index])] : [],
      ),
      outputFrequenciesHz: truth.map(({ frequencyHz }) => frequencyHz),
    };
  }

  measureUniformly(averages: number): this {
    const all = this.candidates.map((_, index) => index);
    const sources = [...new Set(this.candidates.map(({ source }) => source))];
    this.take(
      sources.map((source) => ({
        source,
        candidates: all.filter((index) => this.candidates[index].source === source),
        averages,
      })),
    );
    return this;
  }

  /** The daemon's loop. It returns the last plan. */
  measureToTarget(targetSigmaDb: number, options: ExtractionOptions): Plan {
    this.take([firstSweep(this.candidates)]);
    for (let round = 1; ; round++) {
      const { input, candidates } = this;
      const remainingS = MOST_SECONDS - this.seconds;
      const plan = planReadings({ input, candidates, targetSigmaDb, costs: COSTS, remainingS }, options);
      if (plan.status !== 'continue' || round === MOST_ROUNDS) return plan;
      this.take(plan.sweeps);
    }
  }
}
