import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { absSquared, complex, distance, plain } from '../../rf/complex.js';
import { blendComplex, blendNumbers, resample, resampleTwoPort } from '../../rf/interpolate.js';
import { flagIf } from '../../rf/raise-flag.js';
import { availableGain, outputReflection } from '../../rf/two-port.js';
import type { ComplexValue, EnrPoint, Flag, NoiseSweep, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz, fromDb, T0_K, toDb } from '../../rf/units.js';
import { gridOf, pool, samplesOnGrid, scatterOfRepeats, type Sample, type Samples } from './readings.js';
import { THRU, type FrequencyData, type Observation } from './receiver-model.js';

const MATCHED: ComplexValue = { re: 0, im: 0 };
/** Beyond this, the files no longer describe the path that was measured. */
const MOST_PATH_DISAGREEMENT = 0.05;

interface SourceDescription {
  /** Ambient: the path, the standards and the source when it is off. */
  temperatureK: number;
  enr: readonly EnrPoint[];
  /** From the source's connector (port 1) to the gate probe tip. */
  inputPath: readonly TwoPortPoint[];
  /** At the connector. Without them, the reflections in the ENR table serve. */
  sourceHot?: readonly OnePortPoint[];
  sourceCold?: readonly OnePortPoint[];
  /** The source, off, as measured at the gate probe tip. It is preferred to what the files imply. */
  sourceColdAtTip?: readonly OnePortPoint[];
  secondSourceAtTip?: readonly OnePortPoint[];
}

interface TipSource {
  gammaCold: ComplexValue;
  gammaHot: ComplexValue;
  gammaSecond?: ComplexValue;
  hotTemperatureK: number;
}

function reflectionsAt(
  table: readonly OnePortPoint[],
  gridHz: readonly number[],
  name: string,
): ComplexValue[] {
  return resample(table, gridHz, name, (low, high, fraction) => ({
    s11: blendComplex(low.s11, high.s11, fraction),
  })).map((point) => plain(point.s11));
}

function reflectionsInEnr(
  enr: readonly EnrPoint[],
  state: 'gammaHot' | 'gammaCold',
): OnePortPoint[] | undefined {
  const rows = enr.flatMap(({ frequencyHz, [state]: s11 }) => (s11 ? [{ frequencyHz, s11 }] : []));
  return rows.length === enr.length ? rows : undefined;
}

/** Moves the noise source to the gate probe tip. */
export function sourcesAtTip(
  source: SourceDescription,
  gridHz: readonly number[],
): { sources: TipSource[]; flags: Flag[] } {
  const onGrid = (table: readonly OnePortPoint[] | undefined, name: string): ComplexValue[] | undefined =>
    table && reflectionsAt(table, gridHz, name);
  const enr = resample(source.enr, gridHz, 'The ENR table', (low, high, fraction) => ({
    enrDb: blendNumbers(low.enrDb, high.enrDb, fraction),
  }));
  const path = resampleTwoPort(source.inputPath, gridHz, 'The input path');
  const hot = onGrid(source.sourceHot ?? reflectionsInEnr(source.enr, 'gammaHot'), 'The hot reflection');
  const cold = onGrid(source.sourceCold ?? reflectionsInEnr(source.enr, 'gammaCold'), 'The cold reflection');
  const measured = onGrid(source.sourceColdAtTip, 'The source reflection at the probe tip');
  const second = onGrid(source.secondSourceAtTip, "The second source's reflection");

  const coldByFiles = path.map((s, index) => outputReflection(s, (cold ?? hot)?.[index] ?? MATCHED));
  const sources = path.map((s, index): TipSource => {
    const hotAtConnector = (hot ?? cold)?.[index] ?? MATCHED;
    const gammaCold = (measured ?? coldByFiles)[index];
    const firingStep = complex(outputReflection(s, hotAtConnector)).sub(coldByFiles[index]);
    const pathGain = availableGain(s, hotAtConnector);
    return {
      gammaCold,
      gammaHot: plain(firingStep.add(gammaCold)),
      ...(second && { gammaSecond: second[index] }),
      hotTemperatureK:
        pathGain * T0_K * (1 + fromDb(enr[index].enrDb)) + (1 - pathGain) * source.temperatureK,
    };
  });

  const assumed = (hot ?? cold ?? measured) ? 'the same hot and cold' : 'zero at its connector';
  const apart =
    measured && cold ? median(measured.map((gamma, index) => distance(gamma, coldByFiles[index]))) : 0;
  const advice = `${apart.toFixed(3)} apart. If the path has changed, so has its loss: measure it again`;
  const flags = [
    ...flagIf(!hot || !cold, 'source-reflection-assumed', `it is taken to be ${assumed}`),
    ...flagIf(apart > MOST_PATH_DISAGREEMENT, 'input-path-changed', advice),
  ];
  return { sources, flags };
}

/** With the thru's cold reading they give the four reflections that four noise parameters need. */
const FEWEST_STANDARDS = 3;
const SMALLEST_Y_FACTOR_DB = 0.2;
/** No analyzer repeats better than this, and weights must stay finite. */
export const SMALLEST_SCATTER = 1e-4;

interface CalibrationStandard {
  name: string;
  reflection: readonly OnePortPoint[];
  /** The source is not connected, so hot and cold are two readings of the same thing. */
  sweeps: readonly NoiseSweep[];
}

export interface CalibrationInput extends SourceDescription {
  /** Looking into the receiver from the drain probe tip. */
  receiverReflection: readonly OnePortPoint[];
  /** Through a thru of zero length. Its frequencies are the calibration's grid. */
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
  if (yFactorDb >= SMALLEST_Y_FACTOR_DB) return;
  const cause =
    yFactorDb < -SMALLEST_Y_FACTOR_DB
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
  const pooled = (
    samples: Sample[],
    about: Pick<Observation, 'standard' | 'gamma'>,
    hotK?: number,
  ): Observation[] => {
    const reading = pool(samples, scatter ?? Infinity);
    const state = { fired: hotK !== undefined, temperatureK: hotK ?? input.temperatureK };
    return reading ? [{ ...reading, ...about, ...state }] : [];
  };
  const sweep = sources.map((source, index) => ({
    frequencyHz: gridHz[index],
    gammaReceiver: receiver[index],
    observations: [
      ...pooled(thru[index].cold, { standard: THRU, gamma: source.gammaCold }),
      ...pooled(thru[index].hot, { standard: THRU, gamma: source.gammaHot }, source.hotTemperatureK),
      ...standards.flatMap(({ name, samples, gammas }) =>
        pooled(samples[index], { standard: name, gamma: gammas[index] }),
      ),
    ],
  }));
  return { sweep, sources, scatter, flags };
}
