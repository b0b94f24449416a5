import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { F50Error } from '../src/base/errors.js';
import type { LotFile } from '../src/config/lot-file.js';
import type { StationFile } from '../src/config/station-schema.js';
import { writeFileAtomically } from '../src/formats/text/write-file.js';
import { formatTouchstone } from '../src/formats/touchstone/writer.js';
import { createBench } from './physics/bench.js';
import { tableBandHz } from './physics/table.js';
import type { BenchOptions, ProberMake, SimulatedBench } from './physics/types.js';
import { startProber, type SimulatedProber } from './prober.js';
import { startInstruments } from './rack.js';

export interface SimulationOptions {
  bench?: Partial<BenchOptions>;
  instruments?: Parameters<typeof startInstruments>[1];
  proberPort?: number;
  proberMake?: ProberMake;
}

/** A whole simulated lab: bench, instruments and prober, and the files that a daemon needs to use it. */
export interface Simulation {
  bench: SimulatedBench;
  instruments: Awaited<ReturnType<typeof startInstruments>>;
  prober: SimulatedProber;
  /** The station file as it is by default. */
  station: StationFile;
  /**
   * Writes `station.yaml`, the files that it names and `lot.yaml`, and returns its path. Sections given replace its own,
   * and other devices or limits leave out what the further subsites need.
   * A station file that a person wrote is never replaced.
   */
  writeStation(folder: string, sections?: Partial<StationFile>): Promise<string>;
  close(): Promise<void>;
}

/** The first line of a station file that the simulator wrote, and may write again. */
const SIMULATED_MARK = '# A simulated station. The simulator writes this file again at each start.';

/** The lab's files cover 0.5 to 50 GHz in steps of 100 MHz. */
const FILE_GRID_HZ = Array.from({ length: 496 }, (_, index) => 5e8 + index * 1e8);

const LOT_DEVICES = {
  enhancement: { file: 'phemt-4x15.json', vgsOffV: 0 },
  'p-channel': { file: 'phemt-4x15.json', channel: 'p', vgsOffV: 0.9, limits: { vgsMinV: -0.9 } },
} satisfies StationFile['devices'];

/** One for each subsite. Their limits part the sound dies from those with a DC defect. */
const LOT_RECIPES = {
  lna: {
    dc: {
      vds: 1.5,
      gateLeakageA: { max: 1e-4, failBin: 4 },
      idssA: { min: 0.015, failBin: 5 },
      pinchOffV: { min: -1.1, failBin: 6 },
      gmMaxS: { min: 0.029, failBin: 7 },
    },
    bias: [{ vds: 1.5, ids: '40%' }],
    averages: 'auto',
    bins: [
      { bin: 1, limits: [{ quantity: 'nfMinDb', frequencyHz: 26e9, max: 1.25 }] },
      { bin: 2, limits: [{ quantity: 'nfMinDb', frequencyHz: 26e9, max: 1.8 }] },
    ],
    failBin: 9,
  },
  'enhancement-dc': {
    device: 'enhancement',
    dc: { vds: 1.5, gateLeakageA: { max: 1e-4, failBin: 4 }, pinchOffV: {} },
    bins: [{ bin: 1, limits: [] }],
    failBin: 9,
  },
  'p-channel': {
    device: 'p-channel',
    dc: { vds: -1.5, gateLeakageA: { max: 1e-4, failBin: 4 } },
    bias: [{ vds: -1.5, ids: '100mA/mm' }],
    averages: 'auto',
    bins: [{ bin: 1, limits: [{ quantity: 'nfMinDb', frequencyHz: 26e9, max: 2 }] }],
    failBin: 9,
  },
} satisfies StationFile['recipes'];

/** Three wafers, with the first and the last subsite. */
export function lotFile({ make, port }: SimulatedProber): LotFile {
  const firstSite = make === 'velox' ? 1 : 0;
  return {
    schema: 1,
    lot: 'demo',
    prober: {
      driver: make,
      address: `TCPIP::127.0.0.1::${port}::SOCKET`,
      ...(make === 'velox' && { commands: { standard: 'MoveToStandard {name}', load: 'LoadSlot {slot}' } }),
    },
    wafers: [1, 2, 3].map((slot) => ({ id: String(slot), slot })),
    subsites: [
      { name: 'lna', site: firstSite, recipe: 'lna' },
      { name: 'p-channel', site: firstSite + 2, recipe: 'p-channel', binsDie: false },
    ],
    checks: { everyDies: 20, reference: { recipe: 'lna' } },
  };
}

/** All of a table's band that the lab's files cover. */
function sweepOf({ table }: BenchOptions): StationFile['sweep'] {
  if (!table) return { startHz: 2e9, stopHz: 40e9, points: 77 };
  const [lowHz, highHz] = tableBandHz(table);
  const [startHz, stopHz] = [
    Math.max(lowHz, FILE_GRID_HZ[0]),
    Math.min(highHz, FILE_GRID_HZ[FILE_GRID_HZ.length - 1]),
  ];
  if (startHz < stopHz) return { startHz, stopHz, points: 77 };
  throw new F50Error(
    'out-of-range',
    'The simulated bench covers 0.5 to 50 GHz, and the table lies outside that',
  );
}

