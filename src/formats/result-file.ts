import { messageOf } from '../base/errors.js';
import { checkedResult, checkVersion, type ExtractionResult } from '../extraction/result/result.js';
import { pointBiasSchema, type Bias } from '../rf/types.js';
import { fileError, readText } from './text/text.js';

function parsed(text: string, path: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw fileError('bad-file', path, undefined, `is not JSON, as a result.json is: ${messageOf(error)}`);
  }
}

const biasSchema = pointBiasSchema
  .partial()
  .transform(({ atDevice, ...atSupply }) => ({ ...atSupply, ...atDevice }))
  .optional();

/** A `result.json` of this release or an earlier one, with the bias that it states: at the device, where it has that. */
export async function readBiasResult(
  path: string,
): Promise<{ bias?: Partial<Bias>; result: ExtractionResult }> {
  const value = parsed(await readText(path), path);
  if (!(value instanceof Object && 'noise' in value && ('model' in value || 'method' in value)))
    throw fileError('bad-file', path, undefined, 'is not a result.json: it has no noise and model');
  checkVersion(value);
  return {
    bias: biasSchema.safeParse('bias' in value ? value.bias : undefined).data,
    result: checkedResult(value, 'bad-file', path),
  };
}

/** A `result.json` of this release or an earlier one, as it was written. */
export async function readResult(path: string): Promise<ExtractionResult> {
  return (await readBiasResult(path)).result;
}
