import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { ProberMake } from '../../sims/physics/types.js';
import { lotFile, startSimulation, type Simulation } from '../../sims/station.js';
import { packageFile } from '../../src/base/package-info.js';
import { sleep, withDeadline } from '../../src/base/waiting.js';
import type { JobSummary } from '../../src/contract/messages.js';
import { startEmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { Store } from '../../src/store/store.js';
import { endProcess, spawnDaemon, untilSaid } from '../rig/child.js';

export interface NightOptions {
  seed: number;
  make: ProberMake;
  /** Of the ordinary bench. At 1, about one calibration in four drifts to the tolerance by itself. */
  errorScale: number;
  diameterDies: number;
  frequencies: number;
  everyDies: number;
  calibrationLifeS: number;
}

export interface Night {
  simulation: Simulation;
  /** Oldest first. */
  jobs: JobSummary[];
  /** The touchdowns that were made with the receiver off its calibration, as `slot x y`. */
  drifted: Set<string>;
  status: number | null;
  said: string;
}

const DRIFT_DB = 0.25;
const DEADLINE_MS = 3_600_000;

/**
 * Three wafers with nobody there. The daemon is killed under bias on the first, the receiver drifts on the second, and
 * `f50 lot` is killed on the third. Each process is started again at once, as a service manager would.
 */
export async function runNight(folder: string, options: NightOptions): Promise<Night> {
  const { seed, make, errorScale, diameterDies, frequencies, everyDies, calibrationLifeS } = options;
  const simulation = await startSimulation({
    bench: { seed, kind: 'ordinary', errorScale, waferDiameterDies: diameterDies, dcDefects: 0.03 },
    // A busy machine must not pass for a dead instrument.
    instruments: { timeoutMs: 60_000 },
    proberMake: make,
  });
  const { bench, prober } = simulation;
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 }, []);
  const stationFile = await simulation.writeStation(folder, {
    broker: { url: broker.access.url },
    web: { enabled: false },
    minFreeDiskMb: 1,
    sweep: { startHz: 2e9, stopHz: 40e9, points: frequencies },
    calibration: { ...simulation.station.calibration, maxAgeHours: calibrationLifeS / 3600 },
  });
  const [plan, planFile] = [lotFile(prober), join(folder, 'night.json')];
  await writeFile(planFile, JSON.stringify({ ...plan, checks: { ...plan.checks, everyDies } }));

  const now = { slot: 0, dies: new Set<string>(), isDrifted: false, said: '' };
  const drifted = new Set<string>();
  const [place, loadWafer] = [bench.place.bind(bench), bench.loadWafer.bind(bench)];
  bench.loadWafer = (slot) => {
    [now.slot, now.dies] = [slot, new Set()];
    loadWafer(slot);
  };
  bench.place = (target) => {
    if (target === 'load') now.isDrifted = false;
    if (typeof target === 'object' && 'x' in target) {
      now.dies.add(`${target.x} ${target.y}`);
      if (now.isDrifted) drifted.add(`${now.slot} ${target.x} ${target.y}`);
    }
    place(target);
  };
  const startLot = (): ChildProcess => {
    const child = spawn(
      process.execPath,
      [packageFile('dist/src/cli/main.js'), 'lot', planFile, '--config', stationFile],
      { stdio: ['ignore', 'pipe', 'pipe'] },
    );
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text: string) => (now.said += text));
    return child;
  };
  let [daemon, lot] = [spawnDaemon(stationFile), startLot()];
  const play = async (signal: AbortSignal): Promise<void> => {
    const underBiasOn = async (slot: number): Promise<void> => {
      while (
        lot.exitCode === null &&
        !(now.slot === slot && now.dies.size > bench.dies.length / 2 && bench.biasOn)
      )
        await sleep(2, signal);
    };
    await untilSaid(daemon, /is serving/);
    await underBiasOn(1);
    await endProcess(daemon, 'SIGKILL');
    await untilSaid((daemon = spawnDaemon(stationFile)), /is serving/);
    await underBiasOn(2);
    bench.driftGain(DRIFT_DB);
    now.isDrifted = true;
    await underBiasOn(3);
    if (lot.exitCode !== null) return;
    await endProcess(lot, 'SIGKILL');
    await once((lot = startLot()), 'close');
  };
  try {
    await withDeadline(DEADLINE_MS, 'the night', play);
  } finally {
    await endProcess(lot, 'SIGKILL');
    await endProcess(daemon, 'SIGTERM');
    await Promise.all([broker.close(), simulation.close()]);
  }
  const store = Store.openExisting(join(folder, 'data'));
  const jobs = store.jobs.list({}).reverse();
  store.close();
  return { simulation, jobs, drifted, status: lot.exitCode, said: now.said };
}
