import type { Circuit, Device } from '../../fet/circuit/device.js';
import { estimateOf, fitsParasitics, nameOf, searchCircuit } from '../../fet/fit/fit-circuit.js';
import type { MeasuredScattering } from '../../fet/fit/misfit.js';
import { fill, scatteringBlock, TemplateFit, type Topology } from '../../fet/fit/templates.js';
import { transmissionSigma } from '../../fet/fit/network-errors.js';
import { LevenbergMarquardt, type ResidualBlock } from '../../numerics/levenberg-marquardt.js';
import { toValue } from '../../numerics/prior.js';
import { addScaled, rowOf, type Qr } from '../../numerics/qr.js';
import { rms } from '../../numerics/statistics.js';
import { WRONG_ELEMENT_SIGMAS, type Budget } from '../../priors/bench.js';
import { LEARNING, SEARCH } from '../../priors/circuit.js';
import type { TwoPortPoint } from '../../rf/types.js';
import type { FittedCircuit } from '../problem/noise-model.js';
import { CIRCUIT_BLOCKS, PORTS, scatteringResiduals, type CircuitParameter } from '../problem/problem.js';
import type { ModelError } from '../result/covariance.js';
import type { Method } from '../result/options.js';
import type { FittedError } from '../result/schema.js';
import { released, trialEstimates, withBenchFaults, type Selection } from './bench-trials.js';
import type { NoiseFit } from './noise-fit.js';
import { gateTakesCurrent } from './not-a-fet.js';

interface Findings {
  moved: FittedError[];
  /** The given elements that the S-parameters put far outside their tolerance. */
  wrong: string[];
  /** A factor of its covariance. */
  errors: ModelError[];
}

export type CircuitFit = FittedCircuit & Findings;

