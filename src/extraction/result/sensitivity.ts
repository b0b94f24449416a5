import type { FetModel } from '../../fet/circuit/device.js';
import { GENERATORS, kelvinsOf, withNoiseParameters } from '../../fet/circuit/model.js';
import { chainOf, SolverGrid, type Solution } from '../../fet/circuit/solver-grid.js';
import { addScaled, combine, difference, Qr } from '../../numerics/qr.js';
import { JACOBIAN_FREQUENCIES } from '../../priors/prediction.js';
import { interpolated, nodesAmong } from '../../rf/interpolate.js';
import type { Sigma } from '../../rf/types.js';
import { changed, pathsOf, valueAt, type ModelChange } from './covariance.js';
import {
  departs,
  departureChain,
  DEPARTURE_PARTS,
  partsInView,
  shapeOf,
  withDeparture,
} from './departure.js';
import { generatorsOf, pointsFrom, type Fitted } from './frequency-points.js';
import { hasSigma, QUANTITIES, type FrequencyPoint, type Quantity } from './quantities.js';

/** A way to look at a measured device: as it is, without its pads, at another size, or in another band. */
export interface View {
  /** Ascending. */
  frequenciesHz: readonly number[];
  reshape?: (model: FetModel) => FetModel;
}

/** A change of every quantity at every node, part after part. A complex quantity has two parts. */
export type Effect = Float64Array;

/** The share of a parameter by which it is perturbed. */
const STEP = 1e-6;
const STEP_K = 1e-4;

const UNCERTAIN = QUANTITIES.filter(hasSigma);
const OF_NOISE = UNCERTAIN.filter(({ restsOn }) => restsOn === 'noise');
const PARTS = UNCERTAIN.flatMap((quantity) => (quantity.isComplex ? [quantity, quantity] : [quantity]));

const isOfNoise = (path: string): boolean => path.startsWith('noise.');

const mostNodes = ({ method }: Fitted): number =>
  JACOBIAN_FREQUENCIES[method === 'pospieszalski-direct' ? 'ofDirectMethod' : 'evaluated'];

/** Writes these quantities into `values`. */
function evaluate(
  points: readonly FrequencyPoint[],
  quantities: Quantity[],
  values: Float64Array,
): Float64Array {
  for (const quantity of quantities) {
    const first = PARTS.indexOf(quantity) * points.length;
    for (let k = 0; k < points.length; k++) {
      const value = quantity.of(points[k]);
      if (typeof value !== 'number') values[first + points.length + k] = value.im;
      values[first + k] = typeof value === 'number' ? value : value.re;
    }
  }
  return values;
}

/** The Jacobian of every quantity in a view with respect to the parameters of the model, by forward differences. */
export class Sensitivity {
  readonly nodesHz: number[];
  /** At the nodes. */
  readonly points: FrequencyPoint[];
  private readonly pointsIn: (model: FetModel, isSameCircuit: boolean) => FrequencyPoint[];
  private readonly values: Float64Array;
  private readonly perKelvin: Effect[];
  private readonly perPart: Effect[];
  private readonly jacobian = new Map<string, Effect>();

  /** It is evaluated at the view's frequencies of these indices. */
  constructor(
    private readonly result: Fitted,
    private readonly view: View,
    readonly nodes = nodesAmong(view.frequenciesHz, mostNodes(result)),
  ) {
    const { frequenciesHz, reshape = (same: FetModel) => same } = view;
    const nodesHz = (this.nodesHz = nodes.map((index) => frequenciesHz[index]));
    const [shaped, sparse] = [reshape(result.model), new SolverGrid(nodesHz, JACOBIAN_FREQUENCIES.solved)];
    const [linear, modelled] = [new SolverGrid(nodesHz).solve(shaped), kelvinsOf(shaped.noise, nodesHz)];
    const kelvins = withNoiseParameters(generatorsOf(result, nodesHz), [linear]);
    const offsetsK = kelvins.map((own, which) => difference(own, modelled[which]));
    const stateOf = (of: Solution, own = kelvins): Float64Array[] => [chainOf(of, own), ...of.scattering];
    // What the sparse grid misses of the model, and the departure, are added back to each perturbed one.
    const truly = stateOf(linear);
    const { departure } = result;
    const parts = departure ? partsInView(departure, result.model, shaped, nodesHz) : [];
    const ofCircuit = truly[0];
    if (departs(departure))
      truly[0] = withDeparture(ofCircuit, departureChain(departure, parts, nodesHz)).chain;
    const added = difference(truly[0], ofCircuit);
    const missed = stateOf(sparse.solve(shaped)).map((each, at) => difference(truly[at], each));
    this.pointsIn = (perturbed, isSameCircuit) => {
      const model = reshape(perturbed);
      const isSame = perturbed.noise === result.model.noise;
      const own = isSame
        ? kelvins
        : kelvinsOf(model.noise, nodesHz).map((each, at) => addScaled(each, 1, offsetsK[at]));
      const state = isSameCircuit
        ? stateOf(linear, own).map((each, at) => (at === 0 ? addScaled(each, 1, added) : each))
        : stateOf(sparse.solve(model), own).map((each, at) => addScaled(each, 1, missed[at]));
      return pointsFrom(model, nodesHz, own, state);
    };
    this.points = pointsFrom(shaped, nodesHz, kelvins, truly);
    this.values = evaluate(this.points, UNCERTAIN, new Float64Array(PARTS.length * nodes.length));
    this.perKelvin = GENERATORS.map((name) => this.secant({ [`noise.${name}.0`]: 1 }, STEP_K));
    this.perPart = parts.map((part) => {
      const state = truly.with(0, addScaled(truly[0].slice(), STEP, part));
      return this.slopes(pointsFrom(shaped, nodesHz, kelvins, state), STEP, OF_NOISE);
    });
  }

