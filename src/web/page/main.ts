import { messageOf } from '../../base/errors.js';
import type { LiveState } from '../live-state.js';
import { LiveResults, watchStation } from './data/live-results.js';
import { ReportResults } from './data/report-results.js';
import { h, notice, show } from './parts/dom.js';
import { latestOf, ResultsView } from './views/results-view.js';
import {
  disconnectedNotice,
  disconnectedTiles,
  reportHeading,
  stationNotices,
  stationTiles,
} from './views/station-view.js';

const TROUBLE_SHOWN_MS = 3000;

const tiles = h('div', { class: 'tiles' });
const notices = h('div', { class: 'stack', role: 'alert' });
document.body.append(h('header', {}, tiles, notices));

const troubleNotice = (error: unknown): HTMLElement =>
  notice('warn', 'Results could not be shown:', messageOf(error));

async function startReport(blocks: Element[]): Promise<void> {
  const results = await ReportResults.open(blocks);
  const view = new ResultsView(results, (error) => notices.append(troubleNotice(error)));
  document.title = `${results.index.title} · f50 report`;
  document.body.className = 'report';
  show(tiles, reportHeading(results.index));
  show(notices, ...results.index.notes.map((text) => notice('plain', 'Note.', text)));
  document.body.append(view.element);
  view.refresh();
}

function startLive(): void {
  let last: { state: LiveState; heardMs: number } | undefined;
  let trouble: { error: unknown; untilMs: number } | undefined;
  // Every heartbeat tries again, so a trouble that lasts stays on show.
  const onError = (error: unknown): void => {
    trouble = { error, untilMs: Date.now() + TROUBLE_SHOWN_MS };
  };
  const results = new LiveResults(() => view.refresh(), onError);
  const stamp = (): string => [last?.state.startedAt, last?.state.stored, last?.state.change].join();
  const view: ResultsView = new ResultsView(results, onError, stamp);
  document.body.append(view.element);
  watchStation((state) => {
    document.body.className = state ? '' : 'stale';
    if (!state) {
      document.title = document.hidden ? 'f50' : 'Disconnected · f50';
      show(tiles, ...disconnectedTiles(last?.state.status.station ?? ''));
      show(notices, disconnectedNotice(last?.heardMs));
      return;
    }
    last = { state, heardMs: Date.now() };
    document.title = `${state.status.station} · f50`;
    const calibration = latestOf([...results.jobs.values()].filter(({ kind }) => kind === 'calibrate'));
    const failed = calibration?.state === 'failed' ? calibration : undefined;
    show(tiles, ...stationTiles(state, failed));
    show(
      notices,
      ...stationNotices(state, failed),
      trouble && trouble.untilMs > Date.now() && troubleNotice(trouble.error),
    );
    results.follow(state);
  });
}

const blocks = [...document.querySelectorAll('script[type="application/gzip"]')];
if (blocks.length === 0) startLive();
else startReport(blocks).catch((error: unknown) => notices.append(troubleNotice(error)));
