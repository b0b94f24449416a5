const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
/** SCPI instruments write 9.9e37 for an overflow and 9.91e37 for no value. */
const SMALLEST_NON_VALUE = 9e37;

/** Typographic minus signs and full-width digits become their ASCII forms. */
export function asciiNumber(text: string): string {
  return text.normalize('NFKC').replace(/[\u2010-\u2013\u2212]/g, '-');
}

/** A finite number with a decimal point. Unlike `Number`, it takes no "", "0x10" or "Infinity". */
export function parseDecimal(text: string): number | undefined {
  const spelling = DECIMAL.test(text) ? text : DECIMAL.exec(asciiNumber(text).replace(/d/i, 'e'))?.[0];
  const value = Number(spelling);
  return Math.abs(value) < SMALLEST_NON_VALUE ? value : undefined;
}

/** Applies a unit so that 75.35 GHz is exactly 75350000000 Hz, as it is when written in Hz. */
export function scaled(value: number, factor: number): number {
  return factor === 1 ? value : Number((value * factor).toPrecision(15));
}

/** Twelve digits: far below any measurement's error, and free of binary rounding noise. */
export function formatNumber(value: number): string {
  return String(Number(value.toPrecision(12)));
}
