import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { wordsOf } from '../../base/command-line.js';
import { F50Error, messageOf } from '../../base/errors.js';
import { placingWords } from '../../base/placing-words.js';
import { enterKey } from './enter-key.js';

const PROGRAM_DEADLINE_MS = 600_000;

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
