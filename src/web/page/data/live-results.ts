import type { BenchFigure } from '../../../report/bench-figures.js';
import type { JobDetail, JobRow, PointDetail, PointRow } from '../../../report/model.js';
import type { BenchPage, JobPage, LiveState } from '../../live-state.js';
import { oneAtATime } from './one-at-a-time.js';
import type { Results } from './results.js';

/** The daemon speaks every second. */
const SILENCE_MS = 3500;
const RETRY_MS = 1000;

/**
 * Reports the daemon's state, and undefined as soon as that cannot be trusted. Silence counts, since a frozen
 * daemon or a pulled cable closes nothing.
 */
export function watchStation(report: (state: LiveState | undefined) => void): void {
  let events: EventSource | undefined;
  let timer: number | undefined;
  const after = (delayMs: number, action: () => void): void => {
    clearTimeout(timer);
    timer = window.setTimeout(action, delayMs);
  };
  const drop = (): void => {
    events?.close();
    report(undefined);
    after(RETRY_MS, connect);
  };
  function connect(): void {
    events?.close();
    // A hidden tab's timers are held back, and its stream would take one of the browser's six connections.
    if (document.hidden) return;
    events = new EventSource('api/events');
    events.onerror = drop;
    events.onmessage = ({ data }: MessageEvent<string>) => {
      after(SILENCE_MS, drop);
      report(JSON.parse(data) as LiveState);
    };
    after(SILENCE_MS, drop);
  }
  document.addEventListener('visibilitychange', () => (document.hidden ? drop() : connect()));
  connect();
}

const JOBS_AT_FIRST = 20_000;
const DEADLINE_MS = 15_000;

async function get<T>(route: string, query: Record<string, string | number>): Promise<T | undefined> {
  const search = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
  const response = await fetch(`api/${route}?${search.toString()}`, {
    signal: AbortSignal.timeout(DEADLINE_MS),
  });
  if (response.status === 404) return undefined;
  if (!response.ok) throw new Error(`the daemon answered ${response.status}`);
  return (await response.json()) as T;
}

/** Follows the store by its count of changes: forwards for what is new, backwards for history. */
export class LiveResults implements Results {
  readonly jobs = new Map<string, JobRow>();
  version = 0;
  private state: LiveState | undefined;
  private loaded: { epoch: string; newest: number; before: number | undefined } | undefined;
  private wanted = JOBS_AT_FIRST;
  private readonly catchUp: () => void;

  constructor(
    private readonly onChange: () => void,
    onError: (error: unknown) => void,
  ) {
    this.catchUp = oneAtATime(() => this.load(), 100, onError);
  }

  get loadOlder(): (() => void) | undefined {
    if (this.loaded?.before === undefined || this.jobs.size < this.wanted) return undefined;
    return () => {
      this.wanted = this.jobs.size + JOBS_AT_FIRST;
      this.catchUp();
    };
  }

  get isLoading(): boolean {
    return !this.loaded || (this.loaded.before !== undefined && this.jobs.size < this.wanted);
  }

  /** The running job, once it has points to show. */
  get featuredId(): string | undefined {
    const job = this.state?.status.job;
    return job?.kind === 'measure' && job.done > 1 ? job.id : undefined;
  }

  follow(state: LiveState): void {
    this.state = state;
    this.catchUp();
  }

  async job(id: string): Promise<JobDetail | undefined> {
    const found = await get<Omit<JobDetail, 'points'>>('job', { id });
    const points: PointRow[] = [];
    for (let from = found && 0; from !== undefined;) {
      const page: { points: PointRow[]; next?: number } | undefined = await get('points', { job: id, from });
      points.push(...(page?.points ?? []));
      from = page?.next;
    }
    return found && { ...found, points };
  }

  async bench(): Promise<BenchFigure[]> {
    const figures: BenchFigure[] = [];
    for (let after: number | undefined = 0; after !== undefined;) {
      const page: BenchPage | undefined = await get('bench', { after });
      figures.push(...(page?.figures ?? []));
      after = page?.next;
    }
    return figures;
  }

  point(job: string, index: number): Promise<PointDetail | undefined> {
    return get('point', { job, index });
  }

  private async load(): Promise<void> {
    if (this.state?.change === undefined) return;
    const { startedAt, pruned, change } = this.state;
    // A job that is deleted leaves no change behind.
    const epoch = [startedAt, pruned].join();
    if (this.loaded?.epoch !== epoch) {
      this.loaded = { epoch, newest: change, before: change + 1 };
      this.jobs.clear();
    }
    const { loaded } = this;
    while (loaded.newest < change) loaded.newest = (await this.page({ after: loaded.newest })) ?? change;
    while (loaded.before !== undefined && this.jobs.size < this.wanted) {
      loaded.before = await this.page({ before: loaded.before });
    }
    this.onChange();
  }

  private async page(query: Record<string, number>): Promise<number | undefined> {
    const page = await get<JobPage>('jobs', query);
    for (const job of page?.jobs ?? []) this.jobs.set(job.id, job);
    this.version++;
    this.onChange();
    return page?.next;
  }
}
