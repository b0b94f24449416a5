import { F50Error } from '../../base/errors.js';
import { withoutContacts, type Circuit, type Device } from '../../fet/circuit/device.js';
import { chainAt, GENERATORS } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { fitCircuit, usableRows, type CircuitFit } from '../../fet/fit/fit-circuit.js';
import { addScaled, combine } from '../../numerics/qr.js';
import { describeRange, sameFrequency } from '../../rf/interpolate.js';
import { toNoiseParameters } from '../../rf/noise.js';
import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { DEVICE_RANGE_K, formatGhz } from '../../rf/units.js';
import { fullBudget, type ExtractionOptions } from '../result/options.js';
import type { ExtractionInput, StationInput } from '../result/result.js';
import type { BenchSettings } from './bench-model.js';
import type { OthersSay, Scope } from './evidence.js';
import { FIT_BY_METHOD, type NoiseFit } from './methods.js';
import { isPhysical, makePhysical, NoiseProblem, TD, type Kelvins } from './noise-problem.js';
import { bareObservations, observe, type Observations } from './observations.js';
import { frequencyGrid, sortedNoiseFigures } from './readings.js';
import { toNoiseFigureDb } from './robust-fit.js';

interface Estimate {
  /** The estimate's generators, made physical wherever they would give no noise parameters. */
  kelvins: Kelvins;
  /** With the contacts. */
  chain: ChainSpectrum;
  /** Without them. */
  circuit: Circuit;
  noise: NoisePoint[];
  /** At each reading, from the estimate as it is, and with the bench's fitted errors. */
  fittedDb: Float64Array;
  benchDb: Float64Array;
  unphysicalHz: number[];
}

/** Both fits, before they are judged. */
export interface DeviceFit extends Estimate {
  method: NonNullable<ExtractionOptions['method']>;
  sParameters: readonly TwoPortPoint[];
  problem: NoiseProblem;
  settings: BenchSettings;
  /** About the device's noise. The effects of the bench's errors are worked out for it. */
  roughChain: ChainSpectrum;
  observations: Observations;
  noiseFit: NoiseFit;
  /** Where a frequency of the input is among the problem's. */
  indexOf: (frequencyHz: number) => number;
  /** At each frequency, the ratio by which it lies outside the S-parameters' band; 1 inside. */
  beyondBand: number[];
}

function deviceOf(input: ExtractionInput): Device {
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
    ...(gateCurrentA !== undefined && { leakage: { gateCurrent: gateCurrentA } }),
  };
}

function beyondBandOf(sParameters: readonly TwoPortPoint[], gridHz: readonly number[]): number[] {
  const rows = usableRows(sParameters);
  const [lowHz, highHz] = [rows[0].frequencyHz, rows[rows.length - 1].frequencyHz];
  const ratios = gridHz.map((frequencyHz) => {
    if (sameFrequency(frequencyHz, lowHz) || sameFrequency(frequencyHz, highHz)) return 1;
    return Math.max(1, lowHz / frequencyHz, frequencyHz / highHz);
  });
  if (ratios.includes(1) || (gridHz[0] < lowHz && highHz < gridHz[gridHz.length - 1])) return ratios;
  throw new F50Error(
    'out-of-range',
    `The S-parameters cover ${describeRange([lowHz, highHz])}, but the noise figures ${describeRange(gridHz)}`,
  );
}

function hasNoiseParameters(chain: ChainSpectrum, index: number): boolean {
  const noise = toNoiseParameters(chainAt(chain, index));
  return noise !== undefined && noise.nfMinDb >= 0;
}

function noisePoints(chain: ChainSpectrum, gridHz: readonly number[]): NoisePoint[] {
  return gridHz.map((frequencyHz, index) => {
    const noise = toNoiseParameters(chainAt(chain, index));
    if (noise && Number.isFinite(noise.nfMinDb + noise.rnOhm + noise.gammaOpt.re))
      return { frequencyHz, ...noise };
    throw new F50Error(
      'extraction-failed',
      `The circuit has no noise parameters at ${formatGhz(frequencyHz)}`,
    );
  });
}

