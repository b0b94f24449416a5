import { option } from '../../base/option-names.js';
import type { Reading } from '../text/read-options.js';
import { fileError, listed, quoted } from '../text/text.js';
import type { ParameterKind } from '../touchstone/network-values.js';
import { isSimulated, matrixStem, plainName, type BlockColumn } from './block-columns.js';

export interface Matrix {
  name: string;
  kind: ParameterKind;
  /** Keyed "11", "12" and so on. */
  entries: Map<string, BlockColumn>;
}

export function matricesOf(columns: readonly BlockColumn[], fileName: string, line: number): Matrix[] {
  const matrices = new Map<string, Matrix>();
  for (const column of columns) {
    if (!column.entry) continue;
    const { matrix: name, kind, at } = column.entry;
    const matrix = matrices.get(name) ?? { name, kind, entries: new Map<string, BlockColumn>() };
    if (matrix.entries.has(at))
      throw fileError(
        'ambiguous-file',
        fileName,
        line,
        `has ${quoted(column.name)} twice; save each trace once`,
      );
    matrices.set(name, matrix);
    matrix.entries.set(at, column);
  }
  return [...matrices.values()];
}

/** Measured before simulated, a whole two-port before a part, S before other kinds, and plain "S" before the rest. */
function rank({ name, kind, entries }: Matrix): number {
  const flaws = [isSimulated(name), entries.size < 4, kind !== 's', matrixStem(name).toLowerCase() !== 's'];
  return flaws.reduce((sum, flaw) => 2 * sum + Number(flaw), 0);
}

/** A dataset is known by its whole name, by less of it, or as `measured` or `simulated`. */
function named(ranked: readonly Matrix[], dataset: string): Matrix | undefined {
  const spellings: ((name: string) => string)[] = [
    (name) => name,
    (name) => name.replace(/^[^.]*\./, ''),
    plainName,
    matrixStem,
    (name) => (isSimulated(name) ? 'simulated' : 'measured'),
  ];
  return spellings
    .map((spell) => ranked.find(({ name }) => spell(name).toLowerCase() === dataset.toLowerCase()))
    .find(Boolean);
}

export function chooseMatrix(
  matrices: readonly Matrix[],
  fileName: string,
  line: number,
  { dataset, warn }: Reading & { dataset?: string },
): Matrix {
  const ranked = matrices.toSorted((a, b) => rank(a) - rank(b));
  const chosen = dataset === undefined ? ranked[0] : named(ranked, dataset);
  const names = listed(matrices.map(({ name }) => quoted(name)));
  if (!chosen)
    throw fileError('not-found', fileName, line, `has no dataset ${quoted(dataset ?? '')}, only ${names}`);
  if (dataset !== undefined) return chosen;
  // Y and Z beside S are the same network again.
  const hasRival = ranked
    .slice(1)
    .some(({ kind, name }) => kind === 's' || chosen.kind !== 's' || isSimulated(name));
  if (hasRival) {
    const which =
      !isSimulated(chosen.name) && matrices.some(({ name }) => isSimulated(name)) ? 'the measured ' : '';
    warn?.(
      `${fileName}: holds the datasets ${names}; ${which}${quoted(chosen.name)} is read, and ${option('dataset')} chooses another`,
    );
  }
  if (isSimulated(chosen.name)) warn?.(`${fileName}: ${quoted(chosen.name)} is simulated, not measured`);
  return chosen;
}
