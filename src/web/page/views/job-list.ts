import type { JobRow } from '../../../report/model.js';
import { hashOf } from '../data/place.js';
import type { Results } from '../data/results.js';
import { badge, card, h, note, show, table, type Tone } from '../parts/dom.js';
import { fixed, labelsText } from '../parts/format.js';

const ROWS_SHOWN = 50;

export function verdictOf({ state, passed, bin, error, doubt }: JobRow): [string, Tone] {
  if (doubt !== undefined) return ['in doubt', 'warn'];
  if (error) return [error.code, state === 'failed' ? 'bad' : 'warn'];
  if (state !== 'completed') return [state, state === 'queued' ? 'plain' : 'busy'];
  if (passed === undefined) return [state, 'plain'];
  const inBin = bin === undefined ? '' : `, bin ${bin}`;
  return passed ? [`passed${inBin}`, 'good'] : [`not passed${inBin}`, 'warn'];
}

/** A wafer's ids all begin alike, and the column cuts off the rest. */
function placeOf({ labels }: JobRow): string | undefined {
  return 'x' in labels && 'y' in labels ? `${String(labels.x)}, ${String(labels.y)} · ` : undefined;
}

/** The newest jobs, or the newest that match a search. */
export class JobList {
  readonly element: HTMLElement;
  private readonly search = h('input', {
    type: 'search',
    placeholder: 'Find by id, label or outcome',
    'aria-label': 'Find jobs',
  });
  private readonly rows = h('div');
  private readonly older = h('button', { hidden: '' }, 'Load older jobs');
  private currentId: string | undefined;
  private drawn = '';

  constructor(private readonly results: Results) {
    this.element = card('Jobs', h('div', { class: 'controls' }, this.search, this.older), this.rows);
    this.search.oninput = () => this.update(this.currentId);
    this.older.onclick = () => results.loadOlder?.();
  }

  update(currentId: string | undefined): void {
    const partial = this.results.loadOlder !== undefined;
    const wanted = JSON.stringify([this.results.version, currentId, this.search.value, partial]);
    if (wanted === this.drawn) return;
    [this.drawn, this.currentId, this.older.hidden] = [wanted, currentId, !partial];
    const phrase = this.search.value.trim().toLowerCase();
    const matches = (job: JobRow): boolean =>
      `${job.id} ${job.kind} ${labelsText(job.labels)} ${verdictOf(job)[0]}`.toLowerCase().includes(phrase);
    const found = [...this.results.jobs.values()].filter((job) => !phrase || matches(job));
    const shown = found.sort((a, b) => b.sequence - a.sequence).slice(0, ROWS_SHOWN);
    const rows = shown.map((job) => [
      h('a', { href: hashOf({ job: job.id }), title: job.id, class: 'id' }, placeOf(job), job.id),
      badge(...verdictOf(job)),
      fixed(job.best?.nfMinDb, 3),
    ]);
    const scrollTop = this.rows.firstElementChild?.scrollTop ?? 0;
    show(
      this.rows,
      table(
        ['Job', 'Outcome', 'NFmin (dB)'],
        rows,
        shown.findIndex(({ id }) => id === currentId),
      ),
      found.length > shown.length && note(`The newest ${shown.length} of ${found.length}.`),
      partial && note('Older jobs are not loaded, so the oldest wafer may lack dies.'),
    );
    this.rows.firstElementChild?.scrollTo({ top: scrollTop });
  }
}
