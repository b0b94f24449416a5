import { F50Error } from '../../base/errors.js';

/** Formats that turn up among measurements and are not read: a mark, and what to tell the user. */
type Marks = readonly (readonly [RegExp, string])[];

const EXPORT = 'export the data as Touchstone, MDIF or CSV';
const RESAVE = 'save the sheet as CSV or .xlsx';

/** Matched against the first bytes, in hexadecimal. */
const BY_BYTES: Marks = [
  [/^504b0304/, 'is a workbook or a zip archive: save the sheet as CSV, or unpack it'],
  [/^d0cf11e0/, `is an old (.xls) or password-protected Office file: ${RESAVE}, with no password`],
  [/^1f8b/, 'is compressed with gzip: unpack it'],
  [/^425a683.3141/, 'is compressed with bzip2: unpack it'],
  [/^fd377a58/, 'is compressed with xz: unpack it'],
  [/^28b52ffd/, 'is compressed with Zstandard: unpack it'],
  [/^377abcaf/, 'is a 7-Zip archive: unpack it'],
  [/^526172211a/, 'is a RAR archive: unpack it'],
  [/^25504446/, 'is a PDF document, not a data file'],
  [/^(89504e47|ffd8ff|474946383[79]61|49492a00|424d.{8}00000000)/, 'is a picture, not a data file'],
  [/^89484446/, `is an HDF5 file: ${EXPORT}`],
  [/^4d41544c414220..2e..204d4154/, `is a MATLAB MAT-file: ${EXPORT}`],
  [/^934e554d5059/, `is a NumPy array: ${EXPORT}`],
  [/^800[45]95/, `is a Python pickle: ${EXPORT}`],
  [/^5444536d/, `is a LabVIEW TDMS file: ${EXPORT}`],
  [/^53514c69746520666f726d6174/, 'is an SQLite database; f50 export writes files from a store'],
];

/** These have no mark of their own, so the name counts once the file is known not to be text. */
const BY_NAME: Marks = [
  [/\.ds$/i, `is an ADS dataset: ${EXPORT}`],
  [/\.(sta|cst|csa|cal|znxml|znx|zvx|dfl)$/i, `is an instrument's state, calibration or project: ${EXPORT}`],
  [/\.(ods|xlsb|numbers)$/i, `is a spreadsheet of a kind that is not read: ${RESAVE}`],
  [/\.(docx|pptx|odt)$/i, 'is an office document, not a data file'],
  [/\.(opju?|emp|npz|sdatb)$/i, `is another program's own binary file: ${EXPORT}`],
];

const BY_TEXT: Marks = [
  [/^\s*<Qucs Dataset/, `is a Qucs dataset: ${EXPORT}`],
  [/^\s*<(!doctype html|html|table)\b/i, 'is an HTML page: save the table as CSV'],
  [/^\s*<\?xml/, `is an XML file: ${EXPORT}`],
  [/^\{\\rtf/, 'is a rich-text document: save it as plain text'],
  [/^LINK (MODEL|DUT|DAT) /, 'is an IC-CAP model or setup file: export the data as MDM or MDIF'],
  [/^Title:.*\n(.*\n){0,2}Plotname:/, `is a SPICE raw file: ${EXPORT}`],
  [/^HEADER\n"PSFversion"/, `is a Spectre PSF file: ${EXPORT}`],
  [/^SDATCV\b/, `is a METAS VNA Tools file: ${EXPORT}`],
  [/^version https:\/\/git-lfs/, 'is a Git LFS pointer: fetch the file that it stands for'],
];

function refuse(marks: Marks, subject: string, fileName: string): void {
  const advice = marks.find(([mark]) => mark.test(subject))?.[1];
  if (advice) throw new F50Error('unsupported-file', `${fileName} ${advice}`);
}

export function refuseForeignBytes(bytes: Buffer, fileName: string): void {
  refuse(BY_BYTES, bytes.toString('hex', 0, 16), fileName);
}

export function refuseForeignName(fileName: string): void {
  refuse(BY_NAME, fileName, fileName);
}

export function refuseForeignText(text: string, fileName: string): void {
  refuse(BY_TEXT, text.slice(0, 1000), fileName);
}
