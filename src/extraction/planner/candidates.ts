import { sum } from '../../numerics/statistics.js';
import { PLANNER } from '../../priors/planner.js';
import type { ComplexValue, ReadingDetail } from '../../rf/types.js';

/** The readings in one state of a source. */
interface Readings {
  /** Taken so far: the sum of the averaging counts. */
  readings: number;
  /** The scatter of one reading without averaging. */
  sigmaPerReadingDb: number;
  /** The calibration's own scatter, which does not average down. */
  sigmaFloorDb: number;
}

/** A source and frequency at which the bench can read the noise figure. */
export interface Candidate extends Readings {
  /** Candidates of one source can share a sweep. */
  source: string | number;
  frequencyHz: number;
  gamma: ComplexValue;
  /** As a reading here would have it. */
  detail?: ReadingDetail;
  /** With the noise source on. `detail` has the rest of it. */
  hot?: Readings;
  /** The source never fires, so its hot reading is one more cold one. */
  isPassive?: boolean;
}

export interface Costs {
  /** One hot and cold reading at one frequency, without averaging. */
  perReadingS: number;
  /** Tuning to a frequency, whatever the averaging. */
  perPointS?: number;
  /** Setting up and fetching one sweep. */
  perSweepS: number;
  /** Moving to a sweep's source. */
  perSwitchS: number;
}

export interface PlannedSweep {
  source: Candidate['source'];
  /** Indices into the candidates, ascending. */
  candidates: number[];
  averages: number;
  /** The noise source stays off. */
  coldOnly?: true;
}

const GOLDEN_SECTION = (Math.sqrt(5) - 1) / 2;

export function varianceDb2({ sigmaPerReadingDb, sigmaFloorDb }: Readings, readings: number): number {
  return sigmaFloorDb ** 2 + sigmaPerReadingDb ** 2 / readings;
}

export function indicesOf(candidates: readonly Candidate[], source = candidates[0].source): number[] {
  return [...candidates.keys()].filter((index) => candidates[index].source === source);
}

export function durationS(sweeps: readonly PlannedSweep[], costs: Costs): number {
  const { perReadingS, perPointS = 0, perSweepS, perSwitchS } = costs;
  const pointS = ({ averages, coldOnly }: PlannedSweep): number =>
    perPointS + averages * perReadingS * (coldOnly ? 0.5 : 1);
  return sum(sweeps.map((sweep) => perSwitchS + perSweepS + sweep.candidates.length * pointS(sweep)));
}

/**
 * What to measure before anything is known: a few frequencies of the first candidate's source, both band edges
 * among them. They are unevenly spaced, so that they cannot fall in step with the source's ripple.
 */
export function firstSweep(candidates: readonly Candidate[]): PlannedSweep {
  const own = indicesOf(candidates).sort((a, b) => candidates[a].frequencyHz - candidates[b].frequencyHz);
  const chosen = new Set([own[0], own[own.length - 1]]);
  for (let k = 1; chosen.size < Math.min(own.length, PLANNER.firstPoints); k++)
    chosen.add(own[Math.floor(((k * GOLDEN_SECTION) % 1) * own.length)]);
  return { source: candidates[0].source, candidates: [...chosen].sort((a, b) => a - b), averages: 1 };
}

/** Each edge of the band, and even parts between them. A reading in each keeps the guards and the model in check. */
export function partsOfBand(candidates: readonly Candidate[]): number[][] {
  const own = indicesOf(candidates);
  const inner = own.slice(1, -1);
  const count = Math.min(inner.length, PLANNER.firstPoints - 2);
  const edge = (part: number): number => Math.round((part * inner.length) / count);
  const parts = Array.from({ length: count }, (_, part) => inner.slice(edge(part), edge(part + 1)));
  return [own.slice(0, 1), own.slice(1).slice(-1), ...parts].filter((part) => part.length > 0);
}
