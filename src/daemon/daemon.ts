import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { distinctUntilChanged, filter, map, type Observable } from 'rxjs';
import type { Logger } from 'winston';
import { closeInstruments, createInstruments } from '../../drivers/assembly/instruments.js';
import type { Instruments } from '../../drivers/roles.js';
import type { F50Error } from '../base/errors.js';
import { readBenchFiles, readDeviceFiles } from '../config/bench-files.js';
import type { BrokerAccess } from '../config/broker.js';
import { embeddedUsers, outsideAccess } from '../config/credentials.js';
import { readInputs } from '../config/inputs.js';
import { EMBEDDED_ENDPOINT, type StationConfig } from '../config/station-schema.js';
import type { Status } from '../contract/messages.js';
import { Calibrations } from '../jobs/calibrations.js';
import { DeviceLibrary } from '../jobs/devices.js';
import { Journal } from '../jobs/journal.js';
import { checkRecipes } from '../jobs/kinds/measure-plan.js';
import { createProcedures } from '../jobs/kinds/procedures.js';
import { Clients } from '../jobs/queue/clients.js';
import { JobRunner } from '../jobs/queue/job-runner.js';
import { RequestHandlers } from '../jobs/queue/request-handlers.js';
import { Results } from '../jobs/queue/results.js';
import { Scheduler } from '../jobs/queue/scheduler.js';
import { currentStatus, watchStatus } from '../jobs/queue/status.js';
import { WaitingJobs } from '../jobs/queue/waiting-jobs.js';
import { WorkerPool } from '../jobs/workers/worker-pool.js';
import { BiasGuard } from '../measurement/bias/bias-guard.js';
import { RfPath } from '../measurement/rf-path.js';
import { startEmbeddedBroker } from '../mqtt/broker/embedded-broker.js';
import { StationLink, type LinkedStation, type LinkSettings } from '../mqtt/station/station-link.js';
import { DiskSpace, lockDataDir } from '../store/data-folder.js';
import { Store } from '../store/store.js';
import { Monitor } from '../web/server/monitor.js';
import { startWebServer } from '../web/server/server.js';
import { GuardianLink, isGuardianAtWork } from './guardian-link.js';
import { closeLogger, createLogger, SCPI_TRACE } from './logger.js';
import { reloader } from './reload.js';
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

/** What stands before the first file is read. It never leaves this file. */
interface Groundwork {
  stationFile: string | undefined;
  config: StationConfig;
  guard: BiasGuard;
  store: Store;
  disk: DiskSpace;
  logger: Logger;
  teardown: Teardown;
}

type Jobs = Pick<LinkedStation, 'handlers' | 'abortEarly' | 'journal' | 'status$'>;

/** Longer than any bias-off can take with its default deadlines. */
const JOB_STOP_DEADLINE_MS = 60_000;
/** How long a stopping daemon goes on trying to take bias off. */
const ALARM_PATIENCE_MS = 20_000;

