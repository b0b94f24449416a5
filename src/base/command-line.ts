import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgsStringToArgv } from 'string-argv';

/** A program and its arguments, parted at spaces outside quotes. A file that exists is one word, spaces and all. */
export function wordsOf(command: string, folder = '.'): string[] {
  return existsSync(resolve(folder, command)) ? [command] : parseArgsStringToArgv(command);
}
