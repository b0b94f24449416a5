import { Option, type Command } from 'commander';
import { EXPORT_FORMATS } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { exportFormats } from './extract-commands.js';
import { collect, integer, lazily, nonNegative } from './flag-values.js';
import { configOption, planeOption } from './shared-options.js';

const AS_EXTRACTED = 'tips, unless the job asked for device';

function revision(text: string): number | 'latest' {
  return text === 'latest' ? text : integer(text);
}

function revisionOption(): Option {
  const help = 'a number from reextract, or "latest" (default: the original)';
  return new Option('--revision <n>', help).argParser(revision);
}

function addOnStore(program: Command, name: string, description: string): Command {
  return program
    .command(name)
    .description(description)
    .addOption(configOption())
    .option('--data <dir>', 'or its data folder');
}

function addStored(program: Command, name: string, description: string): Command {
  return addOnStore(program, name, description)
    .option('--job <id>', 'this job; may be repeated', collect)
    .option('--label <key=value>', 'the jobs with this label; if repeated, with all of them', collect)
    .option('--all', 'every measurement');
}

/** The commands that work on a station's store, with or without its daemon. */
export function addStoreCommands(program: Command): void {
  addStored(program, 'export', 'write stored results as files')
    .requiredOption('--out <dir>', 'the folder to write to')
    .option('--format <names>', `a list of ${EXPORT_FORMATS.join(', ')} (default: csv)`, exportFormats)
    .option('--raw', 'also write every raw sweep to raw.jsonl')
    .addOption(revisionOption())
    .addOption(planeOption(AS_EXTRACTED))
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).exportJobs));
  addStored(program, 'report', 'write stored results as one HTML file, with plots and wafer maps')
    .option('--out <path>', 'an .html file, or a folder for report.html', 'report.html')
    .addOption(revisionOption())
    .addOption(planeOption(AS_EXTRACTED))
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).reportJobs));
  addBudgetOptions(
    addStored(program, 'reextract', 'extract stored jobs again from their raw sweeps, keeping the originals'),
  )
    .option('--method <name>', 'the estimator')
    .option('--order <n>', 'order of the noise polynomials', integer)
    .option('--topology <name>', 'distributed or lumped')
    .addOption(planeOption(AS_EXTRACTED))
    .option('--device <file>', 'another device file')
    .addOption(deviceTemperatureOption())
    .addOption(shareOption())
    .option('--threads <n>', 'how many at once (default: one for each core)', integer)
    .action(lazily(async () => (await import('../actions/stored-jobs.js')).reextractJobs));
  addOnStore(program, 'backup', 'copy the store safely, even while its daemon measures')
    .requiredOption('--out <dir>', 'a folder that holds no store yet')
    .action(lazily(async () => (await import('../actions/upkeep.js')).backup));
  addStored(program, 'prune', 'show which raw sweeps or jobs would be dropped; with --yes, drop them')
    .option('--older-than <days>', 'only jobs accepted longer ago than this', nonNegative)
    .option('--whole-jobs', 'drop their results too, not only their raw sweeps')
    .option('--yes', 'drop what is shown, and give the space back')
    .action(lazily(async () => (await import('../actions/upkeep.js')).prune));
}
