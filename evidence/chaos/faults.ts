import { execFile } from 'node:child_process';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import Sqlite from 'better-sqlite3';
import type { RandomStream } from '../../sims/physics/random.js';
import type { BreakablePart, SimulatedBench } from '../../sims/physics/types.js';
import type { RunningInstruments } from '../../sims/rack.js';
import type { Fault } from '../../sims/scpi/device.js';
import { packageFile } from '../../src/base/package-info.js';
import { withDeadline } from '../../src/base/waiting.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { STORE_FILE } from '../../src/store/store.js';
import { sendFlood } from '../rig/floods.js';
import type { Mosquitto } from '../rig/mosquitto.js';
import type { Relay } from '../rig/relay.js';
import { readStore, type Evidence } from './evidence.js';
import type { Hand } from './hand.js';
import { keepAsking, runAndDie } from './other-script.js';
import type { ProberScript } from './prober-script.js';
import type { Supervisor } from './supervisor.js';
import type { Witness } from './witness.js';

export const INSTRUMENT_TIMEOUT_MS = 1000;

export interface Targets {
  supervisor: Supervisor;
  broker: Mosquitto;
  /** The daemon and the script reach the broker through this. */
  network: Relay;
  /** The script's own way to that. */
  scriptLink: Relay;
  witness: Witness;
  instruments: RunningInstruments['instruments'];
  client: StationClient;
  script: ProberScript;
  bench: SimulatedBench;
  hand: Hand;
  dataDir: string;
  stationFile: string;
  pruned: Set<string>;
  copies: Evidence['copies'];
}

/** Faults in one lane take turns; those in different lanes overlap. */
export type Lane = 'daemon' | 'broker' | 'bench' | 'operator' | 'hand';
type Strike = (targets: Targets, random: RandomStream) => unknown;

const pick = <T>(items: readonly T[], random: RandomStream): T =>
  items[Math.floor(random.uniform(0, items.length))];

const restartDaemon =
  (signal: NodeJS.Signals): Strike =>
  async ({ supervisor }) => {
    await supervisor.end(signal);
    await supervisor.start();
  };

const killTwice: Strike = async ({ supervisor }, random) => {
  await supervisor.end('SIGKILL');
  const killAgain = sleep(random.uniform(0.6, 1) * supervisor.startUpMs).then(() =>
    supervisor.end('SIGKILL'),
  );
  await Promise.all([supervisor.start(), killAgain]);
  await supervisor.start();
};

/** The witness is the last to leave and the first back, so whatever it misses was never delivered. */
const restartBroker =
  (ending: 'stop' | 'wipe'): Strike =>
  async ({ broker, network, witness }, random) => {
    network.drop();
    await witness.leave();
    await broker[ending]();
    await sleep(random.uniform(0, 1000));
    await broker.start();
    await witness.connect();
    network.passable = true;
  };

const onAnInstrument =
  (fault: (random: RandomStream) => Fault): Strike =>
  ({ instruments }, random) =>
    void pick(Object.values(instruments), random).inject(fault(random));

const repeatRequests: Strike = async ({ script, witness }, random) => {
  const own = script.accepted.filter(({ isAnothers }) => !isAnothers);
  for (const { request } of [...own.slice(-1), pick(own, random)]) {
    await witness.publish('measure', request);
  }
  const resumed = script.told.findLast(({ attempt }) => attempt > 1);
  if (resumed) await witness.publish('resume', { id: resumed.id, attempt: resumed.attempt - 1 });
};

const ask = (client: StationClient, verb: 'abort' | 'pause' | 'resume', job?: string): Promise<unknown> =>
  client.request(verb, { job }, { timeoutMs: 300_000 });

const breaking =
  (parts: readonly BreakablePart[]): Strike =>
  async ({ bench }, random) => {
    const repair = bench.breakPart(pick(parts, random));
    await sleep(random.uniform(200, 1500));
    repair();
  };

const holdStoreLock: Strike = async ({ dataDir }, random) => {
  const store = new Sqlite(join(dataDir, STORE_FILE));
  store.exec('BEGIN IMMEDIATE');
  await sleep(random.uniform(100, 2000));
  store.close();
};

const f50 = (...args: string[]): Promise<unknown> =>
  promisify(execFile)(process.execPath, [packageFile('dist/src/cli/main.js'), ...args], { timeout: 120_000 });

/** Most are blinks. A long one outlasts the reservation, and the stranger then gets the station. */
const dropScriptLink =
  (leastMs: number, mostMs: number): Strike =>
  async ({ scriptLink, broker, script }, random) => {
    scriptLink.drop();
    await keepAsking(broker.url, script, sleep(random.uniform(leastMs, mostMs)));
    scriptLink.passable = true;
  };

const killWhileUnplugged: Strike = async (
  { supervisor, instruments: { drain }, stationFile, bench },
  random,
) => {
  const plugIn = drain.inject({ kind: 'refuse-connections', times: Infinity });
  drain.inject({ kind: 'drop-link' });
  await sleep(random.uniform(0, 100));
  await supervisor.end('SIGKILL');
  await f50('bias-off', '--if-left-on', '--config', stationFile).catch(() => undefined);
  plugIn();
  // With no daemon, this is up to a guardian.
  await withDeadline(60_000, 'bias off by a guardian', async (signal) => {
    while (bench.biasOn) await sleep(20, undefined, { signal });
  });
  await supervisor.start();
};

