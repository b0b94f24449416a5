import { join } from 'node:path';
import { F50Error, toF50Error } from '../../errors.js';
import type { ExportFormat } from '../../formats/export/format-names.js';
import { SUMMARY_FILE, writeExports, type ExportRecord } from '../../formats/export/write-exports.js';
import { oneLine } from '../../formats/text.js';
import { writeFileAtomically } from '../../formats/write-file.js';
import type { Bias, Flag } from '../../rf/types.js';
import { formatColumns, warn } from '../terminal.js';
import type { ExtractFlags } from './flags.js';
import type { Member } from './members.js';
import { NOISE_HEADINGS, noiseCells } from './print.js';
import type { Extractor } from './run.js';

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
