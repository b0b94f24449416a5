import { createServer } from 'node:net';
import { closeInstruments, createInstruments } from '../../../drivers/assembly/instruments.js';
import { parseAddress } from '../../../drivers/transport/address.js';
import { Playback, RecordingLink } from '../../../drivers/transport/recording.js';
import { F50Error } from '../../base/errors.js';
import { listen, type Endpoint } from '../../base/listen.js';
import { readBenchFiles, readDeviceFiles } from '../../config/bench-files.js';
import { publicUrl } from '../../config/broker.js';
import { embeddedUsers, outsideAccess } from '../../config/credentials.js';
import { overdueFlags, readInputs } from '../../config/inputs.js';
import { EMBEDDED_ENDPOINT, type StationConfig } from '../../config/station-schema.js';
import { Calibrations } from '../../jobs/calibrations.js';
import { DeviceLibrary } from '../../jobs/devices.js';
import { checkRecipes } from '../../jobs/kinds/measure-plan.js';
import { StationClient } from '../../mqtt/client/client.js';
import type { BenchFiles } from '../../pipeline/calibration.js';
import { ORDINARY_BUDGET } from '../../priors/bench.js';
import { DiskSpace, freeMegabytes, lockDataDir } from '../../store/data-folder.js';
import { Store } from '../../store/store.js';
import { examine, problem, type Finding } from './finding.js';
import { examineInstruments } from './instruments.js';
import { readTranscript, type Transcript } from './transcript.js';

/** Long enough for a live daemon to answer. */
const ANSWER_MS = 1500;

export const BESIDE_DAEMON: Finding = {
  level: 'warning',
  subject: 'instruments',
  message: 'not checked, since a running daemon has them',
  fix: 'f50 reload puts the file in force; to check the instruments, stop the daemon',
};

async function readCredentials({ broker }: StationConfig): Promise<string> {
  await (broker.url === undefined ? embeddedUsers(broker) : outsideAccess(broker, broker.url));
  return 'its passwords and certificates can be read';
}

async function portIsFree(endpoint: Endpoint, name: string): Promise<string> {
  const server = createServer();
  const address = await listen(server, endpoint, name);
  await new Promise((resolve) => server.close(resolve));
  return `${name} can listen on ${address}`;
}

/** Also says whether a daemon of this name is serving there. */
async function examineBroker({
  broker,
  station,
}: StationConfig): Promise<{ finding: Finding; served: boolean }> {
  let served = false;
  const finding = await examine('broker', async () => {
    if (broker.url === undefined) {
      await embeddedUsers(broker);
      return portIsFree(broker.embedded ?? EMBEDDED_ENDPOINT, 'the embedded broker');
    }
    const client = await StationClient.connect({ ...(await outsideAccess(broker, broker.url)), station });
    served = await client.request('status', {}, { timeoutMs: ANSWER_MS }).then(Boolean, () => false);
    await client.close();
    return `connected to ${publicUrl(broker.url)}`;
  });
  return { finding, served };
}

