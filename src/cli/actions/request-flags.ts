import { randomBytes } from 'node:crypto';
import { F50Error } from '../../base/errors.js';
import type { Labels } from '../../contract/requests.js';
import { RELATIVE_CURRENT } from '../../rf/relative-current.js';
import { biasQuantity } from '../terminal/bias-quantity.js';

export function splitPair(flag: string, text: string): [key: string, value: string] {
  const at = text.indexOf('=');
  if (at < 1) throw new F50Error('bad-usage', `${flag}: ${JSON.stringify(text)} is not key=value`);
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

function uniqueEntries<Value>(flag: string, entries: [string, Value][]): Record<string, Value> {
  const twice = entries.find(([key], index) => entries.findIndex(([other]) => other === key) !== index);
  if (twice) throw new F50Error('bad-usage', `${flag}: ${twice[0]} is given twice`);
  return Object.fromEntries(entries);
}

/** The station settles a current that depends on the device. */
export function requestedQuantity(name: string, text: string): number | string {
  return name === 'ids' && RELATIVE_CURRENT.test(text.trim()) ? text.trim() : biasQuantity(name, text);
}

/** `vds=1.5,ids=17.4m` */
export function parseBiasPoint<Value>(
  text: string,
  quantity: (name: string, text: string) => Value,
): Record<string, Value> {
  const pairs = text.split(',').map((part) => splitPair('--bias', part));
  return uniqueEntries(
    '--bias',
    pairs.map(([name, value]) => [name.toLowerCase(), quantity(name.toLowerCase(), value)]),
  );
}

/** `1,1.5,2` or `from:to:points` */
export function parseAxis(name: string, text: string | undefined): object | undefined {
  if (!text?.includes(':')) return text?.split(',').map((value) => requestedQuantity(name, value));
  const parts = text.split(':');
  if (parts.length !== 3 || !/^\d+$/.test(parts[2])) {
    throw new F50Error('bad-usage', `--${name}: a range is from:to:points, with a whole number of points`);
  }
  return {
    from: requestedQuantity(name, parts[0]),
    to: requestedQuantity(name, parts[1]),
    points: Number(parts[2]),
  };
}

/** A value becomes a number only if nothing is lost by it: `4` does, `007` does not. */
export function parseLabels(pairs: readonly string[] | undefined): Labels | undefined {
  const typed = (value: string): string | number =>
    Number.isFinite(Number(value)) && String(Number(value)) === value ? Number(value) : value;
  return (
    pairs &&
    uniqueEntries(
      '--label',
      pairs.map((pair) => splitPair('--label', pair)).map(([key, value]) => [key, typed(value)]),
    )
  );
}

/** Exported folders are named after the job, so a made-up id says which die it was. */
export function newId(kind: string, labels: Labels = {}): string {
  const place = Object.entries(labels).map(([key, value]) =>
    `${key}${String(value)}`.replace(/[^\w.-]/g, ''),
  );
  return `${place.join('_').slice(0, 60) || kind}_${randomBytes(6).toString('hex')}`;
}