function stationFile(
  bench: SimulatedBench,
  instruments: StationFile['instruments'],
  isForLot: boolean,
): StationFile {
  const { timeScale, mode, kind, chuckK, table } = bench.options;
  const { temperatureK, noiseSourceTemperatureK } = bench.characterisation([]);
  const sweep = sweepOf(bench.options);
  const frequencyHz = table ? sweep.stopHz : 26e9;
  const vgsOffV = mode === 'depletion' ? -1.2 : 0;
  return {
    schema: 1,
    station: 'sim',
    dataDir: 'data',
    temperatureK,
    noiseSourceTemperatureK,
    ...(chuckK !== temperatureK && { deviceTemperatureK: chuckK }),
    ...(kind === 'perfect' && { extraction: { budget: 'none' } }),
    instruments,
    sweep,
    bias: { stepDelayMs: 5 * timeScale, settleMs: 100 * timeScale, watchMs: Math.max(20, 250 * timeScale) },
    limits: { vdsMaxV: 3, vgsMinV: -2.5, vgsMaxV: 0.95, idsMaxA: 0.045, igsMaxA: 0.001, powerMaxW: 0.12 },
    calibration: {
      enr: 'enr.csv',
      inputPath: 'input-path.s2p',
      sourceHot: 'source-hot.s1p',
      sourceCold: 'source-cold.s1p',
      ...(!instruments.switch.output && { receiverReflection: 'receiver.s1p' }),
    },
    devices: {
      'phemt-4x15': { file: 'phemt-4x15.json', vgsOffV },
      unknown: { vgsOffV },
      ...(isForLot && LOT_DEVICES),
    },
    defaultDevice: table ? 'unknown' : 'phemt-4x15',
    recipes: {
      'bias-sweep': { grid: { vds: [1.5], ids: [0.004, 0.008, 0.012, 0.0174, 0.025] } },
      screen: {
        bias: [{ vds: 1.5, ids: 0.01 }],
        limits: [{ quantity: 'igs', max: 5e-5 }],
        bins: [
          { bin: 1, limits: [{ quantity: 'nfMinDb', frequencyHz, max: 1.25 }] },
          { bin: 2, limits: [{ quantity: 'nfMinDb', frequencyHz, max: 1.6 }] },
        ],
        failBin: 9,
      },
      ...(isForLot && mode === 'depletion' && !table && LOT_RECIPES),
    },
  };
}

function labFiles(bench: SimulatedBench, hasOutputSwitch: boolean): Record<string, string> {
  const { enr, sourceHot, sourceCold, inputPath, receiverReflection, parasitics } =
    bench.characterisation(FILE_GRID_HZ);
  return {
    'enr.csv': `frequency_hz,enr_db\n${enr.map((row) => `${row.frequencyHz},${row.enrDb}\n`).join('')}`,
    'input-path.s2p': formatTouchstone({ network: inputPath }),
    'source-hot.s1p': formatTouchstone({ network: sourceHot }),
    'source-cold.s1p': formatTouchstone({ network: sourceCold }),
    ...(!hasOutputSwitch && { 'receiver.s1p': formatTouchstone({ network: receiverReflection }) }),
    'phemt-4x15.json': `${JSON.stringify(parasitics, null, 2)}\n`,
  };
}

export async function startSimulation(options: SimulationOptions = {}): Promise<Simulation> {
  const bench = createBench(options.bench);
  // A table that cannot be measured is refused before anything listens.
  sweepOf(bench.options);
  const instruments = await startInstruments(bench, options.instruments);
  const prober = await startProber(bench, { port: options.proberPort, make: options.proberMake }).catch(
    async (error: unknown) => {
      await instruments.close();
      throw error;
    },
  );
  const stationOf = (isForLot: boolean): StationFile =>
    stationFile(bench, instruments.config as StationFile['instruments'], isForLot);
  return {
    bench,
    instruments,
    prober,
    station: stationOf(true),
    async writeStation(folder, sections) {
      const path = join(folder, 'station.yaml');
      const isOwn = async (name: string): Promise<boolean> =>
        (await readFile(join(folder, name), 'utf8').catch(() => SIMULATED_MARK)).startsWith(SIMULATED_MARK);
      if (!(await isOwn('station.yaml')))
        throw new F50Error('bad-usage', `${path} is not the simulator's, and is left as it is`);
      const marked = (content: object): string =>
        `${SIMULATED_MARK}\n${stringify(content, { aliasDuplicateObjects: false })}`;
      const files = {
        ...labFiles(bench, 'output' in instruments.config.switch),
        'station.yaml': marked({ ...stationOf(!sections?.devices && !sections?.limits), ...sections }),
        ...((await isOwn('lot.yaml')) && { 'lot.yaml': marked(lotFile(prober)) }),
      };
      for (const [name, text] of Object.entries(files))
        await writeFileAtomically(join(folder, name), text, { durable: false });
      return path;
    },
    async close() {
      await Promise.all([prober.close(), instruments.close()]);
    },
  };
}
