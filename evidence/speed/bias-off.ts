import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { filter, firstValueFrom } from 'rxjs';
import { startSimulation } from '../../sims/station.js';
import { sleep, withDeadline } from '../../src/base/waiting.js';
import { readStationFile } from '../../src/config/station-file.js';
import { biasSettingsSchema } from '../../src/contract/settings.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { STORE_FILE } from '../../src/store/store.js';
import { calibrate } from '../rig/calibrate.js';
import { elapsedMs, inScratch, OWN_PORTS, repeated, withDaemon } from '../rig/measuring.js';
import type { SpeedRow } from './extraction.js';

interface Scene {
  client: StationClient;
  daemon: ChildProcess;
  /** Another program's connection to the store. */
  store: Sqlite.Database;
}

const MISHAPS: [name: string, goalMs: number, strike: (scene: Scene) => unknown][] = [
  ['kill -9', 3000, ({ daemon }) => daemon.kill('SIGKILL')],
  ['A freeze (SIGSTOP)', 3000, ({ daemon }) => daemon.kill('SIGSTOP')],
  ['Ctrl-Z', 1000, ({ daemon }) => daemon.kill('SIGTSTP')],
  [
    "An abort under another program's store lock",
    1000,
    ({ client, store }) => {
      store.exec('BEGIN IMMEDIATE');
      return client.request('abort', {});
    },
  ],
];
const TRIES = 3;

/** From a mishap in a noise sweep at 2.5 V until the simulated supply's outputs are off, in real time. */
export function biasOffRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const simulation = await startSimulation({ bench: { timeScale: 1 } });
    const { bench } = simulation;
    const stationFile = await simulation.writeStation(folder, {
      ...OWN_PORTS,
      sweep: { startHz: 2e9, stopHz: 26e9, points: 13 },
      bias: biasSettingsSchema.parse({}),
      calibration: { enr: 'enr.csv', inputPath: 'input-path.s2p', sweeps: 1, averages: 1 },
    });
    const { dataDir } = await readStationFile(stationFile);
    const untilOff = async (signal: AbortSignal): Promise<void> => {
      while (bench.biasOn) await sleep(1, signal);
    };
    const timed = (id: string, strike: (scene: Scene) => unknown): Promise<number> =>
      withDaemon(stationFile, async (client, _startUpMs, _pageUrl, daemon) => {
        const sweeping = firstValueFrom(
          client.status$.pipe(filter((status) => status.job?.step === 'noise')),
        );
        await client.request('measure', { id, averages: 100, bias: [{ vds: 2.5, ids: 0.022 }] });
        await sweeping;
        const store = new Sqlite(join(dataDir, STORE_FILE));
        return elapsedMs(async () => {
          await strike({ client, daemon, store });
          await withDeadline(60_000, 'bias off', untilOff);
        }).finally(() => store.close());
      });
    try {
      await withDaemon(stationFile, (client) => calibrate(client, bench));
      const rows: SpeedRow[] = [];
      for (const [name, goalMs, strike] of MISHAPS) {
        const value = Math.max(...(await repeated(TRIES, (at) => timed(`${rows.length}-${at}`, strike))));
        rows.push({ name: `${name} to bias off, worst of ${TRIES}`, value, unit: 'ms', goal: `≤ ${goalMs}` });
      }
      if (bench.abuse.length > 0) throw new Error(bench.abuse[0].message);
      return rows;
    } finally {
      await simulation.close();
    }
  });
}
