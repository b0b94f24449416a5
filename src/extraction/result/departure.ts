/**
 * How a device's noise departs from its circuit's: a smooth correlation matrix that is added at the probe tips.
 * docs/reference/output-files.md defines its four parts, and stored results rely on that definition.
 */
import type { FetModel } from '../../fet/circuit/device.js';
import { chainAt, hasNoiseParameters } from '../../fet/circuit/model.js';
import { addGenerator, chainOf, SolverGrid, type Solution } from '../../fet/circuit/solver-grid.js';
import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { legendre } from '../../numerics/legendre.js';
import { combine, Qr } from '../../numerics/qr.js';
import { DEPARTURE } from '../../priors/noise.js';
import { linearGrid } from '../../rf/interpolate.js';
import { curvatureOf, fromWaveTerms, toWaveTerms, type WaveTerms } from '../../rf/noise.js';
import { T0_K } from '../../rf/units.js';
import type { Departure } from './schema.js';

export const DEPARTURE_PARTS = ['fMin', 'curvature', 'gammaRe', 'gammaIm'] as const;

/** What the departure's parts are measured against. */
export type Reference = Pick<Departure, 'startHz' | 'stopHz' | 'drainK'>;
export type Curves = Reference & Pick<Departure, (typeof DEPARTURE_PARTS)[number]>;

/** The part `fMin` is a share of Fmin − 1 and this much of the device's temperature over T0. */
const QUIETEST = 0.1;
/** Keeps the generators a basis of all noise where ri is zero. */
const LEAST_RI_GM = 1e-4;

/** What one unit of each part adds. With F = Fmin + k·|Γs − Γopt|²/(1 − |Γs|²), they move Fmin, ln k and Γopt. */
export function partsIn(linear: Solution, temperatureK: number, drainK: number): ChainSpectrum[] {
  const count = linear.known.length / 4;
  const reference = chainOf(
    linear,
    [temperatureK, drainK].map((kelvin) => new Float64Array(count).fill(kelvin)),
  );
  const parts = DEPARTURE_PARTS.map(() => new Float64Array(reference.length));
  for (let index = 0; index < count; index++) {
    const [a, b, c, d] = toWaveTerms(chainAt(reference, index));
    const k = curvatureOf([a, b, c, d]);
    const level = Math.max(0, k - b) + (QUIETEST * temperatureK) / T0_K;
    const room = Math.max(0, 1 - (c * c + d * d) / (4 * k * k) || 0);
    const terms: WaveTerms[] = [
      [level, -level, 0, 0],
      [(c * c + d * d) / (4 * k) || 0, k, c, d],
      [-c * room, 0, -2 * k * room, 0],
      [-d * room, 0, 0, -2 * k * room],
    ];
    terms.forEach((own, part) => parts[part].set(fromWaveTerms(own), 4 * index));
  }
  return parts;
}

/** A Legendre polynomial over the departure's band, and level beyond it. */
export function shapeOf(
  { startHz, stopHz }: Reference,
  degree: number,
  frequenciesHz: readonly number[],
): Float64Array {
  return Float64Array.from(frequenciesHz, (hz) =>
    legendre(degree, Math.max(-1, Math.min(1, (2 * hz - startHz - stopHz) / (stopHz - startHz) || 0))),
  );
}

/** The nearest curves over another band. */
export function onBand(curves: Curves, { startHz, stopHz }: Reference): Curves {
  if (startHz === curves.startHz && stopHz === curves.stopHz) return curves;
  const [band, gridHz] = [{ ...curves, startHz, stopHz }, linearGrid(startHz, stopHz, 4 * DEPARTURE.degrees)];
  for (const name of DEPARTURE_PARTS) {
    const [from, to] = [curves, band].map((of) =>
      curves[name].map((_, degree) => shapeOf(of, degree, gridHz)),
    );
    band[name] = [...new Qr(to).solve(combine(new Float64Array(gridHz.length), curves[name], from))];
  }
  return band;
}

