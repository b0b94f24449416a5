import { join } from 'node:path';
import { F50Error, messageOf, toF50Error } from '../base/errors.js';
import { validate } from '../base/validate.js';
import { circuitOptionsSchema, circuitsOfDie, type CircuitOptions } from '../extraction/fit-circuits.js';
import type { CircuitResult } from '../extraction/result/circuit-result.js';
import type { Device } from '../fet/circuit/device.js';
import { extractParasitics } from '../fet/parasitics/extract-parasitics.js';
import { isCold, recogniseSweeps } from '../fet/parasitics/sweeps.js';
import { readDevice } from '../formats/device-file.js';
import { openElements } from '../formats/export/elements.js';
import { writeAll, type RecordOf } from '../formats/export/record.js';
import { selectByBias } from '../formats/multi-bias/bias.js';
import { openReport } from '../report/report.js';
import type { Bias } from '../rf/types.js';
import { fileNameOf, refuseToOverwrite } from './export/write-exports.js';
import { checkPorts } from './extract-files.js';
import type { InputFiles } from './inputs/device-input.js';
import { diesOf } from './inputs/dies.js';
import { sweepInputs, type SweepInput } from './inputs/sweep-inputs.js';

export interface FileCircuits extends Omit<InputFiles, 'nf'> {
  /** The path of a device file. */
  device?: string;
  options?: Omit<CircuitOptions, 'device'>;
  /** The gate was measured on port 2. */
  swapPorts?: boolean;
  /** Sweeps at Vds = 0 are passed over. By default they give their die's parasitics. */
  withoutCold?: boolean;
  onProgress?: (done: number, total: number) => void;
}

/** What became of one sweep. It has a result or an error. */
export interface CircuitOutcome {
  name: string;
  bias: Partial<Bias>;
  result?: CircuitResult;
  error?: F50Error;
}

/** The device file, with what a die's cold sweeps add to it. */
function withColdSweeps(
  die: readonly SweepInput[],
  base: Device | undefined,
  { warn }: FileCircuits,
): Device | undefined {
  const { pinchedOff, forward } = recogniseSweeps(die);
  if (pinchedOff.length + forward.length === 0) return base;
  try {
    const { device, flags } = extractParasitics({ pinchedOff, forward, base });
    for (const { code, message } of flags) warn?.(`The cold sweeps: ${message} [${code}]`);
    return device;
  } catch (error) {
    if (!(error instanceof F50Error)) throw error;
    warn?.(`The cold sweeps are passed over: ${messageOf(error)}`);
    return base;
  }
}

/** What `f50 circuit` does. It throws if no sweep can be fitted; otherwise one that fails is listed, and the rest go on. */
export async function circuitFiles(job: FileCircuits): Promise<CircuitOutcome[]> {
  const options = validate(
    circuitOptionsSchema.omit({ device: true }),
    job.options ?? {},
    'bad-usage',
    'options',
  );
  const base = job.device === undefined ? undefined : await readDevice(job.device);
  await refuseToOverwrite([job.sparams, job.device ?? []].flat(), ['elements', 'html'], job.out);
  const { sweeps, unreadable } = await sweepInputs(job);
  if (sweeps.length === 0) throw unreadable[0].error;
  const hot = sweeps.filter((sweep) => !isCold(sweep));
  if (hot.length === 0)
    throw new F50Error(
      'bad-data',
      `${job.sparams} has only cold sweeps, at Vds = 0: they give parasitics, and no circuit`,
    );
  const chosen = new Set(selectByBias(hot, job.bias ?? [], job.sparams));

  const records: RecordOf<CircuitResult>[] = [];
  const outcomes: CircuitOutcome[] = [];
  for (const die of diesOf(sweeps)) {
    const members = die.filter((sweep) => chosen.has(sweep));
    if (members.length === 0) continue;
    const device = job.withoutCold ? base : withColdSweeps(die, base, job);
    const circuitAt = circuitsOfDie(
      members.map(({ network }) => network),
      { ...options, device },
    );
    for (const [at, { name, bias, variables: labels }] of members.entries()) {
      try {
        const record = checkPorts(
          { jobId: name, index: outcomes.length, labels, bias, result: circuitAt(at), die: members[0].name },
          job,
        );
        records.push(record);
        outcomes.push({ name, bias, result: record.result });
      } catch (error) {
        outcomes.push({ name, bias, error: toF50Error(error, 'extraction-failed') });
      }
      if (chosen.size > 1) job.onProgress?.(outcomes.length, chosen.size);
    }
  }
  const [failure] = outcomes.flatMap(({ error }) => error ?? []);
  if (records.length === 0) throw failure;
  const failed = [...outcomes, ...unreadable].flatMap(({ error, ...member }) =>
    error ? { ...member, error } : [],
  );
  await writeAll(await openElements(join(job.out, fileNameOf('elements'))), records, job.out);
  await writeAll(openReport(join(job.out, fileNameOf('html'))), records, job.out, failed);
  return [...outcomes, ...unreadable];
}
