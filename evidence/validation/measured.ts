import { join } from 'node:path';
import { extractChecked } from '../../src/extraction/extract.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionResult } from '../../src/extraction/result/result.js';
import { readTouchstone, twoPortOf } from '../../src/formats/touchstone/touchstone.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import { toDb } from '../../src/rf/units.js';
import { readCase, type Case } from './cases.js';
import { noiseFactor, score, SCORE_HEADINGS, scoreCells, summarise, type Score } from './score.js';
import { printHeading, printTable } from './table.js';

export const MEASURED_DEVICES = [
  'ATF-34143_3V_40mA',
  'ATF-36077_1V5_10mA',
  'FHX04X_2V_10mA',
  'SAV-541_3V_60mA',
  'tuner-noise-with-NF50_1V_4mA5',
];
export const QUCS_DEVICE = 'FHR01FH_simulated_by_Qucs';
const HELD_OUT_DEVICE = 'NE321000_2V_10mA';

interface Outcome {
  name: string;
  result: ExtractionResult;
  scored: Score;
}

/** These noise figures are computed, so no bench has added its errors to them. */
function outcomeOf(
  name: string,
  { input, truth }: Case,
  budget: ExtractionOptions['budget'] = NO_BUDGET,
): Outcome {
  const result = extractChecked(input, { budget });
  return { name, result, scored: score(result, truth) };
}

export async function measuredOutcome(
  measuredFolder: string,
  name: string,
  budget?: ExtractionOptions['budget'],
): Promise<Outcome> {
  return outcomeOf(
    name,
    await readCase(join(measuredFolder, 'f50-cases', name), 'measured.s2p', 'f50.csv'),
    budget,
  );
}

/** The noise figures are those that the vendor's noise parameters imply. */
export async function heldOutOutcome(measuredFolder: string): Promise<Outcome> {
  const path = join(measuredFolder, 'fet-noise', `${HELD_OUT_DEVICE}.s2p`);
  const file = await readTouchstone(path);
  const gamma = { re: 0, im: 0 };
  const noiseFigures = file.noise.map((noise) => ({
    frequencyHz: noise.frequencyHz,
    nfDb: toDb(noiseFactor(noise, gamma)),
    gamma,
  }));
  return outcomeOf(HELD_OUT_DEVICE, {
    input: { sParameters: twoPortOf(file, path), noiseFigures },
    truth: file.noise,
  });
}

function cellsOf({ name, result, scored }: Outcome): string[] {
  const flags = result.flags.map(({ code }) => `\`${code}\``).join(' ');
  return [name, ...scoreCells(scored), (100 * (result.fit.sError ?? 0)).toFixed(1), flags];
}

export async function validateMeasured(measuredFolder: string): Promise<void> {
  printHeading('Measured devices, with no device file');
  const five = await Promise.all(MEASURED_DEVICES.map((name) => measuredOutcome(measuredFolder, name)));
  const others = [await measuredOutcome(measuredFolder, QUCS_DEVICE), await heldOutOutcome(measuredFolder)];
  const medians = ['**Median**', ...scoreCells(summarise(five.map(({ scored }) => scored))), '', ''];
  const allowing = await Promise.all(
    MEASURED_DEVICES.map((name) => measuredOutcome(measuredFolder, name, {})),
  );
  const withBudget = [
    'Median, default budget',
    ...scoreCells(summarise(allowing.map(({ scored }) => scored))),
    '',
    '',
  ];
  printTable(
    ['Device', ...SCORE_HEADINGS, 'S error, %', 'Flags'],
    [...five.map(cellsOf), medians, withBudget, ...others.map(cellsOf)],
  );
}
