/**
 * For any linear two-port, (F − 1)·(1 − |Γs|²) = a + b·|Γs|² + c·Re Γs + d·Im Γs. Each of a to d is fitted as a smooth
 * curve over the band, under the prior that gives the readings the highest marginal likelihood.
 */
import { legendre } from '../../numerics/legendre.js';
import { marginalCost } from '../../numerics/marginal-likelihood.js';
import { combine } from '../../numerics/qr.js';
import { huber, median, rejecting, rms } from '../../numerics/statistics.js';
import { FREE_CURVES, SCATTER } from '../../priors/noise.js';
import { waveFactors } from '../../rf/noise.js';
import { fromDb } from '../../rf/units.js';
import { fitRobustly, type RobustFit } from '../fit/robust-fit.js';
import type { Row } from '../problem/problem.js';

/** The curves over a part of the band. */
export interface Piece {
  /** Its rows are the readings from this one on. */
  firstRow: number;
  rows: readonly Row[];
  highHz: number;
  fit: RobustFit;
  /** F − 1 at each row. */
  excess: Float64Array;
  /** a to d at a frequency. */
  termsAt: (frequencyHz: number) => number[];
  /** What a change of the parameters adds to them. */
  changeAt: (frequencyHz: number) => (parameters: Float64Array) => number[];
}

const PARTS = [0, 1, 2, 3];
const { decays, sizes, level } = FREE_CURVES;
const PRIORS = decays.flatMap((decay) => sizes.map((size) => ({ size, decay })));
type Prior = (typeof PRIORS)[number];

function fitPiece(
  rows: readonly Row[],
  gridHz: readonly number[],
): Omit<Piece, 'firstRow'> & { isSaturated: boolean } {
  const [lowHz, highHz] = [gridHz[rows[0].index], gridHz[rows[rows.length - 1].index]];
  const frequencies = new Set(rows.map(({ index }) => index)).size;
  const degrees = [...Array(Math.min(FREE_CURVES.degrees, frequencies)).keys()];
  const shapesAt = (hz: number): number[] => {
    const along = Math.max(-1, Math.min(1, (2 * hz - lowHz - highHz) / (highHz - lowHz) || 0));
    return degrees.map((degree) => legendre(degree, along));
  };
  const [factors, shapes] = [
    rows.map(({ gamma }) => waveFactors(gamma)),
    rows.map(({ index }) => shapesAt(gridHz[index])),
  ];
  const columns = degrees.flatMap((degree) =>
    PARTS.map((part) => Float64Array.from(rows, (_, row) => factors[row][part] * shapes[row][degree])),
  );
  const usual = Math.max(
    SCATTER.finestDb,
    median(rows.map(({ levelDb }, row) => Math.abs(fromDb(levelDb) - 1) / factors[row][0])),
  );
  const spreadsOf = ({ size, decay }: Prior): number[] =>
    degrees.flatMap((degree) =>
      PARTS.map(() => usual * (degree === 0 ? level : size * decay ** (degree - 1))),
    );
  const start = Float64Array.from(factors, ([ofA]) => usual * ofA);

  // The scatter and the prior take turns, from the loosest prior on.
  let prior = PRIORS[PRIORS.length - 1];
  let fit: RobustFit;
  for (let turn = 0; ; turn++) {
    const precisions = spreadsOf(prior).map((spread) => 1 / spread);
    fit = fitRobustly(rows, { start, jacobian: columns, precisions, further: new Float64Array() }, [
      huber,
      rejecting,
    ]);
    if (turn === FREE_CURVES.turns) break;
    const { whiten, target } = fit;
    const costOf = marginalCost(
      columns.map((column) => whiten(column)),
      target.slice(),
    );
    const costs = PRIORS.map((each) => costOf(spreadsOf(each)));
    const likeliest = PRIORS[costs.indexOf(Math.min(...costs))] ?? prior;
    if (likeliest === prior) break;
    prior = likeliest;
  }
  const changeAt: Piece['changeAt'] = (frequencyHz) => {
    const own = shapesAt(frequencyHz);
    return (parameters) =>
      PARTS.map((part) =>
        own.reduce((total, shape, degree) => total + shape * parameters[4 * degree + part], 0),
      );
  };
  const { values } = fit;
  return {
    rows,
    highHz,
    fit,
    excess: combine(start, values, columns),
    termsAt: (frequencyHz) =>
      changeAt(frequencyHz)(values).map((term, part) => term + (part === 0 ? usual : 0)),
    changeAt,
    isSaturated: frequencies > degrees.length && prior.decay === decays.at(-1),
  };
}

/** The rows ascend in frequency, and so do the pieces. A band that is too rough for one set of curves is halved. */
export function fitCurves(rows: readonly Row[], gridHz: readonly number[], firstRow = 0): Piece[] {
  const { isSaturated, ...found } = fitPiece(rows, gridHz);
  const [whole, { correlatedReadings, inflation }] = [[{ ...found, firstRow }], found.fit.cold];
  const misses = Math.max(correlatedReadings, inflation) > FREE_CURVES.mostMisfit;
  const middle = rows.findIndex(({ index }) => index === rows[rows.length >> 1].index);
  const halves = [rows.slice(0, middle), rows.slice(middle)];
  if (!(isSaturated || misses) || halves.some(({ length }) => length < FREE_CURVES.fewestRows)) return whole;
  const pieces = [
    ...fitCurves(halves[0], gridHz, firstRow),
    ...fitCurves(halves[1], gridHz, firstRow + middle),
  ];
  // Readings that only scatter more than they say are no reason to cut.
  const [before, after] = [whole, pieces].map((each) =>
    rms(each.flatMap(({ fit }) => [...fit.cold.sigmaDb])),
  );
  return isSaturated || after < FREE_CURVES.leftByCutting * before ? pieces : whole;
}
