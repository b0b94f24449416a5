import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import type { RandomStream } from '../../sims/physics/random.js';
import type { BreakablePart, SimulatedBench } from '../../sims/physics/types.js';
import type { RunningInstruments } from '../../sims/rack.js';
import type { Fault } from '../../sims/scpi/device.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { STORE_FILE } from '../../src/store/store.js';
import type { Mosquitto } from '../rig/mosquitto.js';
import type { Relay } from '../rig/relay.js';
import type { Hand } from './hand.js';
import { runAndDie } from './other-script.js';
import type { ProberScript } from './prober-script.js';
import type { Supervisor } from './supervisor.js';
import type { Witness } from './witness.js';

export const INSTRUMENT_TIMEOUT_MS = 1000;

export interface Targets {
  supervisor: Supervisor;
  broker: Mosquitto;
  /** The daemon and the script reach the broker through this. */
  network: Relay;
  witness: Witness;
  instruments: RunningInstruments['instruments'];
  client: StationClient;
  script: ProberScript;
  bench: SimulatedBench;
  hand: Hand;
  dataDir: string;
}

/** Faults in one lane take turns; those in different lanes overlap. */
type Lane = 'daemon' | 'broker' | 'bench' | 'operator' | 'hand';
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
    network.passable = false;
    network.cut();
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

/** Each with its lane and its share of the deck. */
const FAULTS: Record<string, [lane: Lane, cards: number, strike: Strike]> = {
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

/** Deals faults from a shuffled deck, so that even a short run meets every kind. */
export class Saboteur {
  readonly counts: Record<string, number> = {};
  private readonly lanes = new Map<Lane, Promise<unknown>>();
  private deck: string[] = [];

  constructor(
    private readonly targets: Targets,
    private readonly random: Record<'deck' | Lane, RandomStream>,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** The next fault strikes at a random moment within this time. */
  strikeWithin(durationMs: number): void {
    const name = this.deal();
    const [lane, , strike] = FAULTS[name];
    const due = sleep(this.random.deck.uniform(0, durationMs));
    const struck = Promise.all([this.lanes.get(lane), due]).then(async () => {
      await strike(this.targets, this.random[lane]);
      this.counts[name] = (this.counts[name] ?? 0) + 1;
    });
    this.lanes.set(lane, struck.catch(this.onFailure));
  }

  async finished(): Promise<void> {
    await Promise.all(this.lanes.values());
  }

  private deal(): string {
    if (this.deck.length === 0) {
      this.deck = Object.entries(FAULTS)
        .flatMap(([name, [, cards]]) =>
          Array.from({ length: cards }, () => ({ name, key: this.random.deck.uniform() })),
        )
        .sort((a, b) => a.key - b.key)
        .map(({ name }) => name);
    }
    return this.deck.splice(0, 1)[0];
  }
}
