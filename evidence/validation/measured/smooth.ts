import type { DeviceTable } from '../../../sims/physics/table.js';
import { tableBandHz } from '../../../sims/physics/table.js';
import { dot, Qr } from '../../../src/numerics/qr.js';
import { absSquared, Complex, polar } from '../../../src/rf/complex.js';
import { langeRatio } from '../../../src/rf/figures-of-merit.js';
import { frequenciesOf, linearGrid } from '../../../src/rf/interpolate.js';
import { S_NAMES, type ComplexValue } from '../../../src/rf/types.js';

const POINTS = 81;
const DEGREES = { network: 6, noise: 3 };

type Curve<Value = number> = (frequencyHz: number) => Value;

function polynomial(allHz: readonly number[], values: readonly number[], most: number): Curve {
  const [lowHz, highHz, count] = [allHz[0], allHz[allHz.length - 1], Math.min(most + 1, allHz.length - 1)];
  const powersAt = (hz: number): Float64Array =>
    Float64Array.from(
      { length: count },
      (_, power) => ((2 * hz - lowHz - highHz) / (highHz - lowHz)) ** power,
    );
  const columns = Array.from({ length: count }, (_, power) =>
    Float64Array.from(allHz, (hz) => powersAt(hz)[power]),
  );
  const coefficients = new Qr(columns).solve(Float64Array.from(values));
  return (hz) => dot(coefficients, powersAt(hz));
}

function polarPolynomial(
  allHz: readonly number[],
  values: readonly ComplexValue[],
  most: number,
): Curve<ComplexValue> {
  const anglesRad: number[] = [];
  for (const { re, im } of values) {
    const [own, before] = [Math.atan2(im, re), anglesRad.at(-1) ?? 0];
    anglesRad.push(own + 2 * Math.PI * Math.round((before - own) / (2 * Math.PI)));
  }
  const sizes = values.map((value) => Math.log(absSquared(value)) / 2);
  const [size, angle] = [sizes, anglesRad].map((each) => polynomial(allHz, each, most));
  return (hz) => polar(Math.exp(size(hz)), angle(hz));
}

/** A vendor's rounded rows as a device that could exist: polynomials through them, where a two-port can have that noise. */
export function smoothed(table: DeviceTable): DeviceTable {
  const [lowHz, highHz] = tableBandHz(table);
  const near = table.network.filter(({ frequencyHz: hz }) => hz > 0.7 * lowHz && hz < 1.2 * highHz);
  const [s11, s12, s21, s22] = S_NAMES.map((name) =>
    polarPolynomial(
      frequenciesOf(near),
      near.map((row) => row[name]),
      DEGREES.network,
    ),
  );
  const [rows, rowsHz] = [table.noise, frequenciesOf(table.noise)];
  const spread = (gammaOpt: ComplexValue): number => absSquared(Complex.ONE.add(gammaOpt));
  const gammaAt = polarPolynomial(
    rowsHz,
    rows.map((row) => row.gammaOpt),
    DEGREES.noise + 1,
  );
  const nfMinAt = polynomial(
    rowsHz,
    rows.map((row) => row.nfMinDb),
    DEGREES.noise,
  );
  const curvatureAt = polynomial(
    rowsHz,
    rows.map((row) => Math.log(row.rnOhm / spread(row.gammaOpt))),
    DEGREES.noise + 1,
  );
  const noiseOn = (gridHz: number[]): DeviceTable['noise'] =>
    gridHz.map((frequencyHz) => {
      const gammaOpt = gammaAt(frequencyHz);
      return {
        frequencyHz,
        nfMinDb: nfMinAt(frequencyHz),
        rnOhm: Math.exp(curvatureAt(frequencyHz)) * spread(gammaOpt),
        gammaOpt,
      };
    });
  const wholeHz = linearGrid(Math.max(1e9, lowHz), highHz, POINTS);
  const unphysical = noiseOn(wholeHz).findLastIndex((row, k) => k < POINTS / 2 && !(langeRatio(row) >= 1));
  const gridHz = linearGrid(wholeHz[unphysical + 1], highHz, POINTS);
  return {
    network: gridHz.map((hz) => ({
      frequencyHz: hz,
      s11: s11(hz),
      s12: s12(hz),
      s21: s21(hz),
      s22: s22(hz),
    })),
    noise: noiseOn(gridHz),
  };
}
