import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { wordsOf } from '../../base/command-line.js';
import { F50Error, messageOf } from '../../base/errors.js';
import { enterKey } from './enter-key.js';

const PROGRAM_DEADLINE_MS = 600_000;

const WORDS: Partial<Record<string, string>> = {
  thru: 'Put both probes on the thru',
  'connector-open':
    'Leave the probes on the thru. Take the noise source off its connector, and put a coaxial open there',
  'connector-short': "Put a coaxial short on the noise source's connector",
  'connector-load': "Put a coaxial load on the noise source's connector",
  'noise-source': 'Put the noise source back on its connector',
  attenuator: 'Put both probes on the passive two-port',
  'open-dummy': 'Put both probes on the open dummy',
  'short-dummy': 'Put both probes on the short dummy',
  'cold-fet': 'Put both probes on a good FET',
  reference: 'Put both probes on the reference device',
};

export interface Placer {
  place: (standard: string, signal: AbortSignal) => Promise<void>;
  close(): void;
}

/** Runs a command, without a shell, with the standard's name as its last argument. */
export function placeWithProgram(command: string): Placer {
  const [program = '', ...args] = wordsOf(command);
  return {
    place: async (standard, signal) => {
      const run = async (): Promise<unknown> =>
        promisify(execFile)(program, [...args, standard], { signal, timeout: PROGRAM_DEADLINE_MS });
      await run().catch((cause: unknown) => {
        throw new F50Error('aborted', `${program} could not place ${standard}: ${messageOf(cause).trim()}`, {
          cause,
        });
      });
    },
    close: () => undefined,
  };
}

export const placingWords = (standard: string): string =>
  WORDS[standard] ?? `Put the drain probe on ${standard}`;

/** Asks whoever is at the terminal. */
export function placeByHand(): Placer {
  const enter = enterKey();
  return {
    place: async (standard, signal) => {
      console.error(`Bias is off. ${placingWords(standard)}, then press Enter.`);
      if (!(await enter.pressed(signal)))
        throw new F50Error(
          'aborted',
          'standard input ended before the standard was placed; see --place-with',
        );
    },
    close: enter.close,
  };
}
