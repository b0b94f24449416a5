import { Qr } from '../../numerics/qr.js';
import { rounded } from '../../numerics/rounding.js';
import type { Covariance } from './schema.js';

/** Changes of a model's parameters, by paths such as `intrinsic.gm` or `noise.td.0`. */
export type ModelChange = Record<string, number>;

/** One independent error of one sigma, and its line in the budget. */
export interface ModelError {
  line: string;
  change: ModelChange;
}

type Branch = Record<string, unknown>;

/** Σ factors[j]·change[j]. */
export function sumOfChanges(
  factors: ArrayLike<number>,
  of: readonly { change: ModelChange }[],
): ModelChange {
  const total: ModelChange = {};
  of.forEach(({ change }, j) => {
    for (const path in change) total[path] = (total[path] ?? 0) + factors[j] * change[path];
  });
  return total;
}

/** Zero for what the model leaves out, and NaN where the path leads to no single number. */
export function valueAt(model: object, path: string): number {
  const value = path.split('.').reduce<unknown>((at, key) => (at as Branch | undefined)?.[key], model) ?? 0;
  return typeof value === 'number' ? value : NaN;
}

function updated(
  branch: unknown,
  [key, ...rest]: readonly string[],
  update: (value: number) => number,
): unknown {
  const before = (branch as Branch | undefined)?.[key];
  const after = rest.length > 0 ? updated(before, rest, update) : update(Number(before ?? 0));
  if (!Array.isArray(branch)) return { ...(branch as Branch | undefined), [key]: after };
  const length = Math.max(branch.length, Number(key) + 1);
  return Array.from({ length }, (_, at): unknown => (at === Number(key) ? after : (branch[at] ?? 0)));
}

export function changed<Model extends object>(model: Model, change: ModelChange, step = 1): Model {
  return Object.entries(change).reduce(
    (moved, [path, by]) => updated(moved, path.split('.'), (value) => value + step * by) as Model,
    model,
  );
}

export function withValues<Model extends object>(model: Model, values: Record<string, number>): Model {
  return Object.entries(values).reduce(
    (set, [path, value]) => updated(set, path.split('.'), () => value) as Model,
    model,
  );
}

/** A result's model has no contacts or ports. */
export const ofModel = (change: ModelChange): ModelChange =>
  Object.fromEntries(Object.entries(change).filter(([path]) => !/^(contacts|ports)\./.test(path)));

export function pathsOf(changes: readonly ModelChange[]): string[] {
  return [...new Set(changes.flatMap((change) => Object.keys(change)))];
}

/** As few independent errors as have the same covariance as these, in no more digits than the error bars show. */
function compacted(changes: readonly ModelChange[]): ModelChange[] {
  const paths = pathsOf(changes);
  const columns = paths.map((path) => Float64Array.from(changes, (change) => change[path] ?? 0));
  const rows = Math.min(changes.length, paths.length);
  const factor = rows < changes.length ? new Qr(columns).r : columns;
  // The terms of a polynomial in GHz cancel, by up to two digits for each power.
  const power = Math.max(1, ...paths.map((path) => Number(path.split('.')[2] ?? 0)));
  const digits = Math.min(17, 5 + 2 * power);
  return Array.from({ length: rows }, (_, row) =>
    Object.fromEntries(paths.map((path, j) => [path, rounded(factor[j][row], digits)])),
  );
}

export function covarianceOf(errors: readonly ModelError[]): Covariance {
  const parameters = pathsOf(errors.map(({ change }) => change));
  const rows = [...new Set(errors.map(({ line }) => line))]
    .flatMap((line) =>
      compacted(errors.filter((error) => error.line === line).map(({ change }) => change)).map((change) => {
        const row = parameters.map((path) => change[path] || 0);
        return { line, row: row.slice(0, row.findLastIndex(Boolean) + 1) };
      }),
    )
    .filter(({ row }) => row.length > 0);
  return { parameters, factor: rows.map(({ row }) => row), lines: rows.map(({ line }) => line) };
}

export function errorsIn(covariance: Covariance | undefined): ModelError[] {
  const { parameters = [], factor = [], lines = [] } = covariance ?? {};
  return factor.map((row, at) => ({
    line: lines.at(at) ?? 'fit',
    change: Object.fromEntries(parameters.flatMap((path, j) => (row[j] ? [[path, row[j]]] : []))),
  }));
}
