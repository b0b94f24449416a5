import { toF50Error, type ErrorCode } from '../../base/errors.js';

export interface Finding {
  level: 'ok' | 'warning' | 'problem';
  subject: string;
  message: string;
  fix?: string;
}

const FIX_BY_CODE: Partial<Record<ErrorCode, string>> = {
  'connection-failed': 'check its address, its cable and power, and that its remote interface is enabled',
  timeout: 'check that its address names the right port and protocol, and that no other program holds it',
  'bad-reply': 'save a transcript with --transcript; a command may need replacing under "commands"',
  'unknown-instrument': 'name a driver with "driver", if one speaks its commands',
  'unsupported-setting': 'change the sweep or the setting, or give the instrument\'s true "band"',
  'correction-off':
    'calibrate the network analyzer at the probe tips, full two-port and over this sweep, and turn correction on',
  'receiver-overload': 'take gain out ahead of the analyzer, or override "attenuation" under "commands"',
  'visa-unavailable': 'install the vendor\'s VISA library, or name it in "instruments.visaLibrary"',
  'instrument-error': 'replace the command under "commands" in the station file',
  'broker-unreachable': 'check that the broker runs, and its URL, login and certificates',
  'already-running': 'stop the other program, or choose another port',
  'disk-full': 'free some space, or move dataDir',
  'store-failed': 'check that this user may write to dataDir',
  'out-of-range': 'narrow the sweep, or supply a file that covers it',
  'unreadable-file': 'paths are relative to the station file',
};

export function found(level: Finding['level'], subject: string, message: string, fix?: string): Finding {
  return { level, subject, message, fix };
}

export function problem(subject: string, cause: unknown): Finding {
  const { code, message } = toF50Error(cause);
  return { level: 'problem', subject, message: `${message} [${code}]`, fix: FIX_BY_CODE[code] };
}

/** Runs one check, which returns what it found in order or throws. */
export async function examine(subject: string, check: () => Promise<string> | string): Promise<Finding> {
  try {
    return { level: 'ok', subject, message: await check() };
  } catch (error) {
    return problem(subject, error);
  }
}
