import { resolve } from 'node:path';
import { stringify as toCsv } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import { F50Error } from '../base/errors.js';
import { option } from '../base/option-names.js';
import { circuitsOfDie } from '../extraction/fit-circuits.js';
import type { Device } from '../fet/circuit/device.js';
import { usableRows } from '../fet/fit/fit-circuit.js';
import { extractParasitics, type ParasiticsResult } from '../fet/parasitics/extract-parasitics.js';
import { elementOf } from '../fet/parasitics/parasitics-model.js';
import { recogniseSweeps, type BiasedSweep, type ParasiticsInput } from '../fet/parasitics/sweeps.js';
import { readDevice } from '../formats/device-file.js';
import { BIAS_KEYS, describeBlock } from '../formats/multi-bias/bias.js';
import type { MultiBiasOptions } from '../formats/multi-bias/data-block.js';
import { readNetworks } from '../formats/networks.js';
import { writeFileAtomically } from '../formats/text/write-file.js';
import { twoPortOf } from '../formats/touchstone/touchstone.js';
import { NO_BUDGET } from '../priors/bench.js';
import { swapPorts } from '../rf/two-port.js';

/** The files are paths. Each field means what the flag of its name means to `f50 parasitics`. */
export interface ParasiticsJob extends Omit<MultiBiasOptions, 'skip'> {
  pinched?: readonly string[];
  forward?: readonly string[];
  open?: string;
  short?: string;
  sparams?: string;
  device?: string;
  circuits?: string;
  out: string;
  swapPorts?: boolean;
}

function checkUsage(job: ParasiticsJob): void {
  const { pinched = [], forward = [], open, short, sparams, device, circuits, out } = job;
  const inputs = [...pinched, ...forward, open, short, sparams].filter((path) => path !== undefined);
  if (inputs.length === 0) {
    throw new F50Error(
      'bad-usage',
      `Give at least one of ${['pinched', 'forward', 'open', 'short'].map((name) => option(name)).join(', ')} and ${option('sparams')}`,
    );
  }
  if (circuits !== undefined && sparams === undefined)
    throw new F50Error('bad-usage', `${option('circuits')} needs ${option('sparams')}`);
  const refuseOverwrite = (output: string, others: readonly string[]): void => {
    if (others.some((other) => resolve(other) === resolve(output))) {
      throw new F50Error('bad-usage', `${output} is named twice, and would be overwritten`);
    }
  };
  refuseOverwrite(out, inputs);
  if (circuits !== undefined) refuseOverwrite(circuits, [...inputs, out, device ?? out]);
}

async function readSweeps(path: string, job: ParasiticsJob): Promise<BiasedSweep[]> {
  const file = await readNetworks(path, job);
  const sweeps: BiasedSweep[] =
    file.kind === 'multi-bias'
      ? file.blocks.map((block) => ({ ...block, name: `${path} (${describeBlock(block)})` }))
      : [{ network: twoPortOf(file, path), name: path }];
  return job.swapPorts
    ? sweeps.map((sweep) => ({ ...sweep, network: sweep.network.map(swapPorts) }))
    : sweeps;
}

async function readAll(
  paths: string | readonly string[] | undefined,
  job: ParasiticsJob,
): Promise<BiasedSweep[]> {
  const sweeps: BiasedSweep[] = [];
  for (const path of [paths ?? []].flat()) sweeps.push(...(await readSweeps(path, job)));
  return sweeps;
}

async function readDummy(
  path: string | undefined,
  job: ParasiticsJob,
): Promise<ParasiticsInput['openDummy']> {
  const sweeps = await readAll(path, job);
  if (sweeps.length <= 1) return sweeps.at(0)?.network;
  throw new F50Error('bad-file', `${String(path)} holds ${sweeps.length} sweeps, but a dummy has one`);
}

/** One row for each bias. One that cannot be fitted keeps its row, empty, and does not stop the rest. */
async function writeCircuits(
  path: string,
  hot: readonly BiasedSweep[],
  device: Device,
  { warn }: ParasiticsJob,
): Promise<(number | undefined)[]> {
  const attempt = <Value>({ name = '' }: BiasedSweep, work: () => Value): Value | undefined => {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof F50Error)) throw error;
      warn?.(`${name}: ${error.message}`);
      return undefined;
    }
  };
  const networks = hot.map((sweep) => attempt(sweep, () => usableRows(sweep.network)));
  const usable = networks.filter((rows) => rows !== undefined);
  const circuitAt = circuitsOfDie(usable, { device, budget: NO_BUDGET });
  const fits = networks.map((rows, at) => rows && attempt(hot[at], () => circuitAt(usable.indexOf(rows))));
  const names = fits.find(Boolean)?.covariance?.parameters ?? [];
  const rows = fits.map((fit, index) => [
    ...BIAS_KEYS.map((key) => hot[index].bias?.[key]),
    fit?.fit.sError,
    ...names.map((name) => fit && (elementOf(fit.model, name) ?? 0)),
  ]);
  await writeFileAtomically(path, toCsv([[...BIAS_KEYS, 's_error', ...names], ...rows]));
  return fits.map((fit) => fit?.fit.sError);
}

/** What `f50 parasitics` does. With `circuits`, `hotErrors` has each hot bias's S error, where it could be fitted. */
export async function extractParasiticsFiles(
  job: ParasiticsJob,
): Promise<ParasiticsResult & { hotErrors: (number | undefined)[] }> {
  checkUsage(job);
  const { sparams, circuits, out } = job;
  const found = recogniseSweeps(await readAll(sparams, job));
  const input = {
    pinchedOff: [...(await readAll(job.pinched, job)), ...found.pinchedOff],
    forward: [...(await readAll(job.forward, job)), ...found.forward],
    openDummy: await readDummy(job.open, job),
    shortDummy: await readDummy(job.short, job),
    base: job.device === undefined ? undefined : await readDevice(job.device),
  };
  if (sparams !== undefined && found.pinchedOff.length + found.forward.length === 0) {
    const cause = `${sparams} has no sweep that is marked as vds = 0`;
    if (!(job.pinched ?? job.forward ?? job.open ?? job.short)) throw new F50Error('bad-data', cause);
    job.warn?.(cause);
  }
  if (circuits !== undefined && found.hot.length === 0) {
    throw new F50Error('bad-data', `${sparams ?? ''} has no sweep with a drain voltage to fit a circuit to`);
  }
  const result = extractParasitics(input);
  const { device } = result;
  await writeFileAtomically(
    out,
    /\.ya?ml$/i.test(out) ? toYaml(device) : `${JSON.stringify(device, null, 2)}\n`,
  );
  const hotErrors = circuits === undefined ? [] : await writeCircuits(circuits, found.hot, device, job);
  return { ...result, hotErrors };
}
