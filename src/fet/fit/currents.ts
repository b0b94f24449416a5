import { around } from '../../numerics/prior.js';
import { CURRENTS } from '../../priors/circuit.js';
import { DEFAULT_AMBIENT_K } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import type { Unknown } from './templates.js';

// The direct currents that no S-parameter shows, as unknowns for the noise figures.

export function unknownIonisationNoise({ ionisation }: Circuit, device: Device): Unknown[] {
  if (!ionisation?.gm || device.ionisation?.noiseCurrent !== undefined) return [];
  return [
    { ...around(0, CURRENTS.ionisationAPerS * ionisation.gm), section: 'ionisation', key: 'noiseCurrent' },
  ];
}

/** While it is held at zero its spread is the usual one. Once it is significant, that becomes `widening` times that. */
export interface Leak extends Unknown {
  widening: number;
}

/** The gate current, or where that is known, its path. A device file that is taken as exact and states none has none. */
export function unknownLeak({ leakage, intrinsic, temperature }: Circuit, mayBeUnstated: boolean): Leak[] {
  if (leakage) {
    const isOpen = leakage.gateCurrent !== 0 && leakage.drainShare === undefined;
    return isOpen
      ? [{ ...CURRENTS.drainShare, most: 1, widening: 1, section: 'leakage', key: 'drainShare' }]
      : [];
  }
  const spreadA = mayBeUnstated ? CURRENTS.gateAPerS * intrinsic.gm * (temperature / DEFAULT_AMBIENT_K) : 0;
  return spreadA > 0
    ? [{ ...around(0, spreadA), widening: CURRENTS.leakyOverUsual, section: 'leakage', key: 'gateCurrent' }]
    : [];
}
