import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { filter, type Observable } from 'rxjs';
import type { Logger } from 'winston';
import { closeInstruments, createInstruments } from '../../drivers/assembly/instruments.js';
import type { Instruments } from '../../drivers/roles.js';
import type { F50Error } from '../base/errors.js';
import { readBenchFiles, readDeviceFiles } from '../config/bench-files.js';
import type { BrokerAccess } from '../config/broker.js';
import { embeddedUsers, outsideAccess } from '../config/credentials.js';
import { EMBEDDED_ENDPOINT, type StationConfig } from '../config/station-schema.js';
import type { Status } from '../contract/messages.js';
import { Topics } from '../contract/topics.js';
import { Calibrations } from '../jobs/calibrations.js';
import { DeviceLibrary } from '../jobs/devices.js';
import { Extractor } from '../jobs/extractor.js';
import { Journal } from '../jobs/journal.js';
import { Calibrate } from '../jobs/kinds/calibrate.js';
import { Characterise } from '../jobs/kinds/characterise.js';
import { Check } from '../jobs/kinds/check.js';
import { checkRecipes } from '../jobs/kinds/measure-plan.js';
import { Measure } from '../jobs/kinds/measure.js';
import type { Procedures, Station } from '../jobs/procedure.js';
import { Desk } from '../jobs/queue/request-handlers.js';
import { Results } from '../jobs/queue/results.js';
import { Scheduler } from '../jobs/queue/scheduler.js';
import { currentStatus, watchStatus } from '../jobs/queue/status.js';
import { WorkerPool } from '../jobs/workers/worker-pool.js';
import { BiasGuard } from '../measurement/bias/bias-guard.js';
import { BiasSwitch } from '../measurement/bias/bias-switch.js';
import { Bench } from '../measurement/rf-path.js';
import { startEmbeddedBroker } from '../mqtt/broker/embedded-broker.js';
import { StationLink, type LinkSettings } from '../mqtt/station/station-link.js';
import { DiskSpace } from '../store/disk.js';
import { lockDataDir } from '../store/lock.js';
import { Store } from '../store/store.js';
import { Monitor } from '../web/server/monitor.js';
import { startWebServer } from '../web/server/server.js';
import { closeLogger, createLogger, SCPI_TRACE } from './logger.js';
import { Teardown } from './teardown.js';

export interface Daemon {
  readonly access: BrokerAccess;
  /** Absent if the live page is not served. */
  readonly pageUrl?: string;
  readonly status$: Observable<Status>;
  readonly journal: Journal;
  /** Emits if the daemon finds that it must not go on; the caller then stops it. */
  readonly refused$: Observable<F50Error>;
  /** Takes bias off and shuts down. Rejects if bias could not be confirmed off. */
  stop(cause: string): Promise<void>;
}

/** Longer than any bias-off can take with its default deadlines. */
const JOB_STOP_DEADLINE_MS = 60_000;
/** How long a stopping daemon goes on trying to take bias off. */
const ALARM_PATIENCE_MS = 20_000;

/** The one place where the daemon is wired together. */
export async function startDaemon(config: StationConfig, consoleLevel?: string): Promise<Daemon> {
  const unlock = lockDataDir(config.dataDir);
  const logger = createLogger(config.dataDir, config.log, consoleLevel);
  const trace = config.log.scpi ? (entry: object) => void logger.debug(SCPI_TRACE, entry) : undefined;
  const instruments = createInstruments(config.instruments, { trace });
  const supply = new BiasSwitch(instruments.bias, config.bias);
  const guard = new BiasGuard(supply);
  guard.alarm$
    .pipe(filter((alarm) => alarm !== undefined))
    .subscribe(({ error }) => logger.error(`ALARM: ${error.message}`));

  const teardown = new Teardown();
  const monitor = new Monitor({ config, supply, guard });
  // Not awaited, since taking bias off comes first.
  const web = config.web.enabled ? startWebServer(config.web, monitor, logger) : undefined;
  teardown.add('the live page', () => web?.close());
  const shutDown = async (): Promise<void> => {
    await teardown.run((problem) => logger.error(problem));
    guard.close();
    await closeInstruments(instruments);
    await closeLogger(logger);
    unlock();
    if (guard.alarm$.value) throw guard.alarm$.value.error;
  };
  try {
    const station = await openStation(config, { instruments, supply, guard }, logger, teardown);
    const { scheduler, ...served } = await serve(station, monitor, logger, teardown);
    const stop = (cause: string): Promise<void> => {
      logger.info(`stopping: ${cause}`);
      teardown.add('the alarm', () => guard.cleared(), ALARM_PATIENCE_MS);
      teardown.add('bias', () => supply.state$.value === 'on' && guard.secure(), JOB_STOP_DEADLINE_MS);
      teardown.add('the job', () => scheduler.stop(cause), JOB_STOP_DEADLINE_MS);
      return shutDown();
    };
    let stopping: Promise<void> | undefined;
    return { ...served, pageUrl: await web?.url, stop: (cause) => (stopping ??= stop(cause)) };
  } catch (error) {
    await shutDown();
    throw error;
  }
}

