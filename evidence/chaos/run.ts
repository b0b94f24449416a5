import { join } from 'node:path';
import { randomStream, type RandomStream } from '../../sims/physics/random.js';
import { startSimulation, type Simulation } from '../../sims/station.js';
import { sleep, untilAborted, withDeadline } from '../../src/base/waiting.js';
import { Teardown } from '../../src/daemon/teardown.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { median } from '../../src/numerics/statistics.js';
import { calibrate } from '../rig/calibrate.js';
import { Mosquitto } from '../rig/mosquitto.js';
import { Relay } from '../rig/relay.js';
import { readStore, type Evidence } from './evidence.js';
import { INSTRUMENT_TIMEOUT_MS, type Targets } from './faults.js';
import { Hand } from './hand.js';
import { ProberScript } from './prober-script.js';
import { Saboteur } from './saboteur.js';
import { Supervisor } from './supervisor.js';
import { Witness } from './witness.js';

export interface ChaosOptions {
  seed: number;
  jobs: number;
  faults: number;
  /** Takes the station's files, its store and its logs. */
  folder: string;
  onJob?: (before: number) => void;
}

/** No fault holds up the wafer for this long, even on a busy machine. */
const STALL_MS = 180_000;

function streams<Name extends string>(seed: number, names: Name[]): Record<Name, RandomStream> {
  return Object.fromEntries(names.map((name) => [name, randomStream(seed, name)])) as Record<
    Name,
    RandomStream
  >;
}

async function setUp(
  { bench, instruments, ...simulation }: Simulation,
  { seed, folder }: ChaosOptions,
  failure: AbortController,
  teardown: Teardown,
): Promise<Targets> {
  const broker = await Mosquitto.configure(join(folder, 'broker'));
  const [network, witness] = [new Relay(broker.port), new Witness(broker.url)];
  teardown.add('the broker', () => broker.wipe());
  teardown.add('the relay', () => network.close());
  teardown.add('the witness', () => witness.leave());
  await broker.start();
  await witness.connect();
  const url = `mqtt://${await network.open()}`;
  const stationFile = await simulation.writeStation(folder, {
    broker: { url },
    web: { port: 0 },
    sweep: { startHz: 2e9, stopHz: 40e9, points: 20 },
    minFreeDiskMb: 1,
  });
  const supervisor = new Supervisor(stationFile, (error) => failure.abort(error));
  teardown.add('the daemon', () => supervisor.end('SIGKILL'));
  await supervisor.start();
  const scriptLink = new Relay(Number(new URL(url).port));
  teardown.add("the script's link", () => scriptLink.close());
  const client = await StationClient.connect({ url: `mqtt://${await scriptLink.open()}`, station: 'sim' });
  teardown.add('the client', () => client.close());
  await calibrate(client, bench);
  const hand = new Hand(bench, instruments.instruments);
  const random = streams(seed, ['requests', 'resumes']);
  const script = new ProberScript(client, bench, random, failure.signal, () => hand.restoreAnalyzer());
  const dataDir = join(folder, 'data');
  return {
    supervisor,
    broker,
    network,
    scriptLink,
    witness,
    instruments: instruments.instruments,
    client,
    script,
    bench,
    hand,
    dataDir,
    stationFile,
    pruned: new Set(),
    copies: [],
  };
}

/** Spreads the faults evenly over the jobs after the first, each within a typical job's time of its start. */
async function stepUnderFire(
  targets: Targets,
  { seed, jobs, faults, onJob }: ChaosOptions,
  failure: AbortController,
): Promise<Evidence['faults']> {
  const random = streams(seed, ['deck', 'daemon', 'broker', 'bench', 'operator', 'hand']);
  const saboteur = new Saboteur(targets, random, (error) => failure.abort(error));
  const stall = setTimeout(() => failure.abort(new Error('the wafer has come to a stop')), STALL_MS).unref();
  const jobTimesMs: number[] = [];
  let [dealt, lastMs] = [0, performance.now()];
  await targets.script.run(jobs, (before) => {
    onJob?.(before);
    stall.refresh();
    jobTimesMs.push(performance.now() - lastMs);
    lastMs = performance.now();
    const due = Math.min(faults, Math.floor((faults * (before - 1)) / (jobs - 2)));
    for (; dealt < due; dealt++) saboteur.strikeWithin(median(jobTimesMs.slice(-15)));
  });
  await saboteur.finished();
  // The last fault may have left an output on, for the next job to find.
  await targets.script.stayUntilFree();
  clearTimeout(stall);
  return saboteur.counts;
}

/** Stops the daemon once it has extracted and sent all that it has. */
async function windDown({ supervisor, witness, client, dataDir }: Targets): Promise<void> {
  await client.request('status', {}, { timeoutMs: STALL_MS });
  const isDone = ({ stored, unsent }: ReturnType<typeof readStore>): boolean =>
    unsent === 0 && stored.every(({ points }) => points.every(({ extraction }) => extraction));
  // What is still not done by then is for the checks to report.
  await withDeadline(20_000, 'winding down', async (signal) => {
    while (!isDone(readStore(dataDir))) await sleep(500, signal);
  }).catch(() => undefined);
  await supervisor.end('SIGTERM');
  await witness.leave();
}

/** The seed fixes the wafer, the requests and the order of the faults; where each strikes is left to the clock. */
export async function runChaos(options: ChaosOptions): Promise<Evidence> {
  const [failure, teardown] = [new AbortController(), new Teardown()];
  const instruments = { timeoutMs: INSTRUMENT_TIMEOUT_MS };
  const simulation = await startSimulation({
    bench: { seed: options.seed, kind: 'ordinary', rfDefects: 0.08 },
    instruments,
  });
  teardown.add('the simulation', () => simulation.close());
  try {
    const targets = await setUp(simulation, options, failure, teardown);
    const faults = await untilAborted(stepUnderFire(targets, options, failure), failure.signal);
    const { dataDir, hand } = targets;
    await windDown(targets);
    const { options: bench, abuse, biasOn: biasLeftOn } = simulation.bench;
    const { accepted, told, losses } = targets.script;
    return {
      bench,
      accepted,
      told,
      losses,
      heard: targets.witness.heard,
      ...readStore(dataDir),
      abuse: abuse.filter((_, entry) => !hand.unpreventable.has(entry)),
      byHand: hand.unpreventable.size,
      biasLeftOn,
      faults,
      pruned: [...targets.pruned],
      copies: targets.copies,
    };
  } finally {
    failure.abort();
    await teardown.run(console.error);
  }
}
