import { Argument, Option, type Command } from 'commander';
import { F50Error } from '../../base/errors.js';
import { DOCUMENT_NAMES, type DocumentName } from '../../config/document-names.js';
import { FILE_KINDS } from '../../formats/text/file-kind.js';
import { addExtractCommands } from './extract-commands.js';
import { lazily } from './flag-values.js';
import { addFormatOptions, addReadingOptions } from './reading-options.js';

function addInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('print a data file as it was understood')
    .argument('<file>', 'S-parameters, ENR, noise figures, a device file or a bias list')
    .option('--json', 'print every value as JSON')
    .addOption(new Option('--as <kind>', 'read it as this kind of file').choices(FILE_KINDS));
  addReadingOptions(command).action(lazily(async () => (await import('../actions/inspect.js')).runInspect));
}

function addParasitics(program: Command): void {
  const command = program
    .command('shell')
    .alias('parasitics')
    .description('extract pads and access elements from cold-FET sweeps or dummies, into a device file')
    .option('--pinched <files...>', 'S-parameters with no drain voltage and the gate below threshold')
    .option('--forward <files...>', 'S-parameters with no drain voltage and the channel open')
    .option('--open <file>', 'S-parameters of the open dummy')
    .option('--short <file>', 'S-parameters of the short dummy')
    .option('--sparams <file>', 'a multi-bias MDIF, MDM or CITIfile; its sweeps at vds = 0 are the cold ones')
    .option('--device <file>', 'geometry, layout and any values to hold')
    .option('--swap-ports', 'the gate is on port 2 in every file')
    .option('--circuits <file>', 'also fit every hot bias of --sparams, into this CSV file')
    .requiredOption('--out <file>', 'the device file to write: YAML if so named, else JSON');
  addFormatOptions(command).action(
    lazily(async () => (await import('../actions/parasitics.js')).runParasitics),
  );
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
  addExtractCommands(program);
  addInspect(program);
  addParasitics(program);
  addSchema(program);
}
