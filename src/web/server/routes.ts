import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { F50Error } from '../../base/errors.js';
import { benchFigures } from '../../report/bench-figures.js';
import { pageDocument } from '../../report/document.js';
import { flagIf } from '../../rf/raise-flag.js';
import type { Browse } from '../../store/browse.js';
import { createMetrics } from './metrics.js';
import type { Monitor } from './monitor.js';
import { Throttle } from './throttle.js';

export interface Answer {
  status?: number;
  headers: Record<string, string>;
  body: string | Buffer;
}

export type HttpRoute = (query: URLSearchParams, acceptsGzip: boolean) => Answer | Promise<Answer>;

const JSON_TYPE = { 'Content-Type': 'application/json' };

export function json(value: unknown, status = 200): Answer {
  return { status, headers: JSON_TYPE, body: `${JSON.stringify(value)}\n` };
}

function text(query: URLSearchParams, name: string): string {
  const value = query.get(name);
  if (value === null) throw new F50Error('bad-request', `${name} is missing`);
  return value;
}

function count(query: URLSearchParams, name: string, fallback?: number): number {
  if (fallback !== undefined && !query.has(name)) return fallback;
  const value = text(query, name);
  if (!/^\d{1,15}$/.test(value)) throw new F50Error('bad-request', `${name} must be a whole number`);
  return Number(value);
}

function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new F50Error('not-found', `there is no such ${what}`);
  return value;
}

function storeRoutes(monitor: Monitor, throttle: Throttle): [string, HttpRoute][] {
  const route =
    (read: (browse: Browse, ...request: Parameters<HttpRoute>) => ReturnType<HttpRoute>): HttpRoute =>
    (...request) =>
      throttle.take(() => {
        if (!monitor.browse) throw new F50Error('station-offline', 'the store is not open');
        return read(monitor.browse, ...request);
      });
  const jobs = route((browse, query) => {
    const direction = query.has('after') ? 'after' : 'before';
    return json(browse.jobs(direction, count(query, direction, Number.MAX_SAFE_INTEGER)));
  });
  const job = route((browse, query) => {
    const summary = found(browse.job(text(query, 'id')), 'job');
    return json({ job: summary, findings: browse.findings(summary.id, summary.attempt) });
  });
  const points = route((browse, query) => json(browse.points(text(query, 'job'), count(query, 'from', 0))));
  const point = route(async (browse, query, acceptsGzip) => {
    const answer = json(
      found(browse.point({ id: text(query, 'job'), index: count(query, 'index') }), 'point'),
    );
    if (!acceptsGzip) return answer;
    const body = await promisify(gzip)(answer.body, { level: 1 });
    return { headers: { ...JSON_TYPE, 'Content-Encoding': 'gzip' }, body };
  });
  const bench = route((browse, query) => {
    const { jobs: found, next } = browse.benchJobs(count(query, 'after', 0));
    return json({
      figures: found.flatMap((own) => benchFigures(own, browse.findings(own.id, own.attempt))),
      next,
    });
  });
  return Object.entries({ jobs, job, points, point, bench }).map(([name, handler]) => [
    `/api/${name}`,
    handler,
  ]);
}

/** Every route but the event stream. */
export function createRoutes(monitor: Monitor): Map<string, HttpRoute> {
  const [metrics, scrapes] = [createMetrics(monitor), new Throttle()];
  let page: Answer | undefined;
  const loadPage = async (): Promise<Answer> => {
    const { html, policy } = await pageDocument();
    const headers = {
      'Content-Type': 'text/html; charset=utf-8',
      'Content-Security-Policy': `${policy}; frame-ancestors 'none'`,
    };
    return { headers, body: Buffer.from(html) };
  };
  const health = (): Answer => {
    const [{ station, activity, bias }, problems] = [monitor.status, monitor.problems()];
    const healthy = problems.length === 0;
    const { calibration, overdueSource } = monitor.status;
    const flags = [
      ...flagIf(calibration.expiresSoon === true, 'calibration-expiring'),
      ...flagIf(overdueSource !== undefined, 'noise-source-overdue', undefined, overdueSource),
    ];
    const warnings = flags.length > 0 ? flags : undefined;
    return json({ schema: 1, healthy, station, activity, bias, problems, warnings }, healthy ? 200 : 503);
  };
  const scrape = async (): Promise<Answer> => ({
    headers: { 'Content-Type': metrics.contentType },
    body: await metrics.metrics(),
  });
  const throttle = new Throttle();
  return new Map<string, HttpRoute>([
    ['/', () => throttle.take(async () => (page ??= await loadPage()))],
    ['/health', health],
    ['/metrics', () => scrapes.take(scrape)],
    ...storeRoutes(monitor, throttle),
  ]);
}
