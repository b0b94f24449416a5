import { F50Error } from '../../base/errors.js';
import type { Device } from '../../fet/circuit/device.js';
import { chainAt } from '../../fet/circuit/model.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { fitCircuit, usableRows } from '../../fet/fit/fit-circuit.js';
import { describeRange, sameFrequency } from '../../rf/interpolate.js';
import { toNoiseParameters } from '../../rf/noise.js';
import type { NoisePoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { ExtractionOptions } from '../result/options.js';
import type { ExtractionInput } from '../result/result.js';
import { FIT_BY_METHOD, type NoiseFit } from './methods.js';
import { isPhysical, makePhysical, NoiseProblem, type Kelvins } from './noise-problem.js';
import { frequencyGrid, sortedNoiseFigures } from './readings.js';
import { toNoiseFigureDb } from './robust-fit.js';

/** Both fits, before they are judged. */
export interface DeviceFit {
  method: NonNullable<ExtractionOptions['method']>;
  sParameters: readonly TwoPortPoint[];
  problem: NoiseProblem;
  noiseFit: NoiseFit;
  /** Where a frequency of the input is among the problem's. */
  indexOf: (frequencyHz: number) => number;
  /** The estimate's generators, made physical wherever they would give no noise parameters. */
  kelvins: Kelvins;
  chain: ChainSpectrum;
  noise: NoisePoint[];
  /** At each reading, from the estimate as it is. */
  fittedDb: Float64Array;
  unphysicalHz: number[];
  /** At each frequency, the ratio by which it lies outside the S-parameters' band; 1 inside. */
  beyondBand: number[];
}

function deviceOf({ device = {}, temperatureK, gateCurrentA }: ExtractionInput): Device {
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

export function fitDevice(input: ExtractionInput, options: ExtractionOptions): DeviceFit {
  const { method = 'regularised', order, topology } = options;
  const device = deviceOf(input);
  const noiseFigures = sortedNoiseFigures(input.noiseFigures);
  const readHz = noiseFigures.map(({ frequencyHz }) => frequencyHz);
  const { gridHz, indexOf } = frequencyGrid([...readHz, ...(input.outputFrequenciesHz ?? [])]);
  const readings = noiseFigures.map((point) => ({ ...point, index: indexOf(point.frequencyHz) }));

  const beyondBand = beyondBandOf(input.sParameters, gridHz);
  const circuitFit = fitCircuit(input.sParameters, device, topology);
  const problem = new NoiseProblem(circuitFit, gridHz, readings, device.noise);
  const noiseFit = FIT_BY_METHOD[method](problem, order);

  const asFitted = problem.chain(noiseFit.kelvins);
  const kelvins = noiseFit.kelvins.map((generatorK) => generatorK.slice());
  gridHz.forEach((_, index) => {
    if (!hasNoiseParameters(asFitted, index)) makePhysical(kelvins, index);
  });
  const chain = problem.chain(kelvins);
  return {
    method,
    sParameters: input.sParameters,
    problem,
    noiseFit,
    indexOf,
    kelvins,
    chain,
    noise: noisePoints(chain, gridHz),
    fittedDb: toNoiseFigureDb(problem.excessNoise(asFitted)),
    unphysicalHz: gridHz.filter((_, index) => !isPhysical(noiseFit.kelvins, index)),
    beyondBand,
  };
}
