import type { Labels } from '../../../contract/requests.js';
import type { Quantity } from '../../../extraction/result/quantities.js';
import type { Bias, ComplexValue } from '../../../rf/types.js';

const PREFIXES = ['a', 'f', 'p', 'n', 'µ', 'm', '', 'k', 'M', 'G', 'T'];
const UNPREFIXED = PREFIXES.indexOf('');

export const ghz = ({ frequencyHz }: { frequencyHz: number }): number => frequencyHz / 1e9;
export const magnitude = ({ re, im }: ComplexValue): number => Math.hypot(re, im);
export const degrees = ({ re, im }: ComplexValue): number => (Math.atan2(im, re) * 180) / Math.PI;

const withMinus = (text: string): string => text.replace(/^-/, '−');

export function fixed(value: number | undefined, decimals: number): string {
  return typeof value === 'number' && Number.isFinite(value) ? withMinus(value.toFixed(decimals)) : '–';
}

export function significant(value: number, digits = 4): string {
  return withMinus(String(Number(value.toPrecision(digits))));
}

export function si(value: number | undefined, unit: string, digits = 4): string {
  if (typeof value !== 'number') return '–';
  const rounded = Number(value.toPrecision(digits));
  const power = rounded === 0 ? 0 : Math.floor(Math.log10(Math.abs(rounded)) / 3);
  const prefix = PREFIXES[UNPREFIXED + power] as string | undefined;
  return prefix === undefined
    ? `${significant(value, digits)} ${unit}`
    : `${significant(rounded / 1000 ** power, digits)} ${prefix}${unit}`;
}

/** The uncertainty keeps two digits, and the value as many decimals. */
export function withSigma(value: number | undefined, sigma: number | undefined, plainDecimals = 3): string {
  if (!sigma || value === undefined) return fixed(value, plainDecimals);
  const decimals = Math.min(4, Math.max(0, 1 - Math.floor(Math.log10(sigma))));
  return `${fixed(value, decimals)} ± ${fixed(sigma, decimals)}`;
}

export function polarText(value: ComplexValue): string {
  return `${fixed(magnitude(value), 3)} ∠ ${fixed(degrees(value), 1)}°`;
}

export function partsText({ re, im }: ComplexValue, decimals: number): string {
  return `${fixed(re, decimals)} ${im < 0 ? '−' : '+'} j${fixed(Math.abs(im), decimals)}`;
}

export function biasText({ vds, ids, vgs }: Partial<Bias> = {}): string {
  const parts = [
    vds !== undefined && `Vds ${significant(vds, 3)} V`,
    ids !== undefined && `Ids ${si(ids, 'A', 3)}`,
    vgs !== undefined && `Vgs ${fixed(vgs, 3)} V`,
  ];
  return parts.filter(Boolean).join(' · ');
}

export function labelsText(labels: Labels = {}): string {
  return Object.entries(labels)
    .map(([key, value]) => `${key} ${String(value)}`)
    .join(' · ');
}

export function durationText(seconds: number): string {
  if (seconds < 90) return `${Math.max(0, Math.round(seconds))} s`;
  return seconds < 5400 ? `${Math.round(seconds / 60)} min` : `${fixed(seconds / 3600, 1)} h`;
}

/** In the viewer's time zone, year first. */
export function timeText(time: string | number): string {
  return new Date(time).toLocaleString('sv-SE');
}

export function axisLabel({ heading, unit }: Quantity): string {
  return `${heading} (${unit || 'ratio'})`;
}