export function departureChain(
  curves: Curves,
  parts: readonly ChainSpectrum[],
  frequenciesHz: readonly number[],
): ChainSpectrum {
  const none = new Float64Array(frequenciesHz.length);
  return DEPARTURE_PARTS.reduce<ChainSpectrum>(
    (chain, name, part) => {
      const coefficients = curves[name];
      const shapes = coefficients.map((_, degree) => shapeOf(curves, degree, frequenciesHz));
      return addGenerator(chain, parts[part], combine(none, coefficients, shapes));
    },
    new Float64Array(4 * none.length),
  );
}

function basisOf(model: FetModel, gridHz: readonly number[]): ChainSpectrum[] {
  const { intrinsic } = model;
  const ri = Math.max(intrinsic.ri, LEAST_RI_GM / intrinsic.gm);
  return new SolverGrid(gridHz).solve({ ...model, intrinsic: { ...intrinsic, ri } }).perKelvin;
}

/** Gives the four generators that would add any noise, at one frequency. */
function generatorsGiving(
  basis: readonly ChainSpectrum[],
  index: number,
): (chain: ChainSpectrum) => Float64Array {
  const wavesOf = (chain: ChainSpectrum): Float64Array =>
    Float64Array.from(toWaveTerms(chainAt(chain, index)));
  const system = new Qr(basis.map(wavesOf));
  return (chain) => system.solve(wavesOf(chain));
}

/** What this noise at a model's ports would add to its tg, td, tcRe and tcIm, at each frequency. */
export function asGenerators(
  chain: ChainSpectrum,
  model: FetModel,
  frequenciesHz: readonly number[],
): Float64Array[] {
  const basis = basisOf(model, frequenciesHz);
  return frequenciesHz.map((_, index) => generatorsGiving(basis, index)(chain));
}

/**
 * The parts of a measured model, in another model or band. Four generators can give any noise, so each part moves as
 * those do that would give it. That de-embeds it exactly, and scales it with the gate.
 */
export function partsInView(
  reference: Reference,
  measured: FetModel,
  viewed: FetModel,
  frequenciesHz: readonly number[],
): ChainSpectrum[] {
  const { startHz, stopHz, drainK } = reference;
  const nearestHz = frequenciesHz.map((hz) => Math.min(stopHz, Math.max(startHz, hz)));
  const linear = new SolverGrid(nearestHz).solve(measured);
  const parts = partsIn(linear, measured.temperature, drainK);
  if (viewed === measured && nearestHz.every((hz, k) => hz === frequenciesHz[k])) return parts;
  const [from, to] = [basisOf(measured, nearestHz), basisOf(viewed, frequenciesHz)];
  frequenciesHz.forEach((_, index) => {
    const columns = to.map((chain) => chain.subarray(4 * index, 4 * index + 4));
    const kelvinsFor = generatorsGiving(from, index);
    for (const part of parts) part.set(combine(new Float64Array(4), kelvinsFor(part), columns), 4 * index);
  });
  return parts;
}

/** The circuit's noise with the departure. Where the sum would have no noise parameters, only this share of it is added. */
export function withDeparture(
  circuit: ChainSpectrum,
  departure: ChainSpectrum,
): { chain: ChainSpectrum; shares: Float64Array } {
  const chain = circuit.slice();
  const shares = new Float64Array(chain.length / 4).map((_, index) => {
    const holdsAt = (share: number): boolean => {
      for (let k = 4 * index; k < 4 * index + 4; k++) chain[k] = circuit[k] + share * departure[k];
      return hasNoiseParameters(chain, index);
    };
    // A little beyond the share must hold too, since Γopt's error has no bound at the edge of the chart.
    const { margin } = DEPARTURE;
    let [low, high] = [holdsAt(margin) ? 1 : 0, 1];
    while (high - low > 1e-9) {
      const middle = (low + high) / 2;
      [low, high] = holdsAt(margin * middle) ? [middle, high] : [low, middle];
    }
    holdsAt(low);
    return low;
  });
  return { chain, shares };
}

export const departs = <Own extends Curves>(curves: Own | undefined): curves is Own =>
  DEPARTURE_PARTS.some((name) => curves?.[name].some(Boolean));
