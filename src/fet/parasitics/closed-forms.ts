import { median } from '../../numerics/statistics.js';
import { Complex } from '../../rf/complex.js';
import { invert, subtract, type Matrix2 } from '../../rf/matrix2.js';
import { sToY } from '../../rf/two-port.js';
import type { TwoPortPoint } from '../../rf/types.js';

/** Closed forms (Dambrine and others, 1988) that start the fit and set the scale of its priors. */

/** The three branches of a Π of admittances, or of a T of impedances. */
export interface Branches<Value = number> {
  gate: Value;
  drain: Value;
  common: Value;
}

type Row = Branches<Complex> & { omega: number };

function typical(rows: readonly Row[], read: (value: Complex, omega: number) => number): Branches {
  const of = (branch: keyof Branches): number =>
    median(rows.map((row) => read(row[branch], row.omega)).filter(Number.isFinite));
  return { gate: of('gate'), drain: of('drain'), common: of('common') };
}

function lowest<Item>(share: number, items: readonly Item[]): Item[] {
  return items.slice(0, Math.ceil(share * items.length));
}

/** A network that is open at low frequency, as a Π. The leads matter least at the low end. */
export function piEstimate(network: readonly TwoPortPoint[]): { farads: Branches; siemens: Branches } {
  const rows = network.map((point): Row => {
    const [y11, y12, y21, y22] = sToY(point);
    const common = y12.add(y21).div(-2);
    return { gate: y11.sub(common), drain: y22.sub(common), common, omega: 2 * Math.PI * point.frequencyHz };
  });
  return {
    farads: typical(lowest(0.4, rows), (y, omega) => y.im / omega),
    siemens: typical(lowest(0.05, rows), (y) => y.re),
  };
}

/** A network that conducts, as a T inside the pads. `junction` is its gate branch as a capacitor that leaks. */
export function teeEstimate(
  network: readonly TwoPortPoint[],
  pads: { cpg: number; cpd: number },
): { ohms: Branches; henries: Branches; junction: { farads: number; siemens: number } } {
  const rows = network.map((point): Row => {
    const omega = 2 * Math.PI * point.frequencyHz;
    const shunt: Matrix2 = [
      new Complex(0, omega * pads.cpg),
      Complex.ZERO,
      Complex.ZERO,
      new Complex(0, omega * pads.cpd),
    ];
    const [z11, z12, z21, z22] = invert(subtract(sToY(point), shunt));
    const common = z12.add(z21).div(2);
    return { gate: z11.sub(common), drain: z22.sub(common), common, omega };
  });
  return {
    ohms: typical(rows, (z) => z.re),
    henries: typical(rows, (z, omega) => z.im / omega),
    junction: {
      farads: typical(lowest(0.4, rows), (z, omega) => z.inverse().im / omega).gate,
      siemens: typical(lowest(0.05, rows), (z) => z.inverse().re).gate,
    },
  };
}
