import type { Exchange } from '../../../drivers/transport/recording.js';
import { ERROR_CODES } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { parseStructured } from '../../formats/text/structured.js';
import { fileError, oneLine, quoted, readText, splitLines } from '../../formats/text/text.js';
import { setupSchema, type Setup } from './setup.js';

const FORMAT = 1;
const SETUP_LINE = /^transcript (\d+): (.*)$/;
const EXCHANGE_LINE = /^(vna|noise|source|bias|gate|drain|switch)\s+(<-|->|!!|\*\*)\s?(.*)$/;
/** Ends a message that has no line feed. */
const UNTERMINATED = '\\c';

/** Printable, and proof against editors: a byte that is not, a backslash, or a space at either end is `\xNN`. */
function escaped(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  const body = text
    .replace(/\n$/, '')
    .replace(
      /[^\x20-\x5b\x5d-\x7e]|^ | $/g,
      (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`,
    );
  return text.endsWith('\n') ? body : body + UNTERMINATED;
}

function unescaped(text: string): Buffer {
  const whole = text.endsWith(UNTERMINATED) ? text.slice(0, -UNTERMINATED.length) : `${text}\n`;
  return Buffer.from(
    whole.replace(/\\x([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16))),
    'latin1',
  );
}

function linesOf({ instrument, sent, received, failure }: Exchange): string[] {
  return [
    sent && `<- ${escaped(sent)}`,
    received && `-> ${escaped(received)}`,
    failure && `${sent ? '!!' : '**'} ${failure.code}: ${oneLine(failure.message)}`,
  ].flatMap((line) => (line ? [`    ${instrument} ${line}`] : []));
}

/** The report of one run of the doctor, with every exchange in its place. */
export class Transcript {
  private readonly entries: (string | Exchange)[] = [
    `f50 ${VERSION}, Node ${process.version} on ${process.platform}, ${new Date().toISOString()}`,
  ];

  add(entry: string | Exchange): void {
    this.entries.push(entry);
  }

  /** What follows can be replayed. */
  begin(setup: Setup): void {
    const instruments = { ...setup.instruments, visaLibrary: undefined };
    this.add(`transcript ${FORMAT}: ${JSON.stringify({ ...setup, instruments })}`);
  }

  toString(): string {
    return `${this.entries.flatMap((entry) => (typeof entry === 'string' ? entry : linesOf(entry))).join('\n')}\n`;
  }
}

function addLine(exchanges: Exchange[], [, instrument, mark, text]: string[]): string | undefined {
  if (mark === '<-' || mark === '**')
    exchanges.push({ instrument, ...(mark === '<-' && { sent: unescaped(text) }) });
  const exchange = exchanges.findLast((each) => each.instrument === instrument);
  if (!exchange) return `${instrument} answers before it is asked`;
  if (mark === '->') exchange.received = unescaped(text);
  else if (mark !== '<-') {
    const code = ERROR_CODES.find((each) => text.startsWith(`${each}: `));
    if (!code) return `${quoted(text)} does not begin with an error code`;
    exchange.failure = { code, message: text.slice(code.length + 2) };
  }
  return undefined;
}

/** Lines that are neither the set-up nor an exchange are the report, or someone's notes. */
export async function readTranscript(path: string): Promise<{ setup: Setup; exchanges: Exchange[] }> {
  const lines = splitLines(await readText(path), path).map((line) => line.trim());
  const [, format, settings] = lines.map((line) => SETUP_LINE.exec(line)).find(Boolean) ?? [];
  if (!format) {
    throw fileError(
      'unsupported-file',
      path,
      undefined,
      'has no line "transcript 1: ...", so it is from an older f50, or the doctor never reached the instruments',
    );
  }
  if (Number(format) !== FORMAT)
    throw fileError('unsupported-file', path, undefined, `transcript format ${format} needs a newer f50`);
  const exchanges: Exchange[] = [];
  lines.forEach((line, index) => {
    const parts = EXCHANGE_LINE.exec(line);
    const problem = parts && addLine(exchanges, parts);
    if (problem) throw fileError('bad-file', path, index + 1, problem);
  });
  return { setup: parseStructured(settings, path, setupSchema, 'bad-file'), exchanges };
}
