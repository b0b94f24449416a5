/** A device that is known only by a table of its S-parameters and noise parameters, as a vendor gives them. */
import { Complex } from 'complex.js';
import { F50Error } from '../../src/base/errors.js';
import type { ComplexValue, NoisePoint, TwoPortPoint } from '../../src/rf/types.js';
import { T0_K, Z0_OHM } from './circuit/constants.js';
import type { Network } from './circuit/nodal.js';
import { noisyTwoPort, power } from './circuit/waves.js';

/** Both ascend. */
export interface DeviceTable {
  network: readonly TwoPortPoint[];
  noise: readonly NoisePoint[];
}

type Rows = readonly { frequencyHz: number }[];

/** A cubic through the four nearest rows, and level beyond the table. */
function curve(rows: Rows, values: readonly number[]): (frequencyHz: number) => number {
  const allHz = rows.map(({ frequencyHz }) => frequencyHz);
  return (wantedHz) => {
    const hz = Math.min(allHz[allHz.length - 1], Math.max(allHz[0], wantedHz));
    const first = Math.max(0, Math.min(allHz.length - 4, allHz.findIndex((each) => each >= hz) - 2));
    const nearHz = allHz.slice(first, first + 4);
    const weightOf = (ownHz: number): number =>
      nearHz.reduce(
        (weight, otherHz) => (otherHz === ownHz ? weight : (weight * (hz - otherHz)) / (ownHz - otherHz)),
        1,
      );
    return nearHz.reduce((total, ownHz, k) => total + weightOf(ownHz) * values[first + k], 0);
  };
}

/** The table's mean turn is taken out first, since a cubic would cut across the circle of a delay. */
function complexCurve(rows: Rows, values: readonly ComplexValue[]): (frequencyHz: number) => Complex {
  const steps = values
    .slice(1)
    .map((value, k) => new Complex(value).mul(new Complex(values[k]).conjugate()).arg() || 0);
  const spanHz = rows[rows.length - 1].frequencyHz - rows[0].frequencyHz;
  const radPerHz = steps.reduce((total, step) => total + step, 0) / spanHz || 0;
  const turn = (frequencyHz: number): Complex => new Complex({ abs: 1, arg: radPerHz * frequencyHz });
  const still = values.map((value, k) => new Complex(value).div(turn(rows[k].frequencyHz)));
  const [re, im] = (['re', 'im'] as const).map((part) =>
    curve(
      rows,
      still.map((value) => value[part]),
    ),
  );
  return (frequencyHz) => new Complex(re(frequencyHz), im(frequencyHz)).mul(turn(frequencyHz));
}

/** Where it has both. */
export function tableBandHz({ network, noise }: DeviceTable): [low: number, high: number] {
  if (noise.length === 0) throw new F50Error('bad-data', 'The table has no noise parameters');
  const [lowHz, highHz] = [0, -1].map((end) =>
    [network, noise].map((rows) => rows.at(end)?.frequencyHz ?? NaN),
  );
  const band: [number, number] = [Math.max(...lowHz), Math.min(...highHz)];
  if (band[0] < band[1]) return band;
  throw new F50Error('bad-data', "The table's S-parameters and noise parameters have no band in common");
}

export function tableNetwork({ network, noise }: DeviceTable): Network {
  const [s11, s12, s21, s22] = (['s11', 's12', 's21', 's22'] as const).map((name) =>
    complexCurve(
      network,
      network.map((row) => row[name]),
    ),
  );
  const gammaOpt = complexCurve(
    noise,
    noise.map((row) => row.gammaOpt),
  );
  const nfMinDb = curve(
    noise,
    noise.map((row) => row.nfMinDb),
  );
  // Rn has a sharp minimum where Γopt passes −1, and this has none.
  const curvatureK = curve(
    noise,
    noise.map((row) => (4 * T0_K * row.rnOhm) / (Z0_OHM * power(Complex.ONE.add(row.gammaOpt)))),
  );
  return (hz) =>
    noisyTwoPort(
      { s11: s11(hz), s12: s12(hz), s21: s21(hz), s22: s22(hz) },
      { minimumK: T0_K * (10 ** (nfMinDb(hz) / 10) - 1), curvatureK: curvatureK(hz), gammaOpt: gammaOpt(hz) },
    );
}
