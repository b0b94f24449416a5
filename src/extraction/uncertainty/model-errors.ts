import { combine, dot, Qr, rowOf, scaled } from '../../numerics/qr.js';
import type { BenchVerdict } from '../diagnosis/fitted-errors.js';
import type { DeviceFit } from '../fit/fit-device.js';
import type { Parameter } from '../problem/parameters.js';
import { departureBlock } from '../problem/problem.js';
import { sumOfChanges, type ModelError } from '../result/covariance.js';

/** The other lines grow with a bench that is beyond its budget. */
const NEVER_WIDENED = ['prior', 'gate-current', 'temperature', 'departure'];

/**
 * Each independent error of the fitted model. The fit is linear near its answer, so one sigma of any parameter,
 * fitted or not, leaves an error: what the fit makes of its column of the Jacobian, less what it really changes.
 */
export function modelErrors({ noiseFit, circuitFit }: DeviceFit, verdict: BenchVerdict): ModelError[] {
  const { linearisation, fit, ofDevice, parameters, bench, plausible, allowed, kelvins } = noiseFit;
  const { q } = fit.system;
  // Only the first parameters are the device's, so only those rows of the gain G = R⁻¹·Qᵀ are needed.
  const directions = fit.system.errorDirections();
  const gain = ofDevice.map((_, j) => combine(new Float64Array(q[0].length), rowOf(directions, j), q));
  const errorsOf = (parameter: Parameter): ModelError[] => {
    const whitened = fit.whiten(parameter.jacobian);
    const response = Float64Array.of(...gain.map((row) => dot(whitened, row)), -1);
    return Object.entries(parameter.lines).map(([line, share]) => {
      const excess = NEVER_WIDENED.includes(line) ? 1 : (verdict.excesses[parameter.name] ?? verdict.excess);
      const factors = scaled(response, excess * Math.sqrt(share));
      return { line, change: sumOfChanges(factors, [...ofDevice, parameter]) };
    });
  };
  // The scatter gives the terms the covariance G·Gᵀ = RᵀR, over the rows that are no prior.
  const { r } = new Qr(gain.map((row) => row.slice(0, -parameters.length)));
  const unfitted = linearisation.bench.flatMap((error) => (bench.includes(error) ? [] : error.parameters));
  const ofCircuit = linearisation.ofCircuit(circuitFit.errors, kelvins);
  const ofDeparture = linearisation.ofDeparture(allowed ? departureBlock(allowed) : []);
  const along = (direction: Float64Array): Parameter => ({
    ...ofDeparture[0],
    change: sumOfChanges(direction, ofDeparture),
    jacobian: combine(
      ofDeparture[0].jacobian.map(() => 0),
      direction,
      ofDeparture.map(({ jacobian }) => jacobian),
    ),
  });
  return [
    ...r.map((_, row) => ({ line: 'scatter', change: sumOfChanges(rowOf(r, row), ofDevice) })),
    ...linearisation.ofNoise(plausible).flatMap(errorsOf),
    ...(allowed?.directions?.map(along) ?? ofDeparture).flatMap(errorsOf),
    ...[...parameters.slice(ofDevice.length), ...unfitted, ...ofCircuit].flatMap(errorsOf),
  ];
}
