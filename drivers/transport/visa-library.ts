import { promisify } from 'node:util';
import { F50Error, messageOf } from '../../src/base/errors.js';

const USUAL_LIBRARIES: Partial<Record<NodeJS.Platform, string[]>> = {
  win32: ['visa64.dll', 'visa32.dll', 'ktvisa32.dll', 'RsVisa32.dll'],
  linux: ['libvisa.so', 'libvisa.so.7', 'libiovisa.so', 'librsvisa.so'],
  darwin: [
    '/Library/Frameworks/VISA.framework/VISA',
    '/Library/Frameworks/RsVisa.framework/Versions/Current/RsVisa/librsvisa.dylib',
  ],
};

/** Statuses, handles and counts have 32 bits everywhere; only an attribute's value is as wide as a pointer. */
const PARAMETERS = {
  viOpenDefaultRM: '_Out_ uint32_t *manager',
  viOpen: 'uint32_t manager, const char *name, uint32_t mode, uint32_t timeout, _Out_ uint32_t *vi',
  viClose: 'uint32_t vi',
  viSetAttribute: 'uint32_t vi, uint32_t attribute, uintptr_t value',
  viWrite: 'uint32_t vi, const uint8_t *data, uint32_t count, _Out_ uint32_t *done',
  viRead: 'uint32_t vi, _Out_ uint8_t *data, uint32_t count, _Out_ uint32_t *done',
  viClear: 'uint32_t vi',
  viStatusDesc: 'uint32_t vi, int32_t status, _Out_ uint8_t *text',
};

/** Vendor code expects a thread's usual stack, and koffi gives asynchronous calls far less. */
const STACK_BYTES = 2 << 20;

export const STATUS = {
  moreToRead: 0x3fff0006,
  timeout: 0xbfff0015 | 0,
  badResourceName: 0xbfff0012 | 0,
  unsupportedOperation: 0xbfff0067 | 0,
};

/** Each call runs on a worker thread and gives its status. An array of one number receives an output. */
type Calls = Record<
  keyof typeof PARAMETERS,
  (...args: (number | string | Buffer | number[])[]) => Promise<number>
>;

export interface Visa extends Calls {
  manager: number;
}

async function bind(paths: string[]): Promise<Calls> {
  const { default: koffi } = await import('koffi');
  if (koffi.config().async_stack_size !== STACK_BYTES) {
    try {
      koffi.config({ async_stack_size: STACK_BYTES });
    } catch {
      // A program that embeds this one has already used koffi, and its settings stand.
    }
  }
  const causes: string[] = [];
  for (const path of paths) {
    try {
      const library = koffi.load(path);
      const calls = Object.entries(PARAMETERS).map(([name, parameters]) => [
        name,
        promisify(library.func(`int32_t __stdcall ${name}(${parameters})`).async),
      ]);
      return Object.fromEntries(calls) as Calls;
    } catch (error) {
      causes.push(`${path}: ${messageOf(error)}`);
    }
  }
  throw new Error(causes.join('; '));
}

export function hexStatus(status: number): string {
  return `0x${(status >>> 0).toString(16).toUpperCase()}`;
}

/** Loads the library at this path, or else the first of the usual ones that is installed. */
export async function loadVisa(path?: string): Promise<Visa> {
  try {
    const calls = await bind(path === undefined ? (USUAL_LIBRARIES[process.platform] ?? []) : [path]);
    const manager = [0];
    const status = await calls.viOpenDefaultRM(manager);
    if (status < 0) throw new Error(`viOpenDefaultRM gave ${hexStatus(status)}`);
    return { ...calls, manager: manager[0] };
  } catch (cause) {
    throw new F50Error(
      'visa-unavailable',
      `GPIB, USB and serial need a vendor's VISA library. Install one, or set instruments.visaLibrary (${messageOf(cause)})`,
      { cause },
    );
  }
}
