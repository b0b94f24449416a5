import type { SimulatedInstrument } from '../scpi/simulated-instrument.js';
import { cut, listen, MAX_MESSAGE_BYTES, type Endpoint, type Listener, type Wire } from './listener.js';

const ACCEPTED = { success: 0, noProgram: 1, wrongVersion: 2, noProcedure: 3, garbage: 4 };
const PORTMAPPER = { program: 100000, version: 2, getPort: 3, tcp: 6 };

interface Program {
  program: number;
  version: number;
}

/** The XDR arguments of a call. Reading past their end throws a RangeError. */
export class Arguments {
  private position = 0;

  constructor(private readonly bytes: Buffer) {}

  words(count: number): number[] {
    return Array.from({ length: count }, () => this.bytes.readUInt32BE((this.position += 4) - 4));
  }

  opaque(): Buffer {
    const [length] = this.words(1);
    if (this.position + length > this.bytes.length) throw new RangeError('The data is cut short');
    const data = this.bytes.subarray(this.position, this.position + length);
    this.position += (length + 3) & ~3;
    return data;
  }
}

export interface Results {
  words: number[];
  data?: Buffer;
  fragmentBytes?: number;
  /** Other results, sent first with the transaction id before this one. */
  stale?: Results;
}

export type Procedures = Partial<Record<number, (args: Arguments) => Results | Promise<Results>>>;

function pack(words: number[]): Buffer {
  const bytes = Buffer.alloc(4 * words.length);
  words.forEach((word, index) => bytes.writeUInt32BE(word >>> 0, 4 * index));
  return bytes;
}

function fragmentsOf(id: number, status: number, { words, data, fragmentBytes }: Results): Buffer[] {
  const tail = data ? [pack([data.length]), data, Buffer.alloc(-data.length & 3)] : [];
  // Reply, accepted, and an empty verifier.
  const record = Buffer.concat([pack([id, 1, 0, 0, 0, status, ...words]), ...tail]);
  return cut(record, fragmentBytes).map((fragment, index, all) =>
    Buffer.concat([pack([fragment.length + (index === all.length - 1 ? 2 ** 31 : 0)]), fragment]),
  );
}

async function answer(
  record: Buffer,
  { program, version }: Program,
  procedures: Procedures,
): Promise<Buffer[]> {
  const args = new Arguments(record);
  const [id, , , wantedProgram, wantedVersion, procedure] = args.words(6);
  const refuse = (status: number): Buffer[] => fragmentsOf(id, status, { words: [] });
  const run = procedure === 0 ? (): Results => ({ words: [] }) : procedures[procedure];
  if (wantedProgram !== program) return refuse(ACCEPTED.noProgram);
  // This is what makes a client of rpcbind fall back on the portmapper's version.
  if (wantedVersion !== version) return fragmentsOf(id, ACCEPTED.wrongVersion, { words: [version, version] });
  if (!run) return refuse(ACCEPTED.noProcedure);
  try {
    // The credentials and the verifier.
    for (let field = 0; field < 2; field++) {
      args.words(1);
      args.opaque();
    }
    const results = await run(args);
    const stale = results.stale ? fragmentsOf(id - 1, ACCEPTED.success, results.stale) : [];
    return [...stale, ...fragmentsOf(id, ACCEPTED.success, results)];
  } catch (error) {
    if (error instanceof RangeError) return refuse(ACCEPTED.garbage);
    throw error;
  }
}

/** Serves one ONC RPC program on a connection, a call at a time. */
export function serveRpc(wire: Wire, program: Program, procedures: Procedures): void {
  let record = Buffer.alloc(0);
  let calls = Promise.resolve();
  wire.onBytes((unread) => {
    if (unread.length < 4) return 0;
    const end = 4 + (unread.readUInt32BE() & 0x7fffffff);
    if (end + record.length > MAX_MESSAGE_BYTES) wire.drop();
    if (unread.length < end) return 0;
    record = Buffer.concat([record, unread.subarray(4, end)]);
    if (unread[0] & 0x80) {
      const call = record;
      record = Buffer.alloc(0);
      calls = calls
        .then(() => answer(call, program, procedures))
        .then(
          (reply) => wire.send(reply),
          () => wire.drop(),
        );
    }
    return end;
  });
}

/** A portmapper that knows one program. */
export function servePortmapper(
  instrument: SimulatedInstrument,
  endpoint: Endpoint,
  service: { program: number; port: number },
): Promise<Listener> {
  return listen(endpoint, instrument, (wire) =>
    serveRpc(wire, PORTMAPPER, {
      [PORTMAPPER.getPort]: (args) => {
        const [program, , protocol] = args.words(4);
        return { words: [program === service.program && protocol === PORTMAPPER.tcp ? service.port : 0] };
      },
    }),
  );
}
