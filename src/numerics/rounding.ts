/** Powers of ten are exact up to this one. */
const POWERS = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** To so many significant digits. Going through text takes several times as long, so only extreme values do. */
export function rounded(value: number, digits: number): number {
  const scale = POWERS[digits - 1 - Math.floor(Math.log10(Math.abs(value)))];
  return scale && digits < 16 ? Math.round(value * scale) / scale : Number(value.toPrecision(digits));
}
