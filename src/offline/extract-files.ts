import { join } from 'node:path';
import { F50Error, toF50Error } from '../base/errors.js';
import { isTrusted } from '../base/flags.js';
import { option } from '../base/option-names.js';
import { validate } from '../base/validate.js';
import type { Plane, Share } from '../extraction/result/choices.js';
import { extractionOptionsSchema, shareSchema, type GivenOptions } from '../extraction/result/options.js';
import { needsCircuit } from '../extraction/result/planes.js';
import { midBandOf, type NoiseRow } from '../extraction/result/quantities.js';
import type { ExtractionInput, ExtractionResult } from '../extraction/result/result.js';
import type { Device, FetModel } from '../fet/circuit/device.js';
import { readDevice } from '../formats/device-file.js';
import type { ExportRecord, FailedRecord, RecordOf } from '../formats/export/record.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import { swapPorts } from '../rf/two-port.js';
import type { Bias, Flag } from '../rf/types.js';
import type { ExportFormat } from './export/format-names.js';
import { ALWAYS_WRITTEN, refuseToOverwrite, SUMMARY_FILE, writeExports } from './export/write-exports.js';
import type { DeviceInput, InputFiles } from './inputs/device-input.js';
import { diesOf } from './inputs/dies.js';
import { pairInputs } from './inputs/pair-inputs.js';
import { overlayOf } from './inputs/reference-file.js';
import { setExtractor } from './set-extractor.js';

export interface FileExtraction extends InputFiles {
  /** The path of a device file. */
  device?: string;
  /** The path of noise parameters to compare each result with. */
  reference?: string;
  /** Besides JSON, Touchstone, the elements and the report, and for a set of devices CSV. */
  formats?: readonly ExportFormat[];
  options?: GivenOptions;
  /** Which devices of a set share the bench's errors; by default, the biases of each. */
  share?: Share;
  temperatureK?: number;
  deviceTemperatureK?: number;
  gateCurrentA?: number;
  /** The gate was measured on port 2. */
  swapPorts?: boolean;
  /** Told of each device of a set. */
  onProgress?: (done: number, total: number) => void;
}

/** An entry of summary.json. */
export interface DeviceOutcome {
  name: string;
  bias: Partial<Bias>;
  /** It was extracted, whatever its flags. */
  ok: boolean;
  /** It was extracted, and has no fault flag. */
  trusted?: boolean;
  folder?: string;
  flags?: Flag[];
  circuit?: ExtractionResult['circuit'];
  plane?: Plane;
  midBand?: NoiseRow;
  model?: FetModel;
  error?: F50Error;
}

function recordOf(
  { name, bias, variables }: DeviceInput,
  index: number,
  result: ExtractionResult,
): ExportRecord {
  return { jobId: name, index, labels: variables, bias, result };
}

async function inputOf(
  { bias, load }: DeviceInput,
  device: Device | undefined,
  job: FileExtraction,
): Promise<ExtractionInput> {
  const { sParameters, noiseFigures } = await load();
  return {
    sParameters: job.swapPorts ? sParameters.map(swapPorts) : sParameters,
    noiseFigures,
    device,
    temperatureK: job.temperatureK,
    deviceTemperatureK: job.deviceTemperatureK,
    gateCurrentA: job.gateCurrentA ?? (device?.leakage ? undefined : bias.igs),
  };
}

/** With its ports swapped a result means nothing, so it is a failure as well as a flag. */
export function checkPorts<Own extends RecordOf<{ flags: Flag[] }>>(
  record: Own,
  { swapPorts: swapped }: { swapPorts?: boolean },
): Own {
  if (!record.result.flags.some(({ code }) => code === 'ports-swapped')) return record;
  const cause = 'The gain is in S12, so the ports are swapped and the gate is on port 2';
  throw new F50Error('ports-swapped', `${cause}: ${swapped ? 'leave out' : 'add'} ${option('swapPorts')}`);
}

/** Extracts and writes one device at a time. One that fails is listed, and the rest go on. */
async function extractSet(
  inputs: readonly DeviceInput[],
  extract: (input: DeviceInput) => Promise<ExtractionResult>,
  formats: readonly ExportFormat[],
  job: FileExtraction,
): Promise<DeviceOutcome[]> {
  const outcomes: DeviceOutcome[] = [];
  const failed: FailedRecord[] = [];
  const dieOf = new Map(diesOf(inputs).flatMap((die) => die.map((input) => [input, die[0].name] as const)));
  async function* records(): AsyncGenerator<ExportRecord> {
    for (const [index, input] of inputs.entries()) {
      const record = await extract(input)
        .then((result) => checkPorts(recordOf(input, index, result), job))
        .catch((error: unknown) => toF50Error(error, 'extraction-failed'));
      if (record instanceof F50Error) {
        const failure = { name: input.name, bias: input.bias, ok: false, trusted: false, error: record };
        outcomes.push(failure);
        failed.push(failure);
      } else yield { ...record, die: dieOf.get(input) };
      job.onProgress?.(index + 1, inputs.length);
    }
  }
  const onWritten = ({ jobId: name, bias = {}, result }: ExportRecord, folder: string): void => {
    const { flags, circuit, plane, noise, model } = result;
    outcomes.push({
      name,
      bias,
      ok: true,
      trusted: isTrusted(result),
      folder,
      flags,
      circuit,
      plane,
      midBand: midBandOf(noise),
      model,
    });
  };
  await writeExports(records(), [...formats, 'csv'], job.out, {
    nameOf: ({ jobId }) => jobId,
    onWritten,
    failed,
  });
  await writeFileAtomically(join(job.out, SUMMARY_FILE), `${summaryText(outcomes)}\n`);
  return outcomes;
}

export function summaryText(outcomes: readonly DeviceOutcome[]): string {
  return JSON.stringify({ schema: 1, members: outcomes.map(({ model, ...entry }) => entry) }, undefined, 1);
}

/** What `f50 extract` does. Resolves with a lone device's result, or with what became of each device of a set. */
export async function extractFiles(job: FileExtraction): Promise<ExtractionResult | DeviceOutcome[]> {
  const options = validate(extractionOptionsSchema, job.options ?? {}, 'bad-usage', 'options');
  const share = validate(shareSchema, job.share, 'bad-usage', 'share');
  const formats = [...ALWAYS_WRITTEN, ...(job.formats ?? [])];
  if (options.method !== 'model-free') formats.push('elements');
  if (options.method === 'model-free' && formats.includes('spice')) throw needsCircuit('A SPICE subcircuit');
  if (options.method === 'model-free' && options.plane === 'device') throw needsCircuit('The device plane');
  const device = job.device === undefined ? undefined : await readDevice(job.device);
  await refuseToOverwrite(
    [job.sparams, ...job.nf, job.device ?? [], job.reference ?? []].flat(),
    formats,
    job.out,
  );
  const { devices, isSet } = await pairInputs(job);
  const overlay = await overlayOf(job.reference, job);
  const fit = setExtractor(devices, (input) => inputOf(input, device, job), options, share);
  const extract = (input: DeviceInput): Promise<ExtractionResult> => fit(input).then(overlay);
  if (isSet) return extractSet(devices, extract, formats, job);
  const record = recordOf(devices[0], 0, await extract(devices[0]));
  await writeExports([record], formats, job.out, { nameOf: null });
  return checkPorts(record, job).result;
}
