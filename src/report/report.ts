import { gzipSync } from 'node:zlib';
import { VERSION } from '../base/package-info.js';
import { plural } from '../base/plural.js';
import type { ExportSink } from '../formats/export/record.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import { rounded } from '../numerics/rounding.js';
import { lowestNoise, summariseNoise } from '../pipeline/summary.js';
import { pageDocument } from './document.js';
import type { AnyPoint, JobDetail, PointRow, ReportIndex } from './model.js';
import { isLong, MOST_FREQUENCIES, thinPoint } from './thin-point.js';

/** How much of a report may be points in full; every other point is a line of summary. */
export const MOST_DETAIL = { points: 400, characters: 6e6 };

/** Beyond this many points, only each job's best keeps its further quantities. */
const MOST_WITH_QUANTITIES = 20_000;

interface Block {
  key: ReportIndex['detailed'][number];
  packed: string;
  isThinned: boolean;
}

/** Six digits are more than any plot or table shows, and halve the file. Labels and frequencies stay exact. */
function pack(value: unknown): string {
  const labelSets = new WeakSet<object>();
  function round(this: object, key: string, part: unknown): unknown {
    if (key === 'labels' && part instanceof Object) labelSets.add(part);
    if (typeof part !== 'number' || Number.isInteger(part)) return part;
    return key === 'frequencyHz' || labelSets.has(this) ? part : rounded(part, 6);
  }
  return gzipSync(JSON.stringify(value, round), { level: 3 }).toString('base64');
}

function blockOf(key: Block['key'], point: AnyPoint): Block {
  const isThinned = isLong(point);
  return { key, packed: pack(isThinned ? thinPoint(point) : point), isThinned };
}

/** An even sample of a stream of points, within `MOST_DETAIL`, and one favourite that is never dropped. */
export class DetailSample {
  favourite: { key: Block['key']; load: () => AnyPoint | undefined } | undefined;
  private kept: (Block & { position: number })[] = [];
  private offered = 0;
  private stride = 1;

  offer(key: Block['key'], load: () => AnyPoint | undefined): void {
    const position = this.offered++;
    const point = position % this.stride === 0 ? load() : undefined;
    if (point) this.kept.push({ ...blockOf(key, point), position });
    while (this.kept.length > 1 && this.isOverBudget()) {
      this.stride *= 2;
      this.kept = this.kept.filter((block) => block.position % this.stride === 0);
    }
  }

  blocks(): Block[] {
    const { favourite, kept } = this;
    if (!favourite || kept.some(({ key }) => key.every((part, at) => part === favourite.key[at])))
      return kept;
    const point = favourite.load();
    return point ? [...kept, blockOf(favourite.key, point)] : kept;
  }

  private isOverBudget(): boolean {
    const characters = this.kept.reduce((sum, { packed }) => sum + packed.length, 0);
    return this.kept.length > MOST_DETAIL.points || characters > MOST_DETAIL.characters;
  }
}

function withoutQuantities(detail: JobDetail): JobDetail {
  return { ...detail, points: detail.points.map(({ midBand, ...row }) => row) };
}

export async function writeReport(
  path: string,
  { title, jobs, notes, bench }: Pick<ReportIndex, 'title' | 'jobs' | 'notes' | 'bench'>,
  sample: DetailSample,
): Promise<void> {
  const blocks = sample.blocks();
  const total = jobs
    .flatMap(({ points }) => points)
    .filter((row) => (row.nfMinDb ?? row.sError) !== undefined).length;
  const omissions = [
    blocks.length < total &&
      `To stay small, this report plots ${blocks.length} of its ${total} points in full.`,
    blocks.some(({ isThinned }) => isThinned) &&
      `Longer sweeps are plotted at ${MOST_FREQUENCIES} of their frequencies, with every outlier.`,
  ];
  const index: ReportIndex = {
    schema: 1,
    title,
    software: VERSION,
    writtenAt: new Date().toISOString(),
    notes: [...notes, ...omissions.filter((note) => note !== false)],
    jobs: total > MOST_WITH_QUANTITIES ? jobs.map(withoutQuantities) : jobs,
    bench,
    detailed: blocks.map(({ key }) => key),
  };
  const { html } = await pageDocument([pack(index), ...blocks.map(({ packed }) => packed)]);
  await writeFileAtomically(path, html, { durable: false });
}

/** The `html` export format: all records as the points of one job, so that they are compared against bias. */
export function openReport(path: string): ExportSink<AnyPoint> {
  const [id, sample, points] = ['Extraction', new DetailSample(), [] as PointRow[]];
  let best: PointRow | undefined;
  return {
    add({ jobId: name, labels, bias, result, die }) {
      const summary =
        'noise' in result
          ? summariseNoise(result)
          : { flags: result.flags.map(({ code }) => code), sError: result.fit.sError };
      const row: PointRow = { index: points.length, name, labels, bias, die, ...summary };
      points.push(row);
      sample.offer([id, row.index], () => result);
      best = lowestNoise(best ? [best, row] : [row]);
      if (best === row) sample.favourite = { key: [id, row.index], load: () => result };
      return Promise.resolve();
    },
    async finish(failed) {
      const kind = points[0].sError === undefined ? 'extraction' : 'circuit';
      const counts = plural(points.length, kind) + (failed.length > 0 ? `, ${failed.length} failed` : '');
      const title = points.length + failed.length === 1 ? (points[0].name ?? id) : counts;
      for (const { name, bias, error } of failed)
        points.push({ index: points.length, name, bias, error: error.toJSON() });
      const job = {
        sequence: 1,
        id,
        kind: 'measure',
        state: 'completed',
        attempt: 1,
        labels: {},
        best,
      } as const;
      await writeReport(path, { title, notes: [], jobs: [{ job, points }] }, sample);
      return [path];
    },
  };
}
