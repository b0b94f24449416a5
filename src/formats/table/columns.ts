import { HZ_PER_UNIT } from '../text/read-options.js';

/** How to recognise a column by its heading. */
export interface ColumnKind {
  /** Matches a whole heading less its unit, in lower case and with only letters and digits left. */
  names: RegExp;
  /** A name that counts only with a unit. */
  notAlone?: string;
  /** Each unit's factor to the unit that the reader wants. */
  units: ReadonlyMap<string, number>;
  /** The unit where none is written. Without one, such a value is ambiguous. */
  usualUnit?: string;
  /** A larger value in the column casts doubt on the usual unit. */
  usualBelow?: number;
  /** Its values are never in the thousands, so "1,234" has a decimal comma. */
  belowThousand?: boolean;
}

export type ColumnKinds<Key extends string> = Record<Key, ColumnKind>;

export interface Column<Key extends string> {
  key: Key;
  index: number;
  heading: string;
  unit?: string;
  /** The user said what it holds. */
  named?: boolean;
}

export const FREQUENCY_COLUMN: ColumnKind = {
  names:
    /^(rf|input|meas|measurement|stimulus)?(f|fr?e?q|freqs|frequency|frequencies|frequenz|frequence|frecuencia|frequenza)$/,
  units: HZ_PER_UNIT,
};

export function smallColumn(names: RegExp, ...units: string[]): ColumnKind {
  return { names, units: new Map(units.map((unit) => [unit, 1])), usualUnit: units[0], belowThousand: true };
}

export function degreesColumn(names: RegExp): ColumnKind {
  const units = new Map([
    ['deg', 1],
    ['degrees', 1],
    ['rad', 180 / Math.PI],
  ]);
  return { names, units, usualUnit: 'deg', belowThousand: true };
}

const SPELLED_OUT: [RegExp, string][] = [
  [/\|([^|]+)\|/g, '$1mag'],
  [/γ/g, 'gamma'],
  [/σ/g, 'sigma'],
  [/μ/g, 'u'],
  [/°/g, 'deg'],
  [/∠/g, 'angle'],
  [/\p{M}/gu, ''],
  [/[^\p{L}\d]/gu, ''],
];

/** "Fréq. (GHz)" becomes "freqghz", and "|Γs|" becomes "gammasmag". */
export function squeeze(heading: string): string {
  const plain = heading.normalize('NFKD').toLowerCase();
  return SPELLED_OUT.reduce((text, [pattern, spelling]) => text.replace(pattern, spelling), plain);
}

/** "NF_raw (dB)" and "nfRaw/dB" become "nf raw db". */
export function wordsOf(heading: string): string {
  const spaced = heading
    .replace(/\|([^|]+)\|/g, '$1 mag ')
    .replace(/(?<=\p{Ll}{2})(?=\p{Lu}\p{Ll})|(?=[°∠])/gu, ' ');
  return spaced
    .split(/[^\p{L}\p{M}\d°∠]+/u)
    .map(squeeze)
    .filter(Boolean)
    .join(' ');
}

/** ADS gives the noise figure with each port as the output. That of port 1 is the reverse one. */
export const OF_PORT = /^(?:.*\.)?(nf|te)[[(]([12])[\])]$/i;
const PART = /^(r|re|real|i|im|imag)[ :(](.+?)\)?$/i;

/** Simulators put the analysis before a name, and write a real quantity as a complex one. */
function spellingsOf(heading: string): string[] {
  const own = heading
    .normalize('NFKC')
    .replace(/(?<![\w.])(?:\w{1,99}(?:\.\.|\/))?(?:(?:sp|ac)\d*\.)+(?:v(?=\())?/i, '');
  const [, mark = '', name = own] = PART.exec(own) ?? [];
  if (/^i/i.test(mark)) return [heading, `${name} imag`];
  const [, ofPort, port] = OF_PORT.exec(name) ?? [];
  // Qucs calls the noise factor F.
  const bare = port === '2' ? ofPort : mark === 'r' && name === 'F' ? 'noise factor' : name;
  return mark ? [heading, `${name} real`, bare] : [heading, bare];
}

/** The heading beside which this one says nothing: that of its real part, or of the forward direction. */
export function principalOf(heading: string): string {
  return heading
    .toLowerCase()
    .replace(/^i(m|mag)?(?=[ :(])/, (_, rest?: string) => (rest ? (rest === 'm' ? 're' : 'real') : 'r'))
    .replace(OF_PORT, (whole) => whole.replace(/1(?=.$)/, '2'));
}

/** The unit that a heading of this kind gives ('' for none), or undefined if it is of another kind. */
function unitInHeading(squeezed: string, { names, units, notAlone }: ColumnKind): string | undefined {
  if (names.test(squeezed)) return squeezed === notAlone ? undefined : '';
  return [...units.keys()].find((unit) => {
    if (!unit || !squeezed.endsWith(unit)) return false;
    const name = squeezed.slice(0, -unit.length);
    return names.test(name) || names.test(name.replace(/in$/, ''));
  });
}

/** The columns that the headings name. A heading that suits two kinds takes one that no other heading has. */
export function recogniseColumns<Key extends string>(
  headings: readonly string[],
  kinds: ColumnKinds<Key>,
): Column<Key>[] {
  const candidates = headings.map((heading, index) => {
    const spelled = [...new Set(spellingsOf(heading))].map(squeeze).filter(Boolean);
    const suited = spelled.map((squeezed) =>
      (Object.keys(kinds) as Key[]).flatMap((key) => {
        const unit = unitInHeading(squeezed, kinds[key]);
        return unit === undefined ? [] : [{ key, index, heading, unit: unit || undefined }];
      }),
    );
    return suited.find(({ length }) => length > 0) ?? [];
  });
  const taken = new Set(candidates.filter(({ length }) => length === 1).map(([{ key }]) => key));
  return candidates
    .filter(({ length }) => length > 0)
    .map((choices) => choices.find(({ key }) => !taken.has(key)) ?? choices[0]);
}
