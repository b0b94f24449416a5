export { calibrateReceiver } from './calibrate.js';
export { checkDrift, verifyPassive } from './checks.js';
export { deviceNoiseFigures, type MeasuredNoiseFigure } from './noise-figures.js';
export type { CalibrationInput, CalibrationStandard } from './observations.js';
export {
  checkResultSchema,
  receiverCalibrationSchema,
  type CheckResult,
  type ReceiverCalibration,
} from './schema.js';
export type { TwoPortMeasurement } from './two-port-readings.js';
