import { join } from 'node:path';
import { isTrusted } from '../../../src/base/flags.js';
import { BiasSpace } from '../../../src/extraction/bias/bias-space.js';
import { elementSamples } from '../../../src/extraction/bias/element-surfaces.js';
import { fitSurfaces, surfaceAt } from '../../../src/extraction/bias/surfaces.js';
import { fitCircuits } from '../../../src/extraction/fit-circuits.js';
import type { CircuitResult } from '../../../src/extraction/result/circuit-result.js';
import { withValues } from '../../../src/extraction/result/covariance.js';
import type { Circuit } from '../../../src/fet/circuit/device.js';
import { formText } from '../../../src/fet/circuit/form.js';
import { modelSParameters } from '../../../src/fet/circuit/model.js';
import { extractParasitics } from '../../../src/fet/parasitics/extract-parasitics.js';
import { recogniseSweeps } from '../../../src/fet/parasitics/sweeps.js';
import { readMultiBias } from '../../../src/formats/multi-bias/multi-bias.js';
import { mean, median, rms } from '../../../src/numerics/statistics.js';
import { absSquared, distance } from '../../../src/rf/complex.js';
import { frequenciesOf } from '../../../src/rf/interpolate.js';
import { S_NAMES, type Bias } from '../../../src/rf/types.js';
import { printTable } from '../../rig/results.js';

export const SETS = {
  Chalmers: { file: 'chalmers-FP1_cold-and-hot.mdif', usesCold: true },
  'Chalmers, without its cold sweeps': { file: 'chalmers-FP1_cold-and-hot.mdif', usesCold: false },
  hftools: { file: 'hftools_multi_dim_sweep.citi', usesCold: false },
};

export interface Fitted extends CircuitResult {
  bias: Partial<Bias>;
}

/** The circuit at every hot bias, as `f50 circuit` fits it. */
export async function fittedSet(
  folder: string,
  { file, usesCold }: (typeof SETS)['hftools'],
): Promise<Fitted[]> {
  const { pinchedOff, forward, hot } = recogniseSweeps(await readMultiBias(join(folder, 'on-wafer', file)));
  const device = usesCold ? extractParasitics({ pinchedOff, forward }).device : undefined;
  return fitCircuits(
    hot.map(({ network }) => network),
    { device },
  ).map((result, at) => ({ ...result, bias: hot[at].bias }));
}

/** For each S-parameter, the rms error of a circuit over the band, as a share of the parameter's largest magnitude. */
export function errorsOf({ fit: { measuredS } }: Fitted, circuit: Circuit): number[] {
  const modelled = modelSParameters(circuit, frequenciesOf(measuredS));
  return S_NAMES.map((name) => {
    const largest = Math.sqrt(Math.max(...measuredS.map((point) => absSquared(point[name]))));
    return rms(measuredS.map((point, k) => distance(point[name], modelled[k][name]))) / largest;
  });
}

const amplifies = ({ flags }: Fitted): boolean => flags.every(({ code }) => code !== 'passive-bias');

export const INTRINSIC = ['cgs', 'cgd', 'cds', 'gm', 'rds', 'ri', 'rgd', 'tau'] as const;

/**
 * The distance of an element from the mean of its two neighbouring biases, as a share of its own mean: along each line of
 * the grid, in both directions. It ascends. At pinch-off rds has no bound, so its inverse is taken.
 */
export function roughnessOf(fits: readonly Fitted[], name: (typeof INTRINSIC)[number]): number[] {
  const valueOf = ({ model }: Fitted): number => model.intrinsic[name] ** (name === 'rds' ? -1 : 1);
  const typical = mean(fits.map(valueOf));
  const along = (swept: 'vgs' | 'vds', held: 'vgs' | 'vds'): number[] =>
    [...new Set(fits.map(({ bias }) => bias[held]))].flatMap((level) => {
      const line = fits
        .filter(({ bias }) => bias[held] === level)
        .sort((a, b) => (a.bias[swept] ?? 0) - (b.bias[swept] ?? 0))
        .map(valueOf);
      return line
        .slice(1, -1)
        .map((middle, index) => Math.abs(middle - (line[index] + line[index + 2]) / 2) / typical);
    });
  return [...along('vgs', 'vds'), ...along('vds', 'vgs')].sort((a, b) => a - b);
}

