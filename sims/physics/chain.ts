/** The RF chain around the probes: source → input path → device → receiver. */
import { Complex } from 'complex.js';
import type { SParameters } from '../../src/rf/types.js';
import type { BenchErrors } from './bench-errors.js';
import { AMBIENT_K, T0_K, Z0_OHM } from './circuit/constants.js';
import {
  cascade,
  delayed,
  noisyTwoPort,
  passiveTwoPort,
  power,
  reversed,
  termination,
  through,
  type NoisyOnePort,
  type NoisyTwoPort,
} from './circuit/waves.js';
import type { RandomStream } from './random.js';
import type { Connector, InputPosition, OutputPosition, Termination } from './types.js';

export interface Routing {
  input: InputPosition;
  output: OutputPosition;
}

/** What sets one bench's cables and receiver apart. A pair runs from 0 Hz to 40 GHz. */
export interface Layout {
  pathLossDb: readonly [number, number];
  pathDelayS: number;
  /** The round trip, from the gate probe's tip, to what reflects in the path. */
  pathEchoS: number;
  /** At the connector. The path's loss brings it to about 0.5 at the tip. */
  secondSource: readonly [number, number];
  receiverNfMinDb: readonly [number, number];
  receiverReflection: number;
  /** The round trip from the drain probe's tip. */
  receiverEchoS: number;
  thruDelayS: number;
  /** Ambient, unless given. */
  pathK?: number;
  /** Of the noise source's body, and of the terminations beside it. Ambient, unless given. */
  sourceK?: number;
}

export const PERFECT_LAYOUT: Layout = {
  pathLossDb: [0.8, 2.6],
  pathDelayS: 110e-12,
  pathEchoS: 150e-12,
  secondSource: [0.66, 0.86],
  receiverNfMinDb: [4, 6.6],
  receiverReflection: 0.22,
  receiverEchoS: 130e-12,
  thruDelayS: 0,
};

/** No two labs' cables are equally long, so no two ripples fall alike on a sweep's frequencies. */
export function ordinaryLayout(random: RandomStream): Layout {
  const about = (value: number): number => value * random.uniform(0.9, 1.1);
  return {
    pathLossDb: [0.8, 4],
    pathDelayS: about(1.8e-9),
    pathEchoS: about(150e-12),
    secondSource: [0.72, 0.95],
    receiverNfMinDb: [4.5, 8],
    receiverReflection: about(0.2),
    receiverEchoS: 2 * about(1.3e-9),
    thruDelayS: 1e-12,
  };
}

/** The switches, the cables, and whatever is on the noise source's connector. */
export interface Wiring extends Routing {
  layout: Layout;
  connector: Connector;
}

function between([low, high]: readonly [number, number], fraction: number): number {
  return low + (high - low) * fraction;
}

function bandFraction(frequencyHz: number): number {
  return frequencyHz / 40e9;
}

export function enrDb(frequencyHz: number): number {
  return 15.2 - 1.6 * bandFraction(frequencyHz) ** 2;
}

/** At its connector. */
export function noiseSource(frequencyHz: number, on: boolean, bodyK = AMBIENT_K): NoisyOnePort {
  return on
    ? termination(delayed(0.09, 105e-12, frequencyHz, -0.2), T0_K * (1 + 10 ** (enrDb(frequencyHz) / 10)))
    : termination(delayed(0.05, 80e-12, frequencyHz), bodyK);
}

/** Switch, cable, bias tee and probe, from the noise source's connector to the gate probe's tip. */
export function inputPath(frequencyHz: number, layout: Layout): NoisyTwoPort {
  const lossDb = between(layout.pathLossDb, Math.sqrt(bandFraction(frequencyHz)));
  return passiveTwoPort(
    delayed(0.06, 70e-12, frequencyHz),
    delayed(10 ** (-lossDb / 20), layout.pathDelayS, frequencyHz),
    delayed(-0.08, layout.pathEchoS, frequencyHz, 0.4),
    layout.pathK ?? AMBIENT_K,
  );
}

/** From the drain probe's tip to the analyzer's detector. */
export function receiver(frequencyHz: number, layout: Layout, moreGainDb = 0): NoisyTwoPort {
  const fraction = bandFraction(frequencyHz);
  const gamma = delayed(layout.receiverReflection, layout.receiverEchoS, frequencyHz);
  const gammaOpt = delayed(0.28, layout.receiverEchoS + 20e-12, frequencyHz, -0.25);
  const minimumK = T0_K * (10 ** (between(layout.receiverNfMinDb, fraction) / 10) - 1);
  // A physical amplifier has K·(1 − |Γopt|²) ≥ Tmin.
  const curvatureK = (1.5 * minimumK) / (1 - power(gammaOpt));
  const gain = 10 ** ((27 + moreGainDb - 6 * fraction) / 10);
  const s21 = new Complex(Math.sqrt(gain * (1 - power(gamma))));
  return noisyTwoPort({ ...NO_SIGNAL, s11: gamma, s21 }, { minimumK, curvatureK, gammaOpt });
}

