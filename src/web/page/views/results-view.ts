import { isOutcome } from '../../../contract/states.js';
import type { JobRow } from '../../../report/model.js';
import type { Wafer } from '../../../report/wafers.js';
import { MidBands } from '../data/mid-bands.js';
import { Navigation } from '../data/navigation.js';
import { oneAtATime } from '../data/one-at-a-time.js';
import type { Results } from '../data/results.js';
import { lotsOf } from '../data/wafers.js';
import { h, note, replace } from '../parts/dom.js';
import { benchView } from './bench-view.js';
import { JobList } from './job-list.js';
import { JobPane } from './job-pane.js';
import { lotView } from './lot-view.js';
import { printView } from './print-view.js';
import { WaferView } from './wafer-view.js';

/** However fast dies finish, the plots are drawn no more often than this. */
const FOLLOW_GAP_MS = 1000;
/** The bench's history is read afresh no more often than this. */
const BENCH_GAP_MS = 30_000;
const TABS = [
  ['Job', undefined],
  ['Lot', 'lot'],
  ['Bench', 'bench'],
] as const;

/** The last job that ended, or else the last of all. */
export function latestOf(jobs: Iterable<JobRow>): JobRow | undefined {
  const rank = ({ state }: JobRow): number => Number(isOutcome(state));
  let latest: JobRow | undefined;
  for (const job of jobs)
    if (!latest || (rank(job) - rank(latest) || job.sequence - latest.sequence) > 0) latest = job;
  return latest;
}

/** The wafer map, the list of jobs, and what the URL's hash names: a job, its lot or the bench. */
export class ResultsView {
  readonly element: HTMLElement;
  private readonly navigation = new Navigation((isArrival) => this.onMove(isArrival));
  private readonly wafer: WaferView;
  private readonly list: JobList;
  private readonly job: JobPane;
  private readonly overview = h('div');
  private readonly tabs = TABS.map(([name]) => h('button', {}, name));
  private readonly article: HTMLElement;
  private shownId: string | undefined;
  private drawn = '';
  private readonly load: () => void;
  /** Call when the results may have something new. */
  readonly refresh: () => void;

  /** `stamp` changes whenever a job's stored data may have; a report has none. */
  constructor(
    private readonly results: Results,
    onError: (error: unknown) => void,
    private readonly stamp?: () => string,
  ) {
    const { navigation } = this;
    const midBands = new MidBands(results, () => this.refresh(), onError);
    const go = (job: string, isDie: boolean): void =>
      isDie ? navigation.go({ job }) : navigation.adjust({ job, point: undefined });
    this.wafer = new WaferView(results, midBands, go, (change) => navigation.adjust(change));
    this.list = new JobList(results);
    this.job = new JobPane(results, midBands, navigation, stamp);
    for (const [at, tab] of this.tabs.entries())
      tab.onclick = () => navigation.go({ ...navigation.place, view: TABS[at][1] });
    const hasMany = stamp !== undefined || results.jobs.size > 1;
    const side = hasMany && h('aside', { class: 'stack' }, this.wafer.element, this.list.element);
    this.article = h(
      'article',
      { class: 'stack' },
      hasMany && h('nav', {}, ...this.tabs),
      this.overview,
      this.job.element,
    );
    this.element = h('main', {}, side, this.article);
    this.load = oneAtATime(() => this.loadMain(), 0, onError);
    const loadSoon = oneAtATime(() => this.load(), FOLLOW_GAP_MS, onError);
    const drawSide = oneAtATime(() => this.drawSide(), 250, onError);
    this.refresh = () => {
      drawSide();
      if (this.shownId === undefined) this.load();
      else loadSoon();
    };
    matchMedia('(prefers-color-scheme: dark)').onchange = drawSide;
    if (hasMany) this.preparePaper();
    // A report of a wafer opens on its lot.
    if (hasMany && !stamp && location.hash.length <= 1 && lotsOf(results).maps.length > 0)
      navigation.place.view = 'lot';
  }

  /** What is printed is made only then, since it may have thousands of rows. The live page prints one lot. */
  private preparePaper(): void {
    const [paper, media] = [h('div', { class: 'paper' }), matchMedia('print')];
    const fill = (): void => {
      const { wafers, maps } = lotsOf(this.results);
      replace(paper, ...printView(this.stamp ? this.lotOf(this.shownId) : wafers, maps));
    };
    this.element.prepend(paper);
    addEventListener('beforeprint', fill);
    media.onchange = () => (media.matches ? fill() : paper.replaceChildren());
    if (media.matches) fill();
  }

  /** The wafers of that job's lot, or else of the latest. */
  private lotOf(id = ''): Wafer<JobRow>[] {
    const { wafers, maps, standings } = lotsOf(this.results);
    const own = standings.get(id)?.wafer ?? maps.at(0)?.wafer ?? wafers.at(-1);
    return wafers.filter(({ lot }) => lot === own?.lot);
  }

  /** On a phone the job lies below the map and the list. */
  private onMove(isArrival: boolean): void {
    const { job, view } = this.navigation.place;
    const isBelow = getComputedStyle(this.element).flexDirection === 'column';
    this.drawSide();
    this.load();
    if (!isBelow || !isArrival || job === undefined || view) return;
    const covered = Math.max(0, document.querySelector('header')?.getBoundingClientRect().bottom ?? 0);
    scrollBy({ top: this.article.getBoundingClientRect().top - covered });
  }

  private drawSide(): void {
    const { job = this.shownId, colour } = this.navigation.place;
    this.wafer.update(job, colour);
    this.list.update(job);
  }

  private async loadMain(): Promise<void> {
    const { results, navigation } = this;
    // The statistics of a part of the lot would mislead.
    if (navigation.place.view === 'lot' && results.isLoading) return;
    const { job: id = results.featuredId ?? latestOf(results.jobs.values())?.id, view } = navigation.place;
    if (view) await this.loadOverview(view, id);
    else if (!(await this.job.show(id))) return;
    [this.overview.hidden, this.job.element.hidden] = [!view, !!view];
    for (const [at, tab] of this.tabs.entries()) tab.ariaPressed = String(TABS[at][1] === view);
    this.shownId = id;
    if (this.stamp) navigation.follow(id);
    this.drawSide();
  }

  private async loadOverview(view: 'lot' | 'bench', id?: string): Promise<void> {
    const { results } = this;
    const ofLot = this.lotOf(id);
    const wanted = JSON.stringify(
      view === 'lot'
        ? [ofLot.at(0)?.lot, results.version]
        : [Math.floor(performance.now() / BENCH_GAP_MS), results.jobs.size > 0],
    );
    if (wanted === this.drawn) return;
    const element =
      view === 'bench'
        ? benchView(await results.bench())
        : ofLot.length > 0
          ? lotView(ofLot)
          : note('No die has been measured yet.');
    replace(this.overview, element);
    this.drawn = wanted;
  }
}
