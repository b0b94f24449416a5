/** The marks that tell kinds of file apart. None of the readers is loaded to find them. */

export const FILE_KINDS = [
  'touchstone',
  'multi-bias',
  'enr',
  'noise-figures',
  'device',
  'bias-list',
] as const;
export type FileKind = (typeof FILE_KINDS)[number];

/** A sheet of a workbook, with a line for each row and a tab between cells. */
export interface Sheet {
  name: string;
  text: string;
}

export type DataSource = string | readonly Sheet[];

export type FileFormat =
  'Touchstone' | 'MDIF' | 'MDM' | 'CITIfile' | 'PNA CSV' | 'R&S ASCII' | 'workbook' | 'text';

const TELLING_CHARACTERS = 1 << 20;
const TOUCHSTONE_NAME = /\.([syzhg]\d+p|snp|ts)$/i;
export const TABLE_NAME = /\.(csv|tsv|txt|dat|prn)$/i;
/** Files that may hold S-parameters or noise figures, so that only their content can tell. */
export const DATA_NAME = /\.(csv|tsv|txt|dat|prn|xlsx|xlsm|cti|citi?|mdf|mdif|mdm)$/i;
export const KEYSIGHT_ENR_MARK = /^[ \t"]*\[Filetype[ \t]+ENR]/im;

/** Content outweighs the name. The PNA's CSV has the BEGIN lines of MDIF, but not its % lines. */
export function formatOf(source: DataSource, fileName: string): FileFormat {
  if (typeof source !== 'string') return 'workbook';
  const start = source.slice(0, TELLING_CHARACTERS);
  if (/^[ \t]*CITIFILE[ \t]+A\.\d/im.test(start)) return 'CITIfile';
  if (/^[ \t]*BEGIN_(HEADER|DB)/im.test(start)) return 'MDM';
  const hasColumnLine = (): boolean => /^[ \t]*%/m.test(start);
  if (/^[ \t,;"]*BEGIN[ \t,;"]+CH\d+_DATA/im.test(start) && !hasColumnLine()) return 'PNA CSV';
  if (/\.(mdf|mdif)$/i.test(fileName) || (/^[ \t]*BEGIN\b/im.test(start) && hasColumnLine())) return 'MDIF';
  if (/\.mdm$/i.test(fileName)) return 'MDM';
  if (/\.(cti|citi?)$/i.test(fileName)) return 'CITIfile';
  if (TOUCHSTONE_NAME.test(fileName) || /^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syzhg][ \t]+(ri|ma|db)\b/im.test(start))
    return 'Touchstone';
  return /^"?[xy]-Unit"?[;,\t]/im.test(start) && /^"?Values"?[;,\t]/im.test(start) ? 'R&S ASCII' : 'text';
}

/** Whether the format is made of blocks, each with its own variables and columns. */
export function hasBlocks(format: FileFormat): boolean {
  return format === 'MDIF' || format === 'MDM' || format === 'CITIfile';
}

/** By its extension or, failing that, by how its first statement begins. */
export function structuredOrTable(text: string, fileName: string): 'structured' | 'table' {
  if (/\.(jsonc?|ya?ml)$/i.test(fileName)) return 'structured';
  if (/\.(csv|tsv)$/i.test(fileName)) return 'table';
  const first = /^[ \t]*[^#\s].*/m.exec(text)?.[0].trim() ?? '';
  return /^(\{|\[\s*(\{|$)|---$|- |\w+:$|(schema|temperature|bias|geometry|pads): )/.test(first)
    ? 'structured'
    : 'table';
}
