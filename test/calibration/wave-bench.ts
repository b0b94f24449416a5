import { Complex } from 'complex.js';

/**
 * A bench in noise waves, sharing no formula with the product. A wave is a list of its amplitudes (√K) in
 * independent unit sources, and every stage, the receiver included, is a two-port that launches two of them.
 */

const AMBIENT_K = 296;
export const GRID = Array.from({ length: 39 }, (_, index) => (2 + index) * 1e9);

const turn = (abs, delayPs, hz, phase = 0) =>
  new Complex({ abs, arg: phase - 2e-12 * Math.PI * delayPs * hz });
const data = ({ re, im }) => ({ re, im });
const power = (wave) => wave.reduce((total, amplitude) => total + amplitude.abs() ** 2, 0);

export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b9);
  const uniform = () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (((mixed ^ (mixed >>> 14)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, gauss: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}

const termination = (gamma, kelvin) => ({
  gamma,
  wave: [new Complex((1 - gamma.abs() ** 2) * kelvin).sqrt()],
});

function through({ gamma, wave }, { s11, s12, s21, s22, c1, c2 }) {
  const forward = s21.div(Complex.ONE.sub(s11.mul(gamma)));
  return {
    gamma: s22.add(s12.mul(gamma).mul(forward)),
    wave: [...wave.map((a) => a.mul(forward)), ...c1.map((a, k) => a.mul(gamma).mul(forward).add(c2[k]))],
  };
}

/** The Cholesky factor of T·(I − S·S⁺). */
function thermal({ s11, s12, s21, s22 }) {
  const first = Math.sqrt(AMBIENT_K * (1 - power([s11, s12])));
  const shared = s21
    .mul(s11.conjugate())
    .add(s22.mul(s12.conjugate()))
    .mul(-AMBIENT_K / first);
  const own = Math.sqrt(AMBIENT_K * (1 - power([s21, s22])) - power([shared]));
  return { s11, s12, s21, s22, c1: [new Complex(first), Complex.ZERO], c2: [shared, new Complex(own)] };
}

const path = (hz) =>
  thermal({
    s11: turn(0.06, 70, hz),
    s12: turn(0.8, 150, hz),
    s21: turn(0.8, 150, hz),
    s22: turn(0.08, 90, hz, 1),
  });

export const attenuator = (hz) =>
  thermal({ s11: turn(0.2, 4, hz), s12: turn(0.6, 3, hz), s21: turn(0.6, 3, hz), s22: turn(0.3, 5, hz, 2) });

export const fet = (hz, { s22 = 0.7, excess = 1 } = {}) => ({
  s11: turn(0.9, 6, hz),
  s12: turn(0.05, 3, hz, 1.4),
  s21: turn(3 - hz / 30e9, 5, hz, Math.PI),
  s22: turn(s22, 4, hz),
  c1: [turn(9 * excess, 0, hz), turn(4 * excess, 2, hz)],
  c2: [turn(25 * excess, 1, hz, 2), turn(24 * excess, 0, hz)],
});

function receiver(hz) {
  const s21 = new Complex(20 - hz / 4e9);
  const c2 = [turn(8, 30, hz).mul(s21), turn(22 + hz / 5e9, 0, hz).mul(s21)];
  return {
    s11: turn(0.22, 50, hz),
    s12: Complex.ZERO,
    s21,
    s22: Complex.ZERO,
    c1: [new Complex(20), Complex.ZERO],
    c2,
  };
}

const SOURCE = { hot: (hz) => turn(0.09, 55, hz), cold: (hz) => turn(0.05, 40, hz) };
const ENR_DB = 15;
const noiseSource = (state, hz) =>
  through(
    termination(SOURCE[state](hz), state === 'hot' ? 290 * (1 + 10 ** (ENR_DB / 10)) : AMBIENT_K),
    path(hz),
  );
const secondSource = (hz) => termination(turn(0.5, 60, hz), AMBIENT_K);

export const REFLECTIONS = {
  open: (hz) => turn(0.985, 0.6, hz),
  short: (hz) => turn(0.98, 0.3, hz, Math.PI),
  load: (hz) => turn(0.015, 2, hz),
  'offset-a': (hz) => turn(0.93, 7, hz),
  'offset-b': (hz) => turn(0.86, 31, hz),
};

export const onePort = (gammaAt, grid = GRID) =>
  grid.map((hz) => ({ frequencyHz: hz, s11: data(gammaAt(hz)) }));

const twoPort = (stageAt) =>
  GRID.map((hz) => {
    const { s11, s12, s21, s22 } = stageAt(hz);
    return { frequencyHz: hz, s11: data(s11), s12: data(s12), s21: data(s21), s22: data(s22) };
  });

export const trueGainDb = (hz) =>
  10 * Math.log10(power([receiver(hz).s21]) / (1 - power([receiver(hz).s11])));

export function trueNoiseFigureDb(stageAt, hz, gamma) {
  const { wave } = through(termination(new Complex(gamma), 290), stageAt(hz));
  return 10 * Math.log10(power(wave) / power(wave.slice(0, 1)));
}

export const trueReceiverFigureDb = (hz, gamma) => trueNoiseFigureDb(receiver, hz, gamma);

export function waveBench({ seed = 1, scatterDb = 0.04, interference = 0, traceNoise = 0 } = {}) {
  const random = seeded(seed);
  const sweeps = (
    sourceAt,
    { repeats = 1, averages = 4, grid = GRID, distort = (reading) => reading } = {},
  ) => {
    const read = (state, hz) => {
      const raisedDb = random.uniform() < interference ? 0.4 + 1.1 * random.uniform() : 0;
      const errorDb = raisedDb + (scatterDb * random.gauss()) / Math.sqrt(averages);
      const exact = power(through(sourceAt(state, hz), receiver(hz)).wave) / 290;
      return distort(exact, hz, state) * 10 ** (errorDb / 10);
    };
    return Array.from({ length: repeats }, () => ({
      averages,
      readings: grid.map((hz) => ({ frequencyHz: hz, hot: read('hot', hz), cold: read('cold', hz) })),
    }));
  };
  const blur = (point) =>
    Object.fromEntries(
      Object.entries(point).map(([key, value]) => [
        key,
        key === 'frequencyHz'
          ? value
          : { re: value.re + traceNoise * random.gauss(), im: value.im + traceNoise * random.gauss() },
      ]),
    );
  const thru = (options) => sweeps(noiseSource, options);
  const standard = (name, gammaAt, options) => ({
    name,
    reflection: onePort(gammaAt),
    sweeps: sweeps((_, hz) => termination(gammaAt(hz), AMBIENT_K), options),
  });
  return {
    thru,
    standard,
    calibrationInput: (options = { repeats: 3 }, reflections = REFLECTIONS) => ({
      temperatureK: AMBIENT_K,
      enr: [1e9, 50e9].map((frequencyHz) => ({ frequencyHz, enrDb: ENR_DB })),
      sourceHot: onePort(SOURCE.hot),
      sourceCold: onePort(SOURCE.cold),
      terminationsAtTip: [{ name: 'second', reflection: onePort((hz) => secondSource(hz).gamma) }],
      inputPath: twoPort(path),
      receiverReflection: onePort((hz) => receiver(hz).s11),
      thru: thru(options),
      standards: Object.entries(reflections).map(([name, gammaAt]) => standard(name, gammaAt, options)),
    }),
    sourceAtTip: () => onePort((hz) => noiseSource('cold', hz).gamma),
    measure: (stageAt, { source = 'noise', ...options } = {}) => ({
      source,
      temperatureK: AMBIENT_K,
      sParameters: twoPort(stageAt).map(blur),
      sweeps: sweeps(
        (state, hz) => through(source === 'second' ? secondSource(hz) : noiseSource(state, hz), stageAt(hz)),
        options,
      ),
    }),
  };
}
