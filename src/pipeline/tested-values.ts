/** A tested value beside its limits. Apart from the schemas, so that the page need not load them. */
import { quantityNamed } from '../extraction/result/quantities.js';
import { DC_LABELS } from './dc-labels.js';
import type { TestedValue } from './test-limits.js';

const MEAN_NFMIN = 'nfMinDb_mean';
const SUPPLY_LABELS = [
  ['vgs', 'Vgs', 'V'],
  ['ids', 'Ids', 'A'],
  ['igs', 'Igs', 'A'],
] as const;

/** Undefined where there is no value. */
export function isWithin({ value, min = -Infinity, max = Infinity }: TestedValue): boolean | undefined {
  return value === undefined ? undefined : value >= min && value <= max;
}

/** A job's tested values, and the mean NFmin that it has with or without limits. */
export function testsOf({
  tests = [],
  best,
}: {
  tests?: TestedValue[];
  best?: { nfMinDb?: number };
}): TestedValue[] {
  return best?.nfMinDb === undefined
    ? tests
    : [...tests, { name: MEAN_NFMIN, quantity: 'nfMinDb', value: best.nfMinDb }];
}

/** Its name for people, and the unit that its value and limits are in. */
export function describeTest({ name, quantity, frequencyHz, point, overBand }: TestedValue): {
  title: string;
  unit: string;
} {
  const entry = quantityNamed(quantity);
  const [, heading = quantity, unit = ''] = entry
    ? [quantity, entry.isComplex ? `|${entry.heading}|` : entry.heading, entry.unitSize ? 'Hz' : entry.unit]
    : ([...DC_LABELS, ...SUPPLY_LABELS].find(([key]) => key === quantity) ?? []);
  const parts = [
    heading,
    frequencyHz !== undefined && ` at ${frequencyHz / 1e9} GHz`,
    name === MEAN_NFMIN && ', mean over the band',
    overBand && `, ${overBand} in the band`,
    point !== undefined && `, point ${point}`,
  ];
  return { title: parts.filter(Boolean).join(''), unit };
}
