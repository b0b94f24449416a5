import type { BenchFigure } from '../../../report/bench-figures.js';
import type { AnyPoint, JobDetail, JobRow, ReportIndex } from '../../../report/model.js';
import type { Results } from './results.js';

async function unpack<T>(block: Element): Promise<T> {
  const bytes = Uint8Array.from(atob(block.textContent), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  return (await new Response(text).json()) as T;
}

/** The first block is the index; each other is one point, unpacked only when it is looked at. */
export class ReportResults implements Results {
  readonly jobs: ReadonlyMap<string, JobRow>;
  readonly version = 1;

  private constructor(
    readonly index: ReportIndex,
    private readonly pointBlocks: Element[],
  ) {
    this.jobs = new Map(index.jobs.map(({ job }) => [job.id, job]));
  }

  static async open([index, ...points]: Element[]): Promise<ReportResults> {
    return new ReportResults(await unpack(index), points);
  }

  /** One that has plots. */
  get featuredId(): string | undefined {
    return this.index.detailed.at(-1)?.[0];
  }

  job(id: string): Promise<JobDetail | undefined> {
    return Promise.resolve(this.index.jobs.find(({ job }) => job.id === id));
  }

  bench(): Promise<BenchFigure[]> {
    return Promise.resolve(this.index.bench ?? []);
  }

  async point(id: string, index: number): Promise<AnyPoint | undefined> {
    const at = this.index.detailed.findIndex((key) => key[0] === id && key[1] === index);
    return at < 0 ? undefined : unpack(this.pointBlocks[at]);
  }
}
