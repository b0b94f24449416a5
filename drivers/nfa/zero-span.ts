import { fromDb, toDb } from '../../src/rf/units.js';
import type { NoiseSettings } from '../roles.js';
import { checkTuning } from '../scpi/sweeping.js';
import { parseNumber, parseReadings } from '../scpi/values.js';
import { expectedMs, type NoiseDriver, type NoiseKey, type NoiseMethod, type Receiver } from './driver.js';

export type SpectrumDriver<More extends string = never> = NoiseDriver<
  | NoiseKey
  | More
  | 'frequency'
  | 'sweepTime'
  | 'readFrequency'
  | 'readTrace'
  | 'readOverload'
  | 'fireSource'
  | 'readSource'
>;

/** The fewest that both makes take. */
export const TRACE_POINTS = 101;
/** One average, about as long as a noise-figure analyzer's. */
const INTEGRATION_S = 0.016;

/** The mean of the trace's powers, in dBm. A mean of its decibels would read noise too low. */
async function readPowerDbm(
  { analyzer, command, acquire }: Receiver,
  settings: NoiseSettings,
  hz: number,
): Promise<number | null> {
  const [tuning, trace] = [command('readFrequency'), command('readTrace')];
  const tune = command('frequency', { hz: Math.round(hz) });
  const answers = await acquire([tune], expectedMs(analyzer.driver, settings, 1), [tuning, trace]);
  checkTuning([parseNumber(answers.of(tuning))], [hz]);
  const levelsDbm = parseReadings(answers.of(trace), TRACE_POINTS).filter((dbm) => dbm !== null);
  if (levelsDbm.length < TRACE_POINTS) return null;
  return toDb(levelsDbm.reduce((sum, dbm) => sum + fromDb(dbm), 0) / TRACE_POINTS);
}

/** A spectrum analyzer with an rms detector reads one frequency at a time, in one state of the source. */
export const zeroSpan: NoiseMethod = {
  pulsesSource: false,
  async read(receiver, settings) {
    const { analyzer, command, coldThenHot } = receiver;
    await analyzer.send([command('sweepTime', { seconds: settings.averages * INTEGRATION_S })]);
    return coldThenHot(settings, async () => {
      const levelsDbm: (number | null)[] = [];
      for (const hz of settings.frequenciesHz) levelsDbm.push(await readPowerDbm(receiver, settings, hz));
      return levelsDbm;
    });
  },
};
