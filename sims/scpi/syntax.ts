const STANDARD_TEXT: Partial<Record<number, string>> = {
  [-102]: 'Syntax error',
  [-104]: 'Data type error',
  [-108]: 'Parameter not allowed',
  [-109]: 'Missing parameter',
  [-113]: 'Undefined header',
  [-131]: 'Invalid suffix',
  [-213]: 'Init ignored',
  [-221]: 'Settings conflict',
  [-222]: 'Data out of range',
  [-223]: 'Too much data',
  [-224]: 'Illegal parameter value',
  [-230]: 'Data corrupt or stale',
};

export class ScpiError extends Error {
  constructor(
    readonly code: number,
    text = STANDARD_TEXT[code],
  ) {
    super(text);
  }
}

const MULTIPLIERS: Partial<Record<string, number>> = {
  '': 1,
  HZ: 1,
  KHZ: 1e3,
  MHZ: 1e6,
  GHZ: 1e9,
  V: 1,
  MV: 1e-3,
  A: 1,
  MA: 1e-3,
  UA: 1e-6,
  S: 1,
  MS: 1e-3,
  DB: 1,
  DBM: 1,
};

/** Splits at a separator that is outside quotes and parentheses. */
export function splitOutside(text: string, separator: ';' | ','): string[] {
  const parts = [''];
  for (const [token] of text.matchAll(/"[^"]*"|'[^']*'|\([^()]*\)|[^"'(;,]+|[^]/g)) {
    if (token === separator) parts.push('');
    else parts[parts.length - 1] += token;
  }
  return parts.map((part) => part.trim());
}

/** `FREQuency` is written in full or as its capitals, in any case. */
function eitherForm(mnemonic: string): string {
  return `(?:${mnemonic.replace(/[a-z]/g, '')}|${mnemonic})`;
}

/**
 * Compiles a header as manuals write it, such as `[SENSe1]:FREQuency:STARt?`, to match `:sens:freq:star?`.
 * Brackets mark optional nodes, and the suffix 1 may be left out.
 */
export function headerPattern(header: string): RegExp {
  if (header.startsWith('*')) return new RegExp(`^${header.replace(/[*?]/g, '\\$&')}$`, 'i');
  const nodes = [...header.matchAll(/(\[?):?([A-Za-z]+)(\d*)/g)].map(([, bracket, mnemonic, suffix]) => {
    const node = `:${eitherForm(mnemonic)}${suffix === '1' ? '1?' : suffix}`;
    return bracket && (suffix === '' || suffix === '1') ? `(?:${node})?` : node;
  });
  return new RegExp(`^${nodes.join('')}${header.endsWith('?') ? '\\?' : ''}$`, 'i');
}

/** The short form of whichever choice the argument is. */
export function toChoice(argument: string, choices: readonly string[]): string {
  const choice = choices.find((each) => new RegExp(`^${eitherForm(each)}$`, 'i').test(argument));
  if (choice === undefined) throw new ScpiError(-224);
  return choice.replace(/[a-z]/g, '');
}

export function toNumber(argument: string, min = -Infinity, max = Infinity): number {
  if (/^MIN(IMUM)?$/i.test(argument)) return min;
  if (/^MAX(IMUM)?$/i.test(argument)) return max;
  const match = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:E[+-]?\d+)?)\s*([A-Z]*)$/i.exec(argument);
  if (!match) throw new ScpiError(-104);
  const multiplier = MULTIPLIERS[match[2].toUpperCase()];
  if (multiplier === undefined) throw new ScpiError(-131);
  const value = Number(match[1]) * multiplier;
  if (!(value >= min && value <= max)) throw new ScpiError(-222);
  return value;
}

export function toBoolean(argument: string): boolean {
  return /^[a-z]/i.test(argument)
    ? toChoice(argument, ['ON', 'OFF']) === 'ON'
    : Math.round(toNumber(argument)) !== 0;
}

export function toText(argument: string): string {
  const match = /^(["'])(.*)\1$/.exec(argument);
  if (!match) throw new ScpiError(-104);
  return match[2];
}

/** `(@1,2)` or `(@101:104)`. */
export function toChannels(argument: string, valid: (channel: number) => boolean): number[] {
  const list = /^\(@([\d\s,:]+)\)$/.exec(argument);
  if (!list) throw new ScpiError(-104);
  return list[1].split(',').flatMap((item) => {
    const [first, last = first] = item.split(':').map(Number);
    if (!valid(first) || !valid(last) || last < first) throw new ScpiError(-222);
    return Array.from({ length: last - first + 1 }, (_, index) => first + index).filter(valid);
  });
}

/** Such as `+1.740000E-02`. */
export function scientific(value: number, decimals: number, exponentDigits: number): string {
  const [mantissa, exponent] = Math.abs(value).toExponential(decimals).split('e');
  return `${value < 0 ? '-' : '+'}${mantissa}E${exponent[0]}${exponent.slice(1).padStart(exponentDigits, '0')}`;
}

export const NOT_A_NUMBER = 9.91e37;
