import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { STANDARDS } from '../../../sims/physics/types.js';
import type { Simulation } from '../../../sims/station.js';
import { F50Error } from '../../base/errors.js';
import { listen } from '../../base/listen.js';
import { listenForStop, type StopRequest } from '../../base/stop-signal.js';
import { isBrokerUrl, publicUrl } from '../../config/broker.js';
import { readStationFile } from '../../config/station-file.js';
import { EMBEDDED_ENDPOINT, WEB_ENDPOINT, type StationConfig } from '../../config/station-schema.js';
import type { JobResult, PointMessage } from '../../contract/messages.js';
import type { Daemon } from '../../daemon/daemon.js';
import { StationClient } from '../../mqtt/client/client.js';
import { runJob } from '../../mqtt/client/follow-job.js';
import { comparisonText } from '../terminal/demo-text.js';
import { runDaemon } from './serve.js';
import { simulationFrom, writeSimulatedStation, type SimulationFlags } from './simulate.js';

interface DemoFlags extends SimulationFlags {
  once?: boolean;
  data?: string;
  broker?: string;
}

/** The usual port if it is free, or else any. */
async function usualOrAny(endpoint: { host: string; port: number }): Promise<number> {
  const server = createServer();
  const port = await listen(server, endpoint, 'the demo').then(
    () => endpoint.port,
    () => 0,
  );
  await new Promise((done) => server.close(done));
  return port;
}

async function stationFor(
  simulation: Simulation,
  folder: string,
  { broker: url, once }: DemoFlags,
): Promise<StationConfig> {
  const broker =
    url === undefined ? { embedded: { port: once ? 0 : await usualOrAny(EMBEDDED_ENDPOINT) } } : {};
  const web = { enabled: !once, port: once ? 0 : await usualOrAny(WEB_ENDPOINT) };
  const path = await writeSimulatedStation(simulation, join(folder, 'simulated-station'), {
    dataDir: folder,
    broker,
    web,
  });
  const config = await readStationFile(path);
  // The URL may hold a password, so it stays out of the file.
  return url === undefined ? config : { ...config, broker: { url } };
}

/** Plays the operator: places each standard that a job asks for, unless a script has the simulated prober. */
function operate({ bench, prober }: Simulation, client: StationClient, daemon: Daemon): void {
  let onStandard = false;
  daemon.journal.live$.subscribe(({ channel, message }) => {
    if (channel !== 'progress' || message.standard === undefined || prober.inUse) return;
    const { id, standard } = message;
    bench.place(STANDARDS.find((known) => known === standard) ?? 'nominal');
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

async function show(simulation: Simulation, client: StationClient): Promise<void> {
  const stamp = Date.now().toString(36);
  console.error('Calibrating the simulated receiver...');
  completed(await runJob(client, 'calibrate', { id: `demo-calibrate-${stamp}` }));
  console.error('Sweeping bias...');
  const points: PointMessage[] = [];
  const request = { id: `demo-measure-${stamp}`, recipe: 'bias-sweep', labels: { demo: true } };
  const { best } = completed(
    await runJob(client, 'measure', request, { onPoint: (point) => points.push(point) }),
  );
  const compared = points.map((point) => {
    const frequenciesHz = point.noise.map((row) => row.frequencyHz);
    return { point, truth: simulation.bench.trueNoise(point.bias, frequenciesHz) };
  });
  console.log(comparisonText(compared, best?.index));
}

function invite({ prober }: Simulation, daemon: Daemon, folder: string): void {
  const url = publicUrl(daemon.access.url);
  const lines = [
    '',
    `Station "sim" is serving on ${url}, with its data in ${folder}. Ctrl-C stops it.`,
    daemon.pageUrl && `  Live page:  ${daemon.pageUrl}`,
    `  Measure:    npx --no f50 measure --broker ${url} --bias vds=1.5,ids=10m`,
    `  Prober:     127.0.0.1:${prober.port}`,
  ];
  console.error(lines.filter((line) => line !== undefined).join('\n'));
}

async function run(
  simulation: Simulation,
  folder: string,
  flags: DemoFlags,
  stop: StopRequest,
): Promise<void> {
  let client: StationClient | undefined;
  const alongside = async (daemon: Daemon): Promise<void> => {
    client = await StationClient.connect({ ...daemon.access, station: 'sim' });
    operate(simulation, client, daemon);
    await show(simulation, client);
    if (flags.once) stop.ask('the demo is over');
    else invite(simulation, daemon, folder);
  };
  try {
    await runDaemon(await stationFor(simulation, folder, flags), stop, alongside, 'warn');
  } finally {
    await client?.close();
  }
}

export async function demo(flags: DemoFlags): Promise<void> {
  if (flags.broker !== undefined && !isBrokerUrl(flags.broker)) {
    throw new F50Error('bad-usage', '--broker: give a URL such as mqtt://127.0.0.1:1883');
  }
  const stop = listenForStop();
  const simulation = await simulationFrom(flags);
  const folder = flags.data === undefined ? await mkdtemp(join(tmpdir(), 'f50-demo-')) : resolve(flags.data);
  try {
    await run(simulation, folder, flags, stop);
  } finally {
    await simulation.close();
    if (flags.data === undefined) await rm(folder, { recursive: true, force: true });
  }
}
