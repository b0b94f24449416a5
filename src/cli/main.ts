#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { toF50Error } from '../errors.js';
import { VERSION } from '../package-info.js';
import { addClientCommands } from './client-commands.js';
import { addFileCommands } from './file-commands.js';
import { addStationCommands } from './station-commands.js';
import { addStoreCommands } from './store-commands.js';
import { addSchemaCommand } from './schema.js';
import { addShellCommand } from './shell.js';

const program = new Command('f50')
  .description('FET noise parameters from 50 Ω noise figure, without a tuner')
  .version(VERSION)
  .exitOverride();
addStationCommands(program);
addClientCommands(program);
program.commandsGroup('Files and stored jobs:');
addFileCommands(program);
addStoreCommands(program);
addShellCommand(program);
addSchemaCommand(program);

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
