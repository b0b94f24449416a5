/**
 * Whose fault an error is. `input`: the caller's. `device`: this die's, so the wafer goes on.
 * `bench`: the station's, so the queue stops. `work`: this job's alone.
 */
export const ERROR_KINDS = ['input', 'device', 'bench', 'work'] as const;
export type ErrorKind = (typeof ERROR_KINDS)[number];

/** Codes are public and never change meaning. */
const KIND_BY_CODE = {
  'bad-usage': 'input',
  'bad-request': 'input',
  'bad-config': 'input',
  'bad-device': 'input',
  'bad-file': 'input',
  'bad-data': 'input',
  'bad-address': 'input',
  'ambiguous-file': 'input',
  'unsupported-file': 'input',
  'unreadable-file': 'input',
  'too-large': 'input',
  'out-of-range': 'input',
  'ports-swapped': 'input',
  'over-limit': 'input',
  'not-found': 'input',
  'id-conflict': 'input',
  'wrong-state': 'input',
  'queue-full': 'input',
  expired: 'input',
  reserved: 'input',
  'calibration-missing': 'input',
  'calibration-expired': 'input',
  'calibration-mismatch': 'input',

  'open-contact': 'device',
  'short-circuit': 'device',
  compliance: 'device',
  'gate-leakage': 'device',
  'unstable-current': 'device',
  'current-unreachable': 'device',
  'limit-reached': 'device',
  'extraction-failed': 'device',

  'connection-failed': 'bench',
  timeout: 'bench',
  'bad-reply': 'bench',
  'instrument-error': 'bench',
  'unknown-instrument': 'bench',
  'unsupported-setting': 'bench',
  'correction-off': 'bench',
  'visa-unavailable': 'bench',
  'bias-unconfirmed': 'bench',
  'bench-changed': 'bench',
  'implausible-readings': 'bench',
  'too-many-failures': 'bench',
  halted: 'bench',
  'disk-full': 'bench',
  'store-failed': 'bench',
  'already-running': 'bench',
  'broker-unreachable': 'bench',
  'station-offline': 'bench',
  internal: 'bench',

  'calibration-failed': 'work',
  'check-failed': 'work',
  'write-failed': 'work',
  'receiver-overload': 'work',
  aborted: 'work',
  interrupted: 'work',
} as const satisfies Record<string, ErrorKind>;

export type ErrorCode = keyof typeof KIND_BY_CODE;

export const ERROR_CODES = Object.keys(KIND_BY_CODE) as [ErrorCode, ...ErrorCode[]];

export function kindOf(code: ErrorCode): ErrorKind {
  return KIND_BY_CODE[code];
}

export class F50Error extends Error {
  override readonly name = 'F50Error';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }

  get kind(): ErrorKind {
    return kindOf(this.code);
  }

  toJSON(): { code: ErrorCode; kind: ErrorKind; message: string } {
    return { code: this.code, kind: this.kind, message: this.message };
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Keeps a coded error as it is, and gives any other the fallback code. */
export function toF50Error(error: unknown, fallback: ErrorCode = 'internal'): F50Error {
  return error instanceof F50Error ? error : new F50Error(fallback, messageOf(error), { cause: error });
}
