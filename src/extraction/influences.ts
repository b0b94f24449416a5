import { withoutContacts } from '../fet/circuit/device.js';
import type { ChainSpectrum } from '../fet/circuit/solver.js';
import { PERTURBATION } from '../fet/fit/fit-circuit.js';
import { scaled } from '../numerics/qr.js';
import { T0_K } from '../rf/units.js';
import { columnsOf, type ErrorCurve } from './fit/bench-model.js';
import type { DeviceFit } from './fit/fit-device.js';
import { excessNoiseAt, type SourceState } from './fit/readings.js';
import type { BenchVerdict } from './fitted-errors.js';
import { changeBetween, type ModelChange } from './result/covariance.js';

/** One independent way, of one sigma, in which the truth may differ from what the fit assumes. */
export interface Influence {
  /** Its lines in the budget, with the factor on its variance in each. */
  lines: Record<string, number>;
  /** The change in the device's real noise, if any, and in the model that would describe it. */
  truth?: ChainSpectrum;
  change?: ModelChange;
  /** The change in each reading's noise factor. */
  factors: Float64Array;
}

/** The ways in which the device itself may differ: its generators from the prior's centre, its circuit from the fit. */
export function deviceInfluences(
  deviceFit: DeviceFit,
  sources: readonly SourceState[],
  verdict: BenchVerdict,
): Influence[] {
  const { problem, kelvins, noiseFit, settings } = deviceFit;
  const [asSeen, asPublished] = [problem.circuit, deviceFit.circuit].map((from) =>
    problem.changesFrom(kelvins, from),
  );
  const excessNoise = excessNoiseAt(sources);

  const ofPrior = noiseFit.plausible.map((term) => {
    const truth = problem.termChain(term);
    return {
      lines: { prior: 1 },
      truth,
      change: problem.termsChange([term], [1]),
      factors: excessNoise(truth),
    };
  });
  const ofCircuit = deviceFit.circuitFit.perturbed.map(({ cause, circuit }) => {
    const seen = scaled(asSeen(circuit), 1 / PERTURBATION);
    const truth =
      cause === 'contacts' ? scaled(asPublished(withoutContacts(circuit)), 1 / PERTURBATION) : seen;
    const change = changeBetween(deviceFit.circuit, withoutContacts(circuit), PERTURBATION);
    return {
      lines: { [cause]: cause === 'gate-current' ? 1 : verdict.excess ** 2 },
      truth,
      change,
      factors: excessNoise(seen),
    };
  });
  // A warmer bench adds thermal noise to the device, and to the cold source that is subtracted from it.
  const { temperatureK } = settings.budget;
  const warmer = problem.basis.thermal.map((value) => (value * temperatureK) / problem.circuit.temperature);
  const factors = excessNoise(warmer).map((change) => change + temperatureK / T0_K);
  return [
    ...ofPrior,
    ...ofCircuit,
    { lines: { temperature: 1 }, truth: warmer, change: { temperature: temperatureK }, factors },
  ];
}

/** One for each shape of each curve; `columns` has them in that order. */
export function benchInfluences(
  curves: readonly ErrorCurve[],
  columns: readonly Float64Array[],
  verdict: BenchVerdict,
): Influence[] {
  return curves
    .flatMap(({ name, lines, shapes }) => {
      const excess = name === 'smooth-error' ? 1 : (verdict.excesses[name] ?? verdict.excess) ** 2;
      const widened = Object.fromEntries(
        Object.entries(lines).map(([line, share]) => [line, share * excess]),
      );
      return shapes.map(() => widened);
    })
    .map((lines, j) => ({ lines, factors: columns[j] }));
}

/** Every error but the scatter, as it shows in the fit's own equations. */
export function influencesOn(deviceFit: DeviceFit, verdict: BenchVerdict): Influence[] {
  const {
    observations: { rows, curves },
    noiseFit: { design, fittedCurves },
  } = deviceFit;
  const columns =
    fittedCurves.length > 0
      ? design.columns.slice(design.chains.length)
      : curves.flatMap((curve) => columnsOf(curve, rows));
  return [...deviceInfluences(deviceFit, rows, verdict), ...benchInfluences(curves, columns, verdict)];
}
