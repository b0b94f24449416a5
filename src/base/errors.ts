/**
 * Whose fault an error is. `input`: the caller's. `device`: this die's, so the wafer goes on.
 * `bench`: the station's, so the queue stops. `work`: this job's alone.
 */
export const ERROR_KINDS = ['input', 'device', 'bench', 'work'] as const;
export type ErrorKind = (typeof ERROR_KINDS)[number];

/** Codes are public and never change meaning. */
export const ERRORS = {
  'bad-usage': ['input', 'A command or function was given a wrong option or argument.'],
  'bad-request': ['input', 'A request has a missing, unknown or impossible field, which the message names.'],
  'bad-config': ['input', 'The station file is damaged, or has an impossible value.'],
  'bad-device': ['input', 'The device file is damaged, or has an impossible value.'],
  'bad-lot': ['input', 'A lot file or its progress file is damaged, or has an impossible value.'],
  'bad-file': ['input', 'A data file is damaged, or has an impossible value.'],
  'bad-data': ['input', 'The data could be read, but cannot be used for this purpose.'],
  'bad-address': ['input', 'An instrument address is not a VISA resource string that f50 supports.'],
  'ambiguous-file': ['input', 'A file could mean two things. The message names the option that settles it.'],
  'unsupported-file': [
    'input',
    'A file is valid, but f50 cannot use it: it has four ports, say, or a newer version.',
  ],
  'unreadable-file': ['input', 'A file cannot be opened.'],
  'too-large': ['input', 'A file or a request is over its size limit.'],
  'out-of-range': ['input', 'A frequency or size lies outside what the data cover.'],
  'ports-swapped': ['input', 'The gate was measured on port 2. Use --swap-ports.'],
  'over-limit': ['input', "A requested bias is beyond the station's or the device's limits."],
  'not-found': ['input', 'There is no such job, point, recipe, device or revision.'],
  'id-conflict': ['input', 'The id or name is already taken by something different.'],
  'wrong-state': ['input', 'The job is not in a state in which this request makes sense.'],
  'queue-full': ['input', 'The queue holds as many jobs as it can.'],
  expired: ['input', 'The request expired before its job could start.'],
  reserved: ['input', 'Another script has the station.'],
  'reservation-lost': [
    'input',
    'The reservation has ended, or cannot be confirmed. Another script may have the station: do not move the probes.',
  ],
  busy: ['input', 'Too many requests of this verb are waiting. Nothing was done, so send it again later.'],
  'calibration-missing': ['input', 'The station has no calibration.'],
  'calibration-expired': [
    'input',
    'The calibration is too old, or failed its last drift check or verification.',
  ],
  'calibration-mismatch': [
    'input',
    'The settings, files, receiver or temperature have changed since the calibration.',
  ],

  'open-contact': [
    'device',
    'No drain current above currentFloorA flows at any allowed gate voltage. It ends the die.',
  ],
  'short-circuit': [
    'device',
    'The channel does not pinch off: the drain is shorted, the gate probe is open, or vgsOffV is too high. It ends the die.',
  ],
  compliance: ['device', 'The drain supply reached its compliance. It ends the point.'],
  'gate-leakage': ['device', 'The gate current reached igsMaxA. It ends the die.'],
  'unstable-current': [
    'device',
    'The drain current did not settle, or moved by over driftTolerance during the sweeps. It ends the point.',
  ],
  'current-unreachable': ['device', 'No allowed gate voltage gives this drain current. It ends the point.'],
  'limit-reached': [
    'device',
    'This gate voltage would pass the current or power limit, or a reading passed a limit. It ends the point.',
  ],
  'extraction-failed': [
    'device',
    'The sweeps give no noise parameters. It ends the point, and the sweeps stay in the store.',
  ],

  'connection-failed': ['bench', 'There is no connection to an instrument.'],
  timeout: ['bench', 'An instrument did not reply in time.'],
  'bad-reply': ['bench', "An instrument's reply is malformed or implausible."],
  'instrument-error': ['bench', 'An instrument refused a command, restarted, or did not do as it was told.'],
  'unknown-instrument': ['bench', "No driver knows the instrument's model."],
  'unsupported-setting': [
    'bench',
    'An instrument cannot, or may not, take a band, a power or another setting.',
  ],
  'correction-off': ['bench', 'The network analyzer is not calibrated for this sweep.'],
  'visa-unavailable': ['bench', "The vendor's VISA library could not be loaded."],
  'bias-unconfirmed': ['bench', 'Bias cannot be confirmed off. Do not move the probes.'],
  'no-guardian': [
    'bench',
    'The process that takes bias off after a crash cannot be started, so no bias is applied.',
  ],
  'bench-changed': [
    'bench',
    "A supply's setting changed under bias, or another unit answers at an instrument's address.",
  ],
  'implausible-readings': [
    'bench',
    'Three times in a row, the readings showed a dead noise source, a stuck relay, or a gain over 1 dB from the calibration.',
  ],
  'too-many-failures': [
    'bench',
    'haltAfterFailedDies dies in a row have failed. They keep their bins, so look at them again.',
  ],
  'prober-fault': ['bench', 'The prober refused a command of f50 lot, or did not go where it was told.'],
  halted: ['bench', 'An earlier fault stopped the queue. Fix it, and send resume.'],
  'disk-full': ['bench', 'The disk is full, or has less than minFreeDiskMb free.'],
  'store-failed': ['bench', 'The store is locked, damaged or gone.'],
  'already-running': ['bench', 'Another daemon has this data folder or station name.'],
  'broker-unreachable': ['bench', 'The broker cannot be reached, or refuses the login.'],
  'station-offline': ['bench', 'The station does not answer. It may have left bias on.'],
  internal: ['bench', 'f50 has a bug. Please report it with the log.'],

  'calibration-failed': ['work', 'The new calibration is not usable. The previous one stays in force.'],
  'check-failed': [
    'work',
    'A drift check or verification has no usable readings, or f50 lot cannot keep the bench true.',
  ],
  'write-failed': ['work', 'An output file could not be written.'],
  'receiver-overload': ['work', 'The noise receiver reports an overload.'],
  aborted: ['work', 'The job was aborted.'],
  interrupted: [
    'work',
    'The daemon stopped, or the script went away, before the job ended. It can be resumed.',
  ],
} as const satisfies Record<string, readonly [kind: ErrorKind, meaning: string]>;

export type ErrorCode = keyof typeof ERRORS;

export const ERROR_CODES = Object.keys(ERRORS) as [ErrorCode, ...ErrorCode[]];

export function kindOf(code: ErrorCode): ErrorKind {
  return ERRORS[code][0];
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
