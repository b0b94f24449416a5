import { Complex } from 'complex.js';
import { AMBIENT_K, Z0_OHM } from './circuit/constants.js';
import { dummyNetwork } from './circuit/fet-circuit.js';
import type { Network } from './circuit/nodal.js';
import { delayed, passiveTwoPort } from './circuit/waves.js';
import { resistiveLoad, type DcLoad } from './dc.js';
import { PARASITICS } from './phemt.js';
import type { Standard } from './types.js';

/** Something under the probes that bias does not change. */
export interface PassiveTarget {
  network: Network;
  load: DcLoad;
}

const CONTACT_S = 2;
const INSULATION_S = 1e-11;

function openProbe(frequencyHz: number): Complex {
  return delayed(0.985, 0.6e-12, frequencyHz);
}

function onDrainProbe(magnitude: number, delayS: number, drainS = INSULATION_S): PassiveTarget {
  return {
    network: (frequencyHz) =>
      passiveTwoPort(
        openProbe(frequencyHz),
        Complex.ZERO,
        delayed(magnitude, delayS, frequencyHz),
        AMBIENT_K,
      ),
    load: resistiveLoad(INSULATION_S, 0, drainS),
  };
}

/** About 4 dB. */
function attenuator(frequencyHz: number): ReturnType<Network> {
  return passiveTwoPort(
    delayed(0.12, 4e-12, frequencyHz),
    delayed(0.64 - 0.03 * (frequencyHz / 40e9), 3e-12, frequencyHz),
    delayed(-0.15, 5e-12, frequencyHz),
    AMBIENT_K,
  );
}

const BUILDERS: Record<Standard, (thruDelayS: number) => PassiveTarget> = {
  thru: (delayS) => ({
    network: (frequencyHz) =>
      passiveTwoPort(Complex.ZERO, delayed(1, delayS, frequencyHz), Complex.ZERO, AMBIENT_K),
    load: resistiveLoad(INSULATION_S, CONTACT_S, INSULATION_S),
  }),
  open: () => onDrainProbe(0.985, 0.6e-12),
  short: () => onDrainProbe(-0.98, 0.3e-12, CONTACT_S),
  load: () => onDrainProbe(0.015, 2e-12, 1 / Z0_OHM),
  'offset-open-a': () => onDrainProbe(0.93, 7e-12),
  'offset-open-b': () => onDrainProbe(0.86, 31e-12),
  attenuator: () => ({ network: attenuator, load: resistiveLoad(1 / 220, 1 / 24, 1 / 220) }),
  'open-dummy': () => ({
    network: dummyNetwork(PARASITICS, 'open'),
    load: resistiveLoad(INSULATION_S, 0, INSULATION_S),
  }),
  'short-dummy': () => ({
    network: dummyNetwork(PARASITICS, 'short'),
    load: resistiveLoad(CONTACT_S, CONTACT_S / 3, CONTACT_S),
  }),
};

export function standardTarget(standard: Standard, thruDelayS = 0): PassiveTarget {
  return BUILDERS[standard](thruDelayS);
}
