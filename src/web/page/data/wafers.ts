import { groupBy } from '../../../base/groups.js';
import { dieResults, type Subsite } from '../../../contract/dies.js';
import { labelText } from '../../../contract/label-roles.js';
import type { JobRow } from '../../../report/model.js';
import { coordinate, wafersOf, type Wafer } from '../../../report/wafers.js';
import type { Results } from './results.js';

export interface Die extends Subsite<JobRow> {
  x: number;
  y: number;
}

/** One subsite of a wafer's dies that have the labels x and y. */
export interface DieMap {
  name: string;
  wafer: Wafer<JobRow>;
  dies: Die[];
  latest: JobRow;
}

/** Where a job stands among the others. */
export interface Standing {
  wafer: Wafer<JobRow>;
  subsite: Subsite<JobRow>;
  map?: DieMap;
}

export interface Lots {
  /** In the order in which they were begun. */
  wafers: Wafer<JobRow>[];
  /** The latest first. */
  maps: DieMap[];
  standings: Map<string, Standing>;
}

/** Queued jobs are left out. */
export function sortIntoLots(jobs: Iterable<JobRow>): Lots {
  const wafers = wafersOf(dieResults([...jobs].filter(({ state }) => state !== 'queued')));
  const [maps, standings] = [[] as DieMap[], new Map<string, Standing>()];
  for (const wafer of wafers) {
    const bySubsite = groupBy(
      wafer.dies.flatMap(({ subsites }) => subsites),
      ({ job }) => labelText(job.labels, 'subsite'),
    );
    for (const [name, subsites] of bySubsite) {
      const map: DieMap = {
        name: name ? `${wafer.name} · ${name}` : wafer.name,
        wafer,
        dies: [],
        latest: subsites[0].job,
      };
      for (const subsite of subsites) {
        const { job, touchdowns } = subsite;
        const [x, y] = [coordinate(job.labels.x), coordinate(job.labels.y)];
        const isPlaced = Number.isFinite(x + y);
        for (const { id } of touchdowns)
          standings.set(id, { wafer, subsite, map: isPlaced ? map : undefined });
        if (isPlaced) map.dies.push({ ...subsite, x, y });
        if (job.sequence > map.latest.sequence) map.latest = job;
      }
      if (map.dies.length > 0) maps.push(map);
    }
  }
  return { wafers, maps: maps.sort((a, b) => b.latest.sequence - a.latest.sequence), standings };
}

const known = new WeakMap<Results, { version: number; lots: Lots }>();

/** Worked out once for each change of the jobs. */
export function lotsOf(results: Results): Lots {
  const { version } = results;
  const last = known.get(results);
  const lots = last?.version === version ? last.lots : sortIntoLots(results.jobs.values());
  known.set(results, { version, lots });
  return lots;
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
