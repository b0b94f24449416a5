import { calibrateReceiver } from '../calibration/index.js';
import { toF50Error } from '../errors.js';
import { extractShell } from '../fet/shell/extract-shell.js';
import type { ErrorReport } from './messages.js';
import { firstReadings, nextReadings } from './next-readings.js';
import { extractPoint } from './point-pipeline.js';

const TASKS = { extractPoint, calibrateReceiver, firstReadings, nextReadings, extractShell };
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
