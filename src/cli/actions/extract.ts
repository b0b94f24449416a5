import { join } from 'node:path';
import { F50Error } from '../../base/errors.js';
import { distrust } from '../../base/flags.js';
import { groupBy } from '../../base/groups.js';
import { PLANE_NAMES, type Plane, type Share } from '../../extraction/result/choices.js';
import { extractionOptionsSchema, type ExtractionOptions } from '../../extraction/result/options.js';
import { biasValue } from '../../formats/multi-bias/bias.js';
import { quoted } from '../../formats/text/text.js';
import type { ExportFormat } from '../../offline/export/format-names.js';
import { SUMMARY_FILE } from '../../offline/export/write-exports.js';
import { extractFiles, summaryText, type DeviceOutcome } from '../../offline/extract-files.js';
import type { InputFiles } from '../../offline/inputs/device-input.js';
import { NOISE_HEADINGS, noiseCells, printResult, type PrintFlags } from '../terminal/result-text.js';
import { formLines } from '../terminal/summary-text.js';
import { formatColumns, printError, warn, withProgress } from '../terminal/terminal.js';

export interface ExtractFlags extends InputFiles, PrintFlags {
  device?: string;
  reference?: string;
  format?: ExportFormat[];
  method?: string;
  order?: number;
  topology?: string;
  form?: string[];
  lumped?: boolean;
  temperature?: number;
  gateCurrent?: string;
  swapPorts?: boolean;
  deviceTemperature?: number;
  share?: Share;
  plane?: Plane;
  budget?: ExtractionOptions['budget'];
}

export function extractionOptionsOf(flags: Omit<ExtractFlags, 'nf'>): ExtractionOptions {
  const parsed = extractionOptionsSchema.safeParse({
    method: flags.method?.toLowerCase().replace('regularized', 'regularised'),
    order: flags.order,
    topology: flags.lumped ? 'lumped' : flags.topology,
    form: flags.form,
    budget: flags.budget,
    plane: flags.plane,
  });
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new F50Error('bad-usage', `--${String(path[0])}: ${message}`);
}

function gateCurrentOf({ gateCurrent }: ExtractFlags): number | undefined {
  const amperes = gateCurrent === undefined ? undefined : biasValue('igs', gateCurrent);
  if (gateCurrent === undefined || amperes !== undefined) return amperes;
  throw new F50Error(
    'bad-usage',
    `--gate-current: ${quoted(gateCurrent)} is not a gate current in amperes; write it as in 2e-6 or 2uA`,
  );
}

function formatOutcomes(outcomes: readonly DeviceOutcome[], plane: Plane): string {
  const rows = outcomes.map(({ name, midBand, flags = [], error }) => [
    name,
    ...(midBand ? noiseCells(midBand) : NOISE_HEADINGS.map(() => '')),
    error ? `failed: ${error.code}` : [...new Set(flags.map(({ code }) => code))].join(' '),
  ]);
  const headings = ['Device', ...NOISE_HEADINGS, 'Flags'];
  return `At mid-band, ${PLANE_NAMES[plane]}; ± is one standard deviation\n${formatColumns([headings, ...rows], [0, headings.length - 1])}${formLines(
    outcomes,
  )
    .map((line) => `\n${line}`)
    .join('')}`;
}

/** More would bury the faults, and the table names every flag. */
const MOST_ALIKE_WARNINGS = 3;

/** Prints each device's flags and error, and throws if any failed. */
export function reportTrouble(
  outcomes: readonly Pick<DeviceOutcome, 'name' | 'flags' | 'error'>[],
  listing = '',
): void {
  const raised = outcomes.flatMap(({ name, flags = [] }) => flags.map((flag) => ({ name, ...flag })));
  for (const [code, all] of groupBy(raised, (flag) => flag.code)) {
    const told = distrust({ flags: [code] }).length > 0 ? all : all.slice(0, MOST_ALIKE_WARNINGS);
    for (const { name, message } of told) warn(`${name}: ${message} [${code}]`);
    if (told.length < all.length) warn(`and so on, for ${all.length - told.length} more [${code}]`);
  }
  for (const { name, error } of outcomes) if (error) printError(error, `${name}: `);
  const errors = outcomes.flatMap(({ error }) => error ?? []);
  if (errors.length === 0) return;
  const allBadInput = errors.length === outcomes.length && errors.every(({ kind }) => kind === 'input');
  throw new F50Error(
    allBadInput ? errors[0].code : 'extraction-failed',
    `${errors.length} of ${outcomes.length} devices failed${listing}`,
  );
}

function printSet(outcomes: readonly DeviceOutcome[], { json, out, plane = 'tips' }: ExtractFlags): void {
  console.log(json ? summaryText(outcomes) : formatOutcomes(outcomes, plane));
  reportTrouble(outcomes, `; ${join(out, SUMMARY_FILE)} lists them`);
}

export async function runExtract(flags: ExtractFlags): Promise<void> {
  const { format: formats, temperature: temperatureK } = flags;
  const settings = {
    formats,
    temperatureK,
    deviceTemperatureK: flags.deviceTemperature,
    options: extractionOptionsOf(flags),
    gateCurrentA: gateCurrentOf(flags),
  };
  const result = await withProgress((onProgress) =>
    extractFiles({ ...flags, ...settings, warn, onProgress }),
  );
  if (Array.isArray(result)) printSet(result, flags);
  else printResult(result, flags);
}
