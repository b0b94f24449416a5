import { F50Error } from '../../base/errors.js';
import type { Device } from '../../fet/circuit/device.js';
import { GENERATORS } from '../../fet/circuit/model.js';
import { usableRows } from '../../fet/fit/fit-circuit.js';
import { CRYOGENIC, LONG_SWEEP } from '../../priors/bench.js';
import { describeRange, evenSample, frequenciesOf, sameFrequency } from '../../rf/interpolate.js';
import type { NoiseFigurePoint, TwoPortPoint } from '../../rf/types.js';
import { DEFAULT_AMBIENT_K, DEVICE_RANGE_K, T0_K } from '../../rf/units.js';
import { binnedNoiseFigures, binnedScattering } from '../problem/bins.js';
import { NoiseModel, type FittedCircuit } from '../problem/noise-model.js';
import type { Conditions } from '../problem/reading-parts.js';
import { frequencyGrid, sortedNoiseFigures } from '../problem/readings.js';
import { fullBudget, type ExtractionOptions, type Method } from '../result/options.js';
import type { ExtractionInput, StationInput } from '../result/result.js';
import { fitCircuitAndNoise, type CircuitFit } from './circuit-fit.js';
import type { DieCircuit, Given } from './circuit-start.js';
import { evaluate, rejudged, type Evaluation } from './evaluation.js';
import { fitNoise, type Known, type NoiseFit } from './noise-fit.js';

/** A solved problem, before it is judged. */
export interface DeviceFit extends Evaluation {
  method: Method;
  conditions: Conditions;
  /** As they were given, and those that can be fitted. */
  sParameters: readonly TwoPortPoint[];
  usableS: readonly TwoPortPoint[];
  circuitFit: CircuitFit;
  /** Of a long sweep, this is on its bins. */
  noiseFit: NoiseFit;
  /** At each frequency, the ratio by which it lies outside the band of each; 1 inside. */
  beyondBand: Record<'S-parameters' | 'noise figures', number[]>;
}

export function deviceOf(input: Omit<ExtractionInput, 'sParameters' | 'noiseFigures'>): Device {
  const { device = {}, deviceTemperatureK, gateCurrentA } = input;
  if (
    deviceTemperatureK !== undefined &&
    !(deviceTemperatureK >= DEVICE_RANGE_K[0] && deviceTemperatureK <= DEVICE_RANGE_K[1])
  ) {
    throw new F50Error(
      'bad-data',
      `The device temperature is ${deviceTemperatureK} K, and must be from ${DEVICE_RANGE_K.join(' to ')} K`,
    );
  }
  const temperatureK = deviceTemperatureK ?? input.temperatureK;
  if (temperatureK !== undefined && !(temperatureK > 0 && temperatureK < Infinity)) {
    throw new F50Error('bad-data', `The temperature is ${temperatureK} K`);
  }
  if (!Number.isFinite(gateCurrentA ?? 0))
    throw new F50Error('bad-data', `The gate current is ${gateCurrentA} A`);
  return {
    ...device,
    ...(temperatureK !== undefined && { temperature: temperatureK }),
    ...(gateCurrentA !== undefined && { leakage: { ...device.leakage, gateCurrent: gateCurrentA } }),
  };
}

export function conditionsOf(input: StationInput, options: ExtractionOptions): Conditions {
  const budget = fullBudget(options);
  const benchK = input.temperatureK ?? input.device?.temperature ?? DEFAULT_AMBIENT_K;
  const isCold = benchK < CRYOGENIC.belowK && input.noiseFigures.every(({ detail }) => !detail);
  return {
    budget: isCold
      ? { ...budget, temperatureK: options.budget?.temperatureK ?? CRYOGENIC.temperatureK }
      : budget,
    usesEnrTable: options.budget?.enrDb === undefined,
    gainStepDb: input.gainStepDb ?? 0,
    sourceNoise: isCold ? benchK / T0_K : 1,
  };
}

