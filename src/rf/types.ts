/** Plain data that every layer shares. All of it survives JSON, and the reference is always 50 Ω. */

export interface ComplexValue {
  re: number;
  im: number;
}

export interface OnePortPoint {
  frequencyHz: number;
  s11: ComplexValue;
}

export interface SParameters {
  s11: ComplexValue;
  s12: ComplexValue;
  s21: ComplexValue;
  s22: ComplexValue;
}

export interface TwoPortPoint extends SParameters {
  frequencyHz: number;
}

export interface NoiseParameters {
  nfMinDb: number;
  rnOhm: number;
  gammaOpt: ComplexValue;
}

export interface NoisePoint extends NoiseParameters {
  frequencyHz: number;
}

/** A noise figure measured from a source of reflection `gamma`. */
export interface NoiseFigurePoint {
  frequencyHz: number;
  nfDb: number;
  gamma: ComplexValue;
  /** One standard deviation of the scatter; estimated by the fit when absent. */
  sigmaDb?: number;
}

export interface EnrPoint {
  frequencyHz: number;
  enrDb: number;
  uncertaintyDb?: number;
  gammaHot?: ComplexValue;
  gammaCold?: ComplexValue;
}

/** Uncorrected linear powers in one arbitrary unit; null where the analyzer gave no value. */
export interface NoiseReading {
  frequencyHz: number;
  hot: number | null;
  cold: number | null;
}

export interface NoiseSweep {
  averages: number;
  readings: NoiseReading[];
}

/** Volts and amperes at the probes. */
export interface Bias {
  vgs: number;
  vds: number;
  ids: number;
  igs: number;
}

/** A warning on a result. The code is stable; the message is for people. */
export interface Flag {
  code: string;
  message: string;
  frequenciesHz?: number[];
}
