import type { Bias } from '../../src/rf/types.js';
import type { Terminal } from './types.js';

/** Voltages behind a load's series resistances, from which everything at its terminals follows directly. */
export interface InnerVoltages {
  vgs: number;
  vds: number;
}

export type DcLoad = (innerVgs: number, innerVds: number) => Bias;

export type Supplies = Record<Terminal, { volts: number; complianceA: number }>;

export interface OperatingPoint {
  inner: InnerVoltages;
  bias: Bias;
}

const TOLERANCE_V = 1e-12;
const MOST_STEPS = 100;
/** Weighs an excess of current against an error of voltage. It moves no root. */
const FOLDBACK_OHM = 100;

/** Zero on a supply's rectangular characteristic: at the set voltage, or at either current limit. */
function supplyError({ volts, complianceA }: Supplies[Terminal], actualV: number, actualA: number): number {
  const atLeast = (actualA - complianceA) * FOLDBACK_OHM;
  const atMost = (actualA + complianceA) * FOLDBACK_OHM;
  return Math.min(Math.max(actualV - volts, atLeast), atMost);
}

/** Ridders' method, which at least halves the bracket at each step however sharp a diode's knee is. */
function rootOfRising(f: (x: number) => number, guess: number): number {
  let [a, fa] = [guess, f(guess)];
  if (Math.abs(fa) < TOLERANCE_V) return a;
  let [b, fb] = [a, fa];
  for (let step = 0; fa * fb > 0 && step < MOST_STEPS; step++) {
    [a, fa] = [b, fb];
    b -= Math.sign(fa) * 0.1 * 2 ** step;
    fb = f(b);
  }
  for (
    let step = 0;
    Math.abs(fb) > TOLERANCE_V && Math.abs(b - a) > TOLERANCE_V && step < MOST_STEPS;
    step++
  ) {
    const middle = (a + b) / 2;
    const fMiddle = f(middle);
    const x = middle + ((middle - a) * Math.sign(fa - fb) * fMiddle) / Math.sqrt(fMiddle ** 2 - fa * fb);
    const fx = f(x);
    if (fx * fMiddle < 0) [a, fa] = [middle, fMiddle];
    else if (fx * fb < 0) [a, fa] = [b, fb];
    [b, fb] = [x, fx];
  }
  return b;
}

/** Where two current-limited supplies and a load agree. */
export function operatingPoint(load: DcLoad, { gate, drain }: Supplies): OperatingPoint {
  const innerVgsAt = (innerVds: number): number =>
    rootOfRising((innerVgs) => {
      const { vgs, igs } = load(innerVgs, innerVds);
      return supplyError(gate, vgs, igs);
    }, gate.volts);
  const vds = rootOfRising((innerVds) => {
    const bias = load(innerVgsAt(innerVds), innerVds);
    return supplyError(drain, bias.vds, bias.ids);
  }, drain.volts);
  const vgs = innerVgsAt(vds);
  return { inner: { vgs, vds }, bias: load(vgs, vds) };
}

export function mirrored({ vgs, vds, igs, ids }: Bias): Bias {
  return { vgs: -vgs, vds: -vds, igs: -igs, ids: -ids };
}

/** Conductances from each probe to ground, and between the two. */
export function resistiveLoad(gateS: number, betweenS: number, drainS: number): DcLoad {
  return (vgs, vds) => ({
    vgs,
    vds,
    igs: gateS * vgs + betweenS * (vgs - vds),
    ids: drainS * vds + betweenS * (vds - vgs),
  });
}
