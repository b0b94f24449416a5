import type { DataSource } from './file-kind.js';
import { refuseForeignText } from './foreign-formats.js';
import { decodeText, MOST_DATA_BYTES, readBytes } from './text.js';

export interface DecodedSource {
  source: DataSource;
  guessedCodePage: boolean;
}

export async function decodeSource(bytes: Buffer, fileName: string): Promise<DecodedSource> {
  if (bytes.toString('hex', 0, 4) === '504b0304') {
    // Loaded only here, since its libraries would slow the start of every command.
    const { workbookSheets } = await import('./workbook.js');
    return { source: await workbookSheets(bytes, fileName), guessedCodePage: false };
  }
  const { text, guessedCodePage } = decodeText(bytes, fileName);
  refuseForeignText(text, fileName);
  return { source: text, guessedCodePage };
}

/** A file of measurements: its text, or the sheets of a workbook. */
export async function readSource(path: string, mostBytes = MOST_DATA_BYTES): Promise<DataSource> {
  return (await decodeSource(await readBytes(path, mostBytes), path)).source;
}
