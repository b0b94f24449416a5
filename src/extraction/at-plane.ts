import { validate } from '../base/validate.js';
import { extract } from './extract.js';
import type { Plane } from './result/choices.js';
import { planeSchema, type GivenOptions } from './result/options.js';
import { upgradeResult, type ExtractionInput, type ExtractionResult } from './result/result.js';

/** A result of any release and either plane, at this plane and with every quantity. */
export function atPlane(result: ExtractionResult, plane: Plane): ExtractionResult {
  return upgradeResult(result, validate(planeSchema.unwrap(), plane, 'bad-usage', 'plane'));
}

/**
 * Noise parameters from S-parameters and noise figures, at the plane that the options name. Pure, synchronous and
 * deterministic. Data that the model does not describe give flags and wide error bars; data that cannot be used at all
 * give an `F50Error`.
 */
export function extractAtPlane(input: ExtractionInput, options: GivenOptions = {}): ExtractionResult {
  return upgradeResult(extract(input, options), options.plane);
}
