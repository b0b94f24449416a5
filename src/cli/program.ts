import { Command, CommanderError } from 'commander';
import { toF50Error } from '../base/errors.js';
import { nameOptionsAsFlags } from '../base/option-names.js';
import { VERSION } from '../base/package-info.js';
import { addClientCommands } from './commands/client-commands.js';
import { addFileCommands } from './commands/file-commands.js';
import { addStationCommands } from './commands/station-commands.js';
import { addStoreCommands } from './commands/store-commands.js';

/** Every command and flag. The manual's reference page is generated from it. */
export function buildProgram(): Command {
  const program = new Command('f50')
    .description('Measure FET noise parameters from the 50 Ω noise figure, without a tuner.')
    .version(VERSION, '-V, --version', 'Print the version.')
    .helpOption('-h, --help', 'Print this help.')
    .helpCommand('help [command]', "Print a command's help.")
    .exitOverride();
  addStationCommands(program);
  addClientCommands(program);
  program.commandsGroup('Files and stored jobs:');
  addFileCommands(program);
  addStoreCommands(program);
  return program;
}

/** Runs one command line, by default the process's own, and leaves its status in `process.exitCode`. */
export async function runProgram(args?: readonly string[]): Promise<void> {
  const restoreNames = nameOptionsAsFlags();
  try {
    await buildProgram().parseAsync(args, args && { from: 'user' });
  } catch (caught) {
    if (caught instanceof CommanderError) {
      process.exitCode = caught.exitCode === 0 ? 0 : 2;
    } else {
      const error = toF50Error(caught);
      console.error(`f50: ${error.message} [${error.code}]`);
      process.exitCode = error.kind === 'input' ? 2 : 1;
    }
  } finally {
    restoreNames();
  }
}
