import { F50Error } from '../../src/base/errors.js';
import type { NoiseReading } from '../../src/rf/types.js';
import { formatGhz } from '../../src/rf/units.js';
import type { NoiseSettings } from '../roles.js';
import { sameTuning, splitEvenly } from '../scpi/sweeping.js';
import { parseNumbers, parseReadings } from '../scpi/values.js';
import { expectedMs, type NoiseDriver, type NoiseKey, type NoiseMethod, type Receiver } from './driver.js';

export type ListDriver<More extends string = never> = NoiseDriver<
  NoiseKey | More | 'frequencies' | 'averaging' | 'averages' | 'readFrequencies' | 'readHot' | 'readCold'
>;

const PADDING_STEP_HZ = 1e6;

/** A lone frequency gets a neighbour where a list needs two: below it, so that 3 GHz itself throws no switch. */
function padded({ analyzer, limits }: Receiver, run: number[]): number[] {
  if (run.length >= analyzer.driver.minPoints) return run;
  const belowHz = run[0] - PADDING_STEP_HZ;
  return belowHz >= limits.minHz ? [belowHz, run[0]] : [run[0], run[0] + PADDING_STEP_HZ];
}

/** The frequencies are read back with every sweep, as the front panel may have changed them. */
async function readList(
  { analyzer, command, acquire }: Receiver,
  settings: NoiseSettings,
): Promise<NoiseReading[]> {
  const { frequenciesHz, averages } = settings;
  await analyzer.send(
    analyzer.changed([
      command('frequencies', { list: frequenciesHz.map(Math.round).join(',') }),
      command('averages', { count: averages }),
      command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
    ]),
  );
  const [list, ...powers] = ['readFrequencies', 'readHot', 'readCold'].map((key) => command(key));
  const answers = await acquire([], expectedMs(analyzer.driver, settings, 2 * frequenciesHz.length), [
    list,
    ...powers,
  ]);
  parseNumbers(answers.of(list), frequenciesHz.length).forEach((hz, index) => {
    if (sameTuning(hz, frequenciesHz[index])) return;
    throw new F50Error(
      'unsupported-setting',
      `asked for ${formatGhz(frequenciesHz[index])}, it read ${formatGhz(hz)}`,
    );
  });
  const [hot, cold] = powers.map((query) => parseReadings(answers.of(query), frequenciesHz.length));
  return frequenciesHz.map((frequencyHz, index) => ({ frequencyHz, hot: hot[index], cold: cold[index] }));
}

/** A noise-figure analyzer takes a list of frequencies, and pulses the source at each. */
export const listSweep: NoiseMethod = {
  pulsesSource: true,
  async read(receiver, settings) {
    const runs: NoiseReading[][] = [];
    for (const run of splitEvenly(settings.frequenciesHz, receiver.limits.maxPoints)) {
      const frequenciesHz = padded(receiver, run);
      const readings = await readList(receiver, { ...settings, frequenciesHz });
      runs.push(
        frequenciesHz === run ? readings : readings.filter(({ frequencyHz }) => frequencyHz === run[0]),
      );
    }
    return runs.flat();
  },
};
