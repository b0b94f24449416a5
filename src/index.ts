/** The library, as docs/library.md describes it. A name that is exported here can never be taken away. */

export { F50Error, type ErrorCode, type ErrorKind } from './errors.js';

export { extract } from './api/extract.js';
export type { ExtractionOptions } from './extraction/options.js';
export type { ExtractionInput, ExtractionResult } from './extraction/result.js';
export type { Device, FetModel } from './fet/device.js';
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
export { writeExports, type ExportFormat, type ExportRecord } from './formats/export/write-exports.js';
export { readMultiBias, type BiasBlock } from './formats/multi-bias.js';
export { readNoiseFigures } from './formats/noise-figures.js';
export type { ReadOptions } from './formats/read-options.js';
export { formatTouchstone, readTouchstone, readTwoPort, type Touchstone } from './formats/touchstone.js';

export type {
  JobEvent,
  JobResult,
  PointMessage,
  Progress,
  RawMessage,
  Reply,
  Status,
} from './jobs/messages.js';
export type { JobKind, Request, Verb } from './jobs/requests.js';
export { StationClient, type ClientOptions } from './mqtt/client.js';
export { resumeJob, runJob, type FollowOptions } from './mqtt/follow-job.js';
