import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { CONNECTORS, STANDARDS } from '../../sims/physics/types.js';
import type { Simulation } from '../../sims/station.js';
import { F50Error } from '../base/errors.js';
import { listen } from '../base/listen.js';
import type { StopRequest } from '../base/stop-signal.js';
import { readStationFile } from '../config/station-file.js';
import { EMBEDDED_ENDPOINT, WEB_ENDPOINT, type StationConfig } from '../config/station-schema.js';
import type { JobResult, PointMessage } from '../contract/messages.js';
import type { Daemon } from '../daemon/daemon.js';
import { runDaemon } from '../daemon/serve.js';
import { StationClient } from '../mqtt/client/client.js';
import { runJob } from '../mqtt/client/follow-job.js';
import type { NoisePoint } from '../rf/types.js';

export interface Comparison {
  point: PointMessage;
  truth: NoisePoint[];
}

export interface Demo {
  once?: boolean;
  /** Where to keep the data; a temporary folder by default. */
  data?: string;
  /** The URL of a broker to use in place of the embedded one. */
  broker?: string;
  webPort?: number;
  onStep: (step: 'calibrate' | 'measure') => void;
  onResults: (comparisons: Comparison[], bestIndex: number | undefined) => void;
  onServing: (daemon: Daemon, folder: string) => void;
}

/** The port that is wanted, which must be free; without one, the usual port if it is free, or else any. */
async function freePort(
  { host, port: usual }: { host: string; port: number },
  wanted?: number,
): Promise<number> {
  const [server, port] = [createServer(), wanted ?? usual];
  try {
    await listen(server, { host, port }, 'the live page');
    return port;
  } catch (error) {
    if (wanted !== undefined) throw error;
    return 0;
  } finally {
    await new Promise((done) => server.close(done));
  }
}

async function stationFor(
  simulation: Simulation,
  folder: string,
  { broker: url, once, webPort }: Demo,
): Promise<{ config: StationConfig; stationFile?: string }> {
  const broker =
    url === undefined ? { embedded: { port: once ? 0 : await freePort(EMBEDDED_ENDPOINT) } } : {};
  const enabled = !once || webPort !== undefined;
  const web = { enabled, port: enabled ? await freePort(WEB_ENDPOINT, webPort) : 0 };
  const path = await simulation.writeStation(join(folder, 'simulated-station'), {
    dataDir: folder,
    broker,
    web,
    noise: { averages: 'auto' },
  });
  const config = await readStationFile(path);
  // The URL may hold a password, so it stays out of the file.
  return url === undefined ? { config, stationFile: path } : { config: { ...config, broker: { url } } };
}

/** Plays the operator: places each standard that a job asks for, unless a script has the simulated prober. */
function operate({ bench, prober }: Simulation, client: StationClient, daemon: Daemon): void {
  let onStandard = false;
  daemon.journal.live$.subscribe(({ channel, message }) => {
    if (channel !== 'progress' || message.standard === undefined || prober.inUse) return;
    const { id, standard } = message;
    bench.place([...STANDARDS, ...CONNECTORS].find((known) => known === standard) ?? 'nominal');
    onStandard = true;
    client.request('placed', { job: id, standard }).catch(() => undefined);
  });
  daemon.journal.stored$.subscribe(({ channel, message }) => {
    if (channel !== 'result' || !message.biasOff || !onStandard) return;
    bench.place('nominal');
    onStandard = false;
  });
}

function completed(result: JobResult): JobResult {
  if (result.error) throw new F50Error(result.error.code, result.error.message);
  return result;
}

async function show(simulation: Simulation, client: StationClient, demo: Demo): Promise<void> {
  const stamp = Date.now().toString(36);
  demo.onStep('calibrate');
  completed(await runJob(client, 'calibrate', { id: `demo-calibrate-${stamp}` }));
  demo.onStep('measure');
  const points: PointMessage[] = [];
  const request = { id: `demo-measure-${stamp}`, recipe: 'bias-sweep', labels: { demo: true } };
  const { best } = completed(
    await runJob(client, 'measure', request, { onFinalPoint: (point) => points.push(point) }),
  );
  const compared = points.map((point) => {
    const frequenciesHz = point.noise.map((row) => row.frequencyHz);
    return { point, truth: simulation.bench.trueNoise(point.bias, frequenciesHz) };
  });
  demo.onResults(compared, best?.index);
}

/** Calibrates and measures on a simulated bench through a real daemon, which then serves until it is stopped. */
export async function runDemo(simulation: Simulation, demo: Demo, stop: StopRequest): Promise<void> {
  const folder = demo.data === undefined ? await mkdtemp(join(tmpdir(), 'f50-demo-')) : resolve(demo.data);
  let client: StationClient | undefined;
  const alongside = async (daemon: Daemon): Promise<void> => {
    client = await StationClient.connect({ ...daemon.access, station: 'sim' });
    operate(simulation, client, daemon);
    await show(simulation, client, demo);
    if (demo.once) stop.ask('the demo is over');
    else demo.onServing(daemon, folder);
  };
  try {
    const { config, stationFile } = await stationFor(simulation, folder, demo);
    await runDaemon(config, stop, alongside, { consoleLevel: 'warn', stationFile });
  } finally {
    await client?.close();
    if (demo.data === undefined) await rm(folder, { recursive: true, force: true });
  }
}
