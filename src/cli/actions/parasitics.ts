import { resolve } from 'node:path';
import { stringify as toCsv } from 'csv-stringify/sync';
import { stringify as toYaml } from 'yaml';
import { F50Error, messageOf } from '../../base/errors.js';
import type { Device } from '../../fet/circuit/device.js';
import { fitCircuit } from '../../fet/fit/fit-circuit.js';
import { extractShell } from '../../fet/parasitics/extract-parasitics.js';
import { describeElement } from '../../fet/parasitics/flags.js';
import { elementOf } from '../../fet/parasitics/parasitics-model.js';
import { recogniseSweeps, type BiasedSweep } from '../../fet/parasitics/sweeps.js';
import { readDevice } from '../../formats/device-file.js';
import { describeBlock } from '../../formats/multi-bias/bias-selection.js';
import { BIAS_KEYS } from '../../formats/multi-bias/bias.js';
import { parseMultiBias } from '../../formats/multi-bias/multi-bias.js';
import { isMultiBias } from '../../formats/text/file-kind.js';
import { readText } from '../../formats/text/text.js';
import { writeFileAtomically } from '../../formats/text/write-file.js';
import { parseTouchstone, twoPortOf } from '../../formats/touchstone/touchstone.js';
import { median } from '../../numerics/statistics.js';
import { swapPorts } from '../../rf/two-port.js';

interface ShellOptions {
  pinched?: string[];
  forward?: string[];
  open?: string;
  short?: string;
  sparams?: string;
  device?: string;
  swapPorts?: boolean;
  dataset?: string;
  circuits?: string;
  out: string;
}

const warn = (message: string): void => console.error(`f50: warning: ${message}`);
const percent = (share: number): string => `${(100 * share).toFixed(2)} %`;

function checkUsage({
  pinched = [],
  forward = [],
  open,
  short,
  sparams,
  device,
  circuits,
  out,
}: ShellOptions): void {
  const inputs = [...pinched, ...forward, open, short, sparams].filter((path) => path !== undefined);
  if (inputs.length === 0) {
    throw new F50Error(
      'bad-usage',
      'Give at least one of --pinched, --forward, --open, --short and --sparams',
    );
  }
  if (circuits !== undefined && sparams === undefined)
    throw new F50Error('bad-usage', '--circuits needs --sparams');
  const refuseOverwrite = (output: string, others: readonly string[]): void => {
    if (others.some((other) => resolve(other) === resolve(output))) {
      throw new F50Error('bad-usage', `${output} is named twice, and would be overwritten`);
    }
  };
  refuseOverwrite(out, inputs);
  if (circuits !== undefined) refuseOverwrite(circuits, [...inputs, out, device ?? out]);
}

async function readSweeps(path: string, options: ShellOptions): Promise<BiasedSweep[]> {
  const text = await readText(path);
  const sweeps: BiasedSweep[] = isMultiBias(text, path)
    ? parseMultiBias(text, path, { warn, dataset: options.dataset }).map((block) => ({
        ...block,
        name: `${path} (${describeBlock(block)})`,
      }))
    : [{ network: twoPortOf(parseTouchstone(text, path, { warn }), path), name: path }];
  return options.swapPorts
    ? sweeps.map((sweep) => ({ ...sweep, network: sweep.network.map(swapPorts) }))
    : sweeps;
}

async function readAll(paths: readonly string[], options: ShellOptions): Promise<BiasedSweep[]> {
  const sweeps: BiasedSweep[] = [];
  for (const path of paths) sweeps.push(...(await readSweeps(path, options)));
  return sweeps;
}

async function readDummy(
  path: string | undefined,
  options: ShellOptions,
): Promise<BiasedSweep['network'] | undefined> {
  if (path === undefined) return undefined;
  const sweeps = await readSweeps(path, options);
  if (sweeps.length > 1)
    throw new F50Error('bad-file', `${path} holds ${sweeps.length} sweeps, but a dummy has one`);
  return sweeps[0].network;
}

/** One row for each bias. One that cannot be fitted keeps its row, empty, and does not stop the rest. */
function circuitTable(hot: readonly BiasedSweep[], device: Device): { csv: string; errors: number[] } {
  const fits = hot.map(({ network, name }) => {
    try {
      return fitCircuit(network, device);
    } catch (error) {
      if (!(error instanceof F50Error)) throw error;
      warn(`${name ?? ''}: ${messageOf(error)}`);
      return undefined;
    }
  });
  const names = [...new Set(fits.flatMap((fit) => fit?.extracted ?? []))];
  const rows = fits.map((fit, index) => [
    ...BIAS_KEYS.map((key) => hot[index].bias?.[key]),
    fit?.relativeError,
    ...names.map((name) => fit && (elementOf(fit.circuit, name) ?? 0)),
  ]);
  return {
    csv: toCsv([[...BIAS_KEYS, 's_error', ...names], ...rows]),
    errors: fits.flatMap((fit) => fit?.relativeError ?? []),
  };
}

export async function runShell(options: ShellOptions): Promise<void> {
  checkUsage(options);
  const { sparams, circuits, out } = options;
  const found = recogniseSweeps(await readAll(sparams === undefined ? [] : [sparams], options));
  const input = {
    pinchedOff: [...(await readAll(options.pinched ?? [], options)), ...found.pinchedOff],
    forward: [...(await readAll(options.forward ?? [], options)), ...found.forward],
    openDummy: await readDummy(options.open, options),
    shortDummy: await readDummy(options.short, options),
    base: options.device === undefined ? undefined : await readDevice(options.device),
  };
  if (sparams !== undefined && found.pinchedOff.length + found.forward.length === 0) {
    const cause = `${sparams} has no sweep that is marked as vds = 0`;
    if (!(options.pinched ?? options.forward ?? options.open ?? options.short))
      throw new F50Error('bad-data', cause);
    warn(cause);
  }
  if (circuits !== undefined && found.hot.length === 0) {
    throw new F50Error('bad-data', `${sparams ?? ''} has no sweep with a drain voltage to fit a circuit to`);
  }

  const { device, elements, residuals, flags } = extractShell(input);
  await writeFileAtomically(
    out,
    /\.ya?ml$/i.test(out) ? toYaml(device) : `${JSON.stringify(device, null, 2)}\n`,
  );
  for (const element of elements) console.log(describeElement(element));
  for (const { kind, name, relativeError } of residuals)
    console.log(`S error ${percent(relativeError)}, ${kind}: ${name}`);
  for (const { code, message } of flags) warn(`${message} [${code}]`);
  if (circuits === undefined) return;

  const { csv, errors } = circuitTable(found.hot, device);
  await writeFileAtomically(circuits, csv);
  if (errors.length < found.hot.length) {
    throw new F50Error(
      'extraction-failed',
      `Only ${errors.length} of ${found.hot.length} hot biases could be fitted`,
    );
  }
  console.log(`Median S error ${percent(median(errors))} over ${errors.length} hot biases`);
}