/** What a point's fit may start from. */
interface Known {
  scope?: Scope;
  circuitFit?: CircuitFit;
  others?: OthersSay;
}

function circuitFitOf(input: ExtractionInput, device: Device, options: ExtractionOptions): CircuitFit {
  // A file with all its noise sources is a finished model, which the readings are only compared with.
  const isFinished = GENERATORS.every((name) => device.noise?.[name]);
  const budget = { ...fullBudget(options), ...(isFinished && { elements: 0 }) };
  return fitCircuit(input.sParameters, device, options.topology, budget);
}

/** Pospieszalski's model, which follows the readings to a few per cent and is never wild. */
function roughChainOf(problem: NoiseProblem): ChainSpectrum {
  const { kelvins } = FIT_BY_METHOD.pospieszalski({ problem, scope: 'biases', ...bareObservations(problem) });
  return problem.chain(
    kelvins.with(
      TD,
      kelvins[TD].map((kelvin) => Math.max(0, kelvin)),
    ),
  );
}

function estimateOf(problem: NoiseProblem, noiseFit: NoiseFit): Estimate {
  const { gridHz, readings } = problem;
  const circuit = withoutContacts(problem.circuit);
  const [asFitted, asPublished] = [problem.chain(noiseFit.kelvins), problem.chain(noiseFit.kelvins, circuit)];
  const kelvins = noiseFit.kelvins.map((generatorK) => generatorK.slice());
  gridHz.forEach((_, index) => {
    if (!hasNoiseParameters(asFitted, index) || !hasNoiseParameters(asPublished, index))
      makePhysical(kelvins, index);
  });
  const { chains, columns } = noiseFit.design;
  const ofDevice = problem.excessNoise(asFitted);
  const ofBench = columns.slice(chains.length).map((column) => column.subarray(0, readings.length));
  const fittedDb = toNoiseFigureDb(combine(ofDevice, noiseFit.fit.amounts.subarray(chains.length), ofBench));
  return {
    kelvins,
    chain: problem.chain(kelvins),
    circuit,
    noise: noisePoints(problem.chain(kelvins, circuit), gridHz),
    fittedDb,
    benchDb: addScaled(fittedDb.slice(), -1, toNoiseFigureDb(ofDevice)),
    unphysicalHz: gridHz.filter((_, index) => !isPhysical(noiseFit.kelvins, index)),
  };
}

export function fitDevice(input: StationInput, options: ExtractionOptions, known: Known = {}): DeviceFit {
  const { method = 'regularised', order } = options;
  const device = deviceOf(input);
  const noiseFigures = sortedNoiseFigures(input.noiseFigures);
  const readHz = noiseFigures.map(({ frequencyHz }) => frequencyHz);
  const { gridHz, indexOf } = frequencyGrid([...readHz, ...(input.outputFrequenciesHz ?? [])]);
  const readings = noiseFigures.map((point) => ({ ...point, index: indexOf(point.frequencyHz) }));

  const beyondBand = beyondBandOf(input.sParameters, gridHz);
  const { scope = 'biases', circuitFit = circuitFitOf(input, device, options), others } = known;
  const problem = new NoiseProblem(circuitFit, gridHz, readings, device.noise);
  const settings = {
    budget: fullBudget(options),
    usesEnrTable: options.budget?.enrDb === undefined,
    gainStepDb: input.gainStepDb ?? 0,
  };
  const roughChain = roughChainOf(problem);
  const observations = observe(problem, roughChain, settings, method === 'regularised');
  const noiseFit = FIT_BY_METHOD[method]({ problem, order, scope, others, ...observations });
  const { sParameters } = input;
  return {
    method,
    sParameters,
    problem,
    settings,
    roughChain,
    observations,
    noiseFit,
    indexOf,
    beyondBand,
    ...estimateOf(problem, noiseFit),
  };
}
