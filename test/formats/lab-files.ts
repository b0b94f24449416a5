import { strToU8, zipSync } from 'fflate';

/** `sweeps` are [name, values], and `arrays` are ["name FORMAT", lines]. */
export function citi(sweeps, arrays, name = 'DATA') {
  return [
    'CITIFILE A.01.01',
    `NAME ${name}`,
    ...sweeps.map(([variable, values]) => `VAR ${variable} MAG ${values.length}`),
    ...arrays.map(([declaration]) => `DATA ${declaration}`),
    ...sweeps.flatMap(([, values]) => ['VAR_LIST_BEGIN', ...values, 'VAR_LIST_END']),
    ...arrays.flatMap(([, lines]) => ['BEGIN', ...lines, 'END']),
    '',
  ].join('\n');
}

function cellXml(value, address) {
  if (value === null) return '';
  return typeof value === 'number'
    ? `<c r="${address}"><v>${value}</v></c>`
    : `<c r="${address}" t="inlineStr"><is><t>${value}</t></is></c>`;
}

function rowsXml(rows) {
  const cells = (row, k) =>
    row.map((value, column) => cellXml(value, `${String.fromCharCode(65 + column)}${k + 1}`));
  return rows.map((row, k) => `<row r="${k + 1}">${cells(row, k).join('')}</row>`).join('');
}

export function zip(parts) {
  const entries = Object.entries(parts).map(([name, text]) => [name, strToU8(text)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { mtime: '2020-06-01', level: 1 }));
}

/** An .xlsx file. Each sheet is a list of rows, or the XML of its rows. */
export function workbook(sheets) {
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
  const each = (write) => Object.keys(sheets).map(write).join('');
  return zip({
    'xl/workbook.xml': `<workbook xmlns:r="${type}"><sheets>${each((name, k) => `<sheet name="${name}" sheetId="${k + 1}" r:id="r${k}"/>`)}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each((_, k) => `<Relationship Id="r${k}" Type="${type}/worksheet" Target="worksheets/sheet${k}.xml"/>`)}</Relationships>`,
    ...Object.fromEntries(
      Object.values(sheets).map((rows, k) => [
        `xl/worksheets/sheet${k}.xml`,
        `<worksheet><sheetData>${typeof rows === 'string' ? rows : rowsXml(rows)}</sheetData></worksheet>`,
      ]),
    ),
  });
}
