import { addScaled, dot, padded, Qr, scaled } from '../../numerics/qr.js';
import { COMMON } from '../../priors/bench.js';
import { blendNumbers } from '../../rf/interpolate.js';
import type { Share } from '../result/shares.js';
import type { RobustFit } from './robust-fit.js';

/** How far the bench's errors are taken as the same. */
export type Scope = Exclude<Share, 'none'>;

export function scopeOf(share: Share): Scope {
  return share === 'none' ? 'biases' : share;
}

/** An unknown of one point's fit, and the share of its variance that it has in common with the other points'. */
export interface Sharing {
  name: string;
  common: number;
}

/**
 * What some points say about their common unknowns, once each point's own are integrated out. It is additive, so it
 * takes the same room for a wafer as for a point.
 */
export interface Evidence {
  /** Evidence of one key is about the same unknowns. */
  key: string;
  points: number;
  /** The first unknowns are only partly common; the rest are the bench's. */
  partlyCommon: number;
  /** [A b]ᵀ·[A b] by rows, for equations A·x = b of unit variance. */
  information: Float64Array[];
}

/** Equations of unit variance in the bench's unknowns: a column for each, and the right-hand side. */
export interface OthersSay {
  points: number;
  columns: Float64Array[];
  target: Float64Array;
}

export function evidenceOf(
  fit: RobustFit,
  columns: readonly Float64Array[],
  sharing: readonly Sharing[],
  label: string,
): Evidence {
  const rows = fit.target.length;
  const ones = new Float64Array(rows).fill(1);
  const unknowns = sharing.map((unknown, j) => ({ ...unknown, column: fit.whiten(columns[j]) }));

  const own = unknowns.filter(({ common }) => common < 1);
  const partly = own.filter(({ common }) => common > 0);
  const shared = [...partly, ...unknowns.filter(({ common }) => common === 1)];
  const ownSystem = Qr.withPrior(
    own.map(({ column, common }) => scaled(column, Math.sqrt(1 - common))),
    ones,
    () => 1,
  );
  const left = [...shared.map(({ column, common }) => scaled(column, Math.sqrt(common))), fit.target].map(
    (column) => {
      const rest = padded(column, own.length);
      ownSystem.project(rest);
      return rest;
    },
  );
  return {
    key: [label, ...shared.map(({ name }) => name)].join(' '),
    points: 1,
    partlyCommon: partly.length,
    information: left.map((a) => Float64Array.from(left, (b) => dot(a, b))),
  };
}

export function addEvidence(a: Evidence, b: Evidence): Evidence {
  const information = a.information.map((row, j) => row.map((value, k) => value + b.information[j][k]));
  return { ...a, points: a.points + b.points, information };
}

/** Cholesky's steps, in place, on the first `count` unknowns, each with `prior` added. It returns the factor's rows. */
function eliminate(matrix: Float64Array[], count: number, prior: number): Float64Array[] {
  return matrix.slice(0, count).map((row, j) => {
    const pivot = Math.sqrt(Math.max(0, row[j]) + prior);
    const factor = row.map((value, k) => (k > j ? value / pivot : k === j ? pivot : 0));
    for (let i = j + 1; i < matrix.length; i++) addScaled(matrix[i], -factor[i], factor);
    return factor;
  });
}

/** The same evidence about the bench's unknowns alone. */
function ofBench({ information, partlyCommon }: Evidence): Float64Array[] {
  const matrix = information.map((row) => row.slice());
  eliminate(matrix, partlyCommon, 1);
  return matrix.slice(partlyCommon).map((row) => row.slice(partlyCommon));
}

/** Keeps rounding from being magnified where the other points say nothing: beside the prior, and beside the evidence. */
const RIDGE = { least: 1e-4, share: 1e-10 };

/**
 * What all points say of the bench, less what this one says. With it a point's own fit finds the bench's errors as
 * all points together do, while its noise rests on its own readings and its own prior alone.
 */
export function othersSay(total: Evidence, own: Evidence | undefined): OthersSay {
  const points = total.points - (own?.points ?? 0);
  const weight = Math.min(1, COMMON.mostPoints / points);
  const information = total.information.map((row, j) =>
    row.map((value, k) => blendNumbers(own?.information[j][k] ?? 0, value, weight)),
  );
  const matrix = ofBench({ ...total, information });
  const count = matrix.length - 1;
  const largest = Math.max(...matrix.slice(0, count).map((row, j) => row[j]));
  if (own) ofBench(own).forEach((row, j) => addScaled(matrix[j], -1, row));
  const rows = eliminate(matrix, count, RIDGE.least + RIDGE.share * largest);
  const column = (k: number): Float64Array => Float64Array.from(rows, (row) => row[k]);
  return {
    points,
    columns: rows.map((_, k) => column(k)),
    target: column(count),
  };
}
