import { nameOf } from '../../fet/fit/fit-circuit.js';
import { valueIn } from '../../fet/fit/templates.js';
import type { Linearised } from '../../numerics/levenberg-marquardt.js';
import { toScore, toValue } from '../../numerics/prior.js';
import { padded, rowOf } from '../../numerics/qr.js';
import type { Estimate } from '../../numerics/statistics.js';
import { PHASE_DRIFT_SIGMAS, WORN_CONTACT } from '../../priors/bench.js';
import { SEARCH } from '../../priors/circuit.js';
import { PORTS, type CircuitForm, type CircuitParameter } from '../problem/problem.js';

/** The circuit's parameters: those that are fitted, with their scores, and those that wait at their priors' centres. */
export interface Selection {
  free: CircuitParameter[];
  scores: Float64Array;
  waiting: CircuitParameter[];
}

/** Of one bias, or of the parasitics of a die. */
interface Fit {
  run: (mostSteps: number) => { scores: Float64Array };
  linearise: () => Linearised;
}

/** What the data would make of each parameter under its widened prior, in its own unit, from the fit made linear. */
export function trialEstimates(
  parameters: readonly CircuitParameter[],
  scores: Float64Array,
  { system, projected }: Linearised,
): Estimate[] {
  const [steps, directions] = [system.backSubstitute(projected), system.errorDirections()];
  return parameters.map(({ spread, widening = 1 }, j) => {
    const precision = Math.hypot(...rowOf(directions, j)) ** -2;
    const widened = precision - 1 + widening ** -2;
    return {
      value: (spread * (scores[j] - steps[j]) * precision) / widened,
      sigma: spread / Math.sqrt(widened),
    };
  });
}

/** The same values, under the priors that the error bars take. */
export function forErrorBars({ free, scores, waiting }: Selection): Selection {
  return {
    free: free.map((each) => each.forErrorBars ?? each),
    scores: scores.map((score, j) =>
      free[j].forErrorBars ? toScore(free[j].forErrorBars, toValue(free[j], score)) : score,
    ),
    waiting,
  };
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
function withBenchFaults(
  fitOf: (selection: Selection) => Fit,
  start: Selection,
): Selection & { phaseDriftsDeg: Estimate[] } {
  const isPort = ({ line }: CircuitParameter): boolean => line === 'phase';
  const fitted = (own: Selection): Selection => ({
    ...own,
    scores: fitOf(own).run(SEARCH.finalSteps).scores,
  });
  const ports = start.waiting.filter(isPort);
  const estimatesIn = (own: Selection): Map<string, Estimate> => {
    const whole = released(own, ports);
    const estimates = trialEstimates(whole.free, whole.scores, fitOf(whole).linearise());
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

/** Those that are fitted from the first, starting from this circuit, and the bench's faults if the parasitics can show them. */
export function firstSelection(
  all: readonly CircuitParameter[],
  fitOf: (selection: Selection) => Fit,
  { circuit, parasiticsAreFitted, budget }: CircuitForm,
): Selection & { phaseDriftsDeg: Estimate[] } {
  const free = all.filter(({ isHeld, isCurrent }) => !isHeld && !isCurrent);
  const scores = Float64Array.from(free, (each) => toScore(each, valueIn(circuit, each) ?? NaN));
  const first = { free, scores, waiting: all.filter((each) => !free.includes(each)) };
  const start = { ...first, scores: fitOf(first).run(SEARCH.finalSteps).scores };
  return parasiticsAreFitted
    ? { ...start, phaseDriftsDeg: PORTS.map(() => ({ value: 0, sigma: budget.phaseDeg })) }
    : withBenchFaults(fitOf, start);
}