async function openStation(
  config: StationConfig,
  { instruments, supply, guard }: Pick<Station, 'supply' | 'guard'> & { instruments: Instruments },
  logger: Logger,
  teardown: Teardown,
): Promise<Station> {
  const disk = new DiskSpace(config.dataDir, config.minFreeDiskMb);
  let store: Store;
  let biasMayBeOn = true;
  try {
    const opened = (store = disk.withReserve(() => new Store(config.dataDir)));
    teardown.add('the store', () => opened.close());
    biasMayBeOn = store.biasMayBeOn();
  } finally {
    // Before any file is read or any broker asked, and even if the store is broken.
    if (biasMayBeOn) {
      logger.warn('the last daemon may have left bias on; taking it off');
      await guard.secure();
    }
  }
  const { sweep, network, noise, bias } = config;
  const bench = new Bench(instruments, { sweep, network, noise, bias }, (error) =>
    logger.warn('trying again', { error: error.toJSON() }),
  );
  const devices = new DeviceLibrary(config, await readDeviceFiles(config), store.devices);
  await checkRecipes(config, devices);
  const files = await readBenchFiles(config, (warning) => logger.warn(warning));
  const calibrations = new Calibrations(
    config,
    files,
    instruments.switch.hasSecondSource,
    store.calibrations,
  );
  const journal = new Journal(store);
  const workers = new WorkerPool({ least: 1, most: 2 });
  teardown.add('the workers', () => workers.close());
  const extractor = new Extractor(store, journal, workers);
  return { config, bench, supply, guard, store, disk, journal, calibrations, devices, workers, extractor };
}

async function findBroker(
  { broker, station, dataDir }: StationConfig,
  teardown: Teardown,
): Promise<LinkSettings> {
  const place = createHash('sha256').update(`${hostname()} ${dataDir}`).digest('hex').slice(0, 12);
  const names = { station, clientId: `f50-${station}-${place}` };
  if (broker.url !== undefined) return { ...names, access: await outsideAccess(broker, broker.url) };
  const users = await embeddedUsers(broker);
  const embedded = await startEmbeddedBroker(
    broker.embedded ?? EMBEDDED_ENDPOINT,
    users,
    new Topics(station).request(''),
  );
  teardown.add('the broker', () => embedded.close());
  return { ...names, access: embedded.access, wasRetained: embedded.wasRetained };
}

async function serve(
  station: Station,
  monitor: Monitor,
  logger: Logger,
  teardown: Teardown,
): Promise<Omit<Daemon, 'stop'> & { scheduler: Scheduler }> {
  const { config, guard, journal, store, supply } = station;
  const procedures: Procedures = {
    measure: new Measure(station),
    calibrate: new Calibrate(station),
    drift: new Check('drift', station),
    verify: new Check('verify', station),
    characterise: new Characterise(station),
  };
  const results = new Results(station, procedures, logger);
  const scheduler = new Scheduler(station, procedures, results, logger);
  const status = (): Status => currentStatus(station, scheduler);
  const status$ = watchStatus(station, scheduler);
  const handlers = new Desk(station, procedures, scheduler, results).handlers(status);
  const settings = await findBroker(config, teardown);
  let firstOff: Promise<unknown> | undefined;
  const takeBench = async (): Promise<void> => {
    const isSettled = supply.state$.value === 'off' || guard.alarm$.value;
    await (firstOff ??= isSettled ? Promise.resolve() : guard.secure());
  };
  teardown.add('taking the bench', () => firstOff, JOB_STOP_DEADLINE_MS);
  const linked = { handlers, status$, journal, outbox: store.outbox, takeBench };
  const link = new StationLink(settings, linked, logger);
  teardown.add('the monitor', monitor.attach(station, status$, link.connected$));
  teardown.add('the link', () => link.stop());

  // After a clean stop the supply is left alone until the name is claimed, however long the broker is down, or a
  // second daemon would take bias from the first one's job.
  await link.start();
  if (store.jobs.unfinished().length > 0) await takeBench();
  await scheduler.start();
  await link.open();
  logger.info(`station ${config.station} is serving`);
  return { access: settings.access, status$, journal, refused$: link.refused$, scheduler };
}
