import * as z from 'zod';
import { validate } from '../base/validate.js';
import { deviceSchema, withoutContacts, type Device } from '../fet/circuit/device.js';
import { modelSParameters } from '../fet/circuit/model.js';
import { usableRows } from '../fet/fit/fit-circuit.js';
import { frequenciesOf } from '../rf/interpolate.js';
import { flagIf } from '../rf/raise-flag.js';
import { twoPortPointSchema, type TwoPortPoint } from '../rf/types.js';
import { circuitFaults, circuitFlags, unmeasuredFlags } from './diagnosis/circuit-faults.js';
import { fitDie, rowsForDie } from './die/die.js';
import { fitScattering } from './fit/circuit-fit.js';
import type { DieCircuit } from './fit/circuit-start.js';
import { rejudged } from './fit/evaluation.js';
import { givenOf } from './fit/fit-device.js';
import { gainOf } from './fit/not-a-fet.js';
import { binnedScattering } from './problem/bins.js';
import type { CircuitResult } from './result/circuit-result.js';
import { covarianceOf, ofModel } from './result/covariance.js';
import { extractionOptionsSchema, type ExtractionOptions } from './result/options.js';

export const circuitOptionsSchema = extractionOptionsSchema
  .pick({ form: true, topology: true, budget: true })
  .extend({ device: deviceSchema.optional() });
export type CircuitOptions = z.input<typeof circuitOptionsSchema>;

/** Gives the circuit at any bias of a die, which is fitted when the first is asked for. The rows are usable ones. */
export function circuitsOfDie(
  sweeps: readonly (readonly TwoPortPoint[])[],
  { device, ...options }: Pick<ExtractionOptions, 'form' | 'topology' | 'budget'> & { device?: Device },
): (bias: number) => CircuitResult {
  const [given, binned] = [givenOf({ device }, options), sweeps.map(binnedScattering)];
  let die: DieCircuit | undefined;
  const gains = sweeps.map(gainOf);
  // Beside biases that amplify, one that does not is pinched off, and no sign of a lifted probe.
  const amplifies = gains.includes('forward');
  return (bias) => {
    if (sweeps.length > 1)
      die ??= fitDie({ ...given, sweeps: binned.map((rows) => ({ rows: rowsForDie(rows) })) });
    const [rows, gain] = [sweeps[bias], gains[bias]];
    const ofBins = fitScattering(binned[bias], given, die);
    const fit = binned[bias] === rows ? ofBins : rejudged(ofBins, rows);
    const flags = [...unmeasuredFlags(rows), ...circuitFlags(fit, gain, circuitFaults(fit, gain))];
    const errors = fit.errors.map(({ line, change }) => ({ line, change: ofModel(change) }));
    return {
      model: withoutContacts(fit.circuit),
      circuit: { form: fit.form, biases: fit.biases },
      flags: flags.flatMap((flag) =>
        flag.code === 'no-gain' && amplifies ? flagIf(true, 'passive-bias') : flag,
      ),
      covariance: covarianceOf(errors),
      fit: {
        sError: fit.relativeError,
        measuredS: [...rows],
        modelledS: modelSParameters(fit.circuit, frequenciesOf(rows)),
      },
    };
  };
}

/**
 * The circuit at each bias of one die, from S-parameters alone: one form and one set of parasitics for them all. Pure,
 * synchronous and deterministic.
 */
export function fitCircuits(
  sweeps: readonly (readonly TwoPortPoint[])[],
  options: CircuitOptions = {},
): CircuitResult[] {
  const checked = validate(z.array(z.array(twoPortPointSchema)).min(1), sweeps, 'bad-data', 'sweeps');
  const circuitAt = circuitsOfDie(
    checked.map((rows, at) => usableRows(rows, `sweeps[${at}]`)),
    validate(circuitOptionsSchema, options, 'bad-usage', 'options'),
  );
  return checked.map((_, at) => circuitAt(at));
}
