import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { F50Error, messageOf } from '../src/base/errors.js';
import type { ProberMake, SimulatedBench } from './physics/types.js';
import { Chuck, type BinnedDie } from './probers/chuck.js';
import { Sentio } from './probers/sentio.js';
import { Velox } from './probers/velox.js';

export interface SimulatedProber {
  readonly port: number;
  readonly make: ProberMake;
  /** The map of the wafer on the chuck, as it stands when read. */
  readonly bins: readonly BinnedDie[];
  binsOf(slot: number): BinnedDie[];
  /** Every line that it has heard, up to the last few thousand. */
  readonly log: readonly string[];
  /** Ends every connection, as a pulled cable would. */
  hangUp(): void;
  /** Whether any script is connected. */
  readonly inUse: boolean;
  close(): Promise<void>;
}

const LONGEST_LINE = 1024;
const MOST_LOGGED = 10_000;

/** At most one reply for each line that is not blank. Of an over-long line only enough is kept to know that it is. */
async function* answer(
  chunks: AsyncIterable<Buffer>,
  commands: Velox | Sentio,
  log: string[],
): AsyncGenerator<string> {
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = (unfinished + chunk.toString('latin1')).split(/[\r\n]/);
    unfinished = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    for (const line of lines) {
      if (line.trim() === '') continue;
      if (log.push(line.slice(0, LONGEST_LINE)) > MOST_LOGGED) log.splice(0, MOST_LOGGED / 2);
      const reply = line.length > LONGEST_LINE ? commands.lineTooLong : commands.execute(line);
      if (reply !== undefined) yield reply + commands.lineEnd;
    }
  }
}

/** A wafer prober over TCP. */
export async function startProber(
  bench: SimulatedBench,
  { host = '127.0.0.1', port = 0, make = 'velox' }: { host?: string; port?: number; make?: ProberMake } = {},
): Promise<SimulatedProber> {
  const [chuck, log] = [new Chuck(bench), [] as string[]];
  const commands = make === 'velox' ? new Velox(chuck) : new Sentio(chuck);
  const binsOf = (slot = 0): BinnedDie[] => [...(chuck.maps.get(slot)?.values() ?? [])];
  const sockets = new Set<Socket>();
  // Half open, so that a client which closes its side after the last command still gets every reply.
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    pipeline(answer(socket.iterator({ destroyOnReturn: false }), commands, log), socket, (error) => {
      if (error) socket.destroy();
    });
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new F50Error(
      'bad-address',
      `The simulated prober cannot listen on ${host}:${port}: ${messageOf(error)}`,
      {
        cause: error,
      },
    );
  }
  const hangUp = (): void => sockets.forEach((socket) => socket.destroy());
  return {
    make,
    log,
    binsOf,
    hangUp,
    port: (server.address() as AddressInfo).port,
    get bins() {
      return binsOf(chuck.slot);
    },
    get inUse() {
      return sockets.size > 0;
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        hangUp();
      }),
  };
}
