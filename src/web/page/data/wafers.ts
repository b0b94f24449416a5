import { WAFER_LABEL } from '../../../contract/wafer-labels.js';
import type { JobRow } from '../../../report/model.js';

export interface Die {
  x: number;
  y: number;
  job: JobRow;
}

export interface Wafer {
  /** The labels that tell it from other wafers. */
  name: string;
  /** The latest job at each position. */
  dies: Die[];
  /** Earlier jobs of its dies included. */
  jobIds: Set<string>;
  latest: JobRow;
}

type Visit = Die & { position: string };

const NEVER_WAFER_LABEL = /^(x|y|retest|retry|attempt|touchdown|operator)$/i;
const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;

function coordinate(label: unknown): number {
  return typeof label === 'number'
    ? label
    : typeof label === 'string' && DECIMAL.test(label)
      ? Number(label)
      : NaN;
}

/** As text, so that wafer 7 and wafer "7" are one. */
function labelOf({ job }: Visit, key: string): string | undefined {
  return Object.hasOwn(job.labels, key) ? String(job.labels[key]) : undefined;
}

function partition(visits: readonly Visit[], key: string): Map<string | undefined, Visit[]> {
  const parts = new Map<string | undefined, Visit[]>();
  for (const visit of visits) {
    const value = labelOf(visit, key);
    if (!parts.get(value)?.push(visit)) parts.set(value, [visit]);
  }
  return parts;
}

const positionsIn = (visits: readonly Visit[]): number =>
  new Set(visits.map(({ position }) => position)).size;

/**
 * Whether the parts are maps of their own: each covers much of the wafer, which a serial number does not, and
 * they cover the same positions, which reticles or rows do not.
 */
function areMaps(parts: readonly Visit[][], positions: number): boolean {
  const sizes = parts.map(positionsIn);
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const largest = sizes.reduce((most, size) => Math.max(most, size), 0);
  const overlap = total - positions;
  return (
    overlap > 0 && overlap >= (total - largest) / 2 && total / parts.length >= Math.max(1.5, positions / 4)
  );
}

function split(visits: Visit[], keys: readonly string[], names: string[]): Wafer[] {
  const positions = positionsIn(visits);
  for (const key of keys) {
    const named = WAFER_LABEL.test(key);
    if (!named && positions === visits.length) continue;
    const parts = partition(visits, key);
    if (!named && !areMaps([...parts.values()], positions)) continue;
    const others = keys.filter((other) => other !== key);
    return [...parts].flatMap(([value, part]) =>
      split(part, others, value === undefined ? names : [...names, `${key} ${value}`]),
    );
  }
  const dies = [...new Map(visits.map((visit) => [visit.position, visit])).values()];
  const jobIds = new Set(visits.map(({ job }) => job.id));
  return [
    { name: names.join(' · ') || 'Unnamed wafer', dies, jobIds, latest: visits[visits.length - 1].job },
  ];
}

/** Sorts the measurements that have labels x and y into wafers, the latest first. Queued jobs are left out. */
export function findWafers(jobs: Iterable<JobRow>): Wafer[] {
  const visits: Visit[] = [];
  const keys = new Set<string>();
  for (const job of jobs) {
    const [x, y] = [coordinate(job.labels.x), coordinate(job.labels.y)];
    if (job.kind !== 'measure' || job.state === 'queued' || !Number.isFinite(x + y)) continue;
    visits.push({ x, y, job, position: `${x} ${y}` });
    for (const key in job.labels) keys.add(key);
  }
  if (visits.length === 0) return [];
  visits.sort((a, b) => a.job.sequence - b.job.sequence);
  const candidates = [...keys].filter((key) => !NEVER_WAFER_LABEL.test(key)).sort();
  candidates.sort((a, b) => Number(WAFER_LABEL.test(b)) - Number(WAFER_LABEL.test(a)));
  return split(visits, candidates, []).sort((a, b) => b.latest.sequence - a.latest.sequence);
}

export interface Axis {
  cells: number;
  cellOf: Map<number, number>;
}

const MOST_CELLS = 400;

/** Coordinates may be indices or micrometres. Where they have no common pitch, only their order is kept. */
export function axisOf(coordinates: readonly number[]): Axis {
  const values = [...new Set(coordinates)].sort((a, b) => a - b);
  const gaps = values.slice(1).map((value, at) => value - values[at]);
  const span = values[values.length - 1] - values[0];
  const pitch = gaps.reduce((least, gap) => Math.min(least, gap), Infinity);
  const cells = values.map((value, rank) =>
    span / pitch < MOST_CELLS ? Math.round((value - values[0]) / pitch) : rank,
  );
  return {
    cells: cells[cells.length - 1] + 1,
    cellOf: new Map(values.map((value, at) => [value, cells[at]])),
  };
}
