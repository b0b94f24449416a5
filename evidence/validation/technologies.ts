import { isTrusted } from '../../src/base/flags.js';
import { extractChecked } from '../../src/extraction/extract.js';
import { upgradeResult, type ExtractionResult } from '../../src/extraction/result/result.js';
import { extractParasitics } from '../../src/fet/parasitics/extract-parasitics.js';
import { score, SCORE_HEADINGS, scoreCells, summarise, type Score } from './score.js';
import { printTable } from '../rig/results.js';
import {
  TECHNOLOGIES,
  technologyTrial,
  type Technology,
  type TechnologyTrial,
} from './technologies/transistors.js';

/** The model and its priors were developed on seeds below this. */
const FIRST_SEED = 10_000;
const DEVICES = 40;

type Outcome = [result: ExtractionResult, scored: Score];

function atTips(
  { sParameters, sweeps, known, truth }: TechnologyTrial,
  sources: number,
  statesCurrent = true,
): Outcome {
  const device = statesCurrent ? known : { temperature: known.temperature };
  const result = extractChecked({ sParameters, noiseFigures: sweeps.slice(0, sources).flat(), device });
  return [result, score(result, truth)];
}

/** From two sources. */
function atDevice(trial: TechnologyTrial, hasDummies: boolean): Outcome {
  const { sParameters, sweeps, known } = trial;
  const { open: openDummy, short: shortDummy } = trial.dummies();
  const device = hasDummies
    ? extractParasitics({ pinchedOff: [], forward: [], openDummy, shortDummy, base: known }).device
    : known;
  const result = upgradeResult(
    extractChecked({ sParameters, noiseFigures: sweeps.flat(), device }),
    'device',
  );
  return [result, score(result, trial.truthWithoutPads())];
}

const SETTINGS: Record<string, (trial: TechnologyTrial) => Outcome> = {
  'One source': (trial) => atTips(trial, 1),
  'Two sources': (trial) => atTips(trial, 2),
  'One, gate current not given': (trial) => atTips(trial, 1, false),
  'Device plane, from dummies': (trial) => atDevice(trial, true),
  'Device plane, without them': (trial) => atDevice(trial, false),
};

const isFlagged = ([result]: Outcome): boolean => !isTrusted(result);

export function validateTechnologies(): void {
  const rows = (Object.keys(TECHNOLOGIES) as Technology[]).flatMap((technology) => {
    const trials = Array.from({ length: DEVICES }, (_, index) =>
      technologyTrial(technology, FIRST_SEED + index),
    );
    return Object.entries(SETTINGS).map(([setting, outcomeOf]) => {
      const outcomes = trials.map(outcomeOf);
      const summary = summarise(outcomes.map(([, scored]) => scored));
      return [technology, setting, ...scoreCells(summary), `${outcomes.filter(isFlagged).length}`];
    });
  });
  printTable('technologies', ['Technology', 'Setting', ...SCORE_HEADINGS, 'Flagged'], rows);
}
