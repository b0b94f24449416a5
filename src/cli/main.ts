#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { toF50Error } from '../base/errors.js';
import { VERSION } from '../base/package-info.js';
import { addClientCommands } from './commands/client-commands.js';
import { addFileCommands } from './commands/file-commands.js';
import { addStationCommands } from './commands/station-commands.js';
import { addStoreCommands } from './commands/store-commands.js';

// A reader that leaves early, as `head` does, is no fault, and must not cut short work that has bias on.
process.stderr.on('error', () => undefined);
process.stdout.once('error', (error: NodeJS.ErrnoException) => {
  process.stdout.on('error', () => undefined);
  if (['EPIPE', 'EIO', 'ECONNRESET'].includes(error.code ?? '')) return;
  console.error(`f50: Cannot write the output: ${error.message} [write-failed]`);
  process.once('exit', (status) => (process.exitCode = status || 1));
});

const program = new Command('f50')
  .description('FET noise parameters from 50 Ω noise figure, without a tuner')
  .version(VERSION)
  .exitOverride();
addStationCommands(program);
addClientCommands(program);
program.commandsGroup('Files and stored jobs:');
addFileCommands(program);
addStoreCommands(program);

try {
  await program.parseAsync();
} catch (caught) {
  if (caught instanceof CommanderError) {
    process.exitCode = caught.exitCode === 0 ? 0 : 2;
  } else {
    const error = toF50Error(caught);
    console.error(`f50: ${error.message} [${error.code}]`);
    process.exitCode = error.kind === 'input' ? 2 : 1;
  }
}
