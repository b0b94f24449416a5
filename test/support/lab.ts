import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { startSimulation } from '../../sims/station.js';
import { readStationFile } from '../../src/config/station-file.js';
import { JOB_MESSAGES } from '../../src/contract/messages.js';
import { startDaemon } from '../../src/daemon/daemon.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { rms } from '../../src/numerics/statistics.js';
import { scratchDir } from './paths.js';
import { reuseCalibration } from './reuse/calibration.js';

export const NOMINAL = { vds: 1.5, ids: 0.0174 };

/** For a test that counts sweeps, since interference is read again. */
export const QUIET = { bench: { interference: 0 } };

/** Waits for a condition, or for a value that is truthy. */
export const until = (condition, timeout = 60_000) => vi.waitUntil(condition, { timeout, interval: 5 });

/** Simulated instruments and their station file. When the test ends, the device must have come to no harm. */
export async function startBenchOnly({ bench = {}, instruments = {}, sections = {} } = {}) {
  const folder = scratchDir();
  const simulation = await startSimulation({ bench, instruments });
  onTestFinished(async () => {
    await simulation.close();
    expect(simulation.bench.abuse).toEqual([]);
  });
  const write = (more = {}) =>
    simulation.writeStation(folder, {
      broker: { embedded: { port: 0 } },
      web: { enabled: false },
      sweep: { startHz: 2e9, stopHz: 40e9, points: 20 },
      minFreeDiskMb: 1,
      ...sections,
      ...more,
    });
  return {
    simulation,
    bench: simulation.bench,
    instruments: simulation.instruments.instruments,
    folder,
    dataDir: join(folder, 'data'),
    stationFile: await write(),
    /** Writes the station file again, with other sections. */
    write,
    /** Plays the prober. */
    place: async (standard) => simulation.bench.place(standard === 'cold-fet' ? 'nominal' : standard),
  };
}

/** A client that keeps every job message. Each must fit its published schema. */
export async function startClient(access, station = 'sim') {
  const client = await StationClient.connect({ ...access, station });
  const events = [];
  client.events(Object.keys(JOB_MESSAGES)).subscribe((event) => events.push(event));
  onTestFinished(async () => {
    await client.close();
    for (const { channel, message } of events) JOB_MESSAGES[channel].parse(message);
  });
  const seen = (channel, id) =>
    events
      .filter((event) => event.channel === channel && (id === undefined || event.message.id === id))
      .map((event) => event.message);
  return { client, events, seen, resultOf: (id) => until(() => seen('result', id).at(-1)) };
}

/**
 * A whole station in this process, with the probes on the nominal die. Its daemon finds a calibration in the store,
 * unless `calibrated` is false, or is 'afresh' for a test that needs this daemon to have taken it.
 */
export async function startLab({ calibrated = true, ...options } = {}) {
  let jobs = 0;
  const lab = {
    ...(await startBenchOnly(options)),
    /** Starts a daemon and a client for it; `edit` may change the checked configuration. */
    async start(edit = options.edit) {
      const config = await readStationFile(lab.stationFile);
      edit?.(config);
      const daemon = await startDaemon(config, 'silent', { stationFile: lab.stationFile });
      onTestFinished(() => daemon.stop('the test is over'));
      Object.assign(lab, { daemon, config }, await startClient(daemon.access, config.station));
    },
    async restart(sections, edit) {
      await lab.daemon.stop('a restart');
      if (sections) await lab.write(sections);
      await lab.start(edit);
    },
    run: (kind, request = {}, more = {}) =>
      runJob(lab.client, kind, { id: `${kind}-${++jobs}`, ...request }, { place: lab.place, ...more }),
    measure: (request = {}, more) =>
      lab.run(
        'measure',
        { ...(request.grid || request.recipe ? {} : { bias: [NOMINAL] }), ...request },
        more,
      ),
    async calibrate(request) {
      const result = await lab.run('calibrate', request);
      lab.bench.place('nominal');
      return result;
    },
    ask: (verb, request = {}) => lab.client.request(verb, request),
    status: async () => (await lab.ask('status')).status,
    /** The rms error of a point's NFmin, against the die that is under the probes. */
    errorDb(point) {
      const truth = lab.bench.trueNoise(
        point.bias,
        point.noise.map((row) => row.frequencyHz),
      );
      return rms(point.noise.map((row, index) => row.nfMinDb - truth[index].nfMinDb));
    },
    placeDie: (kind) => lab.bench.place(lab.bench.dies.find((die) => die.kind === kind)),
  };
  const isReused = calibrated === true && (await reuseCalibration(lab, options, startLab));
  await lab.start();
  if (isReused) {
    jobs++;
    await until(() => lab.client.lastKnown.status);
  } else if (calibrated) expect(await lab.calibrate()).toMatchObject({ outcome: 'completed' });
  return lab;
}

/** Every message, but for an idle daemon's own queries of whether an output is on. */
export function heardByInstruments({ instruments }) {
  const isIdleLook = (message) => /^\*ESR\?;:OUTP\d\?;:SOUR\d:VOLT\?;:SYST:ERR\?$/.test(message);
  return Object.values(instruments).flatMap(({ log }) => log.filter((message) => !isIdleLook(message)));
}
