import type { FetModel } from '../../fet/circuit/device.js';
import { Qr } from '../../numerics/qr.js';
import type { Covariance } from './schema.js';

/** Changes of a model's numbers, by paths such as `intrinsic.gm` or `noise.td.0`. */
export type ModelChange = Record<string, number>;

type Branch = Record<string, unknown>;

/** Polynomials in GHz cancel among their terms, so fewer digits would show in the error bars. */
const DIGITS = 7;

/** Every number that differs between two models of one shape, over `step`. */
export function changeBetween(from: object, to: object, step: number, prefix = ''): ModelChange {
  const change: ModelChange = {};
  for (const [key, value] of Object.entries(to) as [string, unknown][]) {
    const before = (from as Branch)[key];
    if (value === before) continue;
    if (typeof value === 'number') change[prefix + key] = (value - Number(before ?? 0)) / step;
    else Object.assign(change, changeBetween(before ?? {}, value as object, step, `${prefix}${key}.`));
  }
  return change;
}

/** As few independent errors as have the same covariance as these. */
export function covarianceOf(errors: readonly ModelChange[]): Covariance {
  const paths = [...new Set(errors.flatMap((error) => Object.keys(error)))];
  const { r } = new Qr(paths.map((path) => Float64Array.from(errors, (error) => error[path] ?? 0)));
  const rowOf = (row: number): number[] =>
    r.slice(row).map((column) => Number(column[row].toPrecision(DIGITS)));
  return {
    parameters: paths.toReversed(),
    factor: paths.map((_, row) => rowOf(row).reverse()).filter((row) => row.some(Boolean)),
  };
}

function withAdded(branch: unknown, [key, ...rest]: readonly string[], change: number): unknown {
  const before = (branch as Branch | undefined)?.[key];
  const after = rest.length > 0 ? withAdded(before, rest, change) : Number(before ?? 0) + change;
  if (!Array.isArray(branch)) return { ...(branch as Branch | undefined), [key]: after };
  const length = Math.max(branch.length, Number(key) + 1);
  return Array.from({ length }, (_, at): unknown => (at === Number(key) ? after : (branch[at] ?? 0)));
}

export function changed<Model extends object>(model: Model, change: ModelChange): Model {
  return Object.entries(change).reduce(
    (moved, [path, by]) => withAdded(moved, path.split('.'), by) as Model,
    model,
  );
}

/** The model moved by `step` sigmas along each of its independent errors. */
export function nudgedModels(model: FetModel, { parameters, factor }: Covariance, step: number): FetModel[] {
  return factor.map((row) =>
    changed(
      model,
      Object.fromEntries(row.flatMap((by, j) => (by === 0 ? [] : [[parameters[j], step * by]]))),
    ),
  );
}
