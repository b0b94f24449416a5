import type { FetModel } from '../../fet/circuit/device.js';
import { rms } from '../../numerics/statistics.js';
import { WIDEST } from '../../priors/noise.js';
import { UNSTATED_ELEMENTS } from '../../priors/prediction.js';
import { absSquared, complex, Complex } from '../../rf/complex.js';
import type { NoiseParameters, Sigma } from '../../rf/types.js';
import { DB_PER_RELATIVE, fromDb } from '../../rf/units.js';
import { deriveRows } from './derive.js';
import {
  doubtsOf,
  nodesAmong,
  nudgedAt,
  sigmaBy,
  sigmaCurve,
  sigmaThrough,
  STEP,
  totalSigma,
  type Doubt,
  type Reshape,
} from './doubts.js';
import type { NoiseRow, Spot } from './quantities.js';
import type { Covariance, ExtractionResult } from './schema.js';
import { placesIn, spotsOf } from './spots.js';

/** Another way to look at a measured device: without its pads, at another size, or in another band. */
export interface View {
  reshape: Reshape;
  /** Ascending. */
  frequenciesHz: readonly number[];
  /** Errors of the model that the measurement cannot see, and the covariance therefore lacks. */
  unseen?: Covariance;
  /** One sigma of Tmin, Rn and Yopt, as a share of each, for going beyond what was measured. */
  mismatchAt?: (frequencyHz: number) => number;
}

const NOT_PARASITICS = ['geometry', 'intrinsic', 'leakage', 'noise'];

/** In place of a covariance, each parasitic element is doubted by a share of itself. */
function elementDoubts({ model, budget }: ExtractionResult): Covariance {
  const wereGiven = budget.some(({ source, sigma }) => source === 'model' && sigma.nfMinDb === 0);
  const share = wereGiven ? UNSTATED_ELEMENTS.given : UNSTATED_ELEMENTS.fitted;
  const elements = Object.entries(model)
    .filter(([section, values]) => typeof values === 'object' && !NOT_PARASITICS.includes(section))
    .flatMap(([section, values]) =>
      Object.entries(values as FetModel['pads']).map(([key, value]) => ({
        path: `${section}.${key}`,
        value,
      })),
    )
    .filter(({ value }) => value);
  return {
    parameters: elements.map(({ path }) => path),
    factor: elements.map(({ value }, at) => [...Array<number>(at).fill(0), share * value]),
  };
}

/** An allowance keeps its share of the noise, and its distance on the Smith chart as a lossless network would move it. */
function carried(sigma: Sigma, from: NoiseParameters, to: NoiseParameters): Sigma {
  const room = ({ gammaOpt }: NoiseParameters): number => 1 - absSquared(gammaOpt);
  const grown = (after: number, before: number, own: number): number =>
    own && own * Math.max(1, (after + own) / (before + own));
  return {
    nfMinDb: grown(to.nfMinDb, from.nfMinDb, sigma.nfMinDb),
    rnOhm: (sigma.rnOhm * to.rnOhm) / from.rnOhm,
    gammaOpt: grown(room(to), room(from), sigma.gammaOpt),
  };
}

function mismatched({ nfMinDb, rnOhm, gammaOpt }: NoiseParameters, share: number): Sigma {
  return {
    nfMinDb: share * DB_PER_RELATIVE * (1 - fromDb(-nfMinDb)),
    rnOhm: share * rnOhm,
    gammaOpt: (share * Complex.ONE.sub(complex(gammaOpt).mul(gammaOpt)).abs()) / 2,
  };
}

type Nudged = Omit<Doubt, 'allowance'>;

/** The fit would have made up for these errors where the device was measured, so only what they do beyond that counts. */
function unseenSigma(measured: Nudged, viewed: Nudged): Sigma {
  const changes = ({ spot: { noise }, nudged }: Nudged): Record<keyof Sigma, Complex>[] =>
    nudged.map(({ noise: moved }) => ({
      nfMinDb: new Complex(moved.nfMinDb - noise.nfMinDb),
      rnOhm: new Complex((moved.rnOhm / noise.rnOhm - 1) * viewed.spot.noise.rnOhm),
      gammaOpt: complex(moved.gammaOpt).sub(noise.gammaOpt),
    }));
  const [before, after] = [changes(measured), changes(viewed)];
  return sigmaBy(
    (key) => Math.hypot(...after.map((each, at) => each[key].sub(before[at][key]).abs())) / STEP,
  );
}

