import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { F50Error, toF50Error } from '../../base/errors.js';
import { extract } from '../../extraction/extract.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../../extraction/result/options.js';
import { readDevice } from '../../formats/device-file.js';
import type { ExportRecord } from '../../formats/export/record.js';
import { biasValue } from '../../formats/multi-bias/bias.js';
import type { FrequencyUnit } from '../../formats/text/read-options.js';
import { oneLine, quoted } from '../../formats/text/text.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import { FORMATS } from '../../offline/export/formats.js';
import { SUMMARY_FILE, writeExports } from '../../offline/export/write-exports.js';
import { findMembers, type Member } from '../../offline/inputs/device-input.js';
import { swapPorts } from '../../rf/two-port.js';
import type { Bias, Flag } from '../../rf/types.js';
import { formatResult, NOISE_HEADINGS, noiseCells } from '../terminal/result-text.js';
import { formatColumns, warn } from '../terminal/terminal.js';

export interface ExtractFlags {
  sparams: string;
  nf: string[];
  out: string;
  device?: string;
  format?: ExportFormat[];
  json?: boolean;
  method?: string;
  order?: number;
  topology?: string;
  lumped?: boolean;
  temperature?: number;
  gateCurrent?: string;
  swapPorts?: boolean;
  sigmaEnr?: number;
  sigmaPathLoss?: number;
  sigmaReflection?: number;
  sigmaTemperature?: number;
  frequencyUnit?: FrequencyUnit;
  bias?: string[];
  dataset?: string;
}

export function extractionOptionsOf(flags: ExtractFlags): ExtractionOptions {
  const parsed = extractionOptionsSchema.safeParse({
    method: flags.method?.toLowerCase().replace('regularized', 'regularised'),
    order: flags.order,
    topology: flags.lumped ? 'lumped' : flags.topology,
    budget: {
      enrDb: flags.sigmaEnr,
      pathLossDb: flags.sigmaPathLoss,
      reflection: flags.sigmaReflection,
      temperatureK: flags.sigmaTemperature,
    },
  });
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new F50Error('bad-usage', `--${String(path[0])}: ${message}`);
}

export function gateCurrentOf({ gateCurrent }: ExtractFlags): number | undefined {
  const amperes = gateCurrent === undefined ? undefined : biasValue('igs', gateCurrent);
  if (gateCurrent === undefined || amperes !== undefined) return amperes;
  throw new F50Error(
    'bad-usage',
    `--gate-current: ${quoted(gateCurrent)} is no gate current in amperes; write it as in 2e-6 or 2uA`,
  );
}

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
    const { runSet } = await import('./extract.js');
    return runSet(members, extractor, (record) => failureOf(record, flags), [...formats, 'csv'], flags);
  }

  const record = await extractor(members[0], 0);
  await writeExports([record], formats, flags.out, { nameOf: null });
  const failure = failureOf(record, flags);
  if (failure) throw failure;
  console.log(flags.json ? JSON.stringify(record.result) : formatResult(record.result));
  for (const { code, message } of record.result.flags) warn(`${message} [${code}]`);
}

/** An entry of summary.json. */
interface Outcome {
  name: string;
  bias: Partial<Bias>;
  ok: boolean;
  folder?: string;
  flags?: Flag[];
  midBand?: ExportRecord['result']['noise'][number];
  error?: F50Error;
}

interface Progress {
  update: (done: number) => void;
  stop: () => void;
}

/** A bar on a terminal; in a log, a line at each tenth. */
async function startProgress(total: number): Promise<Progress> {
  if (!process.stderr.isTTY) {
    const tenths = (done: number): number => Math.floor((10 * done) / total);
    const update = (done: number): void => {
      if (tenths(done) > tenths(done - 1)) console.error(`f50: ${done} of ${total} done`);
    };
    return { update, stop: () => undefined };
  }
  const { default: cliProgress } = await import('cli-progress');
  const bar = new cliProgress.SingleBar({
    format: '{bar} {value} of {total}, {eta_formatted} left',
    clearOnComplete: true,
    linewrap: true,
  });
  bar.start(total, 0);
  return bar;
}

function formatOutcomes(outcomes: readonly Outcome[]): string {
  const rows = outcomes.map(({ name, midBand, flags = [], error }) => [
    name,
    ...(midBand ? noiseCells(midBand) : NOISE_HEADINGS.map(() => '')),
    error ? `failed: ${error.code}` : [...new Set(flags.map(({ code }) => code))].join(' '),
  ]);
  const headings = ['Member', ...NOISE_HEADINGS, 'Flags'];
  return `At mid-band; ± is one standard deviation\n${formatColumns([headings, ...rows], [0, headings.length - 1])}`;
}

function report(outcomes: readonly Outcome[], summaryPath: string): void {
  for (const { name, flags = [], error } of outcomes) {
    for (const { code, message } of flags) warn(`${name}: ${message} [${code}]`);
    if (error) console.error(oneLine(`f50: ${name}: ${error.message} [${error.code}]`));
  }
  const errors = outcomes.flatMap(({ error }) => error ?? []);
  if (errors.length === 0) return;
  const allBadInput = errors.length === outcomes.length && errors.every(({ kind }) => kind === 'input');
  const message = `${errors.length} of ${outcomes.length} members failed; ${summaryPath} lists them`;
  throw new F50Error(allBadInput ? errors[0].code : 'extraction-failed', message);
}

/** Extracts and writes one member at a time. One that fails is reported, and the rest go on. */
export async function runSet(
  members: readonly Member[],
  extractor: Extractor,
  failureOf: (record: ExportRecord) => F50Error | undefined,
  formats: readonly ExportFormat[],
  { out, json }: ExtractFlags,
): Promise<void> {
  const outcomes: Outcome[] = [];
  const progress = await startProgress(members.length);
  async function* records(): AsyncGenerator<ExportRecord> {
    for (const [index, member] of members.entries()) {
      const record = await extractor(member, index).catch((error: unknown) =>
        toF50Error(error, 'extraction-failed'),
      );
      const error = record instanceof F50Error ? record : failureOf(record);
      if (error) outcomes.push({ name: member.name, bias: member.bias, ok: false, error });
      else yield record as ExportRecord;
      progress.update(index + 1);
    }
  }
  const onWritten = (
    { jobId: name, bias = {}, result: { flags, noise } }: ExportRecord,
    folder: string,
  ): void => {
    outcomes.push({ name, bias, ok: true, folder, flags, midBand: noise[noise.length >> 1] });
  };
  await writeExports(records(), formats, out, { nameOf: ({ jobId }) => jobId, onWritten }).finally(() =>
    progress.stop(),
  );

  const summary = JSON.stringify({ schema: 1, members: outcomes }, undefined, 1);
  await writeFileAtomically(join(out, SUMMARY_FILE), `${summary}\n`);
  console.log(json ? summary : formatOutcomes(outcomes));
  report(outcomes, join(out, SUMMARY_FILE));
}
