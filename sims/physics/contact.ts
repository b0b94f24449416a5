import type { Bias, NoisePoint } from '../../src/rf/types.js';
import type { Exposure } from './abuse.js';
import { fetNetwork, solveFet, type FetCircuit } from './circuit/fet-circuit.js';
import type { Network } from './circuit/nodal.js';
import { noiseParametersOf, power, type NoisyTwoPort } from './circuit/waves.js';
import { mirrored, operatingPoint, resistiveLoad, type OperatingPoint, type Supplies } from './dc.js';
import { Phemt, type DieTraits } from './phemt.js';
import type { RandomStream } from './random.js';
import type { PassiveTarget } from './standards.js';
import { tableNetwork, type DeviceTable } from './table.js';
import type { DieKind, Process } from './types.js';

/** Whatever the probes are on, under one state of the supplies. */
export interface Response {
  bias: Bias;
  network: Network;
}

export interface Contact {
  die: Exposure['die'];
  isPChannel?: boolean;
  respond(supplies: Supplies): Response;
  /** Lets an unstable die move on to another current; other dies lack it. */
  wander?(): void;
  trueNoise?(bias: Pick<Bias, 'vgs' | 'vds'>, frequenciesHz: readonly number[]): NoisePoint[];
}

const MOST_CACHED_FREQUENCIES = 4096;
/** An unstable die's current sags by a step at each reading, then snaps back. */
const WANDER = { range: 0.1, step: [0.025, 0.04] } as const;

/** Noise that no circuit has, referred to the input. It is there only while the die draws current. */
const STRAY_NOISE: Partial<Record<DieKind, { fromHz: number; toHz: number; kelvin: number }>> = {
  noisy: { fromHz: 32e9, toHz: 40e9, kelvin: 900 },
  oscillating: { fromHz: 13.9e9, toHz: 14.1e9, kelvin: 1.5e7 },
};
const STRAY_ABOVE_A = 1e-3;

function withStrayNoise(network: Network, die: DieKind, { ids }: Bias): Network {
  const stray = STRAY_NOISE[die];
  if (!stray || ids < STRAY_ABOVE_A) return network;
  return (frequencyHz) => {
    const waves = network(frequencyHz);
    const kelvin = frequencyHz >= stray.fromHz && frequencyHz <= stray.toHz ? stray.kelvin : 0;
    return { ...waves, c22: waves.c22 + power(waves.s21) * kelvin };
  };
}

/** Builds the network at first use, since most steps of a ramp see no RF. */
function cached(build: () => Network): Network {
  const solved = new Map<number, NoisyTwoPort>();
  let network: Network | undefined;
  return (frequencyHz) => {
    let waves = solved.get(frequencyHz);
    if (!waves) {
      waves = (network ??= build())(frequencyHz);
      if (solved.size < MOST_CACHED_FREQUENCIES) solved.set(frequencyHz, waves);
    }
    return waves;
  };
}

export function circuitContact(circuit: FetCircuit): Contact {
  const network = cached(() => fetNetwork(circuit));
  return {
    ...passiveContact({ network, load: resistiveLoad(1e-9, 0, 1e-9) }),
    die: 'good',
    trueNoise: (_, frequenciesHz) => solveFet(circuit, frequenciesHz).noise,
  };
}

/** A table has no DC behaviour and no unbiased state, so it borrows those of another contact. */
export function tableContact(table: DeviceTable, otherwise: Contact): Contact {
  const network = cached(() => tableNetwork(table));
  return {
    die: 'good',
    respond(supplies) {
      const response = otherwise.respond(supplies);
      return response.bias.ids < STRAY_ABOVE_A ? response : { ...response, network };
    },
    trueNoise: (_, frequenciesHz) =>
      frequenciesHz.map((frequencyHz) => ({ frequencyHz, ...noiseParametersOf(network(frequencyHz)) })),
  };
}

export function passiveContact({ load, network }: PassiveTarget): Contact {
  return { die: undefined, respond: (supplies) => ({ bias: operatingPoint(load, supplies).bias, network }) };
}

/** The same device with every voltage and current reversed. Its small signals and its noise do not change. */
function pChannel(contact: Contact): Contact {
  const reversed = (supply: Supplies['gate']): Supplies['gate'] => ({ ...supply, volts: -supply.volts });
  return {
    ...contact,
    isPChannel: true,
    respond({ gate, drain }) {
      const { bias, network } = contact.respond({ gate: reversed(gate), drain: reversed(drain) });
      return { bias: mirrored(bias), network };
    },
    trueNoise: ({ vgs, vds }, frequenciesHz) =>
      contact.trueNoise?.({ vgs: -vgs, vds: -vds }, frequenciesHz) ?? [],
  };
}

export function fetContact(
  { mode, chuckK }: { mode: Process; chuckK: number },
  die: NonNullable<Exposure['die']>,
  traits: DieTraits,
  random: RandomStream,
): Contact {
  const steady = new Phemt(mode, traits, chuckK);
  let present = steady;
  let excess = 0;
  const wander = (): void => {
    excess -= random.uniform(...WANDER.step);
    if (excess < -WANDER.range) excess += 2 * WANDER.range;
    present = new Phemt(mode, { ...traits, currentScale: traits.currentScale * (1 + excess) }, chuckK);
  };
  const unlimited = (vgs: number, vds: number): OperatingPoint =>
    operatingPoint(steady.load, {
      gate: { volts: vgs, complianceA: Infinity },
      drain: { volts: vds, complianceA: Infinity },
    });
  const contact: Contact = {
    die,
    respond(supplies) {
      const fet = present;
      const { inner, bias } = operatingPoint(fet.load, supplies);
      return { bias, network: cached(() => withStrayNoise(fetNetwork(fet.circuit(inner)), die, bias)) };
    },
    wander: die === 'unstable' ? wander : undefined,
    trueNoise: ({ vgs, vds }, frequenciesHz) =>
      solveFet(steady.circuit(unlimited(vgs, vds).inner), frequenciesHz).noise,
  };
  return mode === 'p-channel' ? pChannel(contact) : contact;
}
