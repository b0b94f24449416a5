import { F50Error } from '../../base/errors.js';
import { withoutContacts, type FetModel } from '../../fet/circuit/device.js';
import { hasNoiseParameters, isPhysical, withNoiseParameters } from '../../fet/circuit/model.js';
import { chainOf, SolverGrid, type Kelvins, type Solution } from '../../fet/circuit/solver-grid.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { judge, scatteringResidualsOf, toMeasured } from '../../fet/fit/misfit.js';
import { addScaled, combine, difference } from '../../numerics/qr.js';
import { DEPARTURE } from '../../priors/noise.js';
import { frequenciesOf } from '../../rf/interpolate.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { DB_PER_RELATIVE, formatGhz } from '../../rf/units.js';
import type { Bin } from '../problem/bins.js';
import { TD, type NoiseModel } from '../problem/noise-model.js';
import { readingResiduals } from '../problem/problem.js';
import { departs, departureChain, partsIn, withDeparture } from '../result/departure.js';
import { intrinsicNoiseOf, type Fitted } from '../result/frequency-points.js';
import type { Method } from '../result/options.js';
import type { CircuitFit } from './circuit-fit.js';
import type { NoiseFit } from './noise-fit.js';
import { toNoiseFigureDb } from './robust-fit.js';
import { estimateScatter, type Scatter } from './scatter.js';

/** A fit at every frequency and reading, which for a long sweep are more than it was made on. */
export interface Evaluation {
  noiseModel: NoiseModel;
  /** Without the contacts. */
  model: FetModel;
  /** The generators, made physical wherever they would give no noise parameters. */
  kelvins: Kelvins;
  intrinsicNoise: Fitted['fit']['intrinsicNoise'];
  unphysicalHz: number[];
  /** Where td was solved at each frequency on its own, its scatter there. */
  drainSigmaK?: Float64Array;
  /** At each reading: the row that stood for it in the fit, and the noise figure with the bench's fitted errors. */
  rowOf: Int32Array;
  fittedDb: Float64Array;
  benchDb: Float64Array;
  scatter: Scatter;
}

/** A fit of binned S-parameters, judged on the rows themselves. */
export function rejudged(circuitFit: CircuitFit, rows: readonly TwoPortPoint[]): CircuitFit {
  const measured = toMeasured(rows);
  const modelled = new SolverGrid(frequenciesOf(rows)).scattering(circuitFit.circuit);
  return { ...circuitFit, ...judge(measured, scatteringResidualsOf(measured, modelled)) };
}

/** Equation 6 at each frequency on its own. The fitted td stays where there is no reading. */
function directDrain(model: NoiseModel, smooth: Kelvins, { sigmaDb }: Scatter): Float64Array[] {
  const { readings, usable, gridHz, linear, excessNoise } = model;
  const [excess, slopes] = [model.chain(smooth), linear.perKelvin[TD]].map(excessNoise);
  const [information, sumsK] = [new Float64Array(gridHz.length), new Float64Array(gridHz.length)];
  model.directDrainK(model.start).forEach((drainK, row) => {
    const sigmaK = (Math.max(1, 1 + excess[row]) * sigmaDb[row]) / (DB_PER_RELATIVE * slopes[row]);
    if (!usable[row]) return;
    information[readings[row].index] += sigmaK ** -2;
    sumsK[readings[row].index] += drainK / sigmaK ** 2;
  });
  return [
    information.map((total, index) => (total > 0 ? sumsK[index] / total : smooth[TD][index])),
    information.map((total) => total && total ** -0.5),
  ];
}

export function evaluate(
  noiseFit: NoiseFit,
  noiseModel: NoiseModel,
  method: Method,
  bins?: readonly Bin[],
): Evaluation {
  const { fit, terms, parameters, ofDevice, departure, linearisation, rows } = noiseFit;
  const { readings, gridHz } = noiseModel;
  const rowOf = Int32Array.from(readings.keys());
  bins?.forEach((bin, row) => bin.rows.forEach((reading) => (rowOf[reading] = row)));
  const columns = parameters.slice(ofDevice.length).map(({ jacobian }) => jacobian.subarray(0, rows.length));
  const ofBench = combine(linearisation.offsets, fit.values.subarray(ofDevice.length), columns);
  const addedTo = (linear: Solution): ChainSpectrum =>
    departureChain(departure, partsIn(linear, noiseModel.circuit.temperature, departure.drainK), gridHz);
  const added = departs(departure) ? addedTo(noiseModel.linear) : new Float64Array();
  const figuresDb = (kelvins: Kelvins): Float64Array[] => {
    const own = noiseModel.excessNoise(addScaled(noiseModel.chain(kelvins), 1, added));
    return [own.map((excess, k) => excess + ofBench[rowOf[k]]), own].map(toNoiseFigureDb);
  };
  const smooth = noiseModel.kelvins(noiseFit.noise);
  const scatterOfReadings = (): Scatter => {
    const { factorPerDb } = linearisation;
    const roughDb = rows.map((_, row) => Math.sqrt(linearisation.roughCovariance(row)) / factorPerDb[row]);
    const own = readingResiduals(noiseModel);
    own.forEach((row, reading) => (row.sigmaDb &&= Math.hypot(row.sigmaDb, roughDb[rowOf[reading]])));
    const residualsDb = figuresDb(smooth)[0].map((nfDb, reading) => readings[reading].nfDb - nfDb);
    return estimateScatter(own, residualsDb, 0);
  };
  const scatter = bins ? scatterOfReadings() : fit.cold;

  const isDirect = method === 'pospieszalski-direct' && terms.length > 0;
  const [drainK, drainSigmaK] = isDirect ? directDrain(noiseModel, smooth, scatter) : [smooth[TD]];
  const asFitted = smooth.with(TD, drainK);
  const model = { ...withoutContacts(noiseModel.circuit), noise: noiseFit.noise };
  const published = noiseModel.grid.solve(model);
  const kelvins = withNoiseParameters(asFitted, [noiseModel.linear, published]);
  const chain = chainOf(published, kelvins);
  const lackingHz = gridHz.find((_, index) => !hasNoiseParameters(chain, index, Number.MIN_VALUE));
  if (lackingHz)
    throw new F50Error('extraction-failed', `The circuit has no noise parameters at ${formatGhz(lackingHz)}`);
  const shares = departs(departure) ? withDeparture(chain, addedTo(published)).shares : undefined;
  const [fittedDb, ofDeviceDb] = figuresDb(asFitted);
  return {
    noiseModel,
    model,
    kelvins,
    intrinsicNoise: intrinsicNoiseOf(gridHz, kelvins),
    unphysicalHz: gridHz.filter(
      (_, index) => !isPhysical(asFitted, index) || (shares?.[index] ?? 1) < DEPARTURE.leastShare,
    ),
    drainSigmaK,
    rowOf,
    fittedDb,
    benchDb: difference(fittedDb, ofDeviceDb),
    scatter,
  };
}
