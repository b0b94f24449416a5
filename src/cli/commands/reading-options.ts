import type { Command } from 'commander';
import { FREQUENCY_UNITS, type FrequencyUnit } from '../../formats/text/read-options.js';
import { collect, oneOf } from './flag-values.js';

export function addReadingOptions(command: Command): Command {
  return command
    .optionsGroup('Reading:')
    .option(
      '--frequency-unit <unit>',
      `${FREQUENCY_UNITS.join(', ')}: for files that state none`,
      (text): FrequencyUnit => oneOf(FREQUENCY_UNITS, text),
    )
    .option(
      '--bias <selection>',
      'keep only these, as in vds=1.5,ids=17.4mA or vgs=-1:0 (repeatable)',
      collect,
    )
    .option('--dataset <name>', 'the matrix to read from an MDIF or MDM file that has several');
}
