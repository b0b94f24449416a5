import type { BiasModel } from '../../extraction/bias/bias-model.js';
import type { Place } from '../../extraction/bias/bias-space.js';
import { alongside, surfaceAt, withoutScatter, type Surface } from '../../extraction/bias/surfaces.js';
import { asGenerators, departs, departureChain, partsInView } from '../../extraction/result/departure.js';
import { frequencyPoints, pointsOf } from '../../extraction/result/frequency-points.js';
import type { ExtractionResult } from '../../extraction/result/result.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { kelvinsOf } from '../../fet/circuit/model.js';
import { withoutPads } from '../../fet/circuit/reshape.js';
import { SolverGrid } from '../../fet/circuit/solver-grid.js';
import { evenSample, linearGrid } from '../../rf/interpolate.js';
import { distanceBetween, sigmaBy } from '../../rf/sigma.js';
import type { Sigma } from '../../rf/types.js';
import { tabulatedDensities } from './noise-densities.js';
import { shapeAlike, shapedDensities, type Densities } from './noise-shaping.js';

/** The generators are tabulated at so many frequencies. The netlist is compared with the model at so many of each. */
const TABULATED = 200;
const COMPARED = { frequencies: 25, biases: 40 };
const SHARES = [0, 0.3, 1];

/**
 * The two shaped sources over bias. A departure goes into them, so that it scales with the gate as in a prediction. But
 * it may take noise away, which no source can. So they may also take over a `share` of the cell's thermal and shot noise.
 */
interface Sources {
  share: number;
  cornersHz: number[];
  /** The weight of each tap. Those of the drain's source are over the root of the model's level. */
  surfaces: Surface[][];
}

/** The generators that would give the thermal and shot noise of all that lies between the electrodes. */
function cellNoiseOf(model: FetModel, gridHz: readonly number[]): Float64Array[] {
  const cell = { ...withoutPads(model), electrodes: undefined, access: { ...model.access, rg: 0 } };
  return asGenerators(new SolverGrid(gridHz).solve(cell).known, cell, gridHz);
}

function densitiesOf(
  { model, departure }: ExtractionResult,
  gridHz: readonly number[],
  share: number,
): Densities {
  const [kelvins, ofCell] = [kelvinsOf(model.noise, gridHz), cellNoiseOf(model, gridHz)];
  const added = departs(departure)
    ? asGenerators(
        departureChain(departure, partsInView(departure, model, model, gridHz), gridHz),
        model,
        gridHz,
      )
    : undefined;
  const rows = gridHz.flatMap((_, k) =>
    kelvins.map((own, part) => own[k] + share * ofCell[k][part] + (added?.[k][part] ?? 0)),
  );
  return tabulatedDensities(gridHz, Float64Array.from(rows));
}

/** Taps are the roots of the generators. So they pass through the model's own, which are smooth, and not the results'. */
function sourcesOf(model: BiasModel, [lowHz, highHz]: readonly number[], share: number): Sources {
  const [{ level, space }, gridHz] = [model, linearGrid(lowHz, highHz, lowHz < highHz ? TABULATED : 1)];
  const shapings = shapeAlike(
    space.places.map((place) => densitiesOf(model.resultAt(place), gridHz, share)),
    lowHz,
    highHz,
  );
  const [smoothness, rootsK] = [
    withoutScatter(level),
    space.places.map((place) => Math.sqrt(surfaceAt(level, place).value)),
  ];
  const surfaces = shapings[0].weights.map((taps, source) =>
    taps.map((_, tap) =>
      alongside(
        smoothness,
        shapings.map(({ weights }, at) => weights[source][tap] / (source > 0 ? rootsK[at] : 1)),
      ),
    ),
  );
  return { share, cornersHz: shapings[0].cornersHz, surfaces };
}

/** The largest difference between the netlist's noise and the model's, at measured biases and between them. Rn's is a share. */
function largestDifference(
  model: BiasModel,
  { share, cornersHz, surfaces }: Sources,
  [lowHz, highHz]: readonly number[],
): Sigma {
  const measured = evenSample(model.space.places, COMPARED.biases);
  const between = measured
    .slice(1)
    .map((place, k): Place => place.map((value, axis) => (value + measured[k][axis]) / 2));
  const gridHz = linearGrid(lowHz, highHz, COMPARED.frequencies);
  const differences = [...measured, ...between].flatMap((place) => {
    const [result, rootK] = [model.resultAt(place), Math.sqrt(surfaceAt(model.level, place).value)];
    const weights = surfaces.map((taps, source) =>
      taps.map((tap) => surfaceAt(tap, place).value * (source > 0 ? rootK : 1)),
    );
    const shaped = gridHz
      .map(shapedDensities({ cornersHz, weights }))
      .map(({ tg, td, tc }) => [tg, td, tc.re, tc.im]);
    const ofCell = cellNoiseOf(result.model, gridHz);
    const kelvins = shaped[0].map((_, part) =>
      Float64Array.from(shaped, (row, k) => row[part] - share * ofCell[k][part]),
    );
    const ofNetlist = frequencyPoints(result.model, gridHz, kelvins);
    return pointsOf(result, gridHz).map(({ noise }, k) => {
      const apart = distanceBetween(noise, ofNetlist[k].noise);
      return { ...apart, rnOhm: apart.rnOhm / noise.rnOhm };
    });
  });
  return sigmaBy((key) => Math.max(...differences.map((difference) => difference[key])));
}

/** Those that come nearest the model. */
export function sourcesOverBias(
  model: BiasModel,
  bandHz: readonly number[],
): Sources & { difference: Sigma } {
  const tried = SHARES.slice(
    0,
    model.results.some(({ departure }) => departs(departure)) ? undefined : 1,
  ).map((share) => {
    const sources = sourcesOf(model, bandHz, share);
    return { ...sources, difference: largestDifference(model, sources, bandHz) };
  });
  return tried.sort(
    (a, b) => Math.hypot(...Object.values(a.difference)) - Math.hypot(...Object.values(b.difference)),
  )[0];
}
