import { existsSync } from 'node:fs';
import { parseArgsStringToArgv } from 'string-argv';

/** A program and its arguments, parted at spaces outside quotes. A file that exists is one word, spaces and all. */
export function wordsOf(command: string): string[] {
  return existsSync(command) ? [command] : parseArgsStringToArgv(command);
}
