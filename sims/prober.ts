import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { F50Error, messageOf } from '../src/base/errors.js';
import type { SimulatedBench } from './physics/types.js';
import { ProberCommands, reply, type BinnedDie } from './prober-commands.js';

export interface SimulatedProber {
  readonly port: number;
  /** The dies binned since the last `StepFirstDie`, as they stand when read. */
  readonly bins: readonly BinnedDie[];
  /** Whether any script is connected. */
  readonly inUse: boolean;
  close(): Promise<void>;
}

const LONGEST_LINE = 1024;

/** One reply for each line that is not blank. Of an over-long line only enough is kept to know that it is. */
async function* answer(chunks: AsyncIterable<Buffer>, commands: ProberCommands): AsyncGenerator<string> {
  let unfinished = '';
  for await (const chunk of chunks) {
    const lines = (unfinished + chunk.toString('latin1')).split(/[\r\n]/);
    unfinished = (lines.pop() ?? '').slice(0, LONGEST_LINE + 1);
    for (const line of lines) {
      if (line.length > LONGEST_LINE)
        yield `${reply('lineTooLong', `A line may have ${LONGEST_LINE} bytes`)}\r\n`;
      else if (line.trim() !== '') yield `${commands.execute(line)}\r\n`;
    }
  }
}

/** A wafer prober over TCP, with commands and replies shaped like those of FormFactor's Velox. */
export async function startProber(
  bench: SimulatedBench,
  { host = '127.0.0.1', port = 0 }: { host?: string; port?: number } = {},
): Promise<SimulatedProber> {
  const commands = new ProberCommands(bench);
  const sockets = new Set<Socket>();
  // Half open, so that a client which closes its side after the last command still gets every reply.
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
    pipeline(answer(socket.iterator({ destroyOnReturn: false }), commands), socket, (error) => {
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
  return {
    port: (server.address() as AddressInfo).port,
    get bins() {
      return commands.bins;
    },
    get inUse() {
      return sockets.size > 0;
    },
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      }),
  };
}
