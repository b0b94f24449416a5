import { distrust, withoutBlame } from '../base/flags.js';
import { diagnose } from './diagnosis/diagnosis.js';
import type { BenchVerdict } from './diagnosis/fitted-errors.js';
import { inputImpedanceOf, wornContactFlags, type InputImpedance } from './diagnosis/worn-contact.js';
import { rowsForDie, type DieSweep } from './die/die.js';
import { noiseEvidenceOf } from './die/noise-evidence.js';
import { codesOf, extractChecked, extractPointAlone, resultOf } from './extract.js';
import type { CircuitFit } from './fit/circuit-fit.js';
import type { DieCircuit, Given } from './fit/circuit-start.js';
import { fitDevice, givenOf } from './fit/fit-device.js';
import { benchPriorOf, informationOf, type InformationMatrix } from './fit/information.js';
import type { Known } from './fit/noise-fit.js';
import { binnedScattering } from './problem/bins.js';
import type { ExtractionOptions } from './result/options.js';
import type { ExtractionResult, StationInput } from './result/result.js';
import type { Scope } from './result/choices.js';

/** What a point's own fit leaves for the joint one. */
export interface Contribution {
  given: Given;
  sweep: DieSweep;
  circuitFit: CircuitFit;
  known: Pick<Known, 'isUsual' | 'departurePrior'>;
  /** Absent where the method or the budget leaves nothing of the bench to share. */
  information?: InformationMatrix;
  verdict: BenchVerdict;
  impedance: InputImpedance;
  flags: string[];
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
  /** The form and parasitics of its die, and whether its contribution was fitted in them. */
  die?: DieCircuit;
  isOwnInDie?: boolean;
}

export interface OwnFit {
  result: ExtractionResult;
  /** Absent where the method fits no circuit. */
  contribution?: Contribution;
}

/** A point's own result, and what it has to say about its die and the bench. `isSound` is false if its readings are already in doubt. */
export function extractAlone(
  input: StationInput,
  options: ExtractionOptions,
  { scope, die }: Pick<Joint, 'scope' | 'die'>,
  isSound = true,
): OwnFit {
  if (options.method === 'model-free') return { result: extractChecked(input, options) };
  const { deviceFit, diagnosis, result } = extractPointAlone(input, options, { scope, die });
  const { noiseFit, circuitFit, conditions, usableS, method } = deviceFit;
  const bandHz = [0, -1].map((end) => deviceFit.noiseModel.gridHz.at(end));
  const label = JSON.stringify([input.bench, ...bandHz, conditions.budget, conditions.usesEnrTable]);
  const flags = codesOf(result);
  const isCounted = isSound && distrust({ flags }).length === 0;
  const { form, circuit, systematicError, parasiticsAreFitted } = circuitFit;
  const hasSay = isCounted && parasiticsAreFitted && method === 'regularised' && !die;
  const own = { form, circuit, systematicError, ...(hasSay && { noise: noiseEvidenceOf(deviceFit) }) };
  return {
    result,
    contribution: {
      given: givenOf(input, options),
      sweep: { rows: rowsForDie(binnedScattering(usableS)), own },
      circuitFit,
      known: { isUsual: noiseFit.isUsual, departurePrior: noiseFit.departurePrior },
      information: informationOf(noiseFit, scope, label),
      verdict: diagnosis.bench.verdict,
      impedance: inputImpedanceOf(usableS),
      flags,
      isCounted,
    },
  };
}

/** A point's result with its die's parasitics, and the bench's errors, as all the points together show them. */
export function extractJointly(
  input: StationInput,
  options: ExtractionOptions,
  joint: Joint,
  isSound = true,
): ExtractionResult {
  const { scope, totals, impedances = [], die, isOwnInDie } = joint;
  const own =
    joint.own ??
    extractAlone(input, options, { scope, die: isOwnInDie ? die : undefined }, isSound).contribution;
  const total = totals.find(({ key }) => key === own?.information?.key);
  const others = own && total && benchPriorOf(total, own.isCounted ? own.information : undefined);
  const circuit = die ? { die } : { circuitFit: own?.circuitFit };
  // With nothing to share it must be the point's own fit again, to the last digit, so it takes the same steps.
  const deviceFit =
    others?.points || die
      ? fitDevice(input, options, { scope, ...circuit, ...own?.known, ...(others?.points && { others }) })
      : extractPointAlone(input, options, { scope }).deviceFit;
  const result = resultOf(deviceFit, diagnose(deviceFit, own?.verdict), 1 + (others?.points ?? 0));
  return {
    ...result,
    flags: withoutBlame([...result.flags, ...(own ? wornContactFlags(own.impedance, impedances) : [])]),
  };
}