function together(parts: readonly Sigma[]): Sigma {
  return sigmaBy((key) => Math.hypot(...parts.map((part) => part[key])));
}

/** At a few frequencies of the view, and at the nearest that were measured. */
function doubtsIn(
  result: ExtractionResult,
  { reshape, frequenciesHz, unseen, mismatchAt }: View,
): Record<'viewed' | 'measured', Doubt[]> {
  const { model, covariance, noise } = result;
  const nodesHz = nodesAmong(frequenciesHz);
  const [lowHz, highHz] = [noise[0].frequencyHz, noise[noise.length - 1].frequencyHz];
  const measured = doubtsOf(
    result,
    nodesHz.map((frequencyHz) => Math.min(highHz, Math.max(lowHz, frequencyHz))),
  );
  const [measuredAt, places] = [measured.map(({ place }) => place), placesIn(result, nodesHz)];
  const ofUnseen = [unseen ?? [], covariance ? [] : elementDoubts(result)].flat().map((errors) => {
    const before = nudgedAt(model, errors, measuredAt);
    return nudgedAt(model, errors, places, reshape).map((after, node) => unseenSigma(before[node], after));
  });
  const mismatch = ({ noise: own }: Spot, node: number): Sigma =>
    mismatched(own, mismatchAt?.(nodesHz[node]) ?? 0);
  return {
    viewed: nudgedAt(model, covariance, places, reshape).map((viewed, node) => ({
      ...viewed,
      allowance: together([
        carried(measured[node].allowance, measured[node].spot.noise, viewed.spot.noise),
        mismatch(viewed.spot, node),
        ...ofUnseen.map((sigmas) => sigmas[node]),
      ]),
    })),
    measured: measured.map((doubt, node) => ({
      ...doubt,
      allowance: together([doubt.allowance, mismatch(doubt.spot, node)]),
    })),
  };
}

/** The noise of a result at the probe tips, with its uncertainty, in another view. */
export function restate(
  result: ExtractionResult,
  view: View,
): { spots: Spot[]; noise: NoiseRow[]; budget: ExtractionResult['budget'] } {
  const { viewed: doubts, measured } = doubtsIn(result, view);
  const [nodes, totals, measuredAt] = [
    doubts.map(({ spot }) => spot),
    doubts.map(totalSigma),
    sigmaCurve(result),
  ];
  const along = (value: (key: keyof Sigma, node: number) => number): ((frequencyHz: number) => Sigma) =>
    sigmaThrough(
      nodes,
      nodes.map((_, node) => sigmaBy((key) => value(key, node))),
    );
  // As a ratio to the measured sigma, which may differ from one frequency to the next.
  const growthAt = along((key, node) => totals[node][key] / measuredAt(nodes[node].frequencyHz)[key]);
  const totalAt = along((key, node) => totals[node][key]);
  const allowedAt = along((key, node) => doubts[node].allowance[key] / totals[node][key] || 0);
  const sigmas = view.frequenciesHz.map((frequencyHz) => {
    const [growth, before] = [growthAt(frequencyHz), measuredAt(frequencyHz)];
    return sigmaBy((key) => {
      const sigma = growth[key] * before[key] || totalAt(frequencyHz)[key];
      return sigma < WIDEST[key] ? sigma : WIDEST[key];
    });
  });
  const allowed = view.frequenciesHz.map(allowedAt);
  const line = (share: (ofModel: number) => number): Sigma =>
    sigmaBy((key) => rms(sigmas.map((sigma, index) => sigma[key] * share(allowed[index][key]))));
  const spots = spotsOf(view.reshape(result.model), placesIn(result, view.frequenciesHz));
  return {
    spots,
    noise: deriveRows(spots, sigmas, doubts, {
      areCorrelated: !result.covariance,
      spareT50: false,
      measured,
    }),
    budget: [
      { source: 'fit', sigma: line((ofModel) => Math.sqrt(Math.max(0, 1 - ofModel ** 2))) },
      { source: 'model', sigma: line((ofModel) => ofModel) },
    ],
  };
}
