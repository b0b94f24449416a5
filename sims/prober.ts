import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { pipeline } from 'node:stream';
import { F50Error, messageOf } from '../src/base/errors.js';
import { CONNECTORS, STANDARDS, type Connector, type SimulatedBench } from './physics/types.js';

interface BinnedDie {
  x: number;
  y: number;
  bin: number;
}

/** 0 and 703 are Velox's. The others are the simulator's own. */
const REPLY_CODES = {
  done: 0,
  endOfWafer: 703,
  unknownCommand: 901,
  badArgument: 902,
  noSuchDie: 903,
  lineTooLong: 904,
} as const;

function reply(code: keyof typeof REPLY_CODES, text = ''): string {
  return `${REPLY_CODES[code]}: ${text}`;
}

const PLACEABLE = [...STANDARDS, ...CONNECTORS, 'nominal', 'cold-fet'] as const;
const HIGHEST_BIN = 255;

interface Command {
  usage: string;
  argumentCounts: number[];
  /** Undefined when the arguments do not fit the usage. */
  run(args: string[]): string | undefined;
}

function wholeNumber(text: string): number | undefined {
  return /^[+-]?\d{1,9}$/.test(text) ? Number(text) : undefined;
}

/** The chuck, the route over the wafer and the bin map. All connections share them, as on a real prober. */
class ProberCommands {
  private readonly binByDie = new Map<number, number>();
  private site: Parameters<SimulatedBench['place']>[0] = 'nominal';
  private inContact = true;
  /** The last die stepped to. It outlasts a visit to a standard, so that the route goes on from there. */
  private dieIndex = -1;

  private readonly commands: Command[] = [
    { usage: '*IDN?', argumentCounts: [0], run: () => reply('done', 'f50,Simulated prober,0,1') },
    { usage: 'StepFirstDie', argumentCounts: [0], run: () => this.stepFirst() },
    { usage: 'StepNextDie [x y]', argumentCounts: [0, 2], run: (args) => this.stepNext(args) },
    {
      usage: 'MoveChuckContact [percent]',
      argumentCounts: [0, 1],
      run: (args) => this.moveChuck(true, args),
    },
    {
      usage: 'MoveChuckSeparation [percent]',
      argumentCounts: [0, 1],
      run: (args) => this.moveChuck(false, args),
    },
    { usage: `BinMapDie 0..${HIGHEST_BIN}`, argumentCounts: [1], run: ([bin]) => this.bin(bin) },
    {
      usage: `PlaceStandard ${PLACEABLE.join('|')}`,
      argumentCounts: [1],
      run: ([name]) => this.placeStandard(name),
    },
    { usage: 'ReportAbuse', argumentCounts: [0], run: () => reply('done', JSON.stringify(this.bench.abuse)) },
  ];

  constructor(private readonly bench: SimulatedBench) {}

  get bins(): BinnedDie[] {
    return [...this.binByDie].map(([index, bin]) => {
      const { x, y } = this.bench.dies[index];
      return { x, y, bin };
    });
  }

  /** A command that is refused changes nothing. */
  execute(line: string): string {
    const [name, ...args] = line.trim().toLowerCase().split(/\s+/);
    const command = this.commands.find(({ usage }) => usage.split(' ')[0].toLowerCase() === name);
    if (!command) return reply('unknownCommand', 'Unknown command');
    const answer = command.argumentCounts.includes(args.length) ? command.run(args) : undefined;
    return answer ?? reply('badArgument', `Usage is ${command.usage}`);
  }

  private stepFirst(): string {
    this.binByDie.clear();
    return this.stepTo(0);
  }

  private stepNext(args: string[]): string | undefined {
    const { dies } = this.bench;
    if (args.length === 0) {
      return this.dieIndex + 1 < dies.length
        ? this.stepTo(this.dieIndex + 1)
        : reply('endOfWafer', 'End of wafer');
    }
    const [x, y] = args.map(wholeNumber);
    if (x === undefined || y === undefined) return undefined;
    const index = dies.findIndex((die) => die.x === x && die.y === y);
    return index < 0 ? reply('noSuchDie', `The wafer has no die at ${x} ${y}`) : this.stepTo(index);
  }

  /** The chuck returns to the height that it had. Each die has one subdie. */
  private stepTo(index: number): string {
    const { x, y } = this.bench.dies[index];
    this.dieIndex = index;
    this.site = { x, y };
    this.move();
    return reply('done', `${x} ${y} 1 1`);
  }

  private moveChuck(toContact: boolean, [speed = '100']: string[]): string | undefined {
    if (!(Number(speed) > 0 && Number(speed) <= 100)) return undefined;
    this.inContact = toContact;
    this.move();
    return reply('done');
  }

  private bin(text: string): string | undefined {
    const bin = wholeNumber(text);
    if (bin === undefined || bin < 0 || bin > HIGHEST_BIN) return undefined;
    if (typeof this.site === 'string') return reply('noSuchDie', 'The chuck is not at a die of the wafer');
    this.binByDie.set(this.dieIndex, bin);
    return reply('done');
  }

  private placeStandard(name: string): string | undefined {
    const standard = PLACEABLE.find((known) => known === name);
    if (!standard) return undefined;
    if (CONNECTORS.some((connector) => connector === standard)) {
      this.bench.place(standard as Connector);
      return reply('done');
    }
    this.site = standard === 'cold-fet' ? 'nominal' : standard;
    this.inContact = true;
    this.move();
    return reply('done');
  }

  private move(): void {
    this.bench.place(this.inContact ? this.site : 'nothing');
  }
}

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
