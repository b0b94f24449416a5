/** The RF chain around the probes: source → input path → device → receiver. It has no random errors. */
import { Complex } from 'complex.js';
import type { SParameters } from '../../src/rf/types.js';
import { AMBIENT_K, T0_K } from './circuit/constants.js';
import {
  amplifier,
  delayed,
  passiveTwoPort,
  power,
  reversed,
  termination,
  through,
  type NoisyOnePort,
  type NoisyTwoPort,
} from './circuit/waves.js';
import type { InputPosition, OutputPosition } from './types.js';

export interface Routing {
  input: InputPosition;
  output: OutputPosition;
}

function bandFraction(frequencyHz: number): number {
  return frequencyHz / 40e9;
}

export function enrDb(frequencyHz: number): number {
  return 15.2 - 1.6 * bandFraction(frequencyHz) ** 2;
}

/** At its connector. */
export function noiseSource(frequencyHz: number, on: boolean): NoisyOnePort {
  return on
    ? termination(delayed(0.09, 105e-12, frequencyHz, -0.2), T0_K * (1 + 10 ** (enrDb(frequencyHz) / 10)))
    : termination(delayed(0.05, 80e-12, frequencyHz), AMBIENT_K);
}

/** Switch, cable, bias tee and probe, from the noise source's connector to the gate probe's tip. */
export function inputPath(frequencyHz: number): NoisyTwoPort {
  const lossDb = 0.8 + 1.8 * Math.sqrt(bandFraction(frequencyHz));
  return passiveTwoPort(
    delayed(0.06, 70e-12, frequencyHz),
    delayed(10 ** (-lossDb / 20), 110e-12, frequencyHz),
    delayed(-0.08, 150e-12, frequencyHz, 0.4),
    AMBIENT_K,
  );
}

/** From the drain probe's tip to the analyzer's detector. */
export function receiver(frequencyHz: number): NoisyTwoPort {
  const fraction = bandFraction(frequencyHz);
  const gamma = delayed(0.22, 130e-12, frequencyHz);
  const gammaOpt = delayed(0.28, 150e-12, frequencyHz, -0.25);
  const minimumK = T0_K * (10 ** ((4 + 2.6 * fraction) / 10) - 1);
  // A physical amplifier has K·(1 − |Γopt|²) ≥ Tmin.
  const curvatureK = (1.5 * minimumK) / (1 - power(gammaOpt));
  const gain = 10 ** ((27 - 6 * fraction) / 10);
  return amplifier(gamma, Math.sqrt(gain * (1 - power(gamma))), { minimumK, curvatureK, gammaOpt });
}

function openSwitch(frequencyHz: number): NoisyOnePort {
  return termination(delayed(0.9, 40e-12, frequencyHz), AMBIENT_K);
}

/** What the gate probe's tip presents. The network analyzer's correction makes its own port a match. */
function gateSource(input: InputPosition, frequencyHz: number, sourceOn: boolean): NoisyOnePort {
  if (input === 'vna') return termination(Complex.ZERO, AMBIENT_K);
  const atConnector = {
    noise: () => noiseSource(frequencyHz, sourceOn),
    // The path's loss brings this to about 0.5 at the tip.
    second: () =>
      termination(delayed(-0.66 - 0.2 * bandFraction(frequencyHz), 17e-12, frequencyHz), AMBIENT_K),
    none: () => openSwitch(frequencyHz),
  }[input]();
  return through(atConnector, inputPath(frequencyHz));
}

/** The receiver's output over kT0. `strayK` is a wave from outside that enters at the gate probe. */
export function receivedPower(
  device: NoisyTwoPort,
  { input, output }: Routing,
  frequencyHz: number,
  { sourceOn, strayK }: { sourceOn: boolean; strayK: number },
): number {
  const { gamma, waveK } = gateSource(input, frequencyHz, sourceOn);
  const seen =
    output === 'receiver' ? through({ gamma, waveK: waveK + strayK }, device) : openSwitch(frequencyHz);
  return through(seen, receiver(frequencyHz)).waveK / T0_K;
}

export const NO_SIGNAL: SParameters = {
  s11: Complex.ZERO,
  s12: Complex.ZERO,
  s21: Complex.ZERO,
  s22: Complex.ZERO,
};

/** With one port switched away, the other sees through the device to whatever is there in its place. */
export function seenByAnalyzer(
  device: NoisyTwoPort,
  { input, output }: Routing,
  frequencyHz: number,
): SParameters {
  if (output === 'vna') {
    if (input === 'vna') return device;
    return { ...NO_SIGNAL, s22: through(gateSource(input, frequencyHz, false), device).gamma };
  }
  if (input !== 'vna') return NO_SIGNAL;
  const gamma = output === 'receiver' ? receiver(frequencyHz).s11 : openSwitch(frequencyHz).gamma;
  return { ...NO_SIGNAL, s11: through({ gamma, waveK: 0 }, reversed(device)).gamma };
}
