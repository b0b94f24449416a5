import { F50Error } from '../../src/base/errors.js';
import { MAX_REPLY_BYTES, type Piece } from '../transport/link.js';

/** The answer to one query: text, or the payload of a binary block. */
export type Field = string | Buffer;

const [NUL, LF, CR, HASH, SEMICOLON] = Buffer.from('\0\n\r#;');
const QUOTES = Buffer.from(`"'`);

function malformed(cause: string): F50Error {
  return new F50Error('bad-reply', cause);
}

/** Splits the bytes of one IEEE 488.2 response message into its fields, however they arrive. */
export class ReplyReader {
  private data: Buffer = Buffer.alloc(0);
  private offset = 0;
  private ended = false;
  private received = 0;

  constructor(private readonly next: () => Promise<Piece>) {}

  /** `expected` tells when a block is the last field, since some instruments send no terminator after one. */
  async read(expected: number): Promise<Field[]> {
    await this.skipBlankLines();
    const fields: Field[] = [];
    while (true) {
      const isBlock = (await this.peek()) === HASH;
      fields.push(isBlock ? await this.block() : await this.text());
      if (isBlock && fields.length >= expected) break;
      const separator = await this.peek();
      if (separator === undefined || separator === LF || separator === CR) break;
      if (separator !== SEMICOLON)
        throw malformed('a binary block does not have the length that it declares');
      this.offset++;
    }
    if (this.data.subarray(this.offset).some((byte) => byte !== LF && byte !== CR && byte !== NUL)) {
      throw malformed('more came than was asked for');
    }
    return fields;
  }

  /** The terminator of the reply before may come late, and a telnet port greets with a blank line. */
  private async skipBlankLines(): Promise<void> {
    for (let byte = await this.peek(); byte === undefined || byte === LF || byte === CR;) {
      if (byte === undefined) this.ended = false;
      else this.offset++;
      byte = await this.peek();
    }
  }

  /** The next byte, or undefined at the end of the message. */
  private async peek(): Promise<number | undefined> {
    while (this.offset >= this.data.length) {
      if (this.ended) return undefined;
      ({ data: this.data, end: this.ended } = await this.next());
      this.offset = 0;
      this.received += this.data.length;
      if (this.received > MAX_REPLY_BYTES) throw malformed('the reply has no end');
    }
    return this.data[this.offset];
  }

  private async text(): Promise<string> {
    let text = '';
    let quote: number | undefined;
    while ((await this.peek()) !== undefined) {
      const start = this.offset;
      for (; this.offset < this.data.length; this.offset++) {
        const byte = this.data[this.offset];
        if (byte === LF || (byte === SEMICOLON && quote === undefined)) break;
        if (byte === quote) quote = undefined;
        else if (byte === QUOTES[0] || byte === QUOTES[1]) quote ??= byte;
      }
      text += this.data.toString('latin1', start, this.offset);
      if (this.offset < this.data.length) break;
    }
    text = text.trim();
    return text.endsWith('\0') ? text.slice(0, -1) : text;
  }

  private async block(): Promise<Buffer> {
    const width = (await this.bytes(2)).toString('latin1', 1);
    // "#0" runs to the end of the message, which a raw socket does not mark.
    if (!/^[1-9]$/.test(width)) throw malformed('a binary block does not declare its length');
    const length = (await this.bytes(Number(width))).toString('latin1');
    if (!/^\d+$/.test(length) || Number(length) > MAX_REPLY_BYTES) {
      throw malformed(`a binary block declares the length ${JSON.stringify(length)}`);
    }
    return this.bytes(Number(length));
  }

  private async bytes(count: number): Promise<Buffer> {
    const parts: Buffer[] = [];
    for (let missing = count; missing > 0;) {
      if ((await this.peek()) === undefined) throw malformed('a binary block is cut short');
      const part = this.data.subarray(this.offset, this.offset + missing);
      parts.push(part);
      this.offset += part.length;
      missing -= part.length;
    }
    return Buffer.concat(parts);
  }
}