function ratiosBeyond(bandHz: readonly number[], gridHz: readonly number[]): number[] {
  const [lowHz, highHz] = [bandHz[0], bandHz[bandHz.length - 1]];
  return gridHz.map((frequencyHz) => {
    if (sameFrequency(frequencyHz, lowHz) || sameFrequency(frequencyHz, highHz)) return 1;
    return Math.max(1, lowHz / frequencyHz, frequencyHz / highHz);
  });
}

function beyondBandOf(
  rows: readonly TwoPortPoint[],
  readHz: readonly number[],
  gridHz: readonly number[],
): DeviceFit['beyondBand'] {
  const [lowHz, highHz] = [rows[0].frequencyHz, rows[rows.length - 1].frequencyHz];
  const ratios = ratiosBeyond([lowHz, highHz], gridHz);
  if (ratios.includes(1) || (gridHz[0] < lowHz && highHz < gridHz[gridHz.length - 1]))
    return { 'S-parameters': ratios, 'noise figures': ratiosBeyond(readHz, gridHz) };
  throw new F50Error(
    'out-of-range',
    `The S-parameters cover ${describeRange([lowHz, highHz])}, but the noise figures ${describeRange(gridHz)}`,
  );
}

/** Gives the model of these readings in any circuit, on a grid that has the further frequencies too. */
function modelsOf(
  noiseFigures: readonly NoiseFigurePoint[],
  furtherHz: readonly number[],
  { noise }: Device,
): { gridHz: number[]; modelIn: (fitted: FittedCircuit) => NoiseModel } {
  const { gridHz, indexOf } = frequencyGrid([...frequenciesOf(noiseFigures), ...furtherHz]);
  const readings = noiseFigures.map((point) => ({ index: indexOf(point.frequencyHz), ...point }));
  return { gridHz, modelIn: (fitted) => new NoiseModel(fitted, gridHz, readings, noise) };
}

export function givenOf(input: Parameters<typeof deviceOf>[0], options: ExtractionOptions): Given {
  const { form = input.device?.form, topology } = options;
  const device = { ...deviceOf(input), ...(form && { form }) };
  // A file with all its noise sources is a finished model, which the readings are only compared with.
  const isFinished = GENERATORS.every((name) => device.noise?.[name]);
  return { device, topology, budget: { ...fullBudget(options), ...(isFinished && { elements: 0 }) } };
}

/** With a `circuitFit` from an earlier fit of the same point, only the linear parameters are fitted. */
export function fitDevice(
  input: StationInput,
  options: ExtractionOptions,
  { circuitFit: earlier, die, ...known }: Known & { circuitFit?: CircuitFit; die?: DieCircuit } = {},
): DeviceFit {
  const [{ sParameters }, { order }, given] = [input, options, givenOf(input, options)];
  const method =
    options.method === undefined || options.method === 'model-free' ? 'regularised' : options.method;
  const [{ device }, conditions] = [given, conditionsOf(input, options)];
  const noiseFigures = sortedNoiseFigures(input.noiseFigures);
  const whole = modelsOf(noiseFigures, input.outputFrequenciesHz ?? [], device);
  const usableS = usableRows(sParameters);
  const beyondBand = beyondBandOf(usableS, frequenciesOf(noiseFigures), whole.gridHz);

  const bins = binnedNoiseFigures(noiseFigures);
  const { modelIn } = bins ? modelsOf(bins, evenSample(whole.gridHz, LONG_SWEEP.physicalAt), device) : whole;
  const fitIn = (fitted: FittedCircuit, before?: NoiseFit): NoiseFit =>
    fitNoise(modelIn(fitted), method, conditions, {
      ...known,
      order,
      ...(before && { departurePrior: before.departurePrior, near: before.fit }),
    });
  const rows = earlier ? usableS : binnedScattering(usableS);
  const { circuitFit: binned, noiseFit } = earlier
    ? { circuitFit: earlier, noiseFit: fitIn(earlier) }
    : fitCircuitAndNoise(rows, { ...given, method, die }, fitIn);
  const circuitFit = rows === usableS ? binned : rejudged(binned, usableS);
  const evaluation = evaluate(noiseFit, bins ? whole.modelIn(circuitFit) : noiseFit.model, method, bins);
  return { method, conditions, sParameters, usableS, circuitFit, noiseFit, beyondBand, ...evaluation };
}
