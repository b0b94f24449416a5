import type { DeviceTable } from '../../../sims/physics/table.js';
import type { BenchOptions, ProberMake } from '../../../sims/physics/types.js';
import { MODELS, PROTOCOLS, type InstrumentOptions } from '../../../sims/rack.js';
import { startSimulation, type Simulation } from '../../../sims/station.js';
import { F50Error } from '../../base/errors.js';
import { listenForStop, USUAL_SIGNALS } from '../../base/stop-signal.js';
import { isBrokerUrl, publicUrl } from '../../config/broker.js';
import type { Daemon } from '../../daemon/daemon.js';
import { runDemo, type Demo } from '../../demo/demo.js';
import { readTouchstone, twoPortOf } from '../../formats/touchstone/touchstone.js';
import { comparisonText } from '../terminal/demo-text.js';
import { warn } from '../terminal/terminal.js';
import { splitPair } from './request-flags.js';

export interface SimulationFlags {
  seed: number;
  bench: BenchOptions['kind'];
  errorScale: number;
  deviceTemperature?: number;
  timeScale: number;
  secondSource?: boolean;
  terminations?: boolean;
  table?: string;
  wornContact?: number;
  proberPort?: number;
  prober: ProberMake;
  dcDefects: number;
}

interface SimulateFlags extends SimulationFlags {
  stationDir?: string;
  protocol: string;
  model?: string[];
  basePort?: number;
  downConverter?: boolean;
  sourceSupply?: boolean;
}

async function readTable(path: string): Promise<DeviceTable> {
  const file = await readTouchstone(path, { warn });
  if (file.noise.length === 0) throw new F50Error('bad-usage', `--table: ${path} has no noise block`);
  return { network: twoPortOf(file, path), noise: file.noise };
}

async function simulationFrom(
  flags: SimulationFlags,
  instruments: InstrumentOptions = {},
): Promise<Simulation> {
  const {
    seed,
    bench: kind,
    errorScale,
    deviceTemperature: chuckK,
    timeScale,
    secondSource,
    terminations,
    wornContact: wornContactOhm,
    proberPort,
    prober: proberMake,
    dcDefects,
  } = flags;
  const table = flags.table === undefined ? undefined : await readTable(flags.table);
  return startSimulation({
    bench: { seed, kind, errorScale, chuckK, timeScale, table, wornContactOhm, dcDefects },
    instruments: { ...instruments, secondSource, terminations },
    proberPort,
    proberMake,
  });
}

function instrumentOptions({
  protocol: name,
  model = [],
  basePort,
  downConverter,
  sourceSupply,
}: SimulateFlags): InstrumentOptions {
  const protocol = PROTOCOLS.find((known) => known === name);
  if (!protocol) throw new F50Error('bad-usage', `--protocol: choose from ${PROTOCOLS.join(', ')}`);
  const pairs = model.map((text) => splitPair('--model', text));
  if (pairs.some(([role]) => !Object.hasOwn(MODELS, role))) {
    throw new F50Error('bad-usage', `--model: the roles are ${Object.keys(MODELS).join(', ')}`);
  }
  return { protocol, basePort, downConverter, sourceSupply, models: Object.fromEntries(pairs) };
}

export async function simulate(flags: SimulateFlags): Promise<void> {
  const stop = listenForStop(USUAL_SIGNALS);
  const simulation = await simulationFrom(flags, instrumentOptions(flags));
  try {
    const path = flags.stationDir && (await simulation.writeStation(flags.stationDir));
    const { bias, sourceSupply: source, ...others } = simulation.instruments.config;
    const roles = { ...others, ...('gate' in bias ? bias : { bias }), ...(source && { source }) };
    for (const [role, { address }] of Object.entries(roles)) console.log(`${role.padEnd(7)} ${address}`);
    console.log(`prober  TCPIP::127.0.0.1::${simulation.prober.port}::SOCKET`);
    if (path) console.error(`Serve them with: f50 serve --config ${path}`);
    const reason = await stop.asked;
    if (reason instanceof Error) throw reason;
  } finally {
    await simulation.close();
  }
}

function invite({ prober }: Simulation, daemon: Daemon, folder: string): void {
  const url = publicUrl(daemon.access.url);
  const lines = [
    '',
    `Station "sim" is serving on ${url}, with its data in ${folder}. Ctrl-C stops it.`,
    daemon.pageUrl && `  Live page:  ${daemon.pageUrl}`,
    `  Measure:    npx --no f50 measure --broker ${url} --bias vds=1.5,ids=10m`,
    `  Prober:     127.0.0.1:${prober.port}`,
  ];
  console.error(lines.filter((line) => line !== undefined).join('\n'));
}

export async function demo(
  flags: SimulationFlags & Pick<Demo, 'once' | 'data' | 'broker' | 'webPort'>,
): Promise<void> {
  if (flags.broker !== undefined && !isBrokerUrl(flags.broker)) {
    throw new F50Error('bad-usage', '--broker: give a URL such as mqtt://127.0.0.1:1883');
  }
  const stop = listenForStop();
  const simulation = await simulationFrom(flags);
  const printing: Demo = {
    ...flags,
    onStep: (step) =>
      console.error(step === 'measure' ? 'Sweeping bias...' : 'Calibrating the simulated receiver...'),
    onResults: (comparisons, bestIndex) => console.log(comparisonText(comparisons, bestIndex)),
    onServing: (daemon, folder) => invite(simulation, daemon, folder),
  };
  await runDemo(simulation, printing, stop).finally(() => simulation.close());
}
