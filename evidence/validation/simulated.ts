import { extractChecked } from '../../src/extraction/extract.js';
import type { ExtractionOptions } from '../../src/extraction/result/options.js';
import type { ExtractionInput } from '../../src/extraction/result/result.js';
import { NO_BUDGET } from '../../src/priors/bench.js';
import type { NoiseFigurePoint } from '../../src/rf/types.js';
import { randomTrial, sweep, type Trial } from './devices.js';
import { score, SCORE_HEADINGS, scoreCells, summarise } from './score.js';
import { printTable } from '../rig/results.js';

/** The priors were chosen on seeds below this. */
const FIRST_SEED = 10_000;
const DEVICES = 300;
/** The global fit takes a hundred times as long. */
const DEVICES_WITHOUT_PARASITICS = 40;

interface Measured {
  trial: Trial;
  rippled: NoiseFigurePoint[];
  mismatched: NoiseFigurePoint[];
  matched: NoiseFigurePoint[];
}

interface Setting {
  name: string;
  input?: (measured: Measured) => Partial<ExtractionInput>;
  options?: ExtractionOptions;
  devices?: number;
}

const twoSources = ({ rippled, mismatched }: Measured): Partial<ExtractionInput> => ({
  noiseFigures: [...rippled, ...mismatched],
});

const SETTINGS: Setting[] = [
  { name: 'One source' },
  { name: 'One source, default budget', options: { budget: {} } },
  { name: 'Two sources', input: twoSources },
  {
    name: 'One source, no `sigma_db`',
    input: ({ rippled }) => ({ noiseFigures: rippled.map(({ sigmaDb, ...point }) => point) }),
  },
  { name: 'Source of exactly 50 Ω', input: ({ matched }) => ({ noiseFigures: matched }) },
  { name: 'No device file', input: () => ({ device: {} }), devices: DEVICES_WITHOUT_PARASITICS },
  { name: 'Lumped model', options: { topology: 'lumped' } },
  { name: '`paper`', options: { method: 'paper' } },
  { name: '`paper`, two sources', input: twoSources, options: { method: 'paper' } },
  { name: '`pospieszalski`', options: { method: 'pospieszalski' } },
  { name: '`pospieszalski-direct`', options: { method: 'pospieszalski-direct' } },
];

export function validateSimulated(): void {
  const devices = Array.from({ length: DEVICES }, (_, index): Measured => {
    const trial = randomTrial(FIRST_SEED + index);
    const [rippled, mismatched] = trial.sources.map((source) => sweep(trial, source));
    return { trial, rippled, mismatched, matched: sweep(trial, () => ({ re: 0, im: 0 })) };
  });
  const rows = SETTINGS.map((setting) => {
    const outcomes = devices.slice(0, setting.devices).map((measured) => {
      const { sParameters, parasitics, truth } = measured.trial;
      const input = {
        sParameters,
        device: parasitics,
        noiseFigures: measured.rippled,
        ...setting.input?.(measured),
      };
      const result = extractChecked(input, { budget: NO_BUDGET, ...setting.options });
      return {
        scored: score(result, truth),
        unphysical: result.flags.some(({ code }) => code === 'not-physical'),
      };
    });
    const unphysical = outcomes.filter((outcome) => outcome.unphysical).length;
    const summary = summarise(outcomes.map(({ scored }) => scored));
    return [setting.name, ...scoreCells(summary), `${unphysical} of ${outcomes.length}`];
  });
  printTable('simulated', ['Setting', ...SCORE_HEADINGS, 'Not physical'], rows);
}
