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

const TOUCHSTONE_NAME = /\.([syzhg]\d+p|snp|ts)$/i;
const MULTI_BIAS_NAME = /\.(mdf|mdif|mdm)$/i;
export const TABLE_NAME = /\.(csv|tsv|txt|dat|prn)$/i;
export const KEYSIGHT_ENR_MARK = /^[ \t"]*\[Filetype[ \t]+ENR]/im;

export function isMultiBias(text: string, fileName: string): boolean {
  return MULTI_BIAS_NAME.test(fileName) || /^[ \t]*BEGIN(_DB|_HEADER|[ \t]+\S+)[ \t]*(!.*)?$/im.test(text);
}

export function isTouchstone(text: string, fileName: string): boolean {
  return (
    TOUCHSTONE_NAME.test(fileName) || /^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syzhg][ \t]+(ri|ma|db)\b/im.test(text)
  );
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
