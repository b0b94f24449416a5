import { solveFet, type FetCircuit } from '../../../sims/physics/circuit/fet-circuit.js';
import { randomStream, type RandomStream } from '../../../sims/physics/random.js';
import { isTrusted } from '../../../src/base/flags.js';
import type { ExtractionResult } from '../../../src/extraction/result/result.js';
import type { Lesson } from '../../../src/jobs/kinds/planned-sweeps.js';
import { mean, rms, sum } from '../../../src/numerics/statistics.js';
import { extractPoint, type PointData } from '../../../src/pipeline/point.js';
import { sweepsOn } from '../../../src/pipeline/raw-sweep.js';
import type { NoiseReading } from '../../../src/rf/types.js';
import { toDb } from '../../../src/rf/units.js';
import { GRID_HZ, randomModel } from '../devices.js';
import { Lab, type LabOptions } from '../lab.js';
import { dieLike } from '../ordinary.js';
import { score, SCORE_HEADINGS, scoreCells, summarise, type Score } from '../score.js';
import { printTable } from '../../rig/results.js';

/** The planner was developed on seeds below 1,000. */
const FIRST_SEED = 40_000;
/** The least burst is 0.4 dB, and a reading scatters by 0.02 dB. */
const BURST_DB = 0.25;
const BANDWIDTHS_HZ = [4e6, 8e6];
const BANDWIDTH_DEVICES = 200;
const ERRORS = ['nfMinDb', 'rnFraction', 'gammaOpt'] as const;

/** The die that was measured before, if any. */
const HISTORIES = {
  'after a like die': dieLike,
  'first die': () => undefined,
  'after an unlike die': (_, random) => randomModel(random),
} satisfies Record<string, (fet: FetCircuit, random: RandomStream) => FetCircuit | undefined>;

interface Setting {
  name: string;
  devices: number;
  lab?: LabOptions;
  histories: (keyof typeof HISTORIES)[];
}

const SETTINGS: Setting[] = [
  { name: 'One source', devices: 120, histories: ['after a like die', 'first die', 'after an unlike die'] },
  { name: 'Two sources', devices: 30, lab: { secondSource: true }, histories: ['after a like die'] },
  { name: 'Spectrum analyzer', devices: 30, lab: { readsColdAlone: true }, histories: ['after a like die'] },
];

interface Outcome {
  scored: Score;
  passes: boolean;
  instrumentsS: number;
  /** Planning and extraction, as this machine took them. */
  computingS: number;
  /** For each cold reading that a burst hit, whether it was left out. */
  caught: boolean[];
}

function noiseReadings({ sweeps }: PointData): NoiseReading[] {
  return sweepsOn(sweeps, 'noise-powers').flatMap(({ source, readings }) =>
    source === 'noise' ? readings : [],
  );
}

/** A burst is left out if the fit calls it an outlier, or a sound repeat outvotes it. `others` show the true powers. */
function burstsCaught(point: PointData, result: ExtractionResult, others: readonly PointData[]): boolean[] {
  const [own, references] = [noiseReadings(point), others.flatMap(noiseReadings)];
  const at = <Row extends { frequencyHz: number }>(rows: readonly Row[], hz: number): Row[] =>
    rows.filter(({ frequencyHz }) => frequencyHz === hz);
  const isHit = ({ frequencyHz, cold }: NoiseReading): boolean =>
    at(references, frequencyHz).some((other) => toDb((cold ?? 0) / (other.cold ?? Infinity)) > BURST_DB);
  return own
    .filter(isHit)
    .map(
      ({ frequencyHz }) =>
        !at(own, frequencyHz).every(isHit) ||
        at(result.fit.noiseFigures, frequencyHz).some(({ outlier }) => outlier),
    );
}

/** One device with the defaults and then with auto, once for each history, while the probes stay down. */
export async function autoTrial(
  seed: number,
  { lab: options, histories }: Pick<Setting, 'lab' | 'histories'>,
): Promise<Outcome[]> {
  const random = randomStream(seed, 'ordinary bench');
  const fet = randomModel(random);
  const lab = new Lab({ seed, ...options });
  const learnt: Lesson[][] = [];
  for (const history of histories) {
    const [before, lessons] = [HISTORIES[history](fet, random), []];
    if (before) await lab.measurePlanned(before, lessons);
    learnt.push(lessons);
  }
  const references = [lab.measure(fet), lab.measure(fet, {}, true)];
  const outcomeOf = (point: PointData): Outcome => {
    const sinceMs = performance.now();
    const { result } = extractPoint(point);
    return {
      computingS: lab.spent.planningS + (performance.now() - sinceMs) / 1000,
      instrumentsS: lab.spent.instrumentsS,
      scored: score(result, solveFet(fet, GRID_HZ).noise),
      passes: isTrusted(result),
      caught: burstsCaught(point, result, references),
    };
  };
  const outcomes = [outcomeOf(lab.measure(fet, {}, true))];
  for (const lessons of learnt) outcomes.push(outcomeOf(await lab.measurePlanned(fet, lessons, true)));
  return outcomes;
}

