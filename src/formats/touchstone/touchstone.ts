import { F50Error } from '../../base/errors.js';
import type { NoisePoint, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import type { Reading, ReadOptions } from '../text/read-options.js';
import { fileError, placeInFile, readText, scaled } from '../text/text.js';
import {
  layOutTouchstone,
  understandHeader,
  type TouchstoneHeader,
  type TouchstoneLayout,
} from './layout.js';
import { ascending, type Located, type NumberRow } from './lines.js';
import {
  pairProblem,
  pairToComplex,
  renormaliseReflection,
  toSParameters,
  twoPortPoint,
  type PortPair,
} from './network-values.js';

export { formatTouchstone } from './writer.js';

/** Always S-parameters at 50 Ω, ascending, whatever the file held. */
export type Touchstone =
  | { ports: 1; network: OnePortPoint[]; noise: NoisePoint[] }
  | { ports: 2; network: TwoPortPoint[]; noise: NoisePoint[] };

const NOISE_ROW_LENGTH = 5;
const ZERO = { re: 0, im: 0 };

function noiseRowFault({ length }: readonly number[]): string {
  return `a noise row has ${NOISE_ROW_LENGTH} numbers, and this has ${length}; they are frequency, NFmin, |Γopt|, its angle and Rn`;
}

/** Joins wrapped lines into whole rows, and finds where the noise block begins. */
function divideRows(
  { rows, noiseStart }: TouchstoneLayout,
  { ports, pairOfEntry }: TouchstoneHeader,
  fileName: string,
): { network: NumberRow[]; noise: NumberRow[] } {
  const length = 3 + 2 * Math.max(...pairOfEntry);
  const end = noiseStart ?? rows.length;
  const network: NumberRow[] = [];
  let index = 0;
  while (index < end) {
    const { line, values: first } = rows[index];
    const steppedBack = first[0] <= (network.at(-1)?.values[0] ?? -1);
    if (ports === 2 && noiseStart === undefined && steppedBack && first.length === NOISE_ROW_LENGTH) break;
    let values = rows[index++].values;
    while (values.length < length && index < end) values = values.concat(rows[index++].values);
    if (values.length !== length) {
      if (ports === 2 && noiseStart === undefined && steppedBack && first.length < length)
        throw fileError(
          'bad-file',
          fileName,
          line,
          `the frequency steps back here, as at the start of noise data, but ${noiseRowFault(first)}`,
        );
      const hint =
        first.length === NOISE_ROW_LENGTH
          ? '; noise rows must begin at or below the last frequency above them'
          : '';
      const cause = `has ${first.length} numbers, but a ${ports}-port row has ${length}${hint}`;
      throw fileError('bad-file', fileName, line, cause);
    }
    network.push(values === first ? rows[index - 1] : { line, values });
  }
  return { network, noise: rows.slice(index) };
}

function checkCounts(
  { keywords }: TouchstoneLayout,
  rows: { network: NumberRow[]; noise: NumberRow[] },
  fileName: string,
  { warn }: ReadOptions,
): void {
  for (const [keyword, { length }, name] of [
    ['numberoffrequencies', rows.network, 'frequencies'],
    ['numberofnoisefrequencies', rows.noise, 'noise frequencies'],
  ] as const) {
    const stated = keywords.get(keyword);
    if (!stated || Number(stated.text) === length) continue;
    const cause = `announces ${Number(stated.text)} ${name}, but the file holds ${length}`;
    if (length > 0) throw fileError('bad-file', fileName, stated.line, cause);
    warn?.(`${placeInFile(fileName, stated.line)}: ${cause}`);
  }
}

function networkPoint(
  { line, values }: NumberRow,
  header: TouchstoneHeader,
  referenceOhm: PortPair,
  fileName: string,
): Located<TwoPortPoint> {
  const entries = header.pairOfEntry.map((pair) => {
    if (pair < 0) return ZERO;
    const problem = pairProblem(header.format, values[1 + 2 * pair]);
    if (problem) throw fileError('bad-file', fileName, line, problem);
    return pairToComplex(header.format, values[1 + 2 * pair], values[2 + 2 * pair]);
  });
  const s = toSParameters(entries, { kind: header.kind, referenceOhm, normalised: header.version === 1 });
  if (!s) throw fileError('bad-file', fileName, line, 'these values give no finite S-parameters at 50 Ω');
  return { line, point: twoPortPoint(scaled(values[0], header.hzPerUnit), s) };
}

/** Γopt is magnitude and angle whatever the option line says. Rn is normalised in version 1, and in ohms in 2. */
function noisePoint(
  { line, values }: NumberRow,
  header: TouchstoneHeader,
  fileName: string,
): Located<NoisePoint> {
  if (header.ports !== 2) throw fileError('bad-file', fileName, line, 'only a two-port can have noise data');
  if (values.length !== NOISE_ROW_LENGTH) {
    throw fileError('bad-file', fileName, line, noiseRowFault(values));
  }
  const [frequency, nfMinDb, magnitude, degrees, rn] = values;
  const gammaOpt = renormaliseReflection(pairToComplex('ma', magnitude, degrees), header.noiseReferenceOhm);
  const rnOhm = scaled(rn, header.version === 1 ? header.noiseReferenceOhm : 1);
  if (!Number.isFinite(nfMinDb + rnOhm + gammaOpt.re + gammaOpt.im)) {
    throw fileError('bad-file', fileName, line, 'these values give no finite noise parameters');
  }
  return { line, point: { frequencyHz: scaled(frequency, header.hzPerUnit), nfMinDb, rnOhm, gammaOpt } };
}

export function parseTouchstone(text: string, fileName: string, options: Reading = {}): Touchstone {
  const layout = layOutTouchstone(text, fileName);
  if (layout.rows.length === 0 || layout.noiseStart === 0) {
    throw fileError('bad-file', fileName, undefined, 'holds no network data');
  }
  const header = understandHeader(layout, fileName, options);
  const rows = divideRows(layout, header, fileName);
  checkCounts(layout, rows, fileName, options);

  const referenceAt = header.referencesOfRows(rows.network.length);
  const points = rows.network.map((row, index) => networkPoint(row, header, referenceAt(index), fileName));
  const network = ascending(points, fileName, options);
  const noise = ascending(
    rows.noise.map((row) => noisePoint(row, header, fileName)),
    fileName,
    options,
  );
  const { kind, format, version } = header;
  options.account?.(
    'used',
    `${network.length} rows of ${kind.toUpperCase()}-parameters as ${format.toUpperCase()}, in version ${version}`,
  );
  if (noise.length > 0) options.account?.('used', `${noise.length} rows of noise parameters`);
  const repeated = points.length + rows.noise.length - network.length - noise.length;
  if (repeated > 0) options.account?.('leftOut', `${repeated} rows that repeat a frequency`);
  if (header.ports === 2) return { ports: 2, network, noise };
  return { ports: 1, network: network.map(({ frequencyHz, s11 }) => ({ frequencyHz, s11 })), noise };
}

export async function readTouchstone(path: string, options?: ReadOptions): Promise<Touchstone> {
  return parseTouchstone(await readText(path), path, options);
}

export function twoPortOf(file: Touchstone, fileName: string): TwoPortPoint[] {
  if (file.ports !== 2)
    throw new F50Error('bad-file', `${fileName} holds a one-port, but a two-port is needed`);
  return file.network;
}
