import type { FaultKind } from './faults.js';

/** Text, or the payload of a definite-length block. */
export type Answer = string | Buffer;

/** One message while it is being carried out. */
export interface Execution {
  /** Aborted by a device clear or a power cycle, which discard the rest of the message. */
  signal: AbortSignal;
  standAside(until: Promise<unknown>): Promise<void>;
  strikes(kind: FaultKind): boolean;
}

/** An instrument's firmware and hardware, without its network interface. */
export interface Device {
  readonly terminator: string;
  /** Sent on connecting to a raw socket. */
  readonly greeting?: string;
  /** The most recent errors that it raised, whether or not anyone read them. */
  readonly errors: readonly string[];
  /** How often its mechanical relays have moved. */
  readonly relayThrows: number;
  execute(message: string, execution: Execution): Promise<Answer[]>;
  statusByte(): number;
  raise(code: number, text: string): void;
  /** Ends what it is doing. */
  halt(): void;
  powerCycle(): void;
  /** Awkward but legal settings. Outputs that are on stay as they are. */
  leaveLastUserState(): void;
  switchCorrectionOff(): void;
}
