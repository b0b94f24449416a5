import { toF50Error } from '../../base/errors.js';
import type { ErrorReport } from '../../contract/messages.js';
import { fitDie } from '../../extraction/die/die.js';
import { extractParasitics } from '../../fet/parasitics/extract-parasitics.js';
import { calibrateFromSweeps } from '../../pipeline/calibration.js';
import { firstReadings, nextReadings } from '../../pipeline/next-readings.js';
import { extractPoint } from '../../pipeline/point.js';

const TASKS = { extractPoint, fitDie, calibrateFromSweeps, firstReadings, nextReadings, extractParasitics };
export type Tasks = typeof TASKS;

/** An error's code would not survive the crossing between threads, so it travels as data. */
export type TaskAnswer = { value: unknown } | { error: ErrorReport };

export default function runTask({ name, input }: { name: keyof Tasks; input: never }): TaskAnswer {
  try {
    return { value: TASKS[name](input) };
  } catch (error) {
    return { error: toF50Error(error, 'extraction-failed').toJSON() };
  }
}
