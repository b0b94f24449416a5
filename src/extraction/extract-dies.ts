import * as z from 'zod';
import { F50Error, messageOf, toF50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { fitDie } from './die/die.js';
import { extractChecked, inputSchema } from './extract.js';
import { JointFit } from './joint-fit.js';
import { extractAlone, extractJointly, type Contribution, type Joint } from './joint-point.js';
import { extractionOptionsSchema, type ExtractionOptions, type GivenOptions } from './result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from './result/result.js';
import type { Scope } from './result/choices.js';

/**
 * Fits each point of these dies alone, and each die as one, in this thread. Resolves with what gives any point its joint
 * fit. A point that fails does so again when it is asked for.
 */
export async function fitDies<Key>(
  dies: readonly (readonly Key[])[],
  load: (key: Key) => Promise<ExtractionInput>,
  options: ExtractionOptions,
  scope: Scope,
): Promise<(key: Key) => Promise<ExtractionResult>> {
  const jointFit = new JointFit<Key>(scope);
  const fitInDie = (key: Key, die?: Joint['die']): Promise<Contribution | undefined> =>
    load(key)
      .then((input) => extractAlone(input, options, { scope, die }).contribution)
      .catch(() => undefined);
  for (const keys of dies) {
    for (const key of keys) jointFit.add(key, await fitInDie(key));
    await jointFit.addDie(keys, {
      fitDie: (input) =>
        Promise.resolve(input)
          .then(fitDie)
          .catch(() => undefined),
      fitInDie,
    });
  }
  return async (key) => {
    const [input, joint] = [await load(key), jointFit.jointFor(key)];
    return joint ? extractJointly(input, options, joint) : extractChecked(input, options);
  };
}

/** `extract` for the biases of one die, which share one form of circuit, one set of parasitics and the bench's errors. */
export async function extractBiases(
  inputs: readonly ExtractionInput[],
  options: GivenOptions = {},
): Promise<ExtractionResult[]> {
  const data = validate(z.array(inputSchema).min(1), inputs, 'bad-data', 'inputs');
  const checked = validate(extractionOptionsSchema, options, 'bad-usage', 'options');
  const resultAt = await fitDies([[...data.keys()]], (at) => Promise.resolve(data[at]), checked, 'biases');
  const results: ExtractionResult[] = [];
  for (const at of data.keys()) {
    const result = await resultAt(at).catch((cause: unknown) => {
      throw new F50Error(toF50Error(cause).code, `inputs[${at}]: ${messageOf(cause)}`, { cause });
    });
    results.push(upgradeResult(result, checked.plane));
  }
  return results;
}