/** A block down-converter with an image filter, below its local oscillator. */
export const CONVERTER = { loHz: 44e9, minHz: 26.5e9, maxHz: 40e9 };

/** The converter has an amplifier and a cable of its own, so gain, noise and reflection all step where it takes over. */
function loadOf({ output, layout }: Wiring, frequencyHz: number): NoisyTwoPort {
  if (output !== 'converter') return receiver(frequencyHz, layout);
  const [low, high] = layout.receiverNfMinDb;
  return receiver(
    frequencyHz,
    {
      ...layout,
      receiverNfMinDb: [low + 1, high + 1],
      receiverReflection: 0.3,
      receiverEchoS: 0.7 * layout.receiverEchoS,
    },
    7,
  );
}

function openSwitch(frequencyHz: number): NoisyOnePort {
  return termination(delayed(0.9, 40e-12, frequencyHz), AMBIENT_K);
}

const CONNECTOR_GAMMAS = { 'connector-open': 1, 'connector-short': -1, 'connector-load': 0 };

/** The angles of the terminations at their connectors, at 0 Hz. */
const TERMINATION_DEGREES: Record<Termination, number> = {
  second: 180,
  open: 0,
  capacitor: -120,
  inductor: 120,
};

/** What the gate probe's tip presents. The network analyzer's correction makes its own port a match. */
function gateSource(
  { input, layout, connector }: Wiring,
  frequencyHz: number,
  sourceOn: boolean,
): NoisyOnePort {
  if (input === 'vna') return termination(Complex.ZERO, AMBIENT_K);
  const terminated = (degrees: number): NoisyOnePort => {
    const size = between(layout.secondSource, bandFraction(frequencyHz));
    return termination(
      delayed(size, 17e-12, frequencyHz, (degrees * Math.PI) / 180),
      layout.sourceK ?? AMBIENT_K,
    );
  };
  const ofSource = (): NoisyOnePort =>
    connector === 'noise-source'
      ? noiseSource(frequencyHz, sourceOn, layout.sourceK)
      : termination(new Complex(CONNECTOR_GAMMAS[connector]), AMBIENT_K);
  const atConnector =
    input === 'noise'
      ? ofSource()
      : input === 'none'
        ? openSwitch(frequencyHz)
        : terminated(TERMINATION_DEGREES[input]);
  return through(atConnector, inputPath(frequencyHz, layout));
}

/** The device behind its two contacts, and behind the loss by which each switch's last move differs from its usual. */
export function asContacted(
  device: NoisyTwoPort,
  { contactsOhm, wearOhm, switchLossDb }: BenchErrors,
): NoisyTwoPort {
  const resistor = (ohms: number): NoisyTwoPort => {
    const s11 = new Complex(ohms / (ohms + 2 * Z0_OHM));
    return passiveTwoPort(s11, Complex.ONE.sub(s11), s11, AMBIENT_K);
  };
  const pad = (lossDb: number): NoisyTwoPort =>
    passiveTwoPort(Complex.ZERO, new Complex(10 ** (-lossDb / 20)), Complex.ZERO, AMBIENT_K);
  return [
    pad(switchLossDb.input),
    resistor(contactsOhm.gate + wearOhm.gate),
    device,
    resistor(contactsOhm.drain + wearOhm.drain),
    pad(switchLossDb.output),
  ].reduce(cascade);
}

/** The receiver's output over kT0. `strayK` is a wave from outside that enters at the gate probe. */
export function receivedPower(
  device: NoisyTwoPort,
  wiring: Wiring,
  frequencyHz: number,
  { sourceOn, strayK }: { sourceOn: boolean; strayK: number },
): number {
  const { gamma, waveK } = gateSource(wiring, frequencyHz, sourceOn);
  const isPassed =
    wiring.output === 'converter' && frequencyHz >= CONVERTER.minHz && frequencyHz <= CONVERTER.maxHz;
  const seen =
    wiring.output === 'receiver' || isPassed
      ? through({ gamma, waveK: waveK + strayK }, device)
      : openSwitch(frequencyHz);
  return through(seen, loadOf(wiring, frequencyHz)).waveK / T0_K;
}

export const NO_SIGNAL = {
  s11: Complex.ZERO,
  s12: Complex.ZERO,
  s21: Complex.ZERO,
  s22: Complex.ZERO,
};

/** With one port switched away, the other sees through the device to whatever is there in its place. */
export function seenByAnalyzer(device: NoisyTwoPort, wiring: Wiring, frequencyHz: number): SParameters {
  const { input, output } = wiring;
  if (output === 'vna') {
    if (input === 'vna') return device;
    return { ...NO_SIGNAL, s22: through(gateSource(wiring, frequencyHz, false), device).gamma };
  }
  if (input !== 'vna') return NO_SIGNAL;
  const gamma = output === 'none' ? openSwitch(frequencyHz).gamma : loadOf(wiring, frequencyHz).s11;
  return { ...NO_SIGNAL, s11: through({ gamma, waveK: 0 }, reversed(device)).gamma };
}
