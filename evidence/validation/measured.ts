import { extractChecked } from '../../src/extraction/extract.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { leaveOneOut } from './measured/leave-one-out.js';
import { developmentCases, qucsCase, tablesIn, type NamedCase } from './measured/tables.js';
import { score, SCORE_HEADINGS, scoreCells, summarise, type Score } from './score.js';
import { printTable } from '../rig/results.js';

/** These noise figures are computed, so no bench has added its errors to them. */
const EXACT: ExtractionOptions = { budget: NO_BUDGET };

interface Outcome {
  name: string;
  result: ExtractionResult;
  scored: Score;
}

export function outcomeOf({ name, input, truth }: NamedCase, options = EXACT): Outcome {
  const result = extractChecked(input, options);
  return { name, result, scored: score(result, truth) };
}

function cellsOf({ name, result, scored }: Outcome): string[] {
  const flags = result.flags.map(({ code }) => `\`${code}\``).join(' ');
  return [name, ...scoreCells(scored), (100 * (result.fit.sError ?? 0)).toFixed(1), flags];
}

const medianCells = (name: string, scores: readonly Score[]): string[] => [
  name,
  ...scoreCells(summarise(scores)),
  '',
  '',
];

function printCases(name: string, cases: readonly NamedCase[], further: readonly string[][] = []): void {
  const outcomes = cases.map((one) => outcomeOf(one));
  printTable(
    name,
    ['Device', ...SCORE_HEADINGS, 'S error, %', 'Flags'],
    [
      ...outcomes.map(cellsOf),
      medianCells(
        '**Median**',
        outcomes.map(({ scored }) => scored),
      ),
      medianCells(
        'Median, default budget',
        cases.map((one) => outcomeOf(one, {}).scored),
      ),
      ...further,
    ],
  );
}

export async function validateMeasured(measuredFolder: string): Promise<void> {
  const cases = await developmentCases(measuredFolder);
  printCases('measured', cases, [
    medianCells('**Median, each left out**', leaveOneOut(cases, EXACT)),
    cellsOf(outcomeOf(await qucsCase(measuredFolder))),
  ]);
  const tablesFolder = process.env.F50_TABLES_DIR;
  if (!tablesFolder) return;
  printCases('own-tables', await tablesIn(tablesFolder));
}
