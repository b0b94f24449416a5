import { pipeline } from 'node:stream/promises';
import { readDataFile, type DataFile, type DataFileOptions } from '../../formats/data-file.js';
import type { BiasListPoint } from '../../formats/bias-list.js';
import { describeBias, describeBlock } from '../../formats/multi-bias/bias.js';
import type { FileKind } from '../../formats/text/file-kind.js';
import { listed, oneLine } from '../../formats/text/text.js';
import { toMagnitudeAndDegrees } from '../../formats/touchstone/network-values.js';
import { describeRange } from '../../rf/interpolate.js';
import type { ComplexValue } from '../../rf/types.js';
import { formatColumns, warn } from '../terminal/terminal.js';

export interface InspectFlags extends Omit<DataFileOptions, 'kind'> {
  json?: boolean;
  as?: FileKind;
}

interface Row {
  frequencyHz: number;
}

const ROWS_AT_EACH_END = 5;
const MOST_PARTS_SHOWN = 40;
const ROWS_IN_A_PIECE = 200;

function describePoint(point: BiasListPoint): string {
  const ids = 'ids' in point ? point.ids : undefined;
  return typeof ids === 'string'
    ? `${describeBias({ vds: point.vds })}, Ids ${ids}`
    : describeBias({ ...point, ids });
}

function band(rows: readonly Row[]): string {
  return rows.length === 0
    ? 'none'
    : `${rows.length} rows, ${describeRange(rows.map((row) => row.frequencyHz))}`;
}

function cell(value: unknown): string {
  if (typeof value === 'number') return String(Number(value.toPrecision(6)));
  if (typeof value !== 'object' || value === null) return '';
  if (!('re' in value)) return describeBias(value);
  const [magnitude, degrees] = toMagnitudeAndDegrees(value as ComplexValue);
  return `${magnitude.toFixed(4)} ∠ ${degrees.toFixed(1).padStart(6)}°`;
}

/** The first and last rows, which show a wrong unit or column at a glance. */
function preview(title: string, rows: readonly Row[]): string {
  const isLong = rows.length > 2 * ROWS_AT_EACH_END;
  const shown = isLong ? [...rows.slice(0, ROWS_AT_EACH_END), ...rows.slice(-ROWS_AT_EACH_END)] : rows;
  const keys = [...new Set(shown.flatMap((row) => Object.keys(row)))].filter((key) => key !== 'frequencyHz');
  const cells = shown.map((row) => {
    const values = new Map<string, unknown>(Object.entries(row));
    return [cell(row.frequencyHz / 1e9), ...keys.map((key) => cell(values.get(key)))];
  });
  if (isLong) cells.splice(ROWS_AT_EACH_END, 0, ['…', ...keys.map(() => '')]);
  return `${title}: ${band(rows)}${rows.length > 0 ? `\n${formatColumns([['GHz', ...keys], ...cells])}` : ''}`;
}

function describe(file: DataFile): string {
  switch (file.kind) {
    case 'touchstone':
      return `${preview(`${file.ports}-port S-parameters at 50 Ω`, file.network)}\n\n${preview('Noise parameters', file.noise)}`;
    case 'multi-bias': {
      const rows = file.blocks.map((block) => [describeBlock(block), band(block.network), band(block.noise)]);
      return `Two-ports: ${rows.length} blocks\n${formatColumns([['Bias', 'S-parameters', 'Noise'], ...rows], [0, 1, 2])}`;
    }
    case 'enr':
      return preview('ENR', file.enr);
    case 'noise-figures':
      return preview('Noise figures', file.noiseFigures);
    case 'device':
      return `Device:\n${JSON.stringify(file.device, undefined, 2)}`;
    case 'bias-list':
      return [`Bias list: ${file.bias.length} points`, ...file.bias.map(describePoint)].join('\n');
  }
}

function describeParts({ format, used, leftOut }: DataFile): string {
  if (used.length === 0) return '';
  const line = (parts: readonly string[]): string =>
    oneLine(listed(parts, MOST_PARTS_SHOWN, '; ')) || 'nothing';
  return `\n\nFormat: ${format}\nUsed: ${line(used)}\nLeft out: ${line(leftOut)}`;
}

/** The text of `JSON.stringify` in pieces, since as one string it would take twice the memory of a large file. */
function* jsonPieces(value: unknown): Generator<string> {
  const hasList = (item: unknown): item is object =>
    typeof item === 'object' && item !== null && Object.values(item).some(Array.isArray);
  if (Array.isArray(value)) {
    const step = hasList(value[0]) ? 1 : ROWS_IN_A_PIECE;
    yield '[';
    for (let at = 0; at < value.length; at += step) {
      if (at > 0) yield ',';
      if (step === 1) yield* jsonPieces(value[at]);
      else yield JSON.stringify(value.slice(at, at + step)).slice(1, -1);
    }
    yield ']';
  } else if (hasList(value)) {
    const fields = Object.entries(value).filter(([, field]) => field !== undefined);
    for (const [index, [name, field]] of fields.entries()) {
      yield `${index === 0 ? '{' : ','}${JSON.stringify(name)}:`;
      yield* jsonPieces(field);
    }
    yield '}';
  } else yield JSON.stringify(value);
}

export async function runInspect(path: string, { json, as: kind, ...reading }: InspectFlags): Promise<void> {
  const file = await readDataFile(path, { ...reading, kind, warn });
  function* output(): Generator<string> {
    yield* json ? jsonPieces({ schema: 1, ...file }) : [describe(file), describeParts(file)];
    yield '\n';
  }
  // A failure of standard output is reported in one place, for every command.
  await pipeline(output, process.stdout, { end: false }).catch(() => undefined);
}
