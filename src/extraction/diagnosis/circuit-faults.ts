import { POOR_S } from '../../priors/circuit.js';
import { flagAt, flagIf } from '../../rf/raise-flag.js';
import type { Flag, TwoPortPoint } from '../../rf/types.js';
import type { CircuitFit } from '../fit/circuit-fit.js';
import { unmeasuredEntries, type Gain } from '../fit/not-a-fet.js';
import { wornContacts } from './worn-contact.js';

// What the S-parameters alone say against a circuit.

type CircuitFaults = Record<'conducting-gate' | 'poor-s-fit' | 'worn-contact', boolean>;

export function unmeasuredFlags(rows: readonly TwoPortPoint[]): Flag[] {
  const names = unmeasuredEntries(rows);
  return flagIf(names.length > 0, 'not-measured', names.join(' and '));
}

export function circuitFaults(
  circuitFit: CircuitFit,
  gain: Gain,
  takesCurrent = circuitFit.lacksShotNoise,
): CircuitFaults {
  const { wrong, systematicError, relativeError, parasiticsAreFitted, moved } = circuitFit;
  return {
    'conducting-gate': gain === 'forward' && takesCurrent,
    'poor-s-fit':
      wrong.length > 0 ||
      systematicError > POOR_S.systematic[parasiticsAreFitted ? 'parasiticsFitted' : 'parasiticsGiven'] ||
      relativeError > POOR_S.total,
    'worn-contact': wornContacts(moved).length > 0,
  };
}

export const percent = (fraction: number): string => `${(100 * fraction).toFixed(1)} %`;

/** The `overruled` misfits are no faults, since the readings alone settle the noise parameters. */
export function circuitFlags(
  circuitFit: CircuitFit,
  gain: Gain,
  faults: CircuitFaults,
  overruled: readonly string[] = [],
): Flag[] {
  const { relativeError, systematicError, wrong, moved, spikesHz, biases } = circuitFit;
  const misses = [
    `it misses the S-parameters by ${percent(relativeError)} rms${biases > 1 ? `, with the parasitics of ${biases} biases taken as one die's` : ''}`,
    ...wrong.map((name) => `${name} is far from its value`),
  ];
  const isRough =
    overruled.some((code) => code !== 'large-departure') ||
    (gain === 'forward' && !faults['poor-s-fit'] && systematicError > POOR_S.rough);
  return [
    ...flagIf(gain === 'reversed', 'ports-swapped', 'this result means nothing'),
    ...flagIf(gain === 'none', 'no-gain'),
    ...flagIf(faults['conducting-gate'], 'conducting-gate'),
    ...flagIf(faults['poor-s-fit'], 'poor-s-fit', misses.join('; ')),
    ...flagIf(
      isRough,
      'rough-circuit',
      [...misses, ...overruled.map((code) => `one source would give ${code}`)].join('; '),
    ),
    ...flagIf(faults['worn-contact'], 'worn-contact', wornContacts(moved).join('; ')),
    ...flagAt(spikesHz, 's-outliers'),
  ];
}
