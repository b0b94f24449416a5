import { F50Error } from '../../base/errors.js';
import type { NoisePoint, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import { formatGhz, Z0_OHM } from '../../rf/units.js';
import { formatNumber, oneLine } from '../text/text.js';
import { toMagnitudeAndDegrees } from './network-values.js';

export interface TouchstoneContent {
  network: readonly OnePortPoint[] | readonly TwoPortPoint[];
  noise?: readonly NoisePoint[];
}

export interface TouchstoneStyle {
  version?: 1 | 2;
  comments?: readonly string[];
}

/** The formats are ASCII by their specifications, so other characters are escaped as in JSON. */
export function asciiLine(text: string): string {
  return oneLine(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function formatRow(frequencyHz: number, values: number[]): string {
  if (![frequencyHz, ...values].every(Number.isFinite)) {
    throw new F50Error(
      'bad-data',
      `A value at ${formatGhz(frequencyHz)} is not finite, and cannot be written`,
    );
  }
  return [frequencyHz, ...values.map(formatNumber)].join(' ');
}

/** Hz, then S11, S21, S12 and S22 as real and imaginary parts. */
export function formatNetworkRow(point: OnePortPoint | TwoPortPoint): string {
  const entries = 's21' in point ? [point.s11, point.s21, point.s12, point.s22] : [point.s11];
  return formatRow(
    point.frequencyHz,
    entries.flatMap(({ re, im }) => [re, im]),
  );
}

/** Hz, NFmin in dB, Γopt as magnitude and degrees, and Rn in the given unit. */
export function formatNoiseRow(point: NoisePoint, rnUnitOhm: number): string {
  const values = [point.nfMinDb, ...toMagnitudeAndDegrees(point.gammaOpt), point.rnOhm / rnUnitOhm];
  return formatRow(point.frequencyHz, values);
}

function sorted<Point extends { frequencyHz: number }>(points: readonly Point[]): Point[] {
  return points.toSorted((a, b) => a.frequencyHz - b.frequencyHz);
}

/** S at 50 Ω. The noise rows keep their own grid. */
export function formatTouchstone(
  content: TouchstoneContent,
  { version = 1, comments = [] }: TouchstoneStyle = {},
): string {
  const network = sorted<OnePortPoint | TwoPortPoint>(content.network);
  const noise = sorted(content.noise ?? []);
  const last = network.at(-1);
  if (!last) throw new F50Error('bad-data', 'A Touchstone file needs at least one row of S-parameters');
  const isTwoPort = 's21' in last;
  const hasNoise = noise.length > 0;
  if (hasNoise && !isTwoPort) throw new F50Error('bad-data', 'Only a two-port can have noise data');
  if (hasNoise && noise[0].frequencyHz > last.frequencyHz) {
    const ends = `begin at ${formatGhz(noise[0].frequencyHz)}, above S-parameters that end at ${formatGhz(last.frequencyHz)}`;
    throw new F50Error('out-of-range', `Touchstone cannot hold noise data that ${ends}`);
  }

  const keywords = (...lines: (string | false)[]): string[] =>
    version === 2 ? lines.filter((line) => line !== false) : [];
  const rnUnitOhm = version === 1 ? Z0_OHM : 1;
  const lines = [
    ...comments.map((comment) => `! ${asciiLine(comment)}`),
    ...keywords('[Version] 2.0'),
    `# Hz S RI R ${Z0_OHM}`,
    ...keywords(
      `[Number of Ports] ${isTwoPort ? 2 : 1}`,
      isTwoPort && '[Two-Port Data Order] 21_12',
      `[Number of Frequencies] ${network.length}`,
      hasNoise && `[Number of Noise Frequencies] ${noise.length}`,
      '[Network Data]',
    ),
    ...network.map(formatNetworkRow),
    ...keywords(hasNoise && '[Noise Data]'),
    ...(hasNoise
      ? [`! Hz, NFmin in dB, Gopt magnitude and degrees, ${version === 1 ? 'Rn/50' : 'Rn in ohms'}`]
      : []),
    ...noise.map((point) => formatNoiseRow(point, rnUnitOhm)),
    ...keywords('[End]'),
  ];
  return `${lines.join('\n')}\n`;
}
