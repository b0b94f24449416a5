import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { randomStream } from '../../sims/physics/random.js';
import type { DeviceTable } from '../../sims/physics/table.js';
import { startSimulation, type SimulationOptions } from '../../sims/station.js';
import { isTrusted } from '../../src/base/flags.js';
import { extractChecked } from '../../src/extraction/extract.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { mean, median, rms } from '../../src/numerics/statistics.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { polar } from '../../src/rf/complex.js';
import { evenSample, frequenciesOf } from '../../src/rf/interpolate.js';
import type { ComplexValue, NoisePoint } from '../../src/rf/types.js';
import { toDb } from '../../src/rf/units.js';
import { calibrate } from '../rig/calibrate.js';
import { completed, inScratch, OWN_PORTS, repeated, withDaemon } from '../rig/measuring.js';
import { readCase, type Case } from './cases.js';
import { smoothed } from './measured/smooth.js';
import { developmentCases, laterCase, tablesIn, type NamedCase } from './measured/tables.js';
import { STEADY } from './ordinary.js';
import {
  noiseFactor,
  RANGE_HEADINGS,
  rangeCells,
  score,
  SCORE_HEADINGS,
  scoreCells,
  summarise,
  type Score,
} from './score.js';
import { printTable } from '../rig/results.js';

// Vendors' tables as devices that do not obey the circuit, measured from more sources than one.

/** The fit was tuned on seeds below this. */
const FIRST_SEED = 50_000;
const SCATTER_DB = 0.03;
const BIAS = { vds: 1.5, ids: 0.01 };

export interface Outcome {
  scored: Score;
  /** The rms sigma over the rms error, of NFmin, Rn and Γopt. */
  caution: number[];
  passes: boolean;
}

export function outcomeOf({ noise, flags }: ExtractionResult, truth: readonly NoisePoint[]): Outcome {
  const scored = score({ noise }, truth);
  const caution = [
    scored.sigmaDb / scored.nfMinDb,
    rms(noise.map(({ sigma, rnOhm }) => sigma.rnOhm / rnOhm)) / scored.rnFraction,
    rms(noise.map(({ sigma }) => sigma.gammaOpt)) / scored.gammaOpt,
  ];
  return { scored, caution, passes: isTrusted({ flags }) };
}

const HEADINGS = ['Readings', ...SCORE_HEADINGS, 'Least covered, %', 'σ over error', 'Pass'];

function cellsOf(name: string, outcomes: readonly Outcome[]): string[] {
  const covered = outcomes.map(({ scored }) => mean(Object.values<number>({ ...scored.covered })));
  return [
    name,
    ...scoreCells(summarise(outcomes.map(({ scored }) => scored))),
    (100 * Math.min(...covered)).toFixed(0),
    [0, 1, 2].map((at) => median(outcomes.map(({ caution }) => caution[at])).toFixed(1)).join(' / '),
    `${outcomes.filter(({ passes }) => passes).length} of ${outcomes.length}`,
  ];
}

const turned = (size: number, delayS: number, hz: number): ComplexValue =>
  polar(size, -2 * Math.PI * delayS * hz);
const ring = (size: number, count: number): ComplexValue[] =>
  Array.from({ length: count }, (_, k) => polar(size, (2 * Math.PI * k) / count));

const FORMS = {
  line: {
    name: 'A matched source and a cable',
    rows: 81,
    at: (hz: number) => [turned(0.06, 0.44e-9, hz), turned(0.6, 1.16e-9, hz)],
  },
  tuner: { name: '12 tuner states', rows: 17, at: () => [...ring(0, 1), ...ring(0.35, 4), ...ring(0.7, 7)] },
};
type Form = keyof typeof FORMS;

/** A table's noise figures from such sources, with their scatter. */
function readingsOf({ network, noise }: DeviceTable, form: Form, seed: number): Case {
  const [random, truth] = [randomStream(seed, form), evenSample(noise, FORMS[form].rows)];
  const noiseFigures = truth.flatMap((row) =>
    FORMS[form].at(row.frequencyHz).map((gamma) => {
      const nfDb = toDb(noiseFactor(row, gamma)) + SCATTER_DB * random.gaussian();
      return { frequencyHz: row.frequencyHz, nfDb, gamma, sigmaDb: SCATTER_DB };
    }),
  );
  return { input: { sParameters: network, noiseFigures }, truth };
}

