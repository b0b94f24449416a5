import { nameOf } from '../../fet/fit/fit-circuit.js';
import type { MeasuredScattering } from '../../fet/fit/misfit.js';
import { TemplateFit, type Template } from '../../fet/fit/templates.js';
import type { LevenbergMarquardt } from '../../numerics/levenberg-marquardt.js';
import { padded, rowOf } from '../../numerics/qr.js';
import type { Estimate } from '../../numerics/statistics.js';
import { PHASE_DRIFT_SIGMAS, WORN_CONTACT } from '../../priors/bench.js';
import { SEARCH } from '../../priors/circuit.js';
import type { CircuitParameter } from '../problem/problem.js';

/** The circuit's parameters: those that are fitted, with their scores, and those that wait at their priors' centres. */
export interface Selection {
  free: CircuitParameter[];
  scores: Float64Array;
  waiting: CircuitParameter[];
}

/** What the data would make of each parameter under its widened prior, in its own unit, from the fit made linear. */
export function trialEstimates(
  parameters: readonly CircuitParameter[],
  fit: LevenbergMarquardt,
  { system, projected } = fit.linearise(),
): Estimate[] {
  const [steps, directions] = [system.backSubstitute(projected), system.errorDirections()];
  return parameters.map(({ spread, widening = 1 }, j) => {
    const precision = Math.hypot(...rowOf(directions, j)) ** -2;
    const widened = precision - 1 + widening ** -2;
    return {
      value: (spread * (fit.scores[j] - steps[j]) * precision) / widened,
      sigma: spread / Math.sqrt(widened),
    };
  });
}

/** The chosen ones are fitted from now on, under their widened priors. */
export function released(
  { free, scores, waiting }: Selection,
  chosen: readonly CircuitParameter[],
): Selection {
  const all = [...free, ...waiting.filter((each) => chosen.includes(each))];
  const widenings = all.map((each) => (chosen.includes(each) ? (each.widening ?? 1) : 1));
  return {
    free: all.map((each, j) =>
      widenings[j] === 1 ? each : { ...each, spread: each.spread * widenings[j], widening: 1 },
    ),
    scores: padded(scores, all.length - scores.length).map((score, j) => score / widenings[j]),
    waiting: waiting.filter((each) => !chosen.includes(each)),
  };
}

/**
 * Given parasitics let the S-parameters show two faults of the bench: a worn contact, and a drift of a port's phase. Each
 * is fitted if they do.
 */
export function withBenchFaults(
  measured: MeasuredScattering,
  template: Template,
  start: Selection,
): Selection & { phaseDriftsDeg: Estimate[] } {
  const isPort = ({ line }: CircuitParameter): boolean => line === 'phase';
  const fitOf = ({ free, scores }: Selection): TemplateFit =>
    new TemplateFit(measured, { ...template, unknowns: free }, scores);
  const fitted = (own: Selection): Selection => ({
    ...own,
    scores: fitOf(own).run(SEARCH.finalSteps).scores,
  });
  const ports = start.waiting.filter(isPort);
  const estimatesIn = (own: Selection): Map<string, Estimate> => {
    const whole = released(own, ports);
    const estimates = trialEstimates(whole.free, fitOf(whole));
    return new Map(whole.free.map((each, j) => [nameOf(each), estimates[j]]));
  };
  const contacts = start.free.filter(({ line }) => line === 'contacts');
  if (ports.length + contacts.length === 0) return { ...start, phaseDriftsDeg: [] };
  let [selection, estimates] = [start, estimatesIn(start)];
  const estimateOf = (parameter: CircuitParameter): Estimate =>
    estimates.get(nameOf(parameter)) ?? { value: 0, sigma: Infinity };
  const isWorn =
    (sigmas: number) =>
    (contact: CircuitParameter): boolean => {
      const { value, sigma } = estimateOf(contact);
      return value > Math.max(WORN_CONTACT.leastOhm, sigmas * sigma);
    };
  // Other elements take up much of a contact's ohms, and not in a straight line. So a hint is followed by a fit.
  const suspects = contacts.filter(isWorn(WORN_CONTACT.triedSigmas));
  if (suspects.length > 0) {
    const before = estimates;
    estimates = estimatesIn(fitted(released(start, [...suspects, ...ports])));
    const worn = suspects.filter(isWorn(WORN_CONTACT.sigmas));
    if (worn.length > 0) selection = released(start, worn);
    else estimates = before;
  }
  const drifted = ports.filter(
    (port) => Math.abs(estimateOf(port).value) > PHASE_DRIFT_SIGMAS * estimateOf(port).sigma,
  );
  if (selection !== start || drifted.length > 0) selection = fitted(released(selection, drifted));
  const phaseDriftsDeg = ports.map((port) => {
    const [{ value, sigma }, j] = [estimateOf(port), selection.free.indexOf(port)];
    return j < 0
      ? { value: 0, sigma: Math.hypot(value, sigma) }
      : { value: selection.scores[j] * port.spread, sigma };
  });
  return { ...selection, phaseDriftsDeg };
}
