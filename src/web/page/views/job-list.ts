import { labelText } from '../../../contract/label-roles.js';
import type { JobRow } from '../../../report/model.js';
import { hashOf } from '../data/place.js';
import type { Results } from '../data/results.js';
import { searchJobs } from '../data/search.js';
import { lotsOf, type Standing } from '../data/wafers.js';
import { badge, card, h, note, show, table, type Child } from '../parts/dom.js';
import { fixed, timeText } from '../parts/format.js';
import { outcomeOf } from '../parts/verdict-text.js';

const ROWS_SHOWN = 50;

/** Empty where a subsite was touched once. */
export function retestText(job: JobRow, standing: Standing | undefined): string {
  const { touchdowns = [], job: counting } = standing?.subsite ?? {};
  if (touchdowns.length < 2) return '';
  const at = touchdowns.findIndex(({ id }) => id === job.id);
  return `${at === 0 ? 'first touchdown' : `retest ${at}`}, ${counting?.id === job.id ? 'counts' : 'does not count'}`;
}

/** A wafer's ids all begin alike, so what tells its jobs apart comes first. */
function cellsOf(job: JobRow, standing: Standing | undefined): Child[] {
  const { id, labels, acceptedAt, best } = job;
  const place = 'x' in labels && 'y' in labels && `${String(labels.x)}, ${String(labels.y)}`;
  const name = [place, labelText(labels, 'subsite'), id].filter(Boolean).join(' · ');
  const { lot, id: wafer } = standing?.wafer ?? {};
  const details = [
    lot,
    wafer && `wafer ${wafer}`,
    acceptedAt && timeText(acceptedAt).slice(0, -3).replaceAll('-', '\u2011'),
    retestText(job, standing),
  ];
  const link = h('a', { href: hashOf({ job: id }), title: id, class: 'id' }, name);
  return [
    h('div', {}, link, h('small', {}, details.filter(Boolean).join(' · '))),
    badge(...outcomeOf(job)),
    fixed(best?.nfMinDb, 3),
  ];
}

/** The jobs, or those that match a search, newest first and a page at a time. */
export class JobList {
  readonly element: HTMLElement;
  private readonly search = h('input', {
    type: 'search',
    placeholder: 'wafer=1  3, 2  bin 9  failed  2027-01-31',
    'aria-label': 'Find jobs',
  });
  private readonly rows = h('div');
  private readonly count = note();
  private readonly newer = h('button', {}, 'Previous');
  private readonly further = h('button', {}, 'Next');
  private readonly older = h('button', { hidden: '' }, 'Load older jobs');
  private currentId: string | undefined;
  private first = 0;
  private drawn = '';

  constructor(private readonly results: Results) {
    const pager = h('div', { class: 'controls' }, this.count, this.newer, this.further);
    this.element = card('Jobs', h('div', { class: 'controls' }, this.search, this.older), this.rows, pager);
    const turnTo = (first: number): void => {
      this.first = Math.max(0, first);
      this.update(this.currentId);
      this.rows.firstElementChild?.scrollTo({ top: 0 });
    };
    this.search.oninput = () => turnTo(0);
    this.newer.onclick = () => turnTo(this.first - ROWS_SHOWN);
    this.further.onclick = () => turnTo(this.first + ROWS_SHOWN);
    this.older.onclick = () => results.loadOlder?.();
  }

  update(currentId: string | undefined): void {
    const { results } = this;
    const partial = results.loadOlder !== undefined;
    const wanted = JSON.stringify([results.version, currentId, this.search.value, partial, this.first]);
    if (wanted === this.drawn) return;
    [this.drawn, this.currentId, this.older.hidden] = [wanted, currentId, !partial];
    const found = searchJobs([...results.jobs.values()], this.search.value).sort(
      (a, b) => b.sequence - a.sequence,
    );
    this.first = Math.min(this.first, Math.max(0, Math.ceil(found.length / ROWS_SHOWN) - 1) * ROWS_SHOWN);
    const shown = found.slice(this.first, this.first + ROWS_SHOWN);
    const { standings } = lotsOf(results);
    const rows = shown.map((job) => cellsOf(job, standings.get(job.id)));
    const scrollTop = this.rows.firstElementChild?.scrollTop ?? 0;
    show(
      this.rows,
      found.length > 0 &&
        table(
          ['Job', 'Outcome', 'Mean NFmin (dB)'],
          rows,
          shown.findIndex(({ id }) => id === currentId),
        ),
      partial && note('Older jobs are not loaded, so the oldest wafer may lack dies.'),
    );
    this.rows.firstElementChild?.scrollTo({ top: scrollTop });
    const none = results.jobs.size > 0 ? 'No job matches.' : '';
    show(
      this.count,
      found.length > 0 ? `${this.first + 1} to ${this.first + shown.length} of ${found.length}` : none,
    );
    this.newer.hidden = this.further.hidden = found.length <= ROWS_SHOWN;
  }
}
