import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { createRequire } from 'node:module';
import type Iconv from 'iconv-lite';
import { F50Error, messageOf, type ErrorCode } from '../../base/errors.js';
import { refuseForeignBytes, refuseForeignName } from './foreign-formats.js';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** SCPI instruments write 9.9e37 for an overflow and 9.91e37 for no value. */
const SMALLEST_NON_VALUE = 9e37;

/** Typographic minus signs and full-width digits become their ASCII forms. */
export function asciiNumber(text: string): string {
  return text.normalize('NFKC').replace(/[\u2010-\u2013\u2212]/g, '-');
}

/** A finite number with a decimal point. Unlike `Number`, it takes no "", "0x10" or "Infinity". */
export function parseDecimal(text: string): number | undefined {
  const spelling = DECIMAL.test(text) ? text : DECIMAL.exec(asciiNumber(text).replace(/d/i, 'e'))?.[0];
  const value = Number(spelling);
  return Math.abs(value) < SMALLEST_NON_VALUE ? value : undefined;
}

/** Applies a unit so that 75.35 GHz is exactly 75350000000 Hz, as it is when written in Hz. */
export function scaled(value: number, factor: number): number {
  return factor === 1 ? value : Number((value * factor).toPrecision(15));
}

/** Twelve digits: far below any measurement's error, and free of binary rounding noise. */
export function formatNumber(value: number): string {
  const text = value.toPrecision(12);
  // Most have no zeros to drop, and parsing them again takes as long.
  return text.endsWith('0') || text.includes('e') ? String(Number(text)) : text;
}

const MIB = 1 << 20;
export const MOST_DATA_BYTES = 64 * MIB;
const MOST_LINES = 1_000_000;
const LONGEST_LINE = 1_000_000;
const MOST_QUOTED_CHARACTERS = 40;
const MOST_LISTED = 8;

export interface DecodedText {
  /** Lines end in LF, and there is no byte-order mark. */
  text: string;
  /** The file was in no Unicode encoding, so only its ASCII characters are certain. */
  guessedCodePage: boolean;
}

export function fileError(
  code: ErrorCode,
  fileName: string,
  line: number | undefined,
  cause: string,
): F50Error {
  return new F50Error(code, `${placeInFile(fileName, line)}: ${cause}`);
}

export function placeInFile(fileName: string, line?: number): string {
  return line === undefined ? fileName : `${fileName}, line ${line}`;
}

/** A piece of a file, made short and harmless for a message. */
export function quoted(text: string): string {
  const shown = text.length > MOST_QUOTED_CHARACTERS ? `${text.slice(0, MOST_QUOTED_CHARACTERS)}…` : text;
  return `"${oneLine(shown)}"`;
}

/** The first few of a list, for a message. */
export function listed(items: readonly string[], most = MOST_LISTED, separator = ', '): string {
  const more = items.length > most ? ` and ${items.length - most} more` : '';
  return items.slice(0, most).join(separator) + more;
}

/** Users' text, unable to end a comment line or to drive a terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}]/gu, ' ');
}

/** Text copied from a chat or a web page may stand in a Markdown code fence. Its lines keep their numbers. */
function withoutFence(text: string): string {
  const opening = /^\s*```[\w-]*[ \t]*$/my.exec(text)?.[0];
  const closing = opening ? text.indexOf('\n```', opening.length) : -1;
  if (!opening || closing < 0 || text.slice(closing).trim() !== '```') return text;
  return opening.replace(/[^\n]/g, '') + text.slice(opening.length, closing + 1);
}

export function normaliseText(text: string): string {
  // Ctrl-Z is the end-of-file mark of DOS programs, which vendors' files still carry.
  const end = text.indexOf('\x1a');
  const body = end >= 0 && text.slice(end).replaceAll('\x1a', '').trim() === '' ? text.slice(0, end) : text;
  return withoutFence(body.replace(/[\uFEFF\u200B]/g, '').replace(/\r\r\n|\r\n?/g, '\n'));
}

/** The limits bound the memory that a file of tiny rows, or of one endless row, could take. */
export function splitLines(text: string, fileName: string): string[] {
  const lines = normaliseText(text).split('\n', MOST_LINES + 2);
  if (lines.length > MOST_LINES + 1)
    throw fileError('too-large', fileName, undefined, `has more than ${MOST_LINES} lines`);
  const long = lines.findIndex(({ length }) => length > LONGEST_LINE);
  if (long >= 0) throw fileError('too-large', fileName, long + 1, `has more than ${LONGEST_LINE} characters`);
  return lines;
}

/** By its byte-order mark, or by where the zero bytes of ASCII characters fall. */
function wideEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe|(?!00)..00)0000/.test(start)) return 'utf-32le';
  if (/^0000(feff|00(?!00))/.test(start)) return 'utf-32be';
  if (/^(fffe|(?!00)..00..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00(?!00)..00)/.test(start)) return 'utf-16be';
  return undefined;
}

export function decodeText(bytes: Buffer, fileName: string): DecodedText {
  refuseForeignBytes(bytes, fileName);
  const encoding = wideEncoding(bytes) ?? (isUtf8(bytes) ? 'utf8' : 'windows-1252');
  const body = bytes.toString('hex', 0, 3) === 'efbbbf' ? bytes.subarray(3) : bytes;
  const text = normaliseText(encoding === 'utf8' ? body.toString() : loadIconv().decode(body, encoding));
  const zero = text.indexOf('\0');
  if (zero >= 0) {
    refuseForeignName(fileName);
    const line = text.slice(0, zero).split('\n').length;
    throw fileError('bad-file', fileName, line, 'holds a zero byte, so the file is damaged or is not text');
  }
  return { text, guessedCodePage: encoding === 'windows-1252' };
}

function loadIconv(): typeof Iconv {
  return createRequire(import.meta.url)('iconv-lite') as typeof Iconv;
}

export function tooLarge(path: string, mostBytes: number): F50Error {
  return new F50Error('too-large', `${path} is larger than the limit of ${mostBytes / MIB} MiB`);
}

async function readWithin(path: string, mostBytes: number): Promise<Buffer> {
  const status = await stat(path);
  if (status.size > mostBytes) throw tooLarge(path, mostBytes);
  if (status.isFile() && status.size > 0) return readFile(path);
  // A pipe has no size, so the bytes are counted too.
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of createReadStream(path) as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > mostBytes) throw tooLarge(path, mostBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

const READ_FAULTS = new Map([
  ['ENOENT', 'there is no such file'],
  ['EISDIR', 'it is a folder'],
  ['EACCES', 'permission is denied'],
]);

export function unreadable(path: string, error: unknown): F50Error {
  if (error instanceof F50Error) return error;
  const cause = READ_FAULTS.get((error as NodeJS.ErrnoException).code ?? '') ?? messageOf(error);
  return new F50Error('unreadable-file', `Cannot read ${path}: ${cause}`, { cause: error });
}

export function readBytes(path: string, mostBytes: number): Promise<Buffer> {
  return readWithin(path, mostBytes).catch((error: unknown) => {
    throw unreadable(path, error);
  });
}

export async function readDecoded(path: string, mostBytes = MOST_DATA_BYTES): Promise<DecodedText> {
  return decodeText(await readBytes(path, mostBytes), path);
}

export async function readText(path: string, mostBytes = MOST_DATA_BYTES): Promise<string> {
  return (await readDecoded(path, mostBytes)).text;
}
