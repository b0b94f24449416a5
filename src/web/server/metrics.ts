import { collectDefaultMetrics, Counter, Gauge, Registry } from 'prom-client';
import { ERROR_CODES } from '../../base/errors.js';
import { isOnDie, verdictOf, type Verdict } from '../../contract/dies.js';
import { statusSchema } from '../../contract/messages.js';
import type { Recipe } from '../../contract/recipe.js';
import { JOB_KINDS } from '../../contract/requests.js';
import { OUTCOMES } from '../../contract/states.js';
import { DC_QUANTITIES } from '../../pipeline/dc-tests.js';
import type { Monitor } from './monitor.js';

function possibleBins(recipes: Record<string, Recipe>): (readonly [Verdict, number | ''])[] {
  const ofRecipes = Object.values(recipes).flatMap(({ bins = [], failBin, dc }) => [
    ...bins.map(({ bin }) => ['passed', bin] as const),
    ...[failBin, ...DC_QUANTITIES.map((test) => dc?.[test]?.failBin)].map(
      (bin) => ['failed', bin ?? ''] as const,
    ),
  ]);
  return [['passed', ''], ['failed', ''], ['undecided', ''], ...ofRecipes];
}

/** Every series starts at zero, or Prometheus would miss its first increase. */
function addCounters(registry: Registry, monitor: Monitor): void {
  const counter = (name: string, help: string, ...labelNames: string[]): Counter =>
    new Counter({ name, help, labelNames, registers: [registry] });
  const jobs = counter('f50_jobs_total', 'Jobs that have ended', 'kind', 'outcome');
  const points = counter('f50_points_total', 'Bias points that have ended', 'outcome');
  const errors = counter('f50_errors_total', 'Jobs that ended with an error', 'code');
  const bins = counter('f50_bins_total', 'Touchdowns on dies that have ended', 'verdict', 'bin');
  for (const [verdict, bin] of possibleBins(monitor.config.recipes)) bins.inc({ verdict, bin }, 0);
  for (const kind of JOB_KINDS) for (const outcome of OUTCOMES) jobs.inc({ kind, outcome }, 0);
  for (const outcome of ['extracted', 'failed']) points.inc({ outcome }, 0);
  for (const code of ERROR_CODES) errors.inc({ code }, 0);
  monitor.event$.subscribe(({ channel, message }) => {
    if (channel !== 'result') {
      points.inc({ outcome: channel === 'point' ? 'extracted' : 'failed' });
      return;
    }
    jobs.inc({ kind: message.kind, outcome: message.outcome });
    if (isOnDie(message))
      bins.inc({ verdict: verdictOf({ ...message, state: message.outcome }), bin: message.bin ?? '' });
    if (message.error) errors.inc({ code: message.error.code });
  });
}

/** What cannot be known is NaN, never a reassuring zero. */
function addFigures(registry: Registry, monitor: Monitor): void {
  const secondsSince = (time = ''): number => (Date.now() - Date.parse(time)) / 1000;
  const calibration = (): Monitor['status']['calibration'] => monitor.status.calibration;
  const figures: [name: string, help: string, read: () => number | boolean | undefined][] = [
    ['healthy', '1 if /health answers 200', () => monitor.problems().length === 0],
    ['alarm', '1 while bias cannot be confirmed off', () => monitor.status.alarm.active],
    ['queue_length', 'Jobs that wait their turn', () => monitor.status.queueLength],
    ['calibration_valid', '1 if jobs may use the calibration', () => calibration().valid],
    ['calibration_age_seconds', 'Since the last calibration', () => secondsSince(calibration().takenAt)],
    ['calibration_remaining_seconds', 'Until it expires', () => -secondsSince(calibration().expiresAt)],
    ['broker_connected', '1 while the daemon has its broker', () => monitor.brokerConnected],
    ['outbox_messages', 'Messages that the broker has yet to take', () => monitor.read('outboxSpan')],
    ['disk_free_bytes', 'Room in the data folder', () => monitor.freeDiskMb() * 2 ** 20],
  ];
  for (const [name, help, read] of figures) {
    new Gauge({
      name: `f50_${name}`,
      help,
      registers: [registry],
      collect() {
        try {
          this.set(Number(read()));
        } catch {
          this.set(NaN);
        }
      },
    });
  }
}

function addStates(registry: Registry, monitor: Monitor): void {
  for (const part of ['activity', 'bias'] as const) {
    new Gauge({
      name: `f50_${part}`,
      help: `1 for the present state of the station's ${part}`,
      labelNames: ['state'],
      registers: [registry],
      collect() {
        const now = monitor.status[part];
        for (const state of statusSchema.shape[part].options) this.set({ state }, Number(state === now));
      },
    });
  }
  const info = { name: 'f50_info', help: 'The software', labelNames: ['version'], registers: [registry] };
  new Gauge(info).set({ version: monitor.status.software }, 1);
}

export function createMetrics(monitor: Monitor): Registry {
  const registry = new Registry();
  registry.setDefaultLabels({ station: monitor.status.station });
  addCounters(registry, monitor);
  addFigures(registry, monitor);
  addStates(registry, monitor);
  collectDefaultMetrics({ register: registry });
  return registry;
}
