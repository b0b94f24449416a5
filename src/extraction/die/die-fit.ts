import type { Circuit } from '../../fet/circuit/device.js';
import { formText, type Form } from '../../fet/circuit/form.js';
import { fitsParasitics, nameOf } from '../../fet/fit/fit-circuit.js';
import { judge } from '../../fet/fit/misfit.js';
import type { Samples } from '../../fet/fit/search.js';
import { candidatesFor, fill, formOf, scatteringBlock, withParts } from '../../fet/fit/templates.js';
import { LevenbergMarquardt, type ResidualBlock } from '../../numerics/levenberg-marquardt.js';
import { padded } from '../../numerics/qr.js';
import { SharedFit } from '../../numerics/shared-fit.js';
import { median } from '../../numerics/statistics.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { firstSelection, forErrorBars, type Selection } from '../fit/bench-trials.js';
import { insideParasitics, shareOfResiduals, type DieCircuit, type Given } from '../fit/circuit-start.js';
import { changesWithBias, circuitParameters, scatteringResiduals } from '../problem/problem.js';
import { noiseResidualsIn, type NoiseEvidence } from './noise-evidence.js';

/** The circuit that one bias has by itself. */
export interface OwnCircuit {
  form: Form;
  circuit: Circuit;
  systematicError: number;
  noise?: NoiseEvidence;
}

export interface Member {
  rows: readonly TwoPortPoint[];
  samples: Samples;
  own?: OwnCircuit;
}

export interface DieFit {
  die: DieCircuit;
  /** Of each member. */
  smoothErrors: number[];
}

/**
 * One set of parasitics for all the members, in one form of circuit. The `typical` member sets the scale of their
 * priors, and they start from those of the circuit `from`.
 */
export function fitInForm(
  members: readonly Member[],
  typical: Member,
  given: Given,
  wanted: Form,
  from: Circuit,
): DieFit {
  const candidates = candidatesFor(typical.samples.few, given.device, given.topology);
  const template = withParts(candidates.chip, candidates, wanted);
  const [form, parasiticsAreFitted] = [formOf(template), fitsParasitics(template)];
  const problem = { ...given, template, circuit: from, parasiticsAreFitted };
  const delay = template.unknowns.find((unknown) => nameOf(unknown) === 'intrinsic.tau');
  const misfit = median(members.flatMap(({ own }) => own?.systematicError ?? []));
  const share = parasiticsAreFitted ? shareOfResiduals(given, misfit) : 1;

  let insides: ReturnType<typeof insideParasitics>[] | undefined;
  let latest: SharedFit | undefined;
  const fitOf = ({ free, scores }: Selection, shareNow = share): SharedFit => {
    insides ??= members.map(({ samples }) =>
      insideParasitics(samples, given, {
        form: wanted,
        delay,
        parameters: free,
        scores,
        parasiticsAreFitted,
      }),
    );
    const fits = insides.map((inside, at) => {
      const { rows, own } = members[at];
      const whole = { ...inside.template, unknowns: [...inside.free, ...free] };
      const blocks: ResidualBlock[] = [
        scatteringBlock(scatteringResiduals(rows, given.budget, shareNow), whole),
      ];
      // In another form, an element stands for something else.
      const noise = own && formText(own.form) === formText(form) ? own.noise : undefined;
      if (noise) {
        blocks.push({
          parameters: blocks[0].parameters,
          residualsAt: (trial) => noiseResidualsIn(noise, fill(whole, trial)),
          weigh: (residuals) => ({ weights: residuals.map(() => 1) }),
        });
      }
      const ownScores = (latest?.members[at] ?? inside).scores.subarray(0, inside.free.length);
      return new LevenbergMarquardt(whole.unknowns, blocks, Float64Array.of(...ownScores, ...scores));
    });
    return (latest = new SharedFit(fits, free.length));
  };
  const { phaseDriftsDeg, ...selection } = firstSelection(
    circuitParameters(problem).filter((parameter) => !changesWithBias(parameter)),
    fitOf,
    problem,
  );
  const { free, scores, waiting } = forErrorBars(selection);
  const parameters = [...free, ...waiting];
  const whole = fitOf({ free: parameters, scores: padded(scores, waiting.length), waiting: [] }, 1);
  const information = whole.linearise().system.r;
  return {
    die: {
      form,
      biases: members.length,
      shareOfResiduals: share,
      delay,
      parameters,
      scores,
      information,
      parasiticsAreFitted,
      phaseDriftsDeg,
    },
    smoothErrors: members.map(
      ({ samples }, at) => judge(samples.many, whole.members[at].residuals[0]).systematicError,
    ),
  };
}