/** Variable projection: the readings' residuals in another circuit, once the linear parameters are eliminated. */
function projectedResiduals({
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

/** How far the fit moved the contacts, the ports and the given elements, each of which is in its own unit. */
function movedOf(
  found: readonly (CircuitParameter & { change: number; sigma: number })[],
  { contactOhm, phaseDeg }: Budget,
): FittedError[] {
  const moved = found.flatMap(({ line, key, change, sigma }): FittedError[] => {
    const size = { rms: Math.abs(change), mean: change, sigma };
    if (line === 'contacts') return [{ source: `${key}-contact`, unit: 'Ω', budget: contactOhm, ...size }];
    return line === 'phase' ? [{ source: `${key}-phase`, unit: '°', budget: phaseDeg, ...size }] : [];
  });
  const given = found.filter(({ line, centre }) => line === 'device-file' && centre !== 0);
  const [budget, change, sigma] = (['spread', 'change', 'sigma'] as const).map((key) =>
    rms(given.map((each) => each[key] / each.centre)),
  );
  return given.length > 0
    ? [...moved, { source: 'device-file', unit: '', budget, rms: change, sigma }]
    : moved;
}

/** What the end of the fit says of each parameter. R⁻¹ is triangular, so a direction moves none after its own. */
function findings(
  parameters: CircuitParameter[],
  scores: Float64Array,
  system: Qr,
  budget: Budget,
): Findings {
  const directions = system.errorDirections();
  const found = parameters.map((parameter, j) => {
    const [{ spread, log }, score] = [parameter, scores.at(j) ?? 0];
    const slope = log ? spread * toValue(parameter, score) : spread;
    return {
      ...parameter,
      slope,
      sigma: slope * Math.hypot(...rowOf(directions, j)),
      change: spread * score,
    };
  });
  const wrong = found.filter(({ line, change, centre, spread }) => {
    const tolerance = Math.max(spread, budget.elements * Math.abs(centre));
    return line === 'device-file' && Math.abs(change) > WRONG_ELEMENT_SIGMAS * tolerance;
  });
  const errors = directions.map((direction, own) => {
    const changes = found
      .slice(0, own + 1)
      .map((each, j) => [nameOf(each), each.slope * direction[j]] as const);
    return { line: found[own].line, change: Object.fromEntries(changes) };
  });
  return { moved: movedOf(found, budget), wrong: wrong.map(nameOf), errors };
}

/**
 * Solves the whole problem. The S-parameters choose the circuit's form and give its first values. Then two steps
 * alternate until χ² no longer falls: the linear parameters are fitted in that circuit, and the circuit is fitted to
 * both the S-parameters and what is left of the readings. Only the default method lets those move more than its currents.
 */
export function fitCircuitAndNoise(
  rows: readonly TwoPortPoint[],
  given: { device: Device; budget: Budget; method: Method; topology?: Topology },
  fitNoise: (fitted: FittedCircuit, earlier?: NoiseFit) => NoiseFit,
): { circuitFit: CircuitFit; noiseFit: NoiseFit } {
  const [{ device, budget, topology }, refines] = [given, given.method === 'regularised'];
  const explainedError = transmissionSigma(budget, 1, 0);
  const { template, scores: first } = searchCircuit(rows, device, topology, explainedError);
  const parasiticsAreFitted = fitsParasitics(template);
  const form = { template, circuit: fill(template, first), device, budget, parasiticsAreFitted };
  const all = Object.values(CIRCUIT_BLOCKS).flatMap((block) => block(form));
  const isFirst = ({ isHeld, isCurrent }: CircuitParameter): boolean => !isHeld && !isCurrent;
  // Given parasitics leave the readings nothing to settle but the currents.
  const isOpen = parasiticsAreFitted || template.unknowns.some(({ section }) => section === 'substrate');
  const isAsked = ({ isCurrent }: CircuitParameter): boolean => isCurrent ?? (refines && isOpen);

  const withResiduals = scatteringResiduals(rows, budget);
  // The priors of parasitics that nobody gave are guesses, and must not outweigh the data as a tolerance may.
  const weighted = parasiticsAreFitted ? { ...withResiduals, hiddenVariances: undefined } : withResiduals;
  const unknowns = all.filter(isFirst);
  const start: Selection = {
    free: unknowns,
    scores: new TemplateFit(weighted, { ...template, unknowns }, first).run(SEARCH.finalSteps).scores,
    waiting: all.filter((each) => !isFirst(each)),
  };
  const { phaseDriftsDeg, ...ofScattering } = parasiticsAreFitted
    ? { ...start, phaseDriftsDeg: PORTS.map(() => ({ value: 0, sigma: budget.phaseDeg })) }
    : withBenchFaults(weighted, template, start);
  let { free, scores, waiting } = released(
    ofScattering,
    all.filter(({ isCurrent, isHeld }) => isCurrent && !isHeld),
  );
  for (let pass = 1, earlier: NoiseFit | undefined; ; pass++) {
    const estimate = estimateOf(withResiduals, { ...template, unknowns: free }, scores);
    const unexplainedError = Math.sqrt(Math.max(0, estimate.systematicError ** 2 - explainedError ** 2));
    const lacksShotNoise = gateTakesCurrent(rows, estimate.circuit);
    const fitted = {
      ...estimate,
      unexplainedError,
      lacksShotNoise,
      parasiticsAreFitted,
      parasiticsAreExact: budget.elements === 0 && !parasiticsAreFitted,
      phaseDriftsDeg,
    };
    const noiseFit = (earlier = fitNoise(fitted, earlier));
    const residualsIn = projectedResiduals(noiseFit);
    const jointly = (measured: MeasuredScattering, unknowns: CircuitParameter[]): LevenbergMarquardt => {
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
      const fit = isLast || !free.some(isAsked) ? undefined : jointly(weighted, free).run(LEARNING.steps);
      if (!fit || fit.gained < LEARNING.leastChiSquared) return false;
      scores = fit.scores;
      return true;
    };
    if (improves()) continue;
    const every = [...free, ...waiting];
    const whole = jointly(withResiduals, every);
    let linear = whole.linearise();
    const estimates = trialEstimates(every, whole, linear);
    const leaks = waiting.filter(({ isCurrent }, j) => {
      const { value, sigma } = estimates[free.length + j];
      return isCurrent && value > LEARNING.leakSigmas * sigma;
    });
    if (refines && !isLast && leaks.length > 0) {
      ({ free, scores, waiting } = released({ free, scores, waiting }, leaks));
      if (improves()) continue;
      linear = jointly(withResiduals, [...free, ...waiting]).linearise();
    }
    return {
      circuitFit: { ...fitted, ...findings([...free, ...waiting], scores, linear.system, budget) },
      noiseFit,
    };
  }
}
