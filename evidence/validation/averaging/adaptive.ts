import { extractChecked } from '../../../src/extraction/extract.js';
import { mean, rms, sum } from '../../../src/numerics/statistics.js';
import { NO_BUDGET } from '../../../src/priors/bench.js';
import { randomTrial } from '../devices.js';
import { IdealStation } from '../ideal-station.js';
import { score, summarise } from '../score.js';
import { printTable } from '../../rig/results.js';

const FIRST_SEED = 20_000;
const DEVICES = 300;
const UNIFORM_AVERAGES = [1, 2, 4, 8, 16];
const TARGETS_DB = [0.04, 0.03];
const OPTIONS = { budget: NO_BUDGET };

interface Run {
  seconds: number;
  /** Rms over the band and the devices. */
  errorDb: number;
  sigmaDb: number;
  rnFraction: number;
  covered: number;
}

function runAll(sources: number, measure: (station: IdealStation) => unknown): Run {
  const outcomes = Array.from({ length: DEVICES }, (_, index) => {
    const trial = randomTrial(FIRST_SEED + index);
    const station = new IdealStation(trial, sources);
    measure(station);
    return { seconds: station.seconds, ...score(extractChecked(station.input, OPTIONS), trial.truth) };
  });
  const { rnFraction, covered } = summarise(outcomes);
  return {
    seconds: mean(outcomes.map(({ seconds }) => seconds)),
    errorDb: rms(outcomes.map(({ nfMinDb }) => nfMinDb)),
    sigmaDb: rms(outcomes.map(({ sigmaDb }) => sigmaDb)),
    rnFraction,
    covered: covered.nfMinDb,
  };
}

/** The time at which uniform averaging has this error, from a power law fitted through its runs. */
function secondsForError(uniform: readonly Run[], errorDb: number): number {
  const [logTimes, logErrors] = (['seconds', 'errorDb'] as const).map((key) =>
    uniform.map((run) => Math.log(run[key])),
  );
  const offsets = logTimes.map((logTime) => logTime - mean(logTimes));
  const slope =
    sum(offsets.map((offset, k) => offset * logErrors[k])) / sum(offsets.map((offset) => offset ** 2));
  return Math.exp(mean(logTimes) + (Math.log(errorDb) - mean(logErrors)) / slope);
}

function cellsOf({ seconds, errorDb, sigmaDb, rnFraction, covered }: Run): string[] {
  return [
    seconds.toFixed(1),
    errorDb.toFixed(4),
    sigmaDb.toFixed(4),
    (100 * covered).toFixed(0),
    (100 * rnFraction).toFixed(2),
  ];
}

export function validateAdaptive(): void {
  const uniform = [1, 2].map((sources) =>
    UNIFORM_AVERAGES.map((averages) => runAll(sources, (station) => station.measureUniformly(averages))),
  );
  const rows = [1, 2].flatMap((sources) => [
    ...uniform[sources - 1].map((run, k) => [
      `${sources}`,
      `Uniform × ${UNIFORM_AVERAGES[k]}`,
      ...cellsOf(run),
      '',
    ]),
    ...TARGETS_DB.map((targetDb) => {
      const run = runAll(sources, (station) => station.measureToTarget(targetDb, OPTIONS));
      const bestUniformS = Math.min(
        ...uniform.slice(0, sources).map((runs) => secondsForError(runs, run.errorDb)),
      );
      return [
        `${sources}`,
        `Target ${targetDb} dB`,
        ...cellsOf(run),
        (run.seconds / bestUniformS).toFixed(2),
      ];
    }),
  ]);
  printTable(
    'adaptive',
    [
      'Sources',
      'Readings',
      'Mean time, s',
      'NFmin error, dB',
      'NFmin σ, dB',
      '2σ covers, %',
      'Median Rn error, %',
      'Time over best uniform',
    ],
    rows,
  );
}
