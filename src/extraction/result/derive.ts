import { GENERATORS } from '../../fet/circuit/model.js';
import { Qr } from '../../numerics/qr.js';
import { median } from '../../numerics/statistics.js';
import { matchedTemperatureK } from '../../rf/figures-of-merit.js';
import type { NoiseParameters, Sigma } from '../../rf/types.js';
import { DB_PER_RELATIVE, T0_K } from '../../rf/units.js';
import {
  changesOf,
  curveThrough,
  inQuadrature,
  sigmaBy,
  sigmaThrough,
  STEP,
  totalSigma,
  type Doubt,
} from './doubts.js';
import { DERIVED, type DerivedKey, type NoiseRow, type Quantity, type Spot } from './quantities.js';
import { spotsOf } from './spots.js';

/** What is known of how the allowances of NFmin, Rn and Γopt go together. */
export interface Allowances {
  /** They hold the fit's own errors too, which are correlated in a way that is not known. So the worst is assumed. */
  areCorrelated: boolean;
  /** The noise was measured from 50 Ω, so what the model leaves out moves that noise figure no more than NFmin. */
  spareT50: boolean;
  /** The same doubts in the device as it was measured, if that is another. No plane or size changes its generators. */
  measured?: readonly Doubt[];
}

/** A sigma from slopes has no more. */
const SIGMA_DIGITS = 4;
/** A covariance that gives this many times the stated sigma does not differ from it by chance. */
const CUT_OFF = 1.1;
const PROBE_K = 1e-3;

function rounded(sigma: number): number {
  const scale = 10 ** Math.min(20, Math.max(0, SIGMA_DIGITS - 1 - Math.floor(Math.log10(sigma))));
  return Math.round(sigma * scale) / scale;
}

function partsOf({ nfMinDb, rnOhm, gammaOpt }: NoiseParameters): Float64Array {
  return Float64Array.of(nfMinDb, rnOhm, gammaOpt.re, gammaOpt.im);
}

/** The spot, moved by `STEP` along each part of the noise parameters. */
function shifted(spot: Spot, sigma: Sigma): Spot[] {
  const { frequencyHz, s, kelvins, model } = spot;
  const { nfMinDb, rnOhm, gammaOpt } = spot.noise;
  const { re, im } = gammaOpt;
  const part = (STEP * sigma.gammaOpt) / Math.SQRT2;
  return [
    { nfMinDb: nfMinDb + STEP * sigma.nfMinDb, rnOhm, gammaOpt },
    { nfMinDb, rnOhm: rnOhm + STEP * sigma.rnOhm, gammaOpt },
    { nfMinDb, rnOhm, gammaOpt: { re: re + part, im } },
    { nfMinDb, rnOhm, gammaOpt: { re, im: im + part } },
  ].map((noise) => ({ frequencyHz, noise, s, kelvins, model }));
}

/** The same for each allowance, with the generators moved to match: four of them fix the four parts. */
function shiftedByAllowance(doubts: readonly Doubt[]): Spot[][] {
  const [{ model }, places] = [doubts[0].spot, doubts.map(({ place }) => place)];
  const probed = GENERATORS.map((name) => {
    const noise = { ...model.noise, [name]: model.noise[name].with(0, model.noise[name][0] + PROBE_K) };
    return spotsOf({ ...model, noise }, places, { s: doubts.map(({ spot }) => spot.s) });
  });
  return doubts.map(({ spot, allowance }, node) => {
    const from = partsOf(spot.noise);
    const change = ({ noise }: Spot): Float64Array => partsOf(noise).map((part, at) => part - from[at]);
    const slopes = new Qr(probed.map((spots) => change(spots[node])));
    return shifted(spot, allowance).map((moved) => {
      const probes = slopes.solve(change(moved));
      return { ...moved, kelvins: spot.kelvins.map((kelvin, which) => kelvin + PROBE_K * probes[which]) };
    });
  });
}

function allowanceOf(
  quantity: Quantity,
  { spot, allowance }: Doubt,
  moved: Spot[],
  known: Allowances,
): number {
  const [byNfMin, byRn, ...byGamma] = changesOf(quantity, spot, moved);
  if (known.areCorrelated) return byNfMin + byRn + Math.SQRT2 * Math.hypot(...byGamma);
  return known.spareT50 && quantity.key === 't50K'
    ? ((T0_K + matchedTemperatureK(spot.noise)) * allowance.nfMinDb) / DB_PER_RELATIVE
    : Math.hypot(byNfMin, byRn, ...byGamma);
}

/**
 * The sigma that a quantity would have if the errors of the noise parameters were independent. It is cheap, and follows
 * the true sigma's peaks, so only their ratio is interpolated.
 */
function roughSigma(
  quantity: Quantity,
  spot: Spot,
  moved: readonly Spot[],
  value?: ReturnType<Quantity['of']>,
): number {
  return quantity.restsOn === 'noise' ? inQuadrature(changesOf(quantity, spot, moved, value)) : 1;
}

/** The rows of a result, with every quantity that exists at each. `doubts` are at a few of their frequencies. */
export function deriveRows(
  spots: readonly Spot[],
  sigmas: readonly Sigma[],
  doubts: readonly Doubt[],
  known: Allowances,
): NoiseRow[] {
  const nodes = doubts.map(({ spot }) => spot);
  const { measured = doubts } = known;
  const byAllowance = {
    noise: doubts.map((doubt) => ({ doubt, moved: shifted(doubt.spot, doubt.allowance) })),
    generators: shiftedByAllowance(measured).map((moved, node) => ({ doubt: measured[node], moved })),
  };
  const statedAt = sigmaThrough(spots, sigmas);
  const byTotal = doubts.map((doubt) => {
    const [total, stated] = [totalSigma(doubt), statedAt(doubt.spot.frequencyHz)];
    // A stated sigma is cut off where nothing is known, and the others must not shrink with it.
    return shifted(
      doubt.spot,
      sigmaBy((key) => (total[key] > CUT_OFF * stated[key] ? stated[key] : total[key])),
    );
  });
  const overRough = DERIVED.map((quantity) => {
    if (quantity.restsOn === 'circuit') return undefined;
    const allowances = byAllowance[quantity.restsOn].map(({ doubt, moved }) =>
      allowanceOf(quantity, doubt, moved, known),
    );
    // Where the noise parameters hardly show a generator, it is still held by the rest of the band.
    const most = quantity.restsOn === 'generators' ? median(allowances) : Infinity;
    const ratios = doubts.map(({ spot, nudged }, node) => {
      const sigma = Math.hypot(...changesOf(quantity, spot, nudged), Math.min(most, allowances[node]));
      return sigma / roughSigma(quantity, spot, byTotal[node]);
    });
    return curveThrough(nodes, ratios, quantity.restsOn === 'noise' ? 1 : NaN);
  });
  return spots.map((spot, index) => {
    const [{ frequencyHz }, { nfMinDb, rnOhm, gammaOpt }] = [spot, spot.noise];
    const moved = shifted(spot, sigmas[index]);
    const row: NoiseRow = { frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma: { ...sigmas[index] } };
    DERIVED.forEach((quantity, which) => {
      const [value, ratioAt] = [quantity.of(spot), overRough[which]];
      const sigma = ratioAt && ratioAt(frequencyHz) * roughSigma(quantity, spot, moved, value);
      if (!Number.isFinite((typeof value === 'number' ? value : value.re + value.im) + (sigma ?? 0))) return;
      (row as Partial<Record<DerivedKey, unknown>>)[quantity.key] = value;
      if (sigma !== undefined) row.sigma[quantity.key] = rounded(sigma);
    });
    return row;
  });
}