/** The one place where the daemon is wired together. Only a daemon that has its process to itself can be guarded. */
export async function startDaemon(
  config: StationConfig,
  consoleLevel?: string,
  { isGuarded = false, stationFile }: { isGuarded?: boolean; stationFile?: string } = {},
): Promise<Daemon> {
  const unlock = lockDataDir(config.dataDir);
  const logger = createLogger(config.dataDir, config.log, consoleLevel);
  const trace = config.log.scpi ? (entry: object) => void logger.debug(SCPI_TRACE, entry) : undefined;
  const instruments = createInstruments(config.instruments, { trace });
  const guard = new BiasGuard(instruments.bias, config);
  const duty$ = guard.state$.pipe(
    map(({ duty }) => duty !== undefined),
    distinctUntilChanged(),
  );
  guard.state$
    .pipe(
      map(({ alarm }) => alarm),
      distinctUntilChanged(),
      filter((alarm) => alarm !== undefined),
    )
    .subscribe(({ error }) => logger.error(`ALARM: ${error.message}`));

  const teardown = new Teardown();
  const monitor = new Monitor(config, guard);
  // Not awaited, since taking bias off comes first.
  const web = config.web.enabled ? startWebServer(config.web, monitor, logger) : undefined;
  teardown.add('the live page', () => web?.close());
  let guardian: GuardianLink | undefined;
  const shutDown = async (): Promise<void> => {
    await teardown.run((problem) => logger.error(problem));
    guard.close();
    await closeInstruments(instruments);
    await guardian?.close();
    await closeLogger(logger);
    unlock();
    guard.checkNoAlarm();
  };
  try {
    if (isGuarded) {
      const settings = { dataDir: config.dataDir, bias: config.bias, instruments: config.instruments };
      const mustRelieve = isGuardianAtWork(settings);
      if (mustRelieve) guard.inheritDuty();
      guardian = new GuardianLink({ settings, isStandby: false }, duty$, (message) => logger.error(message));
      guard.useGuardian(guardian);
      if (mustRelieve) await guardian.settled;
    }
    const disk = new DiskSpace(config.dataDir, config.minFreeDiskMb);
    const store = await openStore(config.dataDir, disk, guard, logger, teardown);
    duty$.subscribe((hasDuty) => store.setUnderBias(hasDuty));
    const base = { stationFile, config, guard, store, disk, logger, teardown };
    const { scheduler, ...jobs } = await wireJobs(base, instruments);
    await guardian?.settled;
    const served = await serve(base, jobs, scheduler, monitor);
    const stop = (cause: string): Promise<void> => {
      logger.info(`stopping: ${cause}`);
      teardown.add('the alarm', () => guard.relieved(), ALARM_PATIENCE_MS);
      // For a job that does not stop in time.
      teardown.add(
        'bias',
        () => guard.state.duty && !guard.state.alarm && guard.secure(),
        JOB_STOP_DEADLINE_MS,
      );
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

async function openStore(
  dataDir: string,
  disk: DiskSpace,
  guard: BiasGuard,
  logger: Logger,
  teardown: Teardown,
): Promise<Store> {
  let biasMayBeOn = true;
  try {
    const store = disk.withReserve(() => new Store(dataDir));
    teardown.add('the store', () => store.close());
    biasMayBeOn = store.biasMayBeOn();
    return store;
  } finally {
    // Before any file is read or any broker asked, and even if the store is broken.
    if (biasMayBeOn || guard.state.duty) {
      logger.warn('the last daemon may have left bias on; taking it off');
      await guard.secure();
    }
  }
}

async function wireJobs(
  { stationFile, config, guard, store, disk, logger, teardown }: Groundwork,
  instruments: Instruments,
): Promise<Jobs & { scheduler: Scheduler }> {
  const { station } = config;
  const rfPath = new RfPath(instruments, config, (error) =>
    logger.warn('trying again', { error: error.toJSON() }),
  );
  const devices = new DeviceLibrary(config, await readDeviceFiles(config), store.devices);
  await checkRecipes(config, devices);
  const files = await readBenchFiles(config, (warning) => logger.warn(warning));
  const calibrations = new Calibrations(config, files, instruments.switch.terminations, store.calibrations);
  calibrations.inputs = await readInputs(config, stationFile, (warning) => logger.warn(warning));
  for (const { message } of calibrations.sourceFlags()) logger.warn(message);
  const journal = new Journal(store);
  // A fit is far quicker than a sweep, so one thread serves the plans and the extraction. A second would take 50 MB.
  const workers = new WorkerPool({ least: 1, most: 1 });
  teardown.add('the workers', () => workers.close());
  const procedures = createProcedures({ config, devices, calibrations, store, journal, workers });
  const runParts = { rfPath, guard, store, disk, journal, config };
  const runner = new JobRunner({ ...runParts, station, procedures, calibrations });
  const results = new Results(store, journal, disk, procedures, logger);
  const clients = new Clients(store);
  const waiting = new WaitingJobs(clients);
  const queueParts = { results, store, disk, guard, clients, waiting };
  const scheduler = new Scheduler({ ...queueParts, runner, procedures, config, logger });
  const statusParts = { station, scheduler, waiting, guard, calibrations, clients };
  const requests = new RequestHandlers({ ...queueParts, procedures, scheduler });
  const reload = reloader({ stationFile, config, devices, calibrations, scheduler, store, disk, logger });
  const handlers = requests.byVerb(() => currentStatus(statusParts), reload);
  const abortEarly: Jobs['abortEarly'] = (request) => requests.aborts.early(request);
  return { scheduler, handlers, abortEarly, journal, status$: watchStatus(statusParts) };
}

async function findBroker(
  { broker, station, dataDir }: StationConfig,
  teardown: Teardown,
): Promise<LinkSettings> {
  const place = createHash('sha256').update(`${hostname()} ${dataDir}`).digest('hex').slice(0, 12);
  const names = { station, clientId: `f50-${station}-${place}` };
  if (broker.url !== undefined) return { ...names, access: await outsideAccess(broker, broker.url) };
  const users = await embeddedUsers(broker);

  const embedded = await startEmbeddedBroker(broker.embedded ?? EMBEDDED_ENDPOINT, users, names);
  teardown.add('the broker', () => embedded.close());
  const { access, wasRetained, earlyAbort$ } = embedded;
  return { ...names, access, wasRetained, earlyAbort$ };
}

async function serve(
  { config, guard, store, logger, teardown }: Groundwork,
  jobs: Jobs,
  scheduler: Scheduler,
  monitor: Monitor,
): Promise<Omit<Daemon, 'stop'>> {
  const { journal, status$ } = jobs;
  const settings = await findBroker(config, teardown);
  let firstOff: Promise<unknown> | undefined;
  const takeBench = async (): Promise<void> => {
    await (firstOff ??= guard.isUntouched ? guard.secure() : Promise.resolve());
  };
  teardown.add('taking the bench', () => firstOff, JOB_STOP_DEADLINE_MS);
  const isUnderBias = (): boolean => guard.state.duty !== undefined;
  const linked = { ...jobs, outbox: store.outbox, takeBench, isUnderBias };
  const link = new StationLink(settings, linked, logger);
  link.connected$.subscribe((isConnected) => (scheduler.isListening = isConnected));
  teardown.add('the monitor', monitor.attach(store.browse, journal, status$, link.connected$));
  teardown.add('the link', () => link.stop());

  // After a clean stop the supply is left alone until the name is claimed, however long the broker is down, or a
  // second daemon would take bias from the first one's job.
  await link.start();
  if (store.jobs.unfinished().length > 0) await takeBench();
  await scheduler.start();
  await link.open();
  logger.info(`station ${config.station} is serving`);
  return { access: settings.access, status$, journal, refused$: link.refused$ };
}