export async function moreSourcesCases(measuredFolder: string, form: Form): Promise<Case[]> {
  const folder = join(measuredFolder, 'more-sources');
  const read = (name: string): Promise<Case> =>
    readCase(join(folder, name), 'measured.s2p', `${form}.csv`, undefined, `truth-${form}.csv`);
  return Promise.all((await readdir(folder)).sort().map(read));
}

export const tableOf = ({ input, truth }: Case): DeviceTable =>
  smoothed({ network: input.sParameters, noise: truth });

const FITS: Record<string, ExtractionOptions> = {
  '': {},
  ', `--budget none`': { budget: NO_BUDGET },
  ', `--method model-free`': { method: 'model-free' },
};

async function fileRows(casesOf: (form: Form) => Case[] | Promise<Case[]>): Promise<string[][]> {
  const rows = [];
  for (const form of Object.keys(FORMS) as Form[]) {
    const cases = await casesOf(form);
    for (const [name, options] of Object.entries(FITS)) {
      const outcomes = cases.map(({ input, truth }) => outcomeOf(extractChecked(input, options), truth));
      rows.push(cellsOf(FORMS[form].name + name, outcomes));
    }
  }
  return rows;
}

/** Calibrates a daemon of its own and measures one bias, with the station's defaults. */
export function throughDaemon({ bench, instruments }: SimulationOptions): Promise<Outcome> {
  return inScratch(async (folder) => {
    const simulation = await startSimulation({ bench, instruments: { timeoutMs: 60_000, ...instruments } });
    const file = await simulation.writeStation(folder, {
      ...OWN_PORTS,
      web: { enabled: false },
      minFreeDiskMb: 1,
    });
    return withDaemon(file, async (client) => {
      await calibrate(client, simulation.bench);
      const points: ExtractionResult[] = [];
      client.events(['point']).subscribe(({ message }) => points.push(message as ExtractionResult));
      completed(await runJob(client, 'measure', { id: 'table', bias: [BIAS] }));
      const [point] = points.slice(-1);
      return outcomeOf(point, simulation.bench.trueNoise({ vgs: 0, ...BIAS }, frequenciesOf(point.noise)));
    }).finally(() => simulation.close());
  });
}

/** The README quotes those that have several sets of seeds. */
const STATIONS: Record<string, SimulationOptions & { sets?: number }> = {
  'One source': { sets: 4 },
  'One source, no drift of phase and no warm source': { bench: STEADY },
  'Two sources': { instruments: { secondSource: true }, sets: 4 },
  'Three terminations': { instruments: { terminations: true } },
};

async function printThroughDaemon(name: string, tables: readonly DeviceTable[]): Promise<void> {
  const [rows, ranges]: string[][][] = [[], []];
  for (const [station, { bench, instruments, sets = 1 }] of Object.entries(STATIONS)) {
    const outcomes = await repeated(sets, (set) =>
      repeated(tables.length, (at) =>
        throughDaemon({
          bench: { kind: 'ordinary', ...bench, table: tables[at], seed: FIRST_SEED + 1000 * set + at },
          instruments,
        }),
      ),
    );
    const cells = cellsOf(station, outcomes.flat());
    rows.push(cells);
    const scores = outcomes.map((own) => own.map(({ scored }) => scored));
    if (sets > 1) ranges.push([station, ...rangeCells(scores), ...cells.slice(-1)]);
  }
  printTable(`${name}-daemon`, HEADINGS, rows);
  printTable(`${name}-seeds`, RANGE_HEADINGS, ranges);
}

export async function developmentTables(measuredFolder: string): Promise<NamedCase[]> {
  return [...(await developmentCases(measuredFolder)), await laterCase(measuredFolder)];
}

export async function validateRealFets(measuredFolder: string): Promise<void> {
  printTable('real-files', HEADINGS, await fileRows((form) => moreSourcesCases(measuredFolder, form)));
  await printThroughDaemon('real', (await developmentTables(measuredFolder)).map(tableOf));
  const tablesFolder = process.env.F50_TABLES_DIR;
  if (!tablesFolder) return;
  const tables = (await tablesIn(tablesFolder)).map(tableOf);
  const casesOf = (form: Form): Case[] => tables.map((table, at) => readingsOf(table, form, FIRST_SEED + at));
  printTable('own-files', HEADINGS, await fileRows(casesOf));
  await printThroughDaemon('own', tables);
}
