import { F50Error, type ErrorCode } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import type { Device } from '../../fet/circuit/device.js';
import type { NoiseFigurePoint, ReadingDetail, TwoPortPoint } from '../../rf/types.js';
import type { Plane } from './choices.js';
import { planeSchema } from './options.js';
import { atDevice, atTips } from './planes.js';
import { QUANTITIES } from './quantities.js';
import { extractionResultSchema, RESULT_VERSION, type ExtractionResult } from './schema.js';

export { extractionResultSchema, type ExtractionResult, type FittedError } from './schema.js';

export interface ExtractionInput {
  sParameters: readonly TwoPortPoint[];
  noiseFigures: readonly NoiseFigurePoint[];
  device?: Device;
  /** The measured gate current, for its shot noise. */
  gateCurrentA?: number;
  /** Overrides the device file's temperature. */
  temperatureK?: number;
  /** The chuck's temperature, where it is not the bench's. It overrides both. */
  deviceTemperatureK?: number;
  /** Frequencies at which to report noise parameters, besides those of the noise figures. */
  outputFrequenciesHz?: readonly number[];
}

/** A station knows more than a file holds. */
export interface StationInput extends ExtractionInput {
  noiseFigures: readonly (NoiseFigurePoint & { detail?: ReadingDetail })[];
  /** A change of gain beyond the budget, which has been taken out of the readings. */
  gainStepDb?: number;
  /** Points share the bench's errors only if this is the same: the calibration's id. */
  bench?: string;
}

export function checkVersion({ schema }: { schema?: unknown; noise: unknown }): void {
  if (typeof schema === 'number' && schema > RESULT_VERSION) {
    throw new F50Error('unsupported-file', `A result has version ${schema}, so it needs a newer f50`);
  }
}

export function checkedResult(value: unknown, code: ErrorCode, name: string): ExtractionResult {
  const result = validate(extractionResultSchema, value, code, name);
  if (Object.hasOwn(result, 'model') || result.method === 'model-free') return result;
  throw new F50Error(code, `${name}: the model is missing`);
}

/**
 * The one place where a result, however old, becomes one of this release: it gains every quantity that it lacks. It
 * stays at its own plane unless another is named.
 */
export function upgradeResult<Result extends ExtractionResult>(
  result: Result,
  plane: Plane = result.plane ?? 'tips',
): Result {
  checkVersion(result);
  if (result.plane === plane && QUANTITIES.every(({ key }) => result.quantities?.includes(key)))
    return result;
  return (plane === 'tips' ? atTips : atDevice)(result) as Result;
}

/** A result of any release and either plane, at this plane and with every quantity. */
export function atPlane(result: ExtractionResult, plane: Plane): ExtractionResult {
  return upgradeResult(result, validate(planeSchema.unwrap(), plane, 'bad-usage', 'plane'));
}
