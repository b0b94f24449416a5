import { Argument, type Command } from 'commander';
import { DOCUMENT_NAMES, type DocumentName } from '../api/document-names.js';
import { F50Error } from '../errors.js';

async function schema(name: DocumentName | undefined, { out }: { out?: string }): Promise<void> {
  const { documentText, writeDocuments } = await import('../api/documents.js');
  if (out !== undefined) return writeDocuments(name ? [name] : DOCUMENT_NAMES, out);
  if (!name)
    throw new F50Error('bad-usage', `name one of ${DOCUMENT_NAMES.join(', ')}, or give --out for all`);
  console.log(documentText(name).trimEnd());
}

export function addSchemaCommand(program: Command): void {
  program
    .command('schema')
    .description('print the AsyncAPI document, or a JSON Schema of the messages or of a file')
    .addArgument(new Argument('[name]', 'which document').choices(DOCUMENT_NAMES))
    .option('--out <dir>', 'write it to this folder; with no name, write all')
    .action(schema);
}
