import type { Command } from 'commander';

/** The commands that work on files alone. */
export function addFileCommands(program: Command): void {
  program.showHelpAfterError('(f50 --help lists the commands and their options)');
}
