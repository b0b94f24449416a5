/** The systematic errors of a careful lab. Their sizes are estimates, not measurements. */
import { Complex } from 'complex.js';
import type { SParameters } from '../../src/rf/types.js';
import { delayed } from './circuit/waves.js';
import { randomStream, type RandomStream } from './random.js';

/** One sigma each. The network analyzer's are those at 40 GHz. */
const SIZES = {
  enrDb: 0.08,
  pathDb: 0.08,
  driftDb: 0.05,
  directivity: 0.006,
  match: 0.012,
  trackingDb: 0.03,
  trackingRad: (0.3 * Math.PI) / 180,
  switchDb: 0.015,
  contactOhm: 0.1,
  elementShare: 0.1,
};
const BAND_HZ = [2e9, 40e9];
/** A slow error's variance is shared among these. */
const SHARES = { level: 0.7, tilt: 0.1, waves: 0.2 };
const WAVES = 3;
/** A residual comes from somewhere between the probe tip and the far end of the probe. */
const RESIDUAL_DELAY_S = [5e-12, 150e-12] as const;

type Curve<Value = number> = (frequencyHz: number) => Value;

/** Mostly a level, with a tilt and slow waves of one to three periods over the band. */
function slowError(random: RandomStream, sigma: number): Curve {
  const level = Math.sqrt(SHARES.level) * random.gaussian();
  const tilt = Math.sqrt(12 * SHARES.tilt) * random.gaussian();
  const waves = Array.from({ length: WAVES }, () => ({
    size: Math.sqrt((2 * SHARES.waves) / WAVES) * random.gaussian(),
    periods: random.uniform(1, 3),
    start: random.uniform(),
  }));
  return (frequencyHz) => {
    const along = (frequencyHz - BAND_HZ[0]) / (BAND_HZ[1] - BAND_HZ[0]);
    const wavy = waves.map(
      ({ size, periods, start }) => size * Math.cos(2 * Math.PI * (start + periods * along)),
    );
    return sigma * wavy.reduce((total, wave) => total + wave, level + tilt * (along - 0.5));
  };
}

/** A correction is four times as good at low frequency as at 40 GHz. */
function growth(frequencyHz: number): number {
  return 0.25 + (0.75 * frequencyHz) / BAND_HZ[1];
}

/** One direction of the twelve-term model, without its crosstalk. */
type Residuals = Record<
  'directivity' | 'sourceMatch' | 'loadMatch' | 'reflection' | 'transmission',
  Curve<Complex>
>;

function residuals(random: RandomStream, scale: number): Residuals {
  const echo = (sigma: number): Curve<Complex> => {
    const size = scale * sigma * Math.sqrt(-Math.log(random.uniform()));
    const [delayS, startRad] = [random.uniform(...RESIDUAL_DELAY_S), random.uniform(0, 2 * Math.PI)];
    return (frequencyHz) => delayed(size * growth(frequencyHz), delayS, frequencyHz, startRad);
  };
  const tracking = (): Curve<Complex> => {
    const [db, rad] = [SIZES.trackingDb, SIZES.trackingRad].map((sigma) => slowError(random, scale * sigma));
    return (hz) => delayed(10 ** ((growth(hz) * db(hz)) / 20), 0, hz, growth(hz) * rad(hz));
  };
  return {
    directivity: echo(SIZES.directivity),
    sourceMatch: echo(SIZES.match),
    loadMatch: echo(SIZES.match),
    reflection: tracking(),
    transmission: tracking(),
  };
}

/** The reflection and the transmission that one driving port reports. */
function driven(errors: Residuals, { s11, s12, s21, s22 }: SParameters, hz: number): [Complex, Complex] {
  const outputLoop = Complex.ONE.sub(errors.loadMatch(hz).mul(s22));
  const input = errors.loadMatch(hz).mul(s12).mul(s21).div(outputLoop).add(s11);
  const inputLoop = Complex.ONE.sub(errors.sourceMatch(hz).mul(input));
  return [
    errors.reflection(hz).mul(input).div(inputLoop).add(errors.directivity(hz)),
    errors.transmission(hz).mul(s21).div(inputLoop.mul(outputLoop)),
  ];
}