/** The geometric mean of each device's error over its error with the defaults, and one sigma of that mean. */
function ratioCell(
  own: readonly Outcome[],
  defaults: readonly Outcome[],
  key: (typeof ERRORS)[number],
): string {
  const logs = own.map(({ scored }, device) => Math.log(scored[key] / defaults[device].scored[key]));
  const ratio = Math.exp(mean(logs));
  const sigma = (ratio * rms(logs.map((log) => log - mean(logs)))) / Math.sqrt(logs.length - 1);
  return `${ratio.toFixed(2)} ± ${sigma.toFixed(2)}`;
}

function accuracyCells(own: readonly Outcome[]): string[] {
  const bursts = own.flatMap(({ caught }) => caught);
  return [
    ...scoreCells(summarise(own.map(({ scored }) => scored))),
    `${bursts.filter(Boolean).length} of ${bursts.length}`,
    `${own.filter(({ passes }) => passes).length} of ${own.length}`,
  ];
}

function costCells(own: readonly Outcome[], defaults: readonly Outcome[]): string[] {
  const totalS = (of: readonly Outcome[], key: 'instrumentsS' | 'computingS'): number =>
    sum(of.map((one) => one[key]));
  const [instrumentsS, computingS] = [totalS(own, 'instrumentsS'), totalS(own, 'computingS')];
  return [
    (instrumentsS / own.length).toFixed(2),
    (instrumentsS / totalS(defaults, 'instrumentsS')).toFixed(3),
    (computingS / own.length).toFixed(2),
    ((3600 * own.length) / (instrumentsS + computingS)).toFixed(0),
    ...ERRORS.map((key) => (own === defaults ? '' : ratioCell(own, defaults, key))),
  ];
}

/** `auto` after a like die, on the same devices and benches in two bandwidths. */
export async function validateBandwidth(): Promise<void> {
  const columns: Outcome[][] = [];
  for (const bandwidthHz of BANDWIDTHS_HZ) {
    const [own, setting] = [
      [] as Outcome[],
      { lab: { bandwidthHz }, histories: ['after a like die' as const] },
    ];
    while (own.length < BANDWIDTH_DEVICES) own.push((await autoTrial(FIRST_SEED + own.length, setting))[1]);
    columns.push(own);
  }
  printTable(
    'bandwidth',
    [
      'Bandwidth',
      'Instruments, s',
      'NFmin',
      'Rn',
      'Γopt',
      ...SCORE_HEADINGS,
      'Bursts caught',
      'Dies that pass',
    ],
    columns.map((own, at) => [
      `${BANDWIDTHS_HZ[at] / 1e6} MHz`,
      ...costCells(own, columns[0]).toSpliced(1, 3),
      ...accuracyCells(own),
    ]),
  );
}

export async function validateAuto(): Promise<void> {
  const [costs, accuracies]: string[][][] = [[], []];
  for (const setting of SETTINGS) {
    const trials: Outcome[][] = [];
    while (trials.length < setting.devices) trials.push(await autoTrial(FIRST_SEED + trials.length, setting));
    const names = [`${setting.name}, defaults`, ...setting.histories.map((history) => `Auto, ${history}`)];
    const columns = names.map((_, at) => trials.map((outcomes) => outcomes[at]));
    costs.push(...columns.map((own, at) => [names[at], ...costCells(own, columns[0])]));
    accuracies.push(...columns.map((own, at) => [names[at], ...accuracyCells(own)]));
  }
  printTable(
    'auto-cost',
    ['Readings', 'Instruments, s', 'Share', 'Computing, s', 'Dies an hour', 'NFmin', 'Rn', 'Γopt'],
    costs,
  );
  printTable('auto-errors', ['Readings', ...SCORE_HEADINGS, 'Bursts caught', 'Dies that pass'], accuracies);
}
