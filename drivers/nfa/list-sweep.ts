import { F50Error } from '../../src/base/errors.js';
import type { NoiseReading } from '../../src/rf/types.js';
import { formatGhz } from '../../src/rf/units.js';
import type { NoiseSettings } from '../roles.js';
import type { Command } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { evenRuns, sameTuning, splitEvenly } from '../scpi/sweeping.js';
import { describeField, parseNumbers, parseReadings } from '../scpi/values.js';
import { expectedMs, type NoiseDriver, type NoiseKey, type NoiseMethod, type Receiver } from './driver.js';

export type ListDriver<More extends string = never> = NoiseDriver<
  NoiseKey | More | 'frequencies' | 'averaging' | 'averages' | 'readFrequencies' | 'readHot' | 'readCold'
>;

/** A driver whose list is unconfirmed has these too. */
const GRID_KEYS = ['sweptMode', 'start', 'stop', 'points', 'readStart', 'readStop'] as const;
export type GridKey = (typeof GRID_KEYS)[number];

const LIST_KEYS = ['listMode', 'frequencies', 'readFrequencies'];

const PADDING_STEP_HZ = 1e6;

/** A lone frequency gets a neighbour where a list needs two: below it, so that 3 GHz itself throws no switch. */
function padded({ analyzer, limits }: Receiver, run: number[]): number[] {
  if (run.length >= analyzer.driver.minPoints) return run;
  const belowHz = run[0] - PADDING_STEP_HZ;
  return belowHz >= limits.minHz ? [belowHz, run[0]] : [run[0], run[0] + PADDING_STEP_HZ];
}

/** What tunes it to these frequencies, and the queries whose answers, taken together, must be `expected`. */
interface Tuning {
  settings: Command[];
  queries: Command[];
  expected: number[];
}

function asList({ command }: Receiver, frequenciesHz: readonly number[]): Tuning {
  return {
    settings: [command('frequencies', { list: frequenciesHz.map(Math.round).join(',') })],
    queries: [command('readFrequencies')],
    expected: [...frequenciesHz],
  };
}

/** The frequencies must be evenly spaced. */
function asGrid({ command }: Receiver, frequenciesHz: readonly number[]): Tuning {
  const [startHz, stopHz] = [frequenciesHz[0], frequenciesHz[frequenciesHz.length - 1]].map(Math.round);
  const ends = [command('start', { hz: startHz }), command('stop', { hz: stopHz })];
  return {
    settings: [command('sweptMode'), ...ends, command('points', { count: frequenciesHz.length })],
    queries: [command('readStart'), command('readStop')],
    expected: [startHz, stopHz],
  };
}

/** The frequencies are read back with every sweep, as the front panel may have changed them. */
async function readRun(receiver: Receiver, settings: NoiseSettings): Promise<NoiseReading[]> {
  const { analyzer, command, acquire } = receiver;
  const { frequenciesHz, averages } = settings;
  const tuning = (analyzer.has('frequencies') ? asList : asGrid)(receiver, frequenciesHz);
  // One end of a grid can push the other, so its settings are sent together or not at all.
  const isTuned = analyzer.changed(tuning.settings).length === 0;
  await analyzer.send([
    ...(isTuned ? [] : tuning.settings),
    ...analyzer.changed([
      command('averages', { count: averages }),
      command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
    ]),
  ]);
  const powers = [command('readHot'), command('readCold')];
  const answers = await acquire([], expectedMs(analyzer.driver, settings, 2 * frequenciesHz.length), [
    ...tuning.queries,
    ...powers,
  ]);
  const tunings = tuning.queries.map((query) => describeField(answers.of(query))).join();
  parseNumbers(tunings, tuning.expected.length).forEach((hz, index) => {
    if (sameTuning(hz, tuning.expected[index])) return;
    throw new F50Error(
      'unsupported-setting',
      `asked for ${formatGhz(tuning.expected[index])}, it read ${formatGhz(hz)}`,
    );
  });
  const [hot, cold] = powers.map((query) => parseReadings(answers.of(query), frequenciesHz.length));
  return frequenciesHz.map((frequencyHz, index) => ({ frequencyHz, hot: hot[index], cold: cold[index] }));
}

/** Uneven, and within the band of every model. */
const TRIAL_LIST_HZ = [1e9, 1.5e9, 2.7e9];

/** A noise-figure analyzer pulses the source at each frequency of a list or, if it takes none, of even grids. */
export const listSweep: NoiseMethod = {
  pulsesSource: true,

  async adapt(receiver) {
    const { analyzer, command } = receiver;
    if (!analyzer.has('start')) return;
    const { settings, queries } = asList(receiver, TRIAL_LIST_HZ);
    const isTrialList = (field: Field): boolean =>
      String(describeField(field).split(',').map(Number)) === String(TRIAL_LIST_HZ);
    const isTaken =
      analyzer.has('frequencies') &&
      (analyzer.manner.overridden.some((key) => LIST_KEYS.includes(key)) ||
        (await analyzer.attempt([...settings, command('listMode'), ...queries]))?.every(isTrialList));
    analyzer.leaveOut(...(isTaken ? GRID_KEYS : LIST_KEYS));
  },

  async read(receiver, settings) {
    const runs: NoiseReading[][] = [];
    const split = receiver.analyzer.has('frequencies') ? splitEvenly : evenRuns;
    for (const run of split(settings.frequenciesHz, receiver.limits.maxPoints)) {
      const frequenciesHz = padded(receiver, run);
      const readings = await readRun(receiver, { ...settings, frequenciesHz });
      runs.push(
        frequenciesHz === run ? readings : readings.filter(({ frequencyHz }) => frequencyHz === run[0]),
      );
    }
    return runs.flat();
  },
};