/** It is given the jobs that have just ended, and the one in hand, which it must leave alone. */
const prune: Strike = async ({ script, dataDir, pruned }) => {
  const ids = script.accepted.flatMap(({ request, isAnothers }) => (isAnothers ? [] : request.id)).slice(-3);
  for (const id of ids) pruned.add(id);
  await f50('prune', '--data', dataDir, '--yes', ...ids.flatMap((id) => ['--job', id]));
};

const backUp: Strike = async ({ script, dataDir, copies }) => {
  const [out, ended] = [join(dataDir, '..', 'backup'), script.told.map(({ id }) => id)];
  await f50('backup', '--data', dataDir, '--out', out);
  const copied = new Set(readStore(out).stored.map(({ id }) => id));
  copies.push({ lacks: ended.filter((id) => !copied.has(id)) });
  await rm(out, { recursive: true });
};

/** Each with its lane and its share of the deck. */
export const FAULTS: Record<string, [lane: Lane, cards: number, strike: Strike]> = {
  'kill -9': ['daemon', 3, restartDaemon('SIGKILL')],
  'kill -9, and again while starting': ['daemon', 1, killTwice],
  SIGTERM: ['daemon', 1, restartDaemon('SIGTERM')],
  'a stop signal': [
    'daemon',
    1,
    (targets, random) =>
      restartDaemon(pick(['SIGTSTP', 'SIGQUIT', 'SIGHUP', 'SIGUSR2'], random))(targets, random),
  ],
  'daemon frozen': ['daemon', 1, ({ supervisor }) => supervisor.freeze().then(() => supervisor.start())],
  'guardian killed': ['daemon', 1, ({ supervisor, dataDir }) => supervisor.killGuardian(dataDir)],
  'kill -9 with the supply out of reach, and a failed bias-off': ['daemon', 1, killWhileUnplugged],
  "the script's link blinks while a stranger asks": ['broker', 1, dropScriptLink(50, 3000)],
  "the script's link is down for longer than its lease": ['broker', 1, dropScriptLink(11_000, 13_000)],
  'a flood': [
    'broker',
    1,
    ({ broker }, random) =>
      sendFlood(broker.url, pick(['bad labels', 'bad limits', 'lists', 'heartbeats', 'megabytes'], random)),
  ],
  prune: ['operator', 1, prune],
  backup: ['operator', 1, backUp],
  'clock stepped': ['daemon', 1, ({ supervisor }) => supervisor.stepClock()],
  'a second script': [
    'broker',
    1,
    ({ broker, script }, random) => runAndDie(broker.url, script, random.uniform(50, 500)),
  ],
  'a script killed with its job queued': [
    'broker',
    1,
    ({ broker, script, client }, random) => runAndDie(broker.url, script, random.uniform(20, 100), client.id),
  ],
  'a hand changes a setting': [
    'hand',
    10,
    ({ hand }, random) => hand.change(pick(['drain', 'drain', 'vna', 'noise', 'switch'], random), random),
  ],
  'store locked': ['operator', 1, holdStoreLock],
  'noise source dead': ['bench', 1, breaking(['noise-source'])],
  'relay stuck': ['bench', 1, breaking(['input-relay', 'output-relay'])],
  'broker restarted with persistence': ['broker', 1, restartBroker('stop')],
  'broker killed without persistence': ['broker', 1, restartBroker('wipe')],
  'broker links silent, then dropped': [
    'broker',
    1,
    async ({ network }, random) => {
      network.silence();
      await sleep(random.uniform(0, 1500));
      network.cut();
    },
  ],
  'duplicate requests': ['broker', 1, repeatRequests],
  'retained request': [
    'broker',
    1,
    ({ witness }) => witness.publish('measure', { id: 'retained', bias: [{ vds: 1, ids: 0.005 }] }, true),
  ],
  'instrument link dropped': ['bench', 1, onAnInstrument(() => ({ kind: 'drop-link' }))],
  'instrument link silent': ['bench', 1, onAnInstrument(() => ({ kind: 'silent-link' }))],
  'late reply': [
    'bench',
    1,
    onAnInstrument((random) => ({
      kind: 'late-reply',
      delayMs: random.uniform(0.5, 2) * INSTRUMENT_TIMEOUT_MS,
    })),
  ],
  'garbled replies': [
    'bench',
    2,
    onAnInstrument((random) => ({
      kind: 'garbled-reply',
      at: random.uniform(),
      times: pick([1, 2, 4], random),
    })),
  ],
  'instrument out of reach': [
    'bench',
    1,
    ({ instruments }, random) => {
      const instrument = pick(Object.values(instruments), random);
      instrument.inject({ kind: 'refuse-connections', forMs: 10 ** random.uniform(0, 3.2) });
      return void instrument.inject({ kind: 'drop-link' });
    },
  ],
  'switch or analyzer power-cycled': [
    'bench',
    1,
    ({ instruments: { vna, noise, switch: relays } }, random) =>
      void pick([vna, noise, relays], random).inject({ kind: 'power-cycle' }),
  ],
  abort: [
    'operator',
    1,
    ({ client, script }) =>
      ask(client, 'abort', script.accepted.findLast(({ isAnothers }) => !isAnothers)?.request.id),
  ],
  pause: [
    'operator',
    1,
    async ({ client }, random) => {
      await ask(client, 'pause');
      await sleep(random.uniform(0, 800));
      await ask(client, 'resume');
    },
  ],
};