/** One bench's errors, each `scale` times its usual size. */
export class BenchErrors {
  /** What the files say, less the truth. */
  readonly enrDb: Curve;
  readonly pathGainDb: Curve;
  /** Beyond what the network analyzer's correction and the path's file hold. They may be negative. */
  readonly switchLossDb = { input: 0, output: 0 };
  contactsOhm = { gate: 0, drain: 0 };
  wearOhm = { gate: 0, drain: 0 };
  /** By which each port's cable has grown since the network analyzer was calibrated, one way. */
  private portDelaysS = [0, 0];
  private readonly drifts: Curve[] = [];
  private readonly ports: [Residuals, Residuals];
  private readonly streams: Record<'drift' | 'phase' | 'switch' | 'contact', RandomStream>;

  constructor(
    private readonly seed: number,
    private readonly scale: number,
    private readonly phaseDriftDeg: number,
  ) {
    const stream = (name: string): RandomStream => randomStream(seed, `error of the ${name}`);
    this.enrDb = slowError(stream('ENR table'), scale * SIZES.enrDb);
    this.pathGainDb = slowError(stream('path'), scale * SIZES.pathDb);
    this.ports = [residuals(stream('first port'), scale), residuals(stream('second port'), scale)];
    this.streams = {
      drift: stream('gain'),
      phase: stream('cables'),
      switch: stream('switches'),
      contact: stream('contacts'),
    };
  }

  driftDb(frequencyHz: number): number {
    return this.drifts.reduce((total, drift) => total + drift(frequencyHz), 0);
  }

  drift(): void {
    this.drifts.push(slowError(this.streams.drift, this.scale * SIZES.driftDb));
    const sigmaS = (this.scale * this.phaseDriftDeg) / 360 / BAND_HZ[1];
    this.portDelaysS = this.portDelaysS.map(() => sigmaS * this.streams.phase.gaussian());
  }

  /** Whoever calibrates the receiver has just calibrated the network analyzer. */
  correctPorts(): void {
    this.portDelaysS = [0, 0];
  }

  moveSwitch(which: 'input' | 'output'): void {
    this.switchLossDb[which] = this.scale * SIZES.switchDb * this.streams.switch.gaussian();
  }

  touchDown(): void {
    const ohms = (): number => this.scale * SIZES.contactOhm * this.streams.contact.gaussian();
    this.contactsOhm = { gate: ohms(), drain: ohms() };
  }

  onTrace(s: SParameters, frequencyHz: number): SParameters {
    const [s11, s21] = driven(this.ports[0], s, frequencyHz);
    const [s22, s12] = driven(this.ports[1], { s11: s.s22, s12: s.s21, s21: s.s12, s22: s.s11 }, frequencyHz);
    const [first, second] = this.portDelaysS.map((delayS) => delayed(1, delayS, frequencyHz));
    const both = first.mul(second);
    return {
      s11: s11.mul(first).mul(first),
      s12: s12.mul(both),
      s21: s21.mul(both),
      s22: s22.mul(second).mul(second),
    };
  }

  /** The parasitics as a lab has them on file. */
  onFile<File extends Partial<Record<'pads' | 'electrodes' | 'access', Record<string, number>>>>(
    truth: File,
  ): File {
    const random = randomStream(this.seed, 'error of the device file');
    const file = structuredClone(truth);
    for (const section of [file.pads, file.electrodes, file.access].filter((each) => each !== undefined)) {
      for (const key of Object.keys(section))
        section[key] *= Math.max(0.1, 1 + this.scale * SIZES.elementShare * random.gaussian());
    }
    return file;
  }
}
