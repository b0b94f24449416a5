import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { BenchOptions, SimulatedBench, Standard } from '../../sims/bench/types.js';
import { startSimulation } from '../../sims/station.js';
import { StationClient } from '../../src/mqtt/client.js';
import { runJob } from '../../src/mqtt/follow-job.js';
import { startDaemon } from '../../src/station/daemon.js';
import { readStationFile } from '../../src/station/station-file.js';

export interface ServedStation {
  bench: SimulatedBench;
  client: StationClient;
  pageUrl: string;
  dataDir: string;
}

/** Runs work on a calibrated simulated station that serves its page, and then removes it. */
export async function withServedStation<T>(
  options: Partial<BenchOptions>,
  work: (station: ServedStation) => Promise<T>,
): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'f50-page-'));
  const undo: (() => Promise<unknown>)[] = [() => rm(folder, { recursive: true, force: true })];
  try {
    const simulation = await startSimulation({ bench: options });
    undo.push(() => simulation.close());
    const sections = { broker: { embedded: { port: 0 } }, web: { port: 0 } };
    const config = await readStationFile(await simulation.writeStation(folder, sections));
    const daemon = await startDaemon(config, 'error');
    undo.push(() => daemon.stop('the work is done'));
    const client = await StationClient.connect({ ...daemon.access, station: config.station });
    undo.push(() => client.close());
    const { bench } = simulation;
    const place = (standard: string): Promise<void> => {
      bench.place(standard as Standard);
      return Promise.resolve();
    };
    await runJob(client, 'calibrate', { id: 'cal-1' }, { place });
    bench.place('nominal');
    return await work({ bench, client, pageUrl: daemon.pageUrl ?? '', dataDir: config.dataDir });
  } finally {
    for (const step of undo.reverse()) await step();
  }
}
