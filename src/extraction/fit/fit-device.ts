import { F50Error } from '../../base/errors.js';
import { withoutContacts, type Circuit, type Device } from '../../fet/circuit/device.js';
import { chainAt, GENERATORS } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import {
  CircuitFitter,
  usableRows,
  type CircuitEstimate,
  type CircuitFit,
  type NoiseEvidence,
} from '../../fet/fit/fit-circuit.js';
import { addScaled, combine } from '../../numerics/qr.js';
import { CRYOGENIC } from '../../priors/bench.js';
import { LEARNING } from '../../priors/circuit.js';
import { describeRange, sameFrequency } from '../../rf/interpolate.js';
import { toNoiseParameters } from '../../rf/noise.js';
import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { DEFAULT_AMBIENT_K, DEVICE_RANGE_K, formatGhz, T0_K } from '../../rf/units.js';
import { fullBudget, type ExtractionOptions } from '../result/options.js';
import type { ExtractionInput, StationInput } from '../result/result.js';
import type { BenchSettings } from './bench-model.js';
import type { OthersSay, Scope } from './evidence.js';
import { FIT_BY_METHOD, type NoiseFit } from './methods.js';
import { isPhysical, makePhysical, NoiseProblem, TD, type Kelvins } from './noise-problem.js';
import { bareObservations, observe, type Observations } from './observations.js';
import { excessNoiseAt, frequencyGrid, sortedNoiseFigures } from './readings.js';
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
  circuitFit: CircuitFit;
  problem: NoiseProblem;
  settings: BenchSettings;
  /** About the device's noise. The effects of the bench's errors are worked out for it. */
  roughChain: ChainSpectrum;
  observations: Observations;
  noiseFit: NoiseFit;
  /** Where a frequency of the input is among the problem's. */
  indexOf: (frequencyHz: number) => number;
  /** At each frequency, the ratio by which it lies outside the band of each; 1 inside. */
  beyondBand: Record<'S-parameters' | 'noise figures', number[]>;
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
    ...(gateCurrentA !== undefined && { leakage: { ...device.leakage, gateCurrent: gateCurrentA } }),
  };
}

function settingsOf(input: StationInput, options: ExtractionOptions): BenchSettings {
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
  sParameters: readonly TwoPortPoint[],
  readHz: readonly number[],
  gridHz: readonly number[],
): DeviceFit['beyondBand'] {
  const rows = usableRows(sParameters);
  const [lowHz, highHz] = [rows[0].frequencyHz, rows[rows.length - 1].frequencyHz];
  const ratios = ratiosBeyond([lowHz, highHz], gridHz);
  if (ratios.includes(1) || (gridHz[0] < lowHz && highHz < gridHz[gridHz.length - 1]))
    return { 'S-parameters': ratios, 'noise figures': ratiosBeyond(readHz, gridHz) };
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
  isUsual?: boolean;
}

function circuitFitterOf(input: ExtractionInput, device: Device, options: ExtractionOptions): CircuitFitter {
  // A file with all its noise sources is a finished model, which the readings are only compared with.
  const isFinished = GENERATORS.every((name) => device.noise?.[name]);
  const budget = { ...fullBudget(options), ...(isFinished && { elements: 0 }) };
  return new CircuitFitter(input.sParameters, device, options.topology, budget);
}

/** The noise fit in one circuit. */
type InCircuit = Pick<DeviceFit, 'problem' | 'roughChain' | 'observations' | 'noiseFit'>;

/** The generators and the bench give way to a change of the circuit. What they cannot take up is left to judge it. */
function missesOf({
  problem,
  observations,
  noiseFit: { fit, kelvins },
}: InCircuit): NoiseEvidence['residuals'] {
  const excessNoise = excessNoiseAt(observations.rows);
  const changeIn = problem.changesFrom(kelvins);
  return (circuit) => {
    const change = excessNoise(changeIn(circuit));
    const misses = addScaled(fit.whiten(change, fit.amounts.length), -1, fit.target);
    fit.system.project(misses);
    return misses;
  };
}

/** Fits the noise and the circuit in turn, until the noise figures no longer move the circuit. */
function settle(
  fitter: CircuitFitter,
  fitNoise: (estimate: CircuitEstimate) => InCircuit,
  mayMove: boolean,
): InCircuit & { circuitFit: CircuitFit } {
  for (let pass = 1; ; pass++) {
    const inCircuit = fitNoise(fitter.estimate());
    const noise = { residuals: missesOf(inCircuit), refinesCircuit: mayMove };
    const circuitFit = pass < LEARNING.passes ? fitter.learn(noise) : fitter.finish(noise);
    if (circuitFit) return { ...inCircuit, circuitFit };
  }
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

  const beyondBand = beyondBandOf(input.sParameters, readHz, gridHz);
  const { scope = 'biases', circuitFit, others, isUsual } = known;
  const settings = settingsOf(input, options);
  const isRegularised = method === 'regularised';
  const fitNoise = (estimate: CircuitEstimate): InCircuit => {
    const problem = new NoiseProblem(estimate, gridHz, readings, device.noise);
    const roughChain = roughChainOf(problem);
    const observations = observe(problem, roughChain, settings, isRegularised);
    const noiseFit = FIT_BY_METHOD[method]({ problem, order, scope, others, isUsual, ...observations });
    return { problem, roughChain, observations, noiseFit };
  };
  const fits = circuitFit
    ? { ...fitNoise(circuitFit), circuitFit }
    : settle(circuitFitterOf(input, device, options), fitNoise, isRegularised);
  const { sParameters } = input;
  return {
    method,
    sParameters,
    settings,
    indexOf,
    beyondBand,
    ...fits,
    ...estimateOf(fits.problem, fits.noiseFit),
  };
}
