import { F50Error } from '../../base/errors.js';
import { LevenbergMarquardt, type ErrorBlock } from '../../numerics/levenberg-marquardt.js';
import { addScaled, padded, type Qr } from '../../numerics/qr.js';
import { NO_BUDGET, WRONG_ELEMENT_SIGMAS, type Budget } from '../../priors/bench.js';
import { LEARNING, SEARCH } from '../../priors/circuit.js';
import { evenSample } from '../../rf/interpolate.js';
import { S_NAMES, type TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { unknownIonisationNoise, unknownLeak, type Leak } from './currents.js';
import { judge, toMeasured, type MeasuredScattering, type ScatteringQuality } from './misfit.js';
import { search } from './search.js';
import {
  candidatesFor,
  fill,
  scatteringBlock,
  TemplateFit,
  type Template,
  type Topology,
  type Unknown,
} from './templates.js';
import {
  contactElements,
  givenElements,
  movedOf,
  residualVariances,
  transmissionSigma,
  type Found,
  type Moved,
} from './tolerances.js';

/** The size of `CircuitFit.perturbed`'s steps, in sigmas: small enough to be linear. */
export const PERTURBATION = 1e-3;

export interface CircuitEstimate extends ScatteringQuality {
  /** With the contacts. */
  circuit: Circuit;
  /** The part of `systematicError` that the network analyzer's residuals do not explain. */
  unexplainedError: number;
  /** The elements that were extracted, such as `intrinsic.gm`. */
  extracted: string[];
}

type Cause = 'circuit' | 'device-file' | 'contacts' | 'gate-current';

export interface CircuitFit extends CircuitEstimate {
  moved: Moved[];
  /** The given elements that the S-parameters put far outside their tolerance. */
  wrong: string[];
  /** The circuit moved by `PERTURBATION` along each independent direction of its uncertainty. */
  perturbed: { cause: Cause; circuit: Circuit }[];
}

/** The noise figures as data on the circuit. */
export interface NoiseEvidence {
  /** Their whitened residuals in another circuit, after variable projection has eliminated the linear parameters. */
  residuals: (circuit: Circuit) => Float64Array;
  /** If false, they fit only the noise of ionisation, which nothing else shows. */
  refinesCircuit: boolean;
}

interface Linearised {
  system: Qr;
  projected: Float64Array;
}

/** Checked, ascending, and without a 0 Hz row. */
export function usableRows(sParameters: readonly TwoPortPoint[], name = 'The sweep'): TwoPortPoint[] {
  for (const point of sParameters) {
    const isFinite = S_NAMES.every((key) => Number.isFinite(point[key].re + point[key].im));
    if (isFinite && Number.isFinite(point.frequencyHz)) continue;
    const where = formatGhz(point.frequencyHz);
    throw new F50Error('bad-data', `${name}: an S-parameter at ${where} is not a number`);
  }
  const rows = sParameters.filter((point) => point.frequencyHz > 0);
  if (rows.length === 0) throw new F50Error('bad-data', 'There are no S-parameters above 0 Hz');
  return rows.sort((a, b) => a.frequencyHz - b.frequencyHz);
}

const nameOf = ({ section, key }: Unknown): string => `${section}.${key}`;

/** Whether the resistances at the input are among these elements. */
export function fitsParasitics(extracted: readonly string[]): boolean {
  return extracted.includes('access.rs') || extracted.includes('pads.rg');
}

/**
 * Fits the elements that the device file leaves out, with a robust loss. With a budget, the contacts and the elements
 * that it gives are fitted too, within their tolerances. The S-parameters come first. What they leave open, such as how
 * resistance is split at the input, and the direct currents, may then be learnt from the noise figures.
 */
export class CircuitFitter {
  private readonly all: MeasuredScattering;
  private readonly withResiduals: MeasuredScattering;
  /** The one of those that the estimate rests on. */
  private readonly weighted: MeasuredScattering;
  private readonly extracted: readonly Unknown[];
  private readonly given: Unknown[];
  private readonly contacts: Unknown[];
  /** The S-parameters depend on this many of the unknowns. The currents come after them. */
  private readonly scatteringCount: number;
  private template: Template;
  private scores: Float64Array;
  /** Held at zero until the noise figures show it to be significant. */
  private leak: Leak[];

  constructor(
    sParameters: readonly TwoPortPoint[],
    device: Device = {},
    topology?: Topology,
    private readonly budget: Budget = NO_BUDGET,
  ) {
    const rows = usableRows(sParameters);
    const few = toMeasured(evenSample(rows, SEARCH.points));
    this.all = toMeasured(rows);
    this.withResiduals = { ...this.all, hiddenVariances: residualVariances(rows, budget) };
    const best = search(
      { few, many: toMeasured(evenSample(rows, SEARCH.judgedPoints)) },
      candidatesFor(few, device, topology),
      transmissionSigma(budget, 1, 0),
    );
    this.extracted = best.template.unknowns;
    this.given = givenElements(best.template, device, budget.elements);
    this.contacts = contactElements(budget.contactOhm);
    const template = { ...best.template, unknowns: [...this.extracted, ...this.given, ...this.contacts] };
    this.scatteringCount = template.unknowns.length;
    const areFitted = fitsParasitics(this.extracted.map(nameOf));
    // The priors of parasitics that nobody gave are guesses, and must not outweigh the data as a tolerance may.
    this.weighted = areFitted ? this.all : this.withResiduals;
    const start = padded(best.scores, this.scatteringCount - best.scores.length);
    const { scores, errors } = new TemplateFit(this.weighted, template, start).run(SEARCH.finalSteps);
    if (!errors[0].every(Number.isFinite)) {
      throw new F50Error('extraction-failed', 'No circuit could be fitted to the S-parameters');
    }
    [this.template, this.scores] = [template, scores];
    const circuit = fill(template, scores);
    this.leak = unknownLeak(circuit, areFitted || budget.elements > 0);
    [this.template, this.scores] = this.including(unknownIonisationNoise(circuit, device));
  }

  private including(added: readonly Unknown[]): [Template, Float64Array] {
    const { fixed, unknowns } = this.template;
    return [{ fixed, unknowns: [...unknowns, ...added] }, padded(this.scores, added.length)];
  }

  /** The best that the model can do: `relativeError` says how good that is. */
  estimate(): CircuitEstimate {
    const quality = judge(this.all, scatteringBlock(this.all, this.template).errorsAt(this.scores));
    const explained = transmissionSigma(this.budget, 1, 0);
    return {
      circuit: fill(this.template, this.scores),
      extracted: this.extracted.map(nameOf),
      ...quality,
      unexplainedError: Math.sqrt(Math.max(0, quality.systematicError ** 2 - explained ** 2)),
    };
  }

  /** The unknowns that are fitted to the noise figures too. With the parasitics given, those are only the currents. */
  private fittedToNoise(template: Template, { refinesCircuit }: NoiseEvidence): number[] {
    const isOpen =
      this.weighted === this.all || this.extracted.some(({ section }) => section === 'substrate');
    return [...template.unknowns.keys()].slice(refinesCircuit && isOpen ? 0 : this.scatteringCount);
  }

  private jointly(
    measured: MeasuredScattering,
    [template, scores]: [Template, Float64Array],
    noise: NoiseEvidence,
  ): LevenbergMarquardt<{ weights: Float64Array }> {
    const ofNoise: ErrorBlock<{ weights: Float64Array }> = {
      unknowns: this.fittedToNoise(template, noise),
      errorsAt: (trial) => noise.residuals(fill(template, trial)),
      weigh: (errors) => ({ weights: errors.map(() => 1) }),
    };
    const blocks: (typeof ofNoise)[] = [scatteringBlock(measured, template, this.scatteringCount)];
    if (ofNoise.unknowns.length > 0) blocks.push(ofNoise);
    return new LevenbergMarquardt(template.unknowns, blocks, scores);
  }

  /** Refits with the noise figures. True if that lowered χ² enough to be kept. */
  private refit(noise: NoiseEvidence): boolean {
    if (this.fittedToNoise(this.template, noise).length === 0) return false;
    const fit = this.jointly(this.weighted, this.including([]), noise).run(LEARNING.steps);
    if (fit.gained < LEARNING.leastChiSquared) return false;
    this.scores = fit.scores;
    return true;
  }

  /** The finished fit, unless the noise figures move the circuit, so that they must be fitted again first. */
  learn(noise: NoiseEvidence): CircuitFit | undefined {
    if (this.refit(noise)) return undefined;
    const linear = this.linearised(noise);
    if (!noise.refinesCircuit || !this.isLeakSignificant(linear)) return this.finish(noise, linear);
    [this.template, this.scores] = this.including(
      this.leak.map((leak) => ({ ...leak, spread: leak.spread * leak.widening })),
    );
    this.leak = [];
    return this.refit(noise) ? undefined : this.finish(noise);
  }

  /** The leak comes last, so the last row of R holds what the data say about it, beside its prior of 1. */
  private isLeakSignificant({ system, projected }: Linearised): boolean {
    const last = this.scores.length;
    return this.leak.some(({ widening }) => {
      const precision = system.r[last][last];
      const sigmas = (-projected[last] * precision) / Math.sqrt(precision ** 2 - 1 + widening ** -2);
      return sigmas > LEARNING.leakSigmas;
    });
  }

  private linearised(noise: NoiseEvidence): Linearised {
    return this.jointly(this.withResiduals, this.including(this.leak), noise).linearise();
  }

  finish(noise: NoiseEvidence, { system } = this.linearised(noise)): CircuitFit {
    const [template, scores] = this.including(this.leak);
    const directions = system.errorDirections();
    const found = (unknown: Unknown): Found => {
      const j = template.unknowns.indexOf(unknown);
      const sigma = unknown.spread * Math.hypot(...directions.map((direction) => direction[j]));
      return { ...unknown, change: unknown.spread * scores[j], sigma };
    };
    const isWrong = ({ change, centre, spread }: Found): boolean =>
      Math.abs(change) > WRONG_ELEMENT_SIGMAS * Math.max(spread, this.budget.elements * Math.abs(centre));
    const causeOf = (unknown: Unknown): Cause => {
      if (unknown.section === 'leakage') return 'gate-current';
      if (unknown.section === 'contacts') return 'contacts';
      return this.given.includes(unknown) ? 'device-file' : 'circuit';
    };
    const elements = this.given.map(found);
    return {
      ...this.estimate(),
      // R⁻¹ is triangular, so a direction moves no unknown that comes after its own.
      perturbed: directions.map((direction, j) => ({
        cause: causeOf(template.unknowns[j]),
        circuit: fill(
          j < this.scores.length ? this.template : template,
          addScaled(scores.slice(), PERTURBATION, direction),
        ),
      })),
      moved: movedOf(elements, this.contacts.map(found)),
      wrong: elements.filter(isWrong).map(nameOf),
    };
  }
}

/** The circuit from the S-parameters alone. */
export function fitCircuit(...given: ConstructorParameters<typeof CircuitFitter>): CircuitEstimate {
  return new CircuitFitter(...given).estimate();
}
