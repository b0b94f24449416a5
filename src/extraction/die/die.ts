import { FORM_PARTS, formText, type Form } from '../../fet/circuit/form.js';
import { sampledRows, samplesOf, searchCircuit } from '../../fet/fit/fit-circuit.js';
import { smoothError } from '../../fet/fit/search.js';
import { fill, formOf, surrounds } from '../../fet/fit/templates.js';
import { median } from '../../numerics/statistics.js';
import { DIE, EXTENDING, SEARCH } from '../../priors/circuit.js';
import { absSquared } from '../../rf/complex.js';
import { evenSample } from '../../rf/interpolate.js';
import { sToY } from '../../rf/two-port.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { explainedErrorOf, type DieCircuit, type Given } from '../fit/circuit-start.js';
import { gainOf } from '../fit/not-a-fet.js';
import { fitInForm, type DieFit, type Member, type OwnCircuit } from './die-fit.js';

/** One bias of a die: its usable S-parameters and, if it has been fitted by itself, its circuit. */
export type DieSweep = Omit<Member, 'samples'>;

const transconductanceOf = ({ rows }: DieSweep): number =>
  median(rows.map((row) => absSquared(sToY(row)[2])));

export const rowsForDie = (rows: readonly TwoPortPoint[]): TwoPortPoint[] =>
  sampledRows(rows, SEARCH.judgedPoints);

function ownCircuitOf(member: Member, given: Given): OwnCircuit {
  if (member.own) return member.own;
  const fit = searchCircuit(member.rows, given.device, given.topology, explainedErrorOf(given));
  const [circuit, systematicError] = [fill(fit.template, fit.scores), smoothError(member.samples, fit)];
  return (member.own = { form: formOf(fit.template), circuit, systematicError });
}

/** A part must explain much of the misfit at most biases, or at one where that is beyond the network analyzer's. */
function isCalledFor(richer: DieFit, simpler: DieFit, explainedError: number): boolean {
  const sharesLeft = (least: number): number[] =>
    simpler.smoothErrors.map((before, at) =>
      before > 0 ? Math.max(least, richer.smoothErrors[at]) / before : 1,
    );
  const least = Math.max(explainedError, EXTENDING.keptBelowShare * EXTENDING.neededAboveError);
  return Math.min(median(sharesLeft(0)), ...sharesLeft(least)) < EXTENDING.keptBelowShare;
}

/** The forms that one step towards a bias's own would give: with one more of its sections, or in its surroundings. */
function stepsTowards(form: Form, own: Form): Form[] {
  const inside = form.filter((part) => !surrounds(part));
  const lacking = own.filter((part) => !form.includes(part));
  return [
    ...lacking.filter((part) => !surrounds(part)).map((part) => [...form, part]),
    ...(lacking.some(surrounds) ? [[...own.filter(surrounds), ...inside]] : []),
  ].map((parts) => FORM_PARTS.filter((part) => parts.includes(part)));
}

/**
 * One form of circuit and one set of parasitics for all the biases of a die. The form has the parts that most biases
 * call for by themselves, and any other that one of them calls for and that all together bear out.
 */
export function fitDie({ sweeps, ...given }: Given & { sweeps: readonly DieSweep[] }): DieCircuit {
  // Without gain, nothing tells a parasitic from the intrinsic element beside it.
  const amplifying = sweeps.filter(({ rows }) => gainOf(rows) === 'forward');
  const members = evenSample(amplifying.length > 0 ? amplifying : sweeps, DIE.mostBiases)
    .map((sweep) => ({ ...sweep, samples: samplesOf(sweep.rows), gm: transconductanceOf(sweep) }))
    .sort((a, b) => a.gm - b.gm);
  const stronger = members.slice(members.length >> 1);
  const typical = stronger[stronger.length >> 1];
  for (const member of [typical, ...evenSample(stronger, DIE.searchedBiases - 1)])
    ownCircuitOf(member, given);
  const owns = (): OwnCircuit[] =>
    [...new Set([typical, ...members.toReversed()])].flatMap(({ own }) => own ?? []);
  const around = (form: Form): string => formText(form.filter(surrounds));
  const fitIn = (form: Form): DieFit => {
    const [from] = [...owns().filter((own) => around(own.form) === around(form)), ...owns()];
    return fitInForm(members, typical, given, form, from.circuit);
  };

  const isUsual = (part: Form[number]): boolean =>
    2 * owns().filter(({ form }) => form.includes(part)).length > owns().length;
  let best = fitIn(given.device.form ?? FORM_PARTS.filter(isUsual));
  const tried = new Set<string>();
  const explainedError = explainedErrorOf(given);
  for (let isSettled = given.device.form !== undefined; !isSettled;) {
    const { die, smoothErrors } = best;
    const worst = Math.max(...smoothErrors);
    if (worst > explainedError) ownCircuitOf(members[smoothErrors.indexOf(worst)], given);
    const richer = owns()
      .flatMap((own) => stepsTowards(die.form, own.form))
      .filter((form) => !tried.has(formText(form)) && tried.add(formText(form)))
      .map(fitIn)
      .filter((fit) => isCalledFor(fit, best, explainedError))
      .sort((a, b) => Math.hypot(...a.smoothErrors) - Math.hypot(...b.smoothErrors));
    [best, isSettled] = [richer.at(0) ?? best, richer.length === 0];
  }
  return { ...best.die, biases: sweeps.length };
}
