import zlib from 'node:zlib';
import readWorkbook from 'read-excel-file/universal';
import { fromBufferPromise, type Entry, type ZipFile } from 'yauzl';
import { F50Error, messageOf } from '../../base/errors.js';
import type { Sheet } from './file-kind.js';
import { refuseForeignName } from './foreign-formats.js';
import { fileError, oneLine } from './text.js';

const MOST_UNPACKED_MIB = 32;
const MOST_PARTS = 5000;
/** The library fills in every cell up to a sheet's last row and column, however few are in use. */
const MOST_CELLS = 2_000_000;
const ROW_OR_CELL = /<(?:\w+:)?(?:row|c)\s(?:[^<>]{0,500}?\s)?r\s*=\s*["']([^"'\d]*)([^"']*)["'][^<>]*>/g;

/** The zip library stops at an entry's stated size, so an archive cannot unpack to more than it admits. */
async function unpack(zip: ZipFile, entry: Entry): Promise<string> {
  const stream = await zip.openReadStreamPromise(entry);
  const bytes = Buffer.concat((await stream.toArray()) as Buffer[]);
  // Neither library checks this, and a flipped bit can be another digit. Node has had crc32 since 20.15.
  if (Object.hasOwn(zlib, 'crc32') && zlib.crc32(bytes) !== entry.crc32)
    throw new Error('a checksum is wrong');
  return bytes.toString();
}

function cellsSpanned(xml: string): number {
  let [rows, filledRows, columns] = [0, 0, 0];
  for (const [tag, letters, digits] of xml.matchAll(ROW_OR_CELL)) {
    rows = Math.max(rows, Number(digits));
    if (!letters || tag.endsWith('/>')) continue;
    filledRows = rows;
    columns = Math.max(
      columns,
      Array.from(letters).reduce((column, letter) => 26 * column + letter.charCodeAt(0) - 64, 0),
    );
  }
  return Math.max(rows, filledRows * columns);
}

async function checkArchive(bytes: Buffer, fileName: string): Promise<void> {
  const tooLarge = (cause: string): Error => fileError('too-large', fileName, undefined, cause);
  const zip = await fromBufferPromise(bytes);
  if (zip.entryCount > MOST_PARTS) throw tooLarge(`has more than ${MOST_PARTS} parts`);
  const parts: Entry[] = [];
  for await (const entry of zip.eachEntry()) if (/\.xml(\.rels)?$/.test(entry.fileName)) parts.push(entry);
  if (!parts.some((part) => part.fileName === 'xl/workbook.xml')) {
    refuseForeignName(fileName);
    throw new F50Error('unsupported-file', `${fileName} is a zip archive, not an .xlsx workbook: unpack it`);
  }
  if (parts.reduce((sum, part) => sum + part.uncompressedSize, 0) > MOST_UNPACKED_MIB << 20)
    throw tooLarge(`unpacks to more than the limit of ${MOST_UNPACKED_MIB} MiB; save the sheet as CSV`);
  let cells = 0;
  for (const part of parts) cells += cellsSpanned(await unpack(zip, part));
  if (!(cells <= MOST_CELLS))
    throw tooLarge(`its sheets span more than ${MOST_CELLS} cells; save the table alone, or as CSV`);
}

function cellText(value: unknown): string {
  // A fourth decimal shows that the point of 2.125 divides no thousands.
  if (typeof value === 'number') return String(value).replace(/\.\d{3}$/, '$&0');
  if (value instanceof Date) return value.toJSON();
  const text = typeof value === 'string' || typeof value === 'boolean' ? oneLine(String(value)) : '';
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

/** The sheets of an .xlsx file. A formula gives the value that was saved with it. */
export async function workbookSheets(bytes: Buffer, fileName: string): Promise<Sheet[]> {
  try {
    await checkArchive(bytes, fileName);
    const sheets = await readWorkbook(new Uint8Array(bytes).buffer);
    return sheets.map(({ sheet: name, data }) => ({
      name,
      text: data.map((row) => row.map(cellText).join('\t')).join('\n'),
    }));
  } catch (error) {
    if (error instanceof F50Error) throw error;
    const cause = `is a damaged workbook or zip archive: ${oneLine(messageOf(error)).slice(0, 200)}`;
    throw fileError('bad-file', fileName, undefined, cause);
  }
}
