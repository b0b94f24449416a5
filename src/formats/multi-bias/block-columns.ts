import type { PairFormat, ParameterKind } from '../touchstone/network-values.js';

/** A real or complex quantity in the rows of a block. */
export interface BlockColumn {
  /** As the file has it. */
  name: string;
  /** Its position in a row. */
  first: number;
  /** That of its imaginary part or angle, if it is complex. */
  second?: number;
  /** Where it is not the block's. */
  format?: PairFormat;
  /** Set for an entry of a network's matrix. `at` is "11", "12" and so on. */
  entry?: { matrix: string; kind: ParameterKind; at: string };
}

/** IC-CAP says where a name comes from, and marks an output as measured (.m) or simulated (.s). */
const ICCAP_PREFIX = /^(sweep|in|out|xform)\./i;
/** Not the S of ADS's "SP1.SP.S", which is the matrix itself. */
const ICCAP_SUFFIX = /\.m$|(?<=^out\..+|^[syzhg](?:_\w+)?)\.s$/i;

/** "SWEEP.vd" becomes "vd", and "OUT.Id.m" becomes "Id". A simulated value says so, and passes for nothing else. */
export function plainName(name: string): string {
  return name.replace(/\.m$/i, '').replace(/\.s$/i, ' (simulated)').replace(ICCAP_PREFIX, '');
}

/** Without the marks of IC-CAP: "OUT.S.m" and "OUT.S.s" both become "S". */
export function matrixStem(matrix: string): string {
  return matrix.replace(ICCAP_SUFFIX, '').replace(/.*\./, '');
}

export function isSimulated(matrix: string): boolean {
  const mark = ICCAP_SUFFIX.exec(matrix)?.[0].toLowerCase();
  return mark ? mark === '.s' : /(?<![a-z])s?(sim|simulated|model)(?![a-z])/i.test(matrixStem(matrix));
}

/** The matrix entry that a name such as S[2,1], S21, OUT.S.m21, OUT.S_deemb.m[2,1] or SP1.SP.Y(2,1) stands for. */
export function matrixEntryOf(name: string): BlockColumn['entry'] {
  const match =
    /^(.{1,200}?)[[(](\d+), ?(\d+)[\])]$/.exec(name) ?? /^(.{0,200}[a-z])[._]?(\d)[._]?(\d)$/i.exec(name);
  if (!match) return undefined;
  const [, matrix, row, column] = match;
  const stem = matrixStem(matrix).toLowerCase();
  const letter = /(?:^|_)([syzhg])(?:p|par|params?|raw|m|meas|sim|de|deemb|dut)?(?![a-z])/.exec(stem)?.[1];
  return letter ? { matrix, kind: letter as ParameterKind, at: row + column } : undefined;
}
