import { isOutcome } from '../../../contract/states.js';
import type { JobDetail, JobRow, PointRow } from '../../../report/model.js';
import { isFitted, MidBands } from '../data/mid-bands.js';
import { oneAtATime } from '../data/one-at-a-time.js';
import { hashOf, parsePlace, type Place } from '../data/place.js';
import type { Results } from '../data/results.js';
import { h, note, notice, type Child } from '../parts/dom.js';
import { withSigma } from '../parts/format.js';
import { biasCurves } from '../plots/bias-curves.js';
import { JobList } from './job-list.js';
import { jobView } from './job-view.js';
import { circuitView, pointHeading, pointView } from './point-view.js';
import { WaferView } from './wafer-view.js';

/** However fast dies finish, the plots are drawn no more often than this. */
const FOLLOW_GAP_MS = 1000;

/** The last measurement that ended, or else the last job of any kind. */
function latestOf(jobs: Iterable<JobRow>): JobRow | undefined {
  const rank = ({ kind, state }: JobRow): number => (isOutcome(state) ? (kind === 'measure' ? 2 : 1) : 0);
  let latest: JobRow | undefined;
  for (const job of jobs)
    if (!latest || (rank(job) - rank(latest) || job.sequence - latest.sequence) > 0) latest = job;
  return latest;
}

function chosenPoint({ job, points }: JobDetail, wanted: number | undefined): PointRow | undefined {
  const index = wanted ?? job.best?.index;
  return index === undefined ? points.findLast(isFitted) : points.find((row) => row.index === index);
}

/** The wafer map, the list of jobs, and the job and point that the URL's hash names. */
export class ResultsView {
  readonly element: HTMLElement;
  private readonly wafer: WaferView;
  private readonly list: JobList;
  private readonly midBands: MidBands;
  private readonly jobPane = h('div');
  private readonly pointPane = h('div');
  private place = parsePlace(location.hash);
  private shownId: string | undefined;
  private readonly drawn = { job: '', point: '' };
  private readonly load: () => void;
  /** Call when the results may have something new. */
  readonly refresh: () => void;

  /** `stamp` changes whenever a job's stored data may have; a report has none. */
  constructor(
    private readonly results: Results,
    onError: (error: unknown) => void,
    private readonly stamp?: () => string,
  ) {
    const adjust = (change: Place): void => this.moveTo({ ...this.place, ...change });
    this.midBands = new MidBands(results, () => this.refresh(), onError);
    this.wafer = new WaferView(results, this.midBands, (place) => (location.hash = hashOf(place)), adjust);
    this.list = new JobList(results);
    const side =
      (stamp !== undefined || results.jobs.size > 1) &&
      h('aside', { class: 'stack' }, this.wafer.element, this.list.element);
    this.element = h('main', {}, side, h('article', { class: 'stack' }, this.jobPane, this.pointPane));
    this.load = oneAtATime(() => this.loadJob(), 0, onError);
    const loadSoon = oneAtATime(() => this.load(), FOLLOW_GAP_MS, onError);
    const drawSide = oneAtATime(() => this.drawSide(), 250, onError);
    this.refresh = () => {
      drawSide();
      if (this.shownId === undefined) this.load();
      else loadSoon();
    };
    matchMedia('(prefers-color-scheme: dark)').onchange = drawSide;
    addEventListener('hashchange', () => {
      const {
        ghz = this.place.ghz,
        colour = this.place.colour,
        plot = this.place.plot,
        ...named
      } = parsePlace(location.hash);
      if (ghz !== this.place.ghz) this.drawn.job = this.drawn.point = '';
      this.moveTo({ ...named, ghz, colour, plot });
    });
  }

  private moveTo(place: Place): void {
    this.place = place;
    history.replaceState(null, '', hashOf(place));
    this.drawSide();
    this.load();
  }

  private drawSide(): void {
    const id = this.place.job ?? this.shownId;
    this.wafer.update(id, this.place.colour);
    this.list.update(id);
  }

  private async loadJob(): Promise<void> {
    const { results, place } = this;
    const id = place.job ?? results.featuredId ?? latestOf(results.jobs.values())?.id;
    const row = results.jobs.get(id ?? '');
    const stamp = this.stamp?.();
    const wanted = JSON.stringify([
      id,
      place.job,
      place.point,
      place.plot,
      this.midBands.version,
      row,
      row?.state === 'completed' || stamp,
    ]);
    if (wanted === this.drawn.job) return;
    const detail = id === undefined ? undefined : await results.job(id);
    const point = detail && chosenPoint(detail, place.point);
    const pointKey = JSON.stringify([id, detail?.job.acceptedAt, place.point ?? point?.index, point]);
    const pointParts = pointKey === this.drawn.point ? undefined : await this.pointParts(id ?? '', point);
    if (place.job !== this.place.job || place.point !== this.place.point) return;
    const scrollTop = id === this.shownId ? this.jobPane.querySelector('.scroll')?.scrollTop : 0;
    const missing =
      id === undefined
        ? note('No job has been sent to this station yet.')
        : notice('warn', 'There is no such job:', id);
    const wasChoosing = this.jobPane.querySelector('select:focus') !== null;
    this.jobPane.replaceChildren(detail ? this.jobPart(detail, point?.index, place) : missing);
    if (wasChoosing) this.jobPane.querySelector('select')?.focus();
    this.jobPane.querySelector('.scroll')?.scrollTo({ top: scrollTop });
    if (pointParts) this.pointPane.replaceChildren(h('div', { class: 'stack' }, ...pointParts));
    Object.assign(this.drawn, { job: wanted, point: pointKey });
    this.shownId = id;
    this.drawSide();
  }

  private jobPart(detail: JobDetail, current: number | undefined, place: Place): HTMLElement {
    const rows = detail.points.filter(isFitted);
    const chosen = rows.find(({ index }) => index === current) ?? rows[0];
    const offered = rows.length > 1 ? biasCurves(detail.job.id, rows, chosen, this.midBands) : [];
    const shown = offered.find(({ key }) => key === place.plot) ?? offered.at(0);
    const choose = (plot: string): void => this.moveTo({ ...this.place, plot });
    return jobView(
      detail,
      current,
      this.stamp && place.job === undefined,
      shown && { offered, shown, choose },
    );
  }

  private async pointParts(id: string, row: PointRow | undefined): Promise<Child[]> {
    if (!row) return [this.place.point !== undefined && note(`There is no point ${this.place.point}.`)];
    if (row.error) return [pointHeading(row), notice('bad', row.error.code, row.error.message)];
    if (!isFitted(row)) return [pointHeading(row), note('Measured, and not yet extracted.')];
    const point = await this.results.point(id, row.index);
    if (point && !('noise' in point)) return [circuitView(row, point)];
    if (point) return [pointView(row, point, this.place.ghz, (ghz) => this.moveTo({ ...this.place, ghz }))];
    const summary = row.nfMinDb === undefined ? '' : `Mean NFmin ${withSigma(row.nfMinDb, row.sigmaDb)} dB. `;
    return [
      pointHeading(row),
      note(`${summary}This report holds no plots of this point; a report of fewer jobs or files does.`),
    ];
  }
}
