import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { RECEIVER } from '../../priors/calibration.js';
import { absSquared } from '../../rf/complex.js';
import { resampleTwoPort } from '../../rf/interpolate.js';
import { availableGain, idealThru, outputReflection } from '../../rf/two-port.js';
import type { ComplexValue, Flag, NoiseSweep, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz, toDb } from '../../rf/units.js';
import {
  gridOf,
  pool,
  samplesOnGrid,
  scatterOfRepeats,
  type Pooled,
  type Sample,
  type Samples,
} from './readings.js';
import { THRU, type FrequencyData, type Observation } from './receiver-model.js';
import { passedOnK, reflectionsAt, sourcesAtTip, type SourceDescription, type TipSource } from './sources.js';

/** With the thru's cold reading they give the four reflections that four noise parameters need. */
const FEWEST_STANDARDS = 3;

interface CalibrationStandard {
  name: string;
  reflection: readonly OnePortPoint[];
  /** The source is not connected, so hot and cold are two readings of the same thing. */
  sweeps: readonly NoiseSweep[];
}

export interface CalibrationInput extends SourceDescription {
  /** Looking into the receiver from the drain probe tip. */
  receiverReflection: readonly OnePortPoint[];
  /** Without it, the thru has no length. */
  thruNetwork?: readonly TwoPortPoint[];
  /** Its frequencies are the calibration's grid. */
  thru: readonly NoiseSweep[];
  standards: readonly CalibrationStandard[];
}

export interface Observations {
  sweep: FrequencyData[];
  sources: TipSource[];
  /** Undefined where nothing was read twice. */
  scatter: number | undefined;
  flags: Flag[];
}

function checkInput({ standards, temperatureK }: CalibrationInput, gridHz: readonly number[]): void {
  const names = standards.map(({ name }) => name);
  if (!(temperatureK > 0)) throw new F50Error('bad-data', `The ambient temperature is ${temperatureK} K`);
  if (gridHz.length === 0) throw new F50Error('calibration-failed', 'The thru was not measured');
  if (new Set([THRU, ...names]).size <= names.length) {
    throw new F50Error(
      'bad-data',
      `Each standard needs its own name, and not "${THRU}": ${names.join(', ')}`,
    );
  }
  if (names.length < FEWEST_STANDARDS) {
    throw new F50Error(
      'calibration-failed',
      `Too few standards: the receiver's four noise parameters need at least ${FEWEST_STANDARDS} beside ` +
        `the thru, and there are ${names.length}`,
    );
  }
}

function checkSourceFires(thru: readonly Samples[]): void {
  const typical = (samples: Sample[]): number => median(samples.map(({ power }) => power));
  const yFactorsDb = thru
    .filter(({ hot, cold }) => hot.length > 0 && cold.length > 0)
    .map(({ hot, cold }) => toDb(typical(hot) / typical(cold)));
  if (yFactorsDb.length === 0) {
    throw new F50Error('calibration-failed', 'The analyzer gave no hot and cold readings through the thru');
  }
  const yFactorDb = median(yFactorsDb);
  if (yFactorDb >= RECEIVER.leastYFactorDb) return;
  const cause =
    yFactorDb < -RECEIVER.leastYFactorDb
      ? 'hot and cold are swapped'
      : 'the noise source is not firing, or the thru or the switch does not connect it';
  throw new F50Error(
    'calibration-failed',
    `Through the thru, hot minus cold is ${yFactorDb.toFixed(2)} dB: ${cause}`,
  );
}

/** Puts files and sweeps on one grid, and pools the repeats. */
export function observe(input: CalibrationInput): Observations {
  const gridHz = gridOf(input.thru);
  checkInput(input, gridHz);
  const { sources, flags } = sourcesAtTip(input, gridHz);
  const receiver = reflectionsAt(input.receiverReflection, gridHz, "The receiver's reflection");
  const active = receiver.findIndex((gamma) => !(absSquared(gamma) < 1));
  if (active >= 0) {
    throw new F50Error(
      'calibration-failed',
      `The receiver reflects fully at ${formatGhz(gridHz[active])}: it is not connected to the drain probe`,
    );
  }
  const thru = samplesOnGrid(input.thru, gridHz, 'the thru');
  checkSourceFires(thru);
  const standards = input.standards.map(({ name, reflection, sweeps }) => {
    const samples = samplesOnGrid(sweeps, gridHz, `"${name}"`).map(({ hot, cold }) => [...hot, ...cold]);
    if (samples.every((repeats) => repeats.length === 0)) {
      throw new F50Error('calibration-failed', `The standard "${name}" has no readings`);
    }
    return { name, samples, gammas: reflectionsAt(reflection, gridHz, `The reflection of "${name}"`) };
  });

  const scatter = scatterOfRepeats([
    ...thru.flatMap(({ hot, cold }) => [hot, cold]),
    ...standards.flatMap(({ samples }) => samples),
  ]);
  const {
    temperatureK,
    deviceTemperatureK: standardsK = temperatureK,
    inputPathTemperatureK = temperatureK,
    noiseSourceTemperatureK = temperatureK,
    sourceSensorK = noiseSourceTemperatureK,
  } = input;
  const thruNetwork = input.thruNetwork
    ? resampleTwoPort(input.thruNetwork, gridHz, 'The thru')
    : gridHz.map(idealThru);
  const pooled = (samples: Sample[], about: Omit<Observation, keyof Pooled>): Observation[] => {
    const reading = pool(samples, scatter ?? Infinity);
    return reading ? [{ ...reading, ...about }] : [];
  };
  const throughThru = (index: number, fired: boolean, gamma: ComplexValue, sourceK: number): Observation[] =>
    pooled(thru[index][fired ? 'hot' : 'cold'], {
      standard: THRU,
      fired,
      gamma: outputReflection(thruNetwork[index], gamma),
      temperatureK: passedOnK(sourceK, availableGain(thruNetwork[index], gamma), standardsK),
    });
  const sweep = sources.map((source, index) => ({
    frequencyHz: gridHz[index],
    gammaReceiver: receiver[index],
    observations: [
      ...throughThru(
        index,
        false,
        source.gammaCold,
        passedOnK(sourceSensorK, source.pathGain.cold, inputPathTemperatureK),
      ),
      ...throughThru(index, true, source.gammaHot, source.hotTemperatureK),
      ...standards.flatMap(({ name, samples, gammas }) =>
        pooled(samples[index], {
          standard: name,
          fired: false,
          gamma: gammas[index],
          temperatureK: standardsK,
        }),
      ),
    ],
  }));
  return { sweep, sources, scatter, flags };
}
