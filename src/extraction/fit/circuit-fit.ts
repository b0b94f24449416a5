import type { Circuit } from '../../fet/circuit/device.js';
import { estimateOf } from '../../fet/fit/fit-circuit.js';
import type { MeasuredScattering } from '../../fet/fit/misfit.js';
import { fill, scatteringBlock, TemplateFit } from '../../fet/fit/templates.js';
import {
  LevenbergMarquardt,
  type Linearised,
  type ResidualBlock,
} from '../../numerics/levenberg-marquardt.js';
import { addScaled } from '../../numerics/qr.js';
import { LEARNING } from '../../priors/circuit.js';
import type { TwoPortPoint } from '../../rf/types.js';
import type { FittedCircuit } from '../problem/noise-model.js';
import { scatteringResiduals, type CircuitParameter } from '../problem/problem.js';
import type { Method } from '../result/options.js';
import { released, trialEstimates } from './bench-trials.js';
import { findings, type Findings } from './circuit-findings.js';
import {
  everyParameter,
  explainedErrorOf,
  startOf,
  withDieInformation,
  type DieCircuit,
  type Given,
  type Start,
} from './circuit-start.js';
import type { NoiseFit } from './noise-fit.js';
import { gateTakesCurrent } from './not-a-fet.js';

export type CircuitFit = FittedCircuit & Findings & Pick<Start, 'form' | 'biases'>;

/** Variable projection: the readings' residuals in another circuit, once the linear parameters are eliminated. */
export function projectedResiduals({
  model,
  linearisation,
  kelvins,
  fit,
}: NoiseFit): (circuit: Circuit) => Float64Array {
  const changeIn = model.changesFrom(kelvins);
  return (circuit) => {
    const change = linearisation.excessNoise(changeIn(circuit));
    const residuals = addScaled(fit.whiten(change, fit.values.length), -1, fit.target);
    fit.system.project(residuals);
    return residuals;
  };
}

function fittedCircuit(
  rows: readonly TwoPortPoint[],
  given: Given,
  start: Start,
  measured: MeasuredScattering,
): FittedCircuit {
  const { template, free, scores, parasiticsAreFitted, phaseDriftsDeg } = start;
  const estimate = estimateOf(measured, { ...template, unknowns: free }, scores);
  return {
    ...estimate,
    unexplainedError: Math.sqrt(Math.max(0, estimate.systematicError ** 2 - explainedErrorOf(given) ** 2)),
    lacksShotNoise: gateTakesCurrent(rows, estimate.circuit),
    parasiticsAreFitted,
    parasiticsAreExact: given.budget.elements === 0 && !parasiticsAreFitted,
    phaseDriftsDeg,
  };
}

/** The circuit from the S-parameters alone. */
export function fitScattering(rows: readonly TwoPortPoint[], given: Given, die?: DieCircuit): CircuitFit {
  const whole = startOf(rows, given, die);
  const start = { ...whole, waiting: whole.waiting.filter(({ isCurrent }) => !isCurrent) };
  const [measured, [unknowns, scores]] = [
    scatteringResiduals(rows, given.budget),
    everyParameter(start, die),
  ];
  const { system } = withDieInformation(
    new TemplateFit(measured, { ...start.template, unknowns }, scores).linearise(),
    die,
  );
  return {
    ...fittedCircuit(rows, given, start, measured),
    ...findings(unknowns, scores, system, given.budget),
    form: start.form,
    biases: start.biases,
  };
}

/**
 * Solves the whole problem. The S-parameters choose the circuit's form and give its first values. Then two steps
 * alternate until χ² no longer falls: the linear parameters are fitted in that circuit, and the circuit is fitted to
 * both the S-parameters and what is left of the readings. Only the default method lets those move more than its currents.
 * In a `die`, the form and the parasitics are held.
 */
export function fitCircuitAndNoise(
  rows: readonly TwoPortPoint[],
  given: Given & { method: Method; die?: DieCircuit },
  fitNoise: (fitted: FittedCircuit, earlier?: NoiseFit) => NoiseFit,
): { circuitFit: CircuitFit; noiseFit: NoiseFit } {
  const [{ budget, die }, refines] = [given, given.method === 'regularised'];
  const start = startOf(rows, given, die);
  const { template, weighted, parasiticsAreFitted, form, biases } = start;
  // Given parasitics leave the readings nothing to settle but the currents.
  const isOpen =
    (parasiticsAreFitted && !die) || template.unknowns.some(({ section }) => section === 'substrate');
  const isAsked = ({ isCurrent }: CircuitParameter): boolean => isCurrent ?? (refines && isOpen);

  const withResiduals = scatteringResiduals(rows, budget);
  let selection = released(
    start,
    start.waiting.filter(({ isCurrent, isHeld }) => isCurrent && !isHeld),
  );
  for (let pass = 1, earlier: NoiseFit | undefined; ; pass++) {
    const fitted = fittedCircuit(rows, given, { ...start, ...selection }, withResiduals);
    const noiseFit = (earlier = fitNoise(fitted, earlier));
    const residualsIn = projectedResiduals(noiseFit);
    const jointly = (
      measured: MeasuredScattering,
      unknowns: CircuitParameter[],
      scores: Float64Array,
    ): LevenbergMarquardt => {
      const where = (holds: (each: CircuitParameter) => boolean): number[] =>
        [...unknowns.keys()].filter((j) => holds(unknowns[j]));
      const ofNoise: ResidualBlock = {
        parameters: where(isAsked),
        residualsAt: (trial) => residualsIn(fill({ ...template, unknowns }, trial)),
        weigh: (residuals) => ({ weights: residuals.map(() => 1) }),
      };
      const blocks = [
        scatteringBlock(
          measured,
          { ...template, unknowns },
          where(({ isCurrent }) => !isCurrent),
        ),
        ofNoise,
      ];
      return new LevenbergMarquardt(
        unknowns,
        blocks.filter(({ parameters }) => parameters.length > 0),
        scores,
      );
    };
    const isLast = pass === LEARNING.passes;
    const improves = (): boolean => {
      const { free, scores } = selection;
      const fit =
        isLast || !free.some(isAsked) ? undefined : jointly(weighted, free, scores).run(LEARNING.steps);
      if (!fit || fit.gained < LEARNING.leastChiSquared) return false;
      selection = { ...selection, scores: fit.scores };
      return true;
    };
    const linearised = (): Linearised =>
      withDieInformation(jointly(withResiduals, ...everyParameter(selection, die)).linearise(), die);
    if (improves()) continue;
    let linear = linearised();
    const estimates = trialEstimates(...everyParameter(selection, die), linear);
    const leaks = selection.waiting.filter(({ isCurrent }, j) => {
      const { value, sigma } = estimates[selection.free.length + j];
      return isCurrent && value > LEARNING.leakSigmas * sigma;
    });
    if (refines && !isLast && leaks.length > 0) {
      selection = released(selection, leaks);
      if (improves()) continue;
      linear = linearised();
    }
    const found = findings(...everyParameter(selection, die), linear.system, budget);
    return { circuitFit: { ...fitted, ...found, form, biases }, noiseFit };
  }
}
