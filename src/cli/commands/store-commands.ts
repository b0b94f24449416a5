import { Option, type Command } from 'commander';
import { EXPORT_FORMATS, STORE_FORMATS } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, listOf, moment, nonNegative } from './flag-values.js';
import {
  configOption,
  formOption,
  METHOD_HELP,
  ORDER_HELP,
  planeOption,
  referenceOption,
  TOPOLOGY_HELP,
} from './shared-options.js';

const FORMATS = [...EXPORT_FORMATS, ...STORE_FORMATS];
const AS_EXTRACTED = 'the plane that the job asked for';

function revision(text: string): number | 'latest' {
  return text === 'latest' ? text : integer(text);
}

function revisionOption(): Option {
  const help = 'Use the results of this re-extraction: its number, or latest. The default is the original.';
  return new Option('--revision <n>', help).argParser(revision);
}

function addOnStore(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .optionsGroup('Naming the store:')
    .addOption(configOption())
    .option('--data <dir>', "Use the store in this data folder, in place of the station file's.")
    .optionsGroup('Options:');
}

function addStored(program: Command, name: string, description: string): Command {
  return addOnStore(program, name, description)
    .optionsGroup('Choosing stored jobs:')
    .option('--job <id>', 'Take this job. It may be repeated.', collect)
    .option('--label <key=value>', 'Take the jobs with this label. Repeat it to require several.', collect)
    .option(
      '--since <time>',
      'Take the jobs accepted since 2027-01-31 or 2027-01-31T22:00, in local time, or since 12h or 7d ago.',
      moment,
    )
    .option('--until <time>', 'Take the jobs accepted before this time.', moment)
    .option('--all', 'Take every measurement.')
    .optionsGroup('Options:');
}

/** The commands that work on a station's store, with or without its daemon. */
export function addStoreCommands(program: Command): void {
  addStored(program, 'export', 'Write stored results as files.')
    .requiredOption('--out <dir>', 'Write to this folder.')
    .option(
      '--format <names>',
      `Write these formats: any of ${FORMATS.join(', ')}. The default is csv.`,
      listOf(FORMATS),
    )
    .option('--raw', 'Also write every raw sweep to raw.jsonl.')
    .addOption(revisionOption())
    .addOption(planeOption(AS_EXTRACTED))
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).exportJobs));
  addStored(program, 'report', 'Write stored results as one HTML file, with plots and wafer maps.')
    .option('--out <path>', 'Write this .html file, or report.html in this folder.', 'report.html')
    .addOption(referenceOption())
    .addOption(revisionOption())
    .addOption(planeOption(AS_EXTRACTED))
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).reportJobs));
  addBudgetOptions(
    addStored(
      program,
      'reextract',
      'Extract stored jobs again from their raw sweeps. The original results are kept.',
    ),
  )
    .option('--method <name>', METHOD_HELP)
    .option('--order <n>', ORDER_HELP, integer)
    .option('--topology <name>', TOPOLOGY_HELP)
    .addOption(formOption())
    .addOption(planeOption(AS_EXTRACTED))
    .option('--device <file>', 'Use another device file.')
    .addOption(deviceTemperatureOption())
    .addOption(shareOption())
    .option('--threads <n>', 'Use this many threads. The default is one for each core.', integer)
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).reextractJobs));
  addOnStore(program, 'trace', 'Show all that a stored result rests on.')
    .argument('<job>', "The job's id.")
    .option('--json', 'Print it as JSON, with every setting.')
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).trace));
  addOnStore(program, 'backup', 'Copy the store safely, even while its daemon measures.')
    .requiredOption('--out <dir>', 'Copy it to this folder, which must hold no store.')
    .action(lazily(async () => (await import('../actions/upkeep.js')).backup));
  addStored(program, 'prune', 'Show which raw sweeps or jobs would be deleted. With --yes, delete them.')
    .option('--older-than <days>', 'Take only jobs that are older than this.', nonNegative)
    .option('--whole-jobs', 'Delete their results as well as their raw sweeps.')
    .option('--yes', 'Delete what is shown, and free the space.')
    .action(lazily(async () => (await import('../actions/upkeep.js')).prune));
}
