import { Argument, InvalidArgumentError, Option, type Command } from 'commander';
import { F50Error } from '../../base/errors.js';
import { DOCUMENT_NAMES, type DocumentName } from '../../config/document-names.js';
import { FILE_KINDS } from '../../formats/text/file-kind.js';
import { FREQUENCY_UNITS, type FrequencyUnit } from '../../formats/text/read-options.js';
import { EXPORT_FORMATS, type ExportFormat } from '../../offline/export/format-names.js';
import { addBudgetOptions, deviceTemperatureOption, shareOption } from './budget-options.js';
import { collect, integer, lazily, positive } from './flag-values.js';

function oneOf<Choice extends string>(choices: readonly Choice[], text: string): Choice {
  const choice = choices.find((known) => known.toLowerCase() === text.trim().toLowerCase());
  if (!choice) throw new InvalidArgumentError(`The choices are ${choices.join(', ')}.`);
  return choice;
}

/** Parses a repeatable, comma-separated `--format`. */
export function exportFormats(text: string, earlier: ExportFormat[] = []): ExportFormat[] {
  return [...earlier, ...text.split(',').map((name) => oneOf(EXPORT_FORMATS, name))];
}

function addReadingOptions(command: Command): Command {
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

function addExtract(program: Command): void {
  const command = program
    .command('extract')
    .description('extract noise parameters from S-parameter and noise-figure files')
    .requiredOption('--sparams <path>', 'a Touchstone, MDIF or MDM file, or a folder of Touchstone files')
    .requiredOption(
      '--nf <path>',
      'a noise-figure table, or a folder of them; repeat it for more sources',
      collect,
    )
    .requiredOption('--out <folder>', 'where to write result.json, device.s2p and report.html')
    .option('--device <file>', 'what is known of the device, as JSON or YAML; the rest is extracted')
    .option('--format <names>', `further outputs: ${EXPORT_FORMATS.join(', ')}`, exportFormats)
    .option('--json', 'print the result as JSON, not as a table')
    .optionsGroup('The fit:')
    .option('--method <name>', 'regularised (default), paper, pospieszalski or pospieszalski-direct')
    .option('--order <n>', 'order of the noise polynomials in frequency', integer)
    .option('--topology <name>', 'distributed or lumped')
    .addOption(new Option('--lumped', 'short for --topology lumped').conflicts('topology'))
    .option('--temperature <kelvin>', "ambient temperature; overrides the device file's", positive)
    .addOption(deviceTemperatureOption())
    .option('--gate-current <amperes>', 'for shot noise, as in 2e-6 or 2uA')
    .option('--swap-ports', 'the gate was measured on port 2')
    .addOption(shareOption());
  addReadingOptions(addBudgetOptions(command)).action(
    lazily(async () => (await import('../actions/extract.js')).runExtract),
  );
}

function addInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('print a data file as it was understood')
    .argument('<file>', 'Touchstone, MDIF, MDM, ENR, noise figures, a device file or a bias list')
    .option('--json', 'print every value as JSON')
    .addOption(new Option('--as <kind>', 'read it as this kind of file').choices(FILE_KINDS));
  addReadingOptions(command).action(lazily(async () => (await import('../actions/inspect.js')).runInspect));
}

function addParasitics(program: Command): void {
  program
    .command('shell')
    .alias('parasitics')
    .description('extract pads and access elements from cold-FET sweeps or dummies, into a device file')
    .option('--pinched <files...>', 'S-parameters with no drain voltage and the gate below threshold')
    .option('--forward <files...>', 'S-parameters with no drain voltage and the channel open')
    .option('--open <file>', 'S-parameters of the open dummy')
    .option('--short <file>', 'S-parameters of the short dummy')
    .option('--sparams <file>', 'a multi-bias MDIF or MDM file; its sweeps at vds = 0 are the cold ones')
    .option('--device <file>', 'geometry, layout and any values to hold')
    .option('--swap-ports', 'the gate is on port 2 in every file')
    .option('--dataset <name>', 'the matrix to read where a multi-bias file holds several')
    .option('--circuits <file>', 'also fit every hot bias of --sparams, into this CSV file')
    .requiredOption('--out <file>', 'the device file to write: YAML if so named, else JSON')
    .action(lazily(async () => (await import('../actions/parasitics.js')).runParasitics));
}

async function schema(name: DocumentName | undefined, { out }: { out?: string }): Promise<void> {
  const { documentText, writeDocuments } = await import('../../config/documents.js');
  if (out !== undefined) return writeDocuments(name ? [name] : DOCUMENT_NAMES, out);
  if (!name)
    throw new F50Error('bad-usage', `name one of ${DOCUMENT_NAMES.join(', ')}, or give --out for all`);
  console.log(documentText(name).trimEnd());
}

function addSchema(program: Command): void {
  program
    .command('schema')
    .description('print the AsyncAPI document, or a JSON Schema of the messages or of a file')
    .addArgument(new Argument('[name]', 'which document').choices(DOCUMENT_NAMES))
    .option('--out <dir>', 'write it to this folder; with no name, write all')
    .action(schema);
}

/** The commands that work on files alone. */
export function addFileCommands(program: Command): void {
  program.showHelpAfterError('(f50 --help lists the commands and their options)');
  addExtract(program);
  addInspect(program);
  addParasitics(program);
  addSchema(program);
}
