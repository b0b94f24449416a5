/** The library, as docs/reference/library.md describes it. A name that is exported here can never be taken away. */

export { F50Error, type ErrorCode, type ErrorKind } from './base/errors.js';

export { extractFiles, type DeviceOutcome, type FileExtraction } from './offline/extract-files.js';
export { circuitFiles, type CircuitOutcome, type FileCircuits } from './offline/circuit-files.js';
export { modelFiles, type FileModel, type ModelSummary } from './offline/model-files.js';
export { predictFile, type FilePrediction } from './offline/predict-file.js';
export { extractParasiticsFiles, type ParasiticsJob } from './offline/parasitics-files.js';
export {
  exportStoredJobs,
  reextractStoredJobs,
  reportStoredJobs,
  type StoredJobs,
} from './offline/stored-jobs.js';

export { extract } from './extraction/extract.js';
export { extractBiases } from './extraction/extract-dies.js';
export { fitCircuits, type CircuitOptions } from './extraction/fit-circuits.js';
export { elementsOf, type CircuitResult } from './extraction/result/circuit-result.js';
export { predict, type PredictionOptions } from './extraction/predict.js';
export type { BiasResult } from './extraction/bias/bias-model.js';
export { predictAtBias, type WantedBias } from './extraction/predict-bias.js';
export type { Plane } from './extraction/result/choices.js';
export type { ExtractionOptions } from './extraction/result/options.js';
export { atPlane, type ExtractionInput, type ExtractionResult } from './extraction/result/result.js';
export type { Device, FetModel } from './fet/circuit/device.js';
export type { FormPart } from './fet/circuit/form.js';
export { noiseCircle, noiseFigureAt, type NoiseCircle } from './rf/noise-circles.js';
export type {
  Bias,
  ComplexValue,
  EnrPoint,
  Flag,
  NoiseFigurePoint,
  NoisePoint,
  OnePortPoint,
  TwoPortPoint,
} from './rf/types.js';

export { readDevice } from './formats/device-file.js';
export { readEnr } from './formats/enr.js';
export type { ExportRecord } from './formats/export/record.js';
export type { ExportFormat } from './offline/export/format-names.js';
export { writeExports } from './offline/export/write-exports.js';
export { readMultiBias, type BiasBlock } from './formats/multi-bias/multi-bias.js';
export { readTwoPort } from './formats/networks.js';
export { readNoiseFigures } from './formats/noise-figures.js';
export { readResult } from './formats/result-file.js';
export type { ReadOptions } from './formats/text/read-options.js';
export { formatTouchstone, readTouchstone, type Touchstone } from './formats/touchstone/touchstone.js';

export type {
  JobEvent,
  JobResult,
  PointMessage,
  Progress,
  RawMessage,
  Reply,
  Status,
} from './contract/messages.js';
export type { JobKind, Request, Verb } from './contract/requests.js';
export { StationClient, type ClientOptions } from './mqtt/client/client.js';
export { resumeJob, runJob, type FollowOptions } from './mqtt/client/follow-job.js';

export { superviseJob, type ProberVerdict } from './mqtt/client/supervise.js';
