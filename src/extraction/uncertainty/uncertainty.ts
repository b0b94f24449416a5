import { rounded } from '../../numerics/rounding.js';
import { AT_FULL_MISMATCH, MISMATCH } from '../../priors/noise.js';
import { distanceBetween, inQuadrature, overBand, sigmaBy, WIDEST } from '../../rf/sigma.js';
import type { Sigma } from '../../rf/types.js';
import { T0_K } from '../../rf/units.js';
import type { Diagnosis } from '../diagnosis/diagnosis.js';
import type { DeviceFit } from '../fit/fit-device.js';
import { covarianceOf } from '../result/covariance.js';
import { departs } from '../result/departure.js';
import { frequencyPoints } from '../result/frequency-points.js';
import { propagate, type Propagated } from '../result/propagate.js';
import type { FrequencyPoint } from '../result/quantities.js';
import type { ExtractionResult } from '../result/schema.js';
import { modelErrors } from './model-errors.js';

export const OF_BENCH = ['enr', 'path-loss', 'drift', 'switches', 'network-gain', 'reflection', 'phase'];
const OF_DEVICE = ['prior', 'circuit', 'device-file', 'contacts', 'gate-current'];
/** A result has them all, in this order, and then any other that a parameter names. */
const LINES = ['scatter', ...OF_DEVICE, ...OF_BENCH, 'temperature', 'departure', 'model'];

export type Uncertainty = Required<
  Pick<ExtractionResult, 'noise' | 'budget' | 'covariance' | 'allowance' | 'priorShare' | 'departure'>
>;

/**
 * The budget's line `model`, which is zero for a sound point inside its band. It is an allowance, not a propagated
 * error: it grows with each flag of distrust, and with extrapolation.
 */
function mismatchSigmas(
  { beyondBand, unphysicalHz, model }: DeviceFit,
  { gain, faults, residualDb }: Diagnosis,
  points: readonly FrequencyPoint[],
): Sigma[] {
  const everywhere = Math.hypot(
    MISMATCH.perFault * Object.values(faults).filter(Boolean).length,
    gain === 'forward' ? 0 : MISMATCH.notAnAmplifier,
  );
  const floorDb = gain === 'forward' ? Math.min(1, model.temperature / T0_K) : 1;
  const [unphysical, [ofS, ofReadings]] = [new Set(unphysicalHz), Object.values(beyondBand)];
  return points.map(({ frequencyHz, noise: { nfMinDb, rnOhm } }, index) => {
    const mismatch = Math.hypot(
      everywhere,
      MISMATCH.perOctaveExtrapolated * Math.log2(Math.max(ofS[index], ofReadings[index])),
      unphysical.has(frequencyHz) ? MISMATCH.perFault : 0,
    );
    return {
      nfMinDb: Math.hypot(
        mismatch * AT_FULL_MISMATCH.nfMinDb * Math.hypot(floorDb, nfMinDb),
        faults['poor-f50-fit'] ? residualDb : 0,
      ),
      rnOhm: mismatch * AT_FULL_MISMATCH.rnOhm * rnOhm,
      gammaOpt: mismatch * AT_FULL_MISMATCH.gammaOpt,
    };
  });
}

/** The covariance of a fit, the allowances beside it, and what they make of the noise parameters at the probe tips. */
export function uncertaintyOf(deviceFit: DeviceFit, diagnosis: Diagnosis): [Uncertainty, Propagated] {
  const { method, model, intrinsicNoise, drainSigmaK, noiseModel } = deviceFit;
  const errors = modelErrors(deviceFit, diagnosis.bench.verdict);
  const [finite, unbounded] = [true, false].map((is) =>
    errors.filter(({ change }) => Object.values(change).every(Number.isFinite) === is),
  );
  const covariance = covarianceOf(finite.filter(({ line }) => line !== 'gate-current'));
  const { departure: curves, departurePrior, allowed } = deviceFit.noiseFit;
  const result = { method, model, departure: curves, covariance, fit: { intrinsicNoise } };
  const propagated = propagate(result, { frequenciesHz: noiseModel.gridHz });
  const { sensitivity, points, fitted } = propagated;

  const [lines, allowances] = [[...propagated.lines], [] as Sigma[][]];
  const allow = (source: string, sigmas: Sigma[]): void => {
    lines.push({ source, sigma: overBand(sigmas) });
    allowances.push(sigmas);
  };
  for (const { line } of unbounded)
    allow(
      line,
      points.map(() => WIDEST),
    );
  // NFmin grows as the root of a gate current, so that error is followed to two sigma, not taken as a slope.
  for (const { line, change } of finite.filter((error) => error.line === 'gate-current')) {
    const effects = [sensitivity.effectsOf([change])[0], sensitivity.secant(change, -2)];
    const [linear, followed] = effects.map((effect) => sensitivity.noiseSigmas([effect]));
    const least = (own: Sigma, k: number): Sigma =>
      sigmaBy((key) => (followed[k][key] < own[key] ? followed[k] : own)[key]);
    allow(line, linear.map(least));
  }
  if (drainSigmaK) {
    const perKelvin = sensitivity.noiseSigmas(sensitivity.effectsOf([{ 'noise.td.0': 1 }]));
    allow(
      'scatter',
      perKelvin.map((sigma, k) => sigmaBy((key) => sigma[key] * drainSigmaK[k])),
    );
  }
  const sigmaOf = (...sources: string[]): Sigma =>
    inQuadrature(...lines.filter(({ source }) => sources.includes(source)).map(({ sigma }) => sigma));
  const priorDb = sigmaOf('prior').nfMinDb;
  const priorShare = priorDb && (priorDb / sigmaOf('prior', 'scatter', ...OF_BENCH).nfMinDb) ** 2;
  allow('model', mismatchSigmas(deviceFit, diagnosis, points));

  const allowance = points.map(({ frequencyHz }, k) => {
    const { nfMinDb, rnOhm, gammaOpt } = inQuadrature(...allowances.map((sigmas) => sigmas[k]));
    return { frequencyHz, nfMinDb, rnOhm, gammaOpt };
  });
  const noise = points.map(({ frequencyHz, noise: { nfMinDb, rnOhm, gammaOpt } }, k) => {
    return { frequencyHz, nfMinDb, rnOhm, gammaOpt, sigma: inQuadrature(fitted[k], allowance[k]) };
  });
  const sources = new Set([...LINES, ...lines.map(({ source }) => source)]);
  const budget = [...sources].map((source) => ({ source, sigma: sigmaOf(source) }));
  const ofCircuit = departs(curves) ? frequencyPoints(model, noiseModel.gridHz, deviceFit.kelvins) : points;
  const departure = {
    size: departurePrior?.size ?? 0,
    allowedSize: rounded(allowed?.size ?? 0, 3),
    rms: overBand(points.map(({ noise }, k) => distanceBetween(noise, ofCircuit[k].noise))),
    ...curves,
  };
  return [{ noise, departure, budget, covariance, allowance, priorShare }, propagated];
}
