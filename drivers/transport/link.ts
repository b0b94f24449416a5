/** Far above the largest trace of any supported instrument; a length beyond it is corruption. */
export const MAX_REPLY_BYTES = 64 << 20;

export interface Piece {
  data: Buffer;
  /** The protocol marked the end of the reply. A raw socket never does. */
  end: boolean;
}

/**
 * One life of a connection to an instrument: it is never reopened. The caller keeps the deadline and closes
 * the link when that passes; `timeoutMs` is for protocols that tell the other side how long to try.
 */
export interface Link {
  readonly closed: boolean;
  /** Connects, and empties the instrument's input and output buffers where the protocol can. */
  open(timeoutMs: number): Promise<void>;
  write(message: Buffer, timeoutMs: number): Promise<void>;
  read(timeoutMs: number): Promise<Piece>;
  close(): void;
}
