import type { Command } from 'commander';
import { FREQUENCY_UNITS, type FrequencyUnit } from '../../formats/text/read-options.js';
import { collect, oneOf } from './flag-values.js';

/** The options that say how a file is to be understood. */
export function addFormatOptions(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option(
      '--frequency-unit <unit>',
      `${FREQUENCY_UNITS.join(', ')}: for files that state none`,
      (text): FrequencyUnit => oneOf(FREQUENCY_UNITS, text),
    )
    .option('--dataset <name>', 'the matrix to read from a file that has several')
    .option(
      '--column <name=heading>',
      'what a column holds, as in "nf=NF corrected" or ignore=4 (repeatable)',
      collect,
    )
    .option('--rows <heading=value>', 'keep only these rows of a table, as in die=7 (repeatable)', collect)
    .option(
      '--table <name>',
      'the table, sheet, block or trace to read: its name or number, or all (repeatable)',
      collect,
    );
}

export function addReadingOptions(command: Command): Command {
  return addFormatOptions(command).option(
    '--bias <selection>',
    'keep only these, as in vds=1.5,ids=17.4mA or vgs=-1:0 (repeatable)',
    collect,
  );
}
