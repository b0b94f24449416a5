import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { MODELS, PROTOCOLS, type InstrumentOptions } from '../../../sims/rack.js';
import { SIMULATED_MARK, startSimulation, type Simulation } from '../../../sims/station.js';
import { F50Error } from '../../base/errors.js';
import { listenForStop } from '../../base/stop-signal.js';
import type { StationFile } from '../../config/station-schema.js';
import { writeFailure } from '../../formats/text/write-file.js';
import { splitPair } from './request-flags.js';

export interface SimulationFlags {
  seed: number;
  timeScale: number;
  secondSource?: boolean;
  proberPort?: number;
}

interface SimulateFlags extends SimulationFlags {
  stationDir?: string;
  protocol: string;
  model?: string[];
  basePort?: number;
}

export function simulationFrom(
  flags: SimulationFlags,
  instruments: InstrumentOptions = {},
): Promise<Simulation> {
  const { seed, timeScale, secondSource, proberPort } = flags;
  return startSimulation({
    bench: { seed, timeScale },
    instruments: { ...instruments, secondSource },
    proberPort,
  });
}

/** Never over a station file that a person wrote. */
export async function writeSimulatedStation(
  simulation: Simulation,
  folder: string,
  sections?: Partial<StationFile>,
): Promise<string> {
  const path = join(folder, 'station.yaml');
  const present = await readFile(path, 'utf8').catch(() => SIMULATED_MARK);
  if (!present.startsWith(SIMULATED_MARK))
    throw new F50Error('bad-usage', `${path} is not the simulator's, and is left as it is`);
  return simulation.writeStation(folder, sections).catch((error: unknown) => {
    throw writeFailure(folder, error);
  });
}

function instrumentOptions({ protocol: name, model = [], basePort }: SimulateFlags): InstrumentOptions {
  const protocol = PROTOCOLS.find((known) => known === name);
  if (!protocol) throw new F50Error('bad-usage', `--protocol: choose from ${PROTOCOLS.join(', ')}`);
  const pairs = model.map((text) => splitPair('--model', text));
  if (pairs.some(([role]) => !Object.hasOwn(MODELS, role))) {
    throw new F50Error('bad-usage', `--model: the roles are ${Object.keys(MODELS).join(', ')}`);
  }
  return { protocol, basePort, models: Object.fromEntries(pairs) };
}

export async function simulate(flags: SimulateFlags): Promise<void> {
  const stop = listenForStop();
  const simulation = await simulationFrom(flags, instrumentOptions(flags));
  try {
    const path = flags.stationDir && (await writeSimulatedStation(simulation, flags.stationDir));
    const { bias, ...others } = simulation.instruments.config;
    for (const [role, { address }] of Object.entries({ ...others, ...('gate' in bias ? bias : { bias }) })) {
      console.log(`${role.padEnd(7)} ${address}`);
    }
    console.log(`prober  TCPIP::127.0.0.1::${simulation.prober.port}::SOCKET`);
    if (path) console.error(`Serve them with: f50 serve --config ${path}`);
    const reason = await stop.asked;
    if (reason instanceof Error) throw reason;
  } finally {
    await simulation.close();
  }
}