/** `read` receives the bench's files. */
async function* examineData(
  config: StationConfig,
  terminations: readonly string[],
  read: { files?: BenchFiles },
): AsyncGenerator<Finding> {
  const warnings: string[] = [];
  yield await examine('files', async () => {
    read.files = await readBenchFiles(config, (warning) => warnings.push(warning));
    const { noiseSource } = await readInputs(config, undefined, (warning) => warnings.push(warning));
    warnings.push(...overdueFlags(noiseSource).map(({ message }) => message));
    return config.calibration.inputPath === undefined
      ? 'the ENR table and reflections cover the sweep; f50 calibrate measures the input path'
      : 'the ENR table, input path and reflections cover the sweep';
  });
  for (const message of warnings) yield { level: 'warning', subject: 'files', message };
  const hasEnrSigma = read.files?.enr.every(({ uncertaintyDb }) => uncertaintyDb) ?? true;
  if (config.extraction.budget?.enrDb === undefined && !hasEnrSigma) {
    const message = `the ENR table states no uncertainty, so the error bars assume ${ORDINARY_BUDGET.enrDb} dB`;
    yield { level: 'warning', subject: 'budget', message, fix: 'state your own in extraction.budget.enrDb' };
  }
  yield await examine('disk', () => {
    new DiskSpace(config.dataDir, config.minFreeDiskMb).check();
    return `${config.dataDir} is writable, with ${Math.floor(freeMegabytes(config.dataDir))} MB free`;
  });
  let store: Store | undefined;
  try {
    const { devices, calibrations } = (store = new Store(config.dataDir));
    yield await examine('devices', async () => {
      await checkRecipes(config, new DeviceLibrary(config, await readDeviceFiles(config), devices));
      return 'device files and recipes are valid';
    });
    if (!read.files) return;
    const { id, error } = new Calibrations(config, read.files, terminations, calibrations).standing({});
    yield error
      ? {
          level: 'warning',
          subject: 'calibration',
          message: error.message,
          fix: 'start the daemon, then run f50 calibrate',
        }
      : { level: 'ok', subject: 'calibration', message: `${String(id)} is valid` };
  } catch (error) {
    yield problem('store', error);
  } finally {
    store?.close();
  }
}

/** Checks everything that a daemon will need, going on past each problem. */
export async function* examineStation(
  config: StationConfig,
  { transcript, onThru }: { transcript: Transcript; onThru: boolean },
  signal: AbortSignal,
): AsyncGenerator<Finding> {
  const instruments = createInstruments(config.instruments, {
    intercept: (name, createLink) =>
      new RecordingLink(createLink(), name, (exchange) => transcript.add(exchange)),
  });
  const read: { files?: BenchFiles } = {};
  let unlock: (() => void) | undefined;
  try {
    let isRunning = false;
    try {
      unlock = lockDataDir(config.dataDir);
    } catch (error) {
      isRunning = error instanceof F50Error && error.code === 'already-running';
      if (!isRunning) yield problem('disk', error);
    }
    yield* examineData(config, instruments.switch.terminations, read);
    if (isRunning) {
      yield await examine('broker', () => readCredentials(config));
      yield BESIDE_DAEMON;
      return;
    }
    if (config.web.enabled) yield await examine('page', () => portIsFree(config.web, 'the live page'));
    const { finding, served } = await examineBroker(config);
    yield finding;
    if (served) {
      // With another data folder, so this file is not that daemon's.
      const cause = new F50Error('already-running', `a daemon already serves station ${config.station}`);
      yield {
        ...problem('instruments', cause),
        fix: 'stop the daemon: its instruments are not touched while it runs',
      };
      return;
    }
    const { sweep, network, noise } = config;
    const mostEnrDb = read.files?.enr.reduce((most, { enrDb }) => Math.max(most, enrDb), -Infinity);
    const setup = {
      instruments: config.instruments,
      sweep,
      network,
      noise,
      mostEnrDb,
      onThru,
      holdsTrials: true,
    };
    transcript.begin(setup);
    yield* examineInstruments(setup, instruments, signal);
  } finally {
    await closeInstruments(instruments);
    unlock?.();
  }
}

/** Runs the checks of the instruments again, with a transcript in their place. Nothing is connected to. */
export async function* replayTranscript(path: string, signal: AbortSignal): AsyncGenerator<Finding> {
  const { setup, exchanges } = await readTranscript(path);
  const playback = new Playback(exchanges);
  const instruments = createInstruments(setup.instruments, {
    intercept: (name, _, address) =>
      playback.link(name, parseAddress(address).kind !== 'socket' && !/^ASRL/i.test(address)),
    wasRecorded: setup.holdsTrials
      ? undefined
      : (name, header) =>
          exchanges.some(({ instrument, sent }) => instrument === name && sent?.includes(header)),
  });
  try {
    yield* examineInstruments(setup, instruments, signal);
  } finally {
    await closeInstruments(instruments);
  }
}
