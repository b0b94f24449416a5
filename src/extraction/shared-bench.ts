import { distrust, withoutBlame } from '../base/flags.js';
import { diagnose } from './diagnosis/diagnosis.js';
import type { BenchVerdict } from './diagnosis/fitted-errors.js';
import { inputImpedanceOf, wornContactFlags, type InputImpedance } from './diagnosis/worn-contact.js';
import { extractChecked, resultOf } from './extract.js';
import type { CircuitFit } from './fit/circuit-fit.js';
import { fitDevice } from './fit/fit-device.js';
import { addInformation, benchPriorOf, informationOf, type InformationMatrix } from './fit/information.js';
import type { Known } from './fit/noise-fit.js';
import type { ExtractionOptions } from './result/options.js';
import type { ExtractionResult, StationInput } from './result/result.js';
import type { Scope } from './result/shares.js';

/** What a point's own fit leaves for the joint one. */
export interface Contribution {
  circuitFit: CircuitFit;
  known: Pick<Known, 'isUsual' | 'departurePrior'>;
  information: InformationMatrix;
  verdict: BenchVerdict;
  impedance: InputImpedance;
  /** A point that the model does not describe says nothing of the bench, though it still learns from the others. */
  isCounted: boolean;
}

/** Plain data, which a point's second fit needs. */
export interface Joint {
  scope: Scope;
  /** One for each calibration, band and budget among the points. */
  totals: readonly InformationMatrix[];
  /** Those of a wafer's dies. */
  impedances?: readonly InputImpedance[];
  /** The point's own contribution, if it was kept; else it is worked out again. */
  own?: Contribution;
}

export interface OwnFit {
  result: ExtractionResult;
  /** Absent where the method or the budget leaves nothing to share. */
  contribution?: Contribution;
}

/** A point's own result, and what it has to say about the bench. `isSound` is false if its readings are already in doubt. */
export function extractAlone(
  input: StationInput,
  options: ExtractionOptions,
  scope: Scope,
  isSound = true,
): OwnFit {
  if (options.method === 'model-free') return { result: extractChecked(input, options) };
  const deviceFit = fitDevice(input, options, { scope });
  const diagnosis = diagnose(deviceFit);
  const result = resultOf(deviceFit, diagnosis);
  const { noiseFit, circuitFit, conditions } = deviceFit;
  const bandHz = [0, -1].map((end) => deviceFit.noiseModel.gridHz.at(end));
  const label = JSON.stringify([input.bench, ...bandHz, conditions.budget, conditions.usesEnrTable]);
  const information = informationOf(noiseFit, scope, label);
  if (!information) return { result };
  const isCounted = isSound && distrust({ flags: result.flags.map(({ code }) => code) }).length === 0;
  const { verdict } = diagnosis.bench;
  const known = { isUsual: noiseFit.isUsual, departurePrior: noiseFit.departurePrior };
  const impedance = inputImpedanceOf(deviceFit.usableS);
  return { result, contribution: { circuitFit, known, verdict, impedance, information, isCounted } };
}

/** A point's result with the bench's errors as all the points together show them. */
export function extractJointly(
  input: StationInput,
  options: ExtractionOptions,
  joint: Joint,
  isSound = true,
): ExtractionResult {
  const {
    scope,
    totals,
    impedances = [],
    own = extractAlone(input, options, scope, isSound).contribution,
  } = joint;
  const total = totals.find(({ key }) => key === own?.information.key);
  const others = own && total && benchPriorOf(total, own.isCounted ? own.information : undefined);
  const known = { scope, circuitFit: own?.circuitFit, ...own?.known };
  // With no others it must be the point's own fit again, to the last digit, so it takes the same steps.
  const deviceFit = fitDevice(input, options, others?.points ? { ...known, others } : { scope });
  const result = resultOf(deviceFit, diagnose(deviceFit, own?.verdict), 1 + (others?.points ?? 0));
  return {
    ...result,
    flags: withoutBlame([...result.flags, ...(own ? wornContactFlags(own.impedance, impedances) : [])]),
  };
}

/** About 50 kB each. */
const MOST_KEPT = 500;

/** Collects what each point's own fit says about the bench, for a second fit of each that knows it all. */
export class SharedBench<Key> {
  private readonly totals = new Map<string, InformationMatrix>();
  private readonly impedances: InputImpedance[] = [];
  /** Null for a point that has none, and undefined for one that there was no room for. */
  private readonly kept = new Map<Key, Contribution | null | undefined>();

  constructor(readonly scope: Scope) {}

  has(key: Key): boolean {
    return this.kept.has(key);
  }

  add(key: Key, contribution: Contribution | undefined): void {
    this.kept.set(key, contribution ? (this.kept.size < MOST_KEPT ? contribution : undefined) : null);
    if (!contribution?.isCounted) return;
    const { information, impedance } = contribution;
    if (this.scope === 'wafer' && this.impedances.length < MOST_KEPT) this.impedances.push(impedance);
    const total = this.totals.get(information.key);
    this.totals.set(information.key, total ? addInformation(total, information) : information);
  }

  /** Undefined where a second fit would be the first again. */
  jointFor(key: Key): Joint | undefined {
    const own = this.kept.get(key);
    if (own === null || !this.has(key) || this.kept.size < 2 || this.totals.size === 0) return undefined;
    return { scope: this.scope, totals: [...this.totals.values()], impedances: this.impedances, own };
  }
}
