import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';

/** One complex number for each frequency, stored as re, im, re, im, ... */
export type Spectrum = Float64Array;

/** A complex 2 × 2 matrix for each frequency, by rows. */
export type SpectrumMatrix = readonly [Spectrum, Spectrum, Spectrum, Spectrum];

export function toSpectra(network: readonly TwoPortPoint[]): SpectrumMatrix {
  const [s11, s12, s21, s22] = S_NAMES.map((name) =>
    new Float64Array(2 * network.length).map((_, k) => network[k >> 1][name][k & 1 ? 'im' : 're']),
  );
  return [s11, s12, s21, s22];
}

export function toNetwork(
  frequenciesHz: readonly number[],
  [s11, s12, s21, s22]: readonly Spectrum[],
): TwoPortPoint[] {
  return frequenciesHz.map((frequencyHz, k) => ({
    frequencyHz,
    s11: { re: s11[2 * k], im: s11[2 * k + 1] },
    s12: { re: s12[2 * k], im: s12[2 * k + 1] },
    s21: { re: s21[2 * k], im: s21[2 * k + 1] },
    s22: { re: s22[2 * k], im: s22[2 * k + 1] },
  }));
}

/** target += a·b. */
export function addProduct(target: Spectrum, a: Spectrum, b: Spectrum): Spectrum {
  for (let k = 0; k < target.length; k += 2) {
    const re = a[k] * b[k] - a[k + 1] * b[k + 1];
    target[k + 1] += a[k] * b[k + 1] + a[k + 1] * b[k];
    target[k] += re;
  }
  return target;
}

/** target += a·b + c·d, one row of a matrix product. */
export function addProducts(target: Spectrum, a: Spectrum, b: Spectrum, c: Spectrum, d: Spectrum): Spectrum {
  for (let k = 0; k < target.length; k += 2) {
    const re = a[k] * b[k] - a[k + 1] * b[k + 1] + c[k] * d[k] - c[k + 1] * d[k + 1];
    target[k + 1] += a[k] * b[k + 1] + a[k + 1] * b[k] + c[k] * d[k + 1] + c[k + 1] * d[k];
    target[k] += re;
  }
  return target;
}

/** target += factor·a·conj(b). */
export function addCrossPower(target: Spectrum, factor: number, a: Spectrum, b: Spectrum): Spectrum {
  for (let k = 0; k < target.length; k += 2) {
    target[k] += factor * (a[k] * b[k] + a[k + 1] * b[k + 1]);
    target[k + 1] += factor * (a[k + 1] * b[k] - a[k] * b[k + 1]);
  }
  return target;
}

/**
 * Complex arithmetic on a whole frequency grid at once. A fit solves the circuit thousands of times, so results
 * come from a pool: each is valid until the next `reset`.
 */
export class Spectra {
  private readonly radiansPerS: Float64Array;
  private readonly pool: Spectrum[] = [];
  private used = 0;

  constructor(readonly frequenciesHz: readonly number[]) {
    this.radiansPerS = Float64Array.from(frequenciesHz, (frequencyHz) => 2 * Math.PI * frequencyHz);
  }

  reset(): void {
    this.used = 0;
  }

  private take(): Spectrum {
    if (this.used === this.pool.length) this.pool.push(new Float64Array(2 * this.radiansPerS.length));
    return this.pool[this.used++];
  }

  zero(): Spectrum {
    return this.take().fill(0);
  }

  /** real + jω·reactive: an impedance R + jωL, or an admittance G + jωC. */
  linear(real: number, reactive = 0): Spectrum {
    const { radiansPerS } = this;
    const result = this.take();
    for (let k = 0; k < radiansPerS.length; k++) {
      result[2 * k] = real;
      result[2 * k + 1] = reactive * radiansPerS[k];
    }
    return result;
  }

  /** magnitude·e^(−jω·delay). */
  delayed(magnitude: number, delayS: number): Spectrum {
    const { radiansPerS } = this;
    const result = this.take();
    for (let k = 0; k < radiansPerS.length; k++) {
      result[2 * k] = magnitude * Math.cos(radiansPerS[k] * delayS);
      result[2 * k + 1] = -magnitude * Math.sin(radiansPerS[k] * delayS);
    }
    return result;
  }

  scale(factor: number, a: Spectrum): Spectrum {
    const result = this.take();
    for (let k = 0; k < result.length; k++) result[k] = factor * a[k];
    return result;
  }

  /** a + factor·b. */
  add(a: Spectrum, b: Spectrum, factor = 1): Spectrum {
    const result = this.take();
    for (let k = 0; k < result.length; k++) result[k] = a[k] + factor * b[k];
    return result;
  }

  multiply(a: Spectrum, b: Spectrum): Spectrum {
    return addProduct(this.zero(), a, b);
  }

  divide(a: Spectrum, b: Spectrum): Spectrum {
    const result = this.take();
    for (let k = 0; k < result.length; k += 2) {
      const inverse = 1 / (b[k] * b[k] + b[k + 1] * b[k + 1]);
      result[k] = (a[k] * b[k] + a[k + 1] * b[k + 1]) * inverse;
      result[k + 1] = (a[k + 1] * b[k] - a[k] * b[k + 1]) * inverse;
    }
    return result;
  }

  /** a·b + c·d. */
  products(a: Spectrum, b: Spectrum, c: Spectrum, d: Spectrum): Spectrum {
    return addProducts(this.zero(), a, b, c, d);
  }

  matrixProduct(a: SpectrumMatrix, b: SpectrumMatrix): SpectrumMatrix {
    return [
      this.products(a[0], b[0], a[1], b[2]),
      this.products(a[0], b[1], a[1], b[3]),
      this.products(a[2], b[0], a[3], b[2]),
      this.products(a[2], b[1], a[3], b[3]),
    ];
  }

  matrixInverse([a, b, c, d]: SpectrumMatrix): SpectrumMatrix {
    const [minusB, minusC] = [this.scale(-1, b), this.scale(-1, c)];
    const inverse = this.divide(this.linear(1), this.products(a, d, minusB, c));
    return [
      this.multiply(d, inverse),
      this.multiply(minusB, inverse),
      this.multiply(minusC, inverse),
      this.multiply(a, inverse),
    ];
  }
}
