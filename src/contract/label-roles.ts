import type { Labels } from './requests.js';

const numbered = (names: string): string[] =>
  names
    .split(' ')
    .flatMap((name) => ['', 'id', 'no', 'nr', 'number', 'name', 'count'].map((end) => name + end));

/** What a label tells apart, by its name in lower case with no spaces, hyphens or underscores. Any other tells dies apart. */
export const LABEL_NAMES = {
  lot: numbered('lot batch'),
  wafer: numbered('wafer cassette slot'),
  position: ['x', 'y', 'diex', 'diey', 'col', 'column', 'row', ...numbered('die')],
  subsite: numbered('subsite subdie site structure'),
  /** These may differ between two touchdowns on one subsite. */
  touchdown: [
    ...numbered('touchdown retest reprobe retry try attempt repeat serial sequence operator shift'),
    ...['note', 'comment', 'time', 'timestamp', 'date', 'binsdie'],
  ],
};
type Role = keyof typeof LABEL_NAMES;

const ROLES = new Map(
  Object.entries(LABEL_NAMES).flatMap(([role, names]) => names.map((name) => [name, role as Role] as const)),
);

export const roleOf = (key: string): Role | undefined =>
  ROLES.get(key) ?? ROLES.get(key.replace(/[-_ ]/g, '').toLowerCase());

export const namesWafer = (key: string): boolean => ['lot', 'wafer'].includes(roleOf(key) ?? '');

/** The values of the labels of one role, as one text. */
export function labelText(labels: Labels, role: Role): string {
  const keys = Object.keys(labels).filter((key) => roleOf(key) === role);
  return keys
    .sort()
    .map((key) => String(labels[key]))
    .join(' ');
}
