import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { F50Error } from '../../errors.js';
import { extract } from '../../extraction/extract.js';
import { readDevice } from '../../formats/device-file.js';
import type { ExportFormat } from '../../formats/export/format-names.js';
import { FORMATS } from '../../formats/export/formats.js';
import { writeExports, type ExportRecord } from '../../formats/export/write-exports.js';
import { swapPorts } from '../../rf/two-port.js';
import { warn } from '../terminal.js';
import { extractionOptionsOf, gateCurrentOf, type ExtractFlags } from './flags.js';
import { findMembers, type Member } from './members.js';
import { formatResult } from './print.js';

export type Extractor = (member: Member, index: number) => Promise<ExportRecord>;

const ALWAYS_WRITTEN: ExportFormat[] = ['json', 'touchstone', 'html'];

async function extractorOf(flags: ExtractFlags): Promise<Extractor> {
  const [options, temperatureK, givenGateCurrentA] = [
    extractionOptionsOf(flags),
    flags.temperature,
    gateCurrentOf(flags),
  ];
  const device = flags.device === undefined ? undefined : await readDevice(flags.device);
  return async ({ name, bias, variables, load }, index) => {
    const { sParameters, noiseFigures } = await load();
    const gateCurrentA = givenGateCurrentA ?? (device?.leakage ? undefined : bias.igs);
    const input = {
      sParameters: flags.swapPorts ? sParameters.map(swapPorts) : sParameters,
      noiseFigures,
      device,
      temperatureK,
      gateCurrentA,
    };
    return { jobId: name, index, labels: variables, bias, result: extract(input, options) };
  };
}

/** With its ports swapped a result means nothing, so it is a failure as well as a flag. */
function failureOf({ result }: ExportRecord, flags: ExtractFlags): F50Error | undefined {
  if (!result.flags.some(({ code }) => code === 'ports-swapped')) return undefined;
  const advice = flags.swapPorts ? 'leave out --swap-ports' : 'add --swap-ports';
  return new F50Error(
    'ports-swapped',
    `The gain is in S12, so the ports are swapped and the gate is on port 2: ${advice}`,
  );
}

async function refuseToOverwriteInputs(flags: ExtractFlags, formats: readonly ExportFormat[]): Promise<void> {
  const real = (path: string): Promise<string | undefined> => realpath(path).catch(() => undefined);
  const inputs = await Promise.all([flags.sparams, ...flags.nf, flags.device ?? []].flat().map(real));
  for (const path of [flags.out, ...formats.map((format) => join(flags.out, FORMATS[format].fileName))]) {
    const existing = await real(path);
    if (existing && inputs.includes(existing)) {
      throw new F50Error('bad-usage', `${path} is an input, and would be written over; choose another --out`);
    }
  }
}

export async function runExtract(flags: ExtractFlags): Promise<void> {
  const formats = [...ALWAYS_WRITTEN, ...(flags.format ?? [])];
  const extractor = await extractorOf(flags);
  await refuseToOverwriteInputs(flags, formats);
  const { members, isSet } = await findMembers(flags, warn);
  if (isSet) {
    const { runSet } = await import('./run-set.js');
    return runSet(members, extractor, (record) => failureOf(record, flags), [...formats, 'csv'], flags);
  }

  const record = await extractor(members[0], 0);
  await writeExports([record], formats, flags.out, { nameOf: null });
  const failure = failureOf(record, flags);
  if (failure) throw failure;
  console.log(flags.json ? JSON.stringify(record.result) : formatResult(record.result));
  for (const { code, message } of record.result.flags) warn(`${message} [${code}]`);
}