  private slopes(perturbed: readonly FrequencyPoint[], step: number, quantities = UNCERTAIN): Effect {
    const values = evaluate(perturbed, quantities, this.values.slice());
    for (let k = 0; k < values.length; k++) values[k] = (values[k] - this.values[k]) / step;
    return values;
  }

  /** The effect of a change, from a step of this many times it. */
  secant(change: ModelChange, step: number): Effect {
    const paths = Object.keys(change);
    const movesGenerators = paths.some((path) => /^(noise|intrinsic|temperature)/.test(path));
    const perturbed = this.pointsIn(changed(this.result.model, change, step), paths.every(isOfNoise));
    return this.slopes(perturbed, step, movesGenerators ? UNCERTAIN : OF_NOISE);
  }

  /** The coefficients of a polynomial cancel, so their columns follow from the generators' by the chain rule. */
  private columnOf(path: string, size: number): Effect {
    const [section, name, degree] = path.split('.');
    const { departure } = this.result;
    if (departure && section === 'departure') {
      const shape = shapeOf(departure, Number(degree), this.nodesHz);
      return this.perPart[DEPARTURE_PARTS.findIndex((part) => part === name)].map(
        (slope, k) => slope * shape[k % shape.length],
      );
    }
    if (!isOfNoise(path))
      return this.secant({ [path]: 1 }, STEP * (Math.abs(valueAt(this.result.model, path)) + size));
    const { noise } = changed({ noise: { tg: [], td: [], tcRe: [], tcIm: [] } }, { [path]: 1 });
    const [column, count] = [new Float64Array(this.values.length), this.nodes.length];
    kelvinsOf(noise, this.nodesHz).forEach((byK, which) => {
      const slopes = this.perKelvin[which];
      if (byK[0]) for (let k = 0; k < column.length; k++) column[k] = slopes[k] * byK[k % count];
    });
    return column;
  }

  /** J·δ for each change δ of the model. */
  effectsOf(changes: readonly ModelChange[]): Effect[] {
    for (const path of pathsOf(changes)) {
      const size = Math.max(...changes.map((change) => Math.abs(change[path] ?? 0)));
      if (size > 0 && !this.jacobian.has(path)) this.jacobian.set(path, this.columnOf(path, size));
    }
    const zero = new Float64Array(this.values.length);
    return changes.map((change) => {
      const own = [...this.jacobian].filter(([path]) => change[path]);
      const [factors, columns] = [own.map(([path]) => change[path]), own.map(([, column]) => column)];
      return combine(zero, factors, columns);
    });
  }

  /** Of errors of NFmin, Rn and each part of Γopt. The generators move to match, since four of them fix the four parts. */
  effectsOfNoise(sigmas: readonly Sigma[]): Effect[] {
    const [parts, count] = [[0, 1, 2, 3], this.nodes.length];
    const perturbed = parts.map((): FrequencyPoint[] => []);
    this.points.forEach(({ noise: { nfMinDb, rnOhm, gammaOpt }, kelvins, frequencyHz, s, model }, k) => {
      const toKelvins = new Qr(
        this.perKelvin.map((own) => new Float64Array(parts).map((part) => own[part * count + k])),
      );
      const sigma = sigmas[this.nodes[k]];
      [sigma.nfMinDb, sigma.rnOhm, sigma.gammaOpt / Math.SQRT2, sigma.gammaOpt / Math.SQRT2].forEach(
        (size, part) => {
          const by = new Float64Array(4).fill(STEP * size, part, part + 1);
          const gamma = { re: gammaOpt.re + by[2], im: gammaOpt.im + by[3] };
          const noise = { nfMinDb: nfMinDb + by[0], rnOhm: rnOhm + by[1], gammaOpt: gamma };
          const byK = toKelvins.solve(by);
          perturbed[part].push({
            frequencyHz,
            noise,
            s,
            kelvins: kelvins.map((own, at) => own + byK[at]),
            model,
          });
        },
      );
    });
    return perturbed.map((points) => this.slopes(points, STEP));
  }

  /** One quantity's share of an effect: its real part at each node, and then its imaginary part if it has one. */
  partOf(effect: Effect, quantity: Quantity): Float64Array {
    const count = this.nodes.length;
    return effect.subarray(PARTS.indexOf(quantity) * count, (PARTS.lastIndexOf(quantity) + 1) * count);
  }

  /** A quantity's sigma at each frequency of the view, from independent effects. */
  sigmas(effects: readonly Effect[], quantity: Quantity): Float64Array {
    const variances = new Float64Array(this.nodes.length);
    for (const effect of effects) {
      const own = this.partOf(effect, quantity);
      for (let first = 0; first < own.length; first += variances.length)
        for (let k = 0; k < variances.length; k++) variances[k] += own[first + k] ** 2;
    }
    const atNodes = variances.map(Math.sqrt);
    const { frequenciesHz } = this.view;
    return atNodes.length < frequenciesHz.length
      ? interpolated(this.nodesHz, atNodes, frequenciesHz)
      : atNodes;
  }

  noiseSigmas(effects: readonly Effect[]): Sigma[] {
    const [nfMinDb, rnOhm, gammaOpt] = UNCERTAIN.slice(0, 3).map((quantity) =>
      this.sigmas(effects, quantity),
    );
    return Array.from(nfMinDb, (_, k) => ({ nfMinDb: nfMinDb[k], rnOhm: rnOhm[k], gammaOpt: gammaOpt[k] }));
  }
}
