/** Far above the largest trace of any supported instrument; a length beyond it is corruption. */
export const MAX_REPLY_BYTES = 64 << 20;

/**
 * On a shared bus a pending read holds up every instrument, and nothing can be relied on to cancel it. So a
 * reply is waited for in reads of this length, one of GPIB's own time-outs, between which others have the bus.
 */
export const READ_SLICE_MS = 300;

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

/** `attempt` gives undefined if its slice passed in silence, and must throw instead when told that it is the last. */
export async function readInSlices(
  timeoutMs: number,
  sliceMs: number,
  attempt: (waitMs: number, isLast: boolean) => Promise<Piece | undefined>,
): Promise<Piece> {
  const deadlineMs = performance.now() + timeoutMs;
  for (;;) {
    const leftMs = Math.max(1, Math.ceil(deadlineMs - performance.now()));
    const piece = await attempt(Math.min(leftMs, sliceMs), leftMs <= sliceMs);
    if (piece) return piece;
  }
}
