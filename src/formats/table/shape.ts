import type { CellRow, Delimiter } from './cells.js';
import type { Column, ColumnKinds } from './columns.js';

export type Values<Key extends string> = Partial<Record<Key, number>>;

export interface TableRow<Key extends string> extends Pick<CellRow, 'line' | 'gap'> {
  /** In the readers' units. An empty cell has no entry. */
  values: Values<Key>;
}

/** A table as a file holds it, before any column is understood. */
export interface RawTable {
  /** That of its sheet, block or trace. */
  name?: string;
  /** The file, and perhaps the sheet, for messages. */
  place: string;
  /** That of the header or, without one, of the first row. */
  line: number;
  headed: boolean;
  headings: string[];
  delimiter: Delimiter;
  /** An instrument or a simulator wrote it, so that S11 is the device's own. */
  isTraces?: boolean;
  /** Cut afresh at each call, since the cells of a large table would take several times its size. */
  rows: () => Iterable<CellRow>;
}

/** Why some columns may not be passed over in silence. */
export interface Doubt {
  cause: string;
  refuses: boolean;
}

/** What a reader expects of a table. */
export interface TableShape<Key extends string> {
  /** What it holds, for messages. */
  subject: string;
  kinds: ColumnKinds<Key>;
  /** A header has one column of each group. */
  needs: readonly (readonly Key[])[];
  /** A table that has all that the reader could want is preferred to one that has a part. */
  isWhole?: (columns: readonly Column<Key>[], table: RawTable) => boolean;
  /** What `--column` calls each quantity, with the kinds of column that can hold it. */
  quantities: Readonly<Record<string, readonly Key[]>>;
  /** `--column` and `--rows` may be meant for another file of the same command, so this one need not suit them. */
  sharesOptions?: boolean;
  /** The columns of a table that has no header, if such a table can be understood. */
  unheaded?: readonly Key[];
  /** Judges the headings that are neither understood nor ignored by the user. */
  doubts?: (leftOut: readonly string[], columns: readonly Column<Key>[], table: RawTable) => Doubt[];
  /** The columns that only repeat another in a different form. */
  unused?: (columns: ReadonlyMap<Key, Column<Key>>) => Key[];
  /** Rows of one setting are measurements of the same thing. */
  settingOf?: (values: Values<Key>) => string;
  /** A header to show in messages. */
  example: string;
}