interface LeftOut {
  /** Rms over the S-parameters, of the circuit from the other biases and of the bias's own. */
  sError: number;
  ownSError: number;
  /** Of gm, cgs, cgd and rds: the distance from the bias's own value as a share of it, and in sigmas of the interpolation. */
  shares: number[];
  sigmas: number[];
}

const COMPARED = ['gm', 'cgs', 'cgd', 'rds'].map((name) => `intrinsic.${name}`);

/** Each amplifying bias that lies among the others, from the surfaces through those. All have had a say in the parasitics. */
function leaveOneOut(all: readonly Fitted[]): LeftOut[] {
  const fits = all.filter(amplifies);
  return fits.flatMap((left) => {
    const others = fits.filter((fit) => fit !== left);
    const space = new BiasSpace(others.map(({ bias }) => bias));
    const place = space.placeOf(left.bias);
    if (space.isOutside(place)) return [];
    const [samples, own] = [others, [left]].map((some) => elementSamples(some.map(({ model }) => model)));
    const found = fitSurfaces(space, samples).map((surface, at) => ({
      ...samples[at],
      ...surfaceAt(surface, place),
      truth: own[at].values[0],
    }));
    const circuit = withValues(
      left.model,
      Object.fromEntries(found.map(({ path, value, least }) => [path, Math.max(least, value)])),
    );
    const compared = COMPARED.flatMap((path) => found.filter((each) => each.path === path));
    return {
      sError: rms(errorsOf(left, circuit)),
      ownSError: rms(errorsOf(left, left.model)),
      shares: compared.map(({ value, truth }) => Math.abs(value / truth - 1)),
      sigmas: compared.map(({ value, truth, errors }) => Math.abs(value - truth) / Math.hypot(...errors)),
    };
  });
}

const percent = (share: number): string => (100 * share).toFixed(1);
const medianAndWorst = (shares: number[]): string =>
  `${percent(median(shares))} / ${percent(Math.max(...shares))}`;

export async function validateMeasuredSets(folder: string): Promise<void> {
  const sets: [string, Fitted[]][] = [];
  for (const [name, set] of Object.entries(SETS)) sets.push([name, await fittedSet(folder, set)]);
  const table = (name: string, headings: string[], cellsOf: (fits: Fitted[]) => string[]): void => {
    printTable(
      name,
      ['Set', ...headings],
      sets.map(([set, fits]) => [set, ...cellsOf(fits)]),
    );
  };
  table('bias-sets', ['Form', 'Trusted', 'S error, %: median / worst'], (fits) => [
    formText(fits[0].circuit?.form ?? [], ', '),
    `${fits.filter(isTrusted).length} of ${fits.length}`,
    medianAndWorst(fits.map(({ fit }) => fit.sError ?? NaN)),
  ]);
  table(
    'bias-roughness',
    INTRINSIC.map((name) => (name === 'rds' ? '1/rds' : name)),
    (fits) =>
      INTRINSIC.map((name) => {
        const roughness = roughnessOf(fits, name);
        return `${percent(median(roughness))} / ${percent(roughness[Math.floor(0.9 * roughness.length)])}`;
      }),
  );
  table(
    'bias-left-out',
    ['Biases', 'S error, %', 'With its own circuit', 'gm, %', 'cgs, %', 'cgd, %', 'rds, %', '2σ covers, %'],
    (fits) => {
      const left = leaveOneOut(fits);
      return [
        String(left.length),
        ...[left.map(({ sError }) => sError), left.map(({ ownSError }) => ownSError)].map(medianAndWorst),
        ...COMPARED.map((_, at) => medianAndWorst(left.map(({ shares }) => shares[at]))),
        (100 * mean(left.flatMap(({ sigmas }) => sigmas.map((each) => Number(each <= 2))))).toFixed(0),
      ];
    },
  );
}
