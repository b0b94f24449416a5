import { groupBy } from '../base/groups.js';
import type { DieResult, Touchdown } from '../contract/dies.js';
import { labelText, namesWafer, roleOf } from '../contract/label-roles.js';

export interface Wafer<Job> {
  /** The labels that tell it from other wafers. */
  name: string;
  lot: string;
  /** Its name within its lot. */
  id: string;
  dies: DieResult<Job>[];
}

interface Placed<Job> {
  die: DieResult<Job>;
  position: string;
}

const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;

/** NaN unless the label is a number, or text that holds one. */
export function coordinate(label: unknown): number {
  return typeof label === 'number'
    ? label
    : typeof label === 'string' && DECIMAL.test(label)
      ? Number(label)
      : NaN;
}

const positionsIn = (dies: readonly Placed<unknown>[]): number =>
  new Set(dies.map(({ position }) => position)).size;

/**
 * Whether the parts are maps of their own: each covers much of the wafer, which a running number does not, and
 * they cover the same positions, which reticles do not.
 */
function areMaps(parts: readonly Placed<unknown>[][], positions: number): boolean {
  const sizes = parts.map(positionsIn);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const largest = sizes.reduce((most, size) => Math.max(most, size), 0);
  const overlap = total - positions;
  return (
    overlap > 0 && overlap >= (total - largest) / 2 && total / parts.length >= Math.max(1.5, positions / 4)
  );
}

function split<Job extends Touchdown>(
  placed: Placed<Job>[],
  keys: readonly string[],
  names: [key: string, value: string][],
): Wafer<Job>[] {
  const positions = positionsIn(placed);
  for (const key of keys) {
    const named = namesWafer(key);
    if (!named && positions === placed.length) continue;
    // As text, so that wafer 7 and wafer "7" are one.
    const parts = groupBy(placed, ({ die: { job } }) =>
      Object.hasOwn(job.labels, key) ? String(job.labels[key]) : undefined,
    );
    if (!named && !areMaps([...parts.values()], positions)) continue;
    const others = keys.filter((other) => other !== key);
    return [...parts].flatMap(([value, part]) =>
      split(part, others, value === undefined ? names : [...names, [key, value]]),
    );
  }
  const dies = placed.map(({ die }) => die);
  const name = names.map((pair) => pair.join(' ')).join(' · ') || 'Unnamed wafer';
  const id = names.flatMap(([key, value]) => (roleOf(key) === 'lot' ? [] : value)).join(' ');
  return [{ name, lot: labelText(dies[0].job.labels, 'lot'), id, dies }];
}

/** Sorts dies by their lot and wafer, and by any other label under which the same positions come again. */
export function wafersOf<Job extends Touchdown>(dies: readonly DieResult<Job>[]): Wafer<Job>[] {
  if (dies.length === 0) return [];
  const keys = new Set<string>();
  const placed = dies.map((die) => {
    for (const key in die.job.labels) keys.add(key);
    return { die, position: labelText(die.job.labels, 'position') || `job ${die.job.sequence}` };
  });
  const sorted = [...keys].sort();
  return split(placed, [...sorted.filter(namesWafer), ...sorted.filter((key) => !roleOf(key))], []);
}
