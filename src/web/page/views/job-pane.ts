import type { JobDetail, PointRow } from '../../../report/model.js';
import { isFitted, type MidBands } from '../data/mid-bands.js';
import type { Navigation } from '../data/navigation.js';
import type { Results } from '../data/results.js';
import { lotsOf } from '../data/wafers.js';
import { h, note, notice, replace, type Child } from '../parts/dom.js';
import { withSigma } from '../parts/format.js';
import { biasCurves } from '../plots/bias-curves.js';
import { retestText } from './job-list.js';
import { jobView } from './job-view.js';
import { circuitView, pointHeading, pointView } from './point-view.js';

function chosenPoint({ job, points }: JobDetail, wanted: number | undefined): PointRow | undefined {
  const index = wanted ?? job.best?.index;
  return index === undefined ? points.findLast(isFitted) : points.find((row) => row.index === index);
}

/** One job, and one of its points. */
export class JobPane {
  private readonly ofJob = h('div');
  private readonly ofPoint = h('div');
  readonly element = h('div', { class: 'stack job' }, this.ofJob, this.ofPoint);
  private drawn = { id: '', job: '', point: '' };
  /** The frequency that the slider is at. */
  private ghz: number | undefined;

  /** `stamp` changes whenever a job's stored data may have; a report has none. */
  constructor(
    private readonly results: Results,
    private readonly midBands: MidBands,
    private readonly navigation: Navigation,
    private readonly stamp?: () => string,
  ) {}

  /** False if it must wait, because the slider is being dragged or the place has changed meanwhile. */
  async show(id: string | undefined): Promise<boolean> {
    const { results, navigation } = this;
    const { place } = navigation;
    if (place.ghz !== this.ghz) this.drawn.job = this.drawn.point = '';
    const row = results.jobs.get(id ?? '');
    const retest = row ? retestText(row, lotsOf(results).standings.get(row.id)) : '';
    const stamp = row?.state === 'completed' || this.stamp?.();
    const wanted = JSON.stringify([
      id,
      place.job,
      place.point,
      place.plot,
      this.midBands.version,
      row,
      retest,
      stamp,
    ]);
    if (wanted === this.drawn.job) return true;
    const detail = id === undefined ? undefined : await results.job(id);
    const point = detail && chosenPoint(detail, place.point);
    const pointKey = JSON.stringify([id, detail?.job.acceptedAt, place.point ?? point?.index, point]);
    const pointParts = pointKey === this.drawn.point ? undefined : await this.pointParts(id ?? '', point);
    if (place !== navigation.place || this.ofPoint.querySelector('input:active')) return false;
    const scrollTop = id === this.drawn.id ? this.ofJob.querySelector('.scroll')?.scrollTop : 0;
    const missing =
      id === undefined
        ? note('No job has been sent to this station yet.')
        : notice('warn', 'There is no such job:', id);
    replace(this.ofJob, detail ? this.jobPart(detail, point?.index, retest) : missing);
    this.ofJob.querySelector('.scroll')?.scrollTo({ top: scrollTop });
    if (pointParts) replace(this.ofPoint, h('div', { class: 'stack' }, ...pointParts));
    [this.drawn, this.ghz] = [{ id: id ?? '', job: wanted, point: pointKey }, place.ghz];
    return true;
  }

  private jobPart(detail: JobDetail, current: number | undefined, retest: string): HTMLElement {
    const { navigation } = this;
    const rows = detail.points.filter(isFitted);
    const chosen = rows.find(({ index }) => index === current) ?? rows[0];
    const offered = rows.length > 1 ? biasCurves(detail.job.id, rows, chosen, this.midBands) : [];
    const shown = offered.find(({ key }) => key === navigation.place.plot) ?? offered.at(0);
    const choose = (plot: string): void => navigation.adjust({ plot });
    const following = this.stamp && navigation.place.job === undefined;
    return jobView(detail, current, following, shown && { offered, shown, choose }, retest);
  }

  private async pointParts(id: string, row: PointRow | undefined): Promise<Child[]> {
    const { place } = this.navigation;
    if (!row) return [place.point !== undefined && note(`There is no point ${place.point}.`)];
    if (row.error) return [pointHeading(row), notice('bad', row.error.code, row.error.message)];
    if (!isFitted(row)) return [pointHeading(row), note('Measured, and not yet extracted.')];
    const point = await this.results.point(id, row.index);
    if (point && !('noise' in point)) return [circuitView(row, point)];
    if (point)
      return [pointView(row, point, place.ghz, (ghz) => this.navigation.adjust({ ghz: (this.ghz = ghz) }))];
    const summary = row.nfMinDb === undefined ? '' : `Mean NFmin ${withSigma(row.nfMinDb, row.sigmaDb)} dB. `;
    return [
      pointHeading(row),
      note(`${summary}This report holds no plots of this point; a report of fewer jobs or files does.`),
    ];
  }
}
