import type { SimulatedBench, Standard } from '../../sims/physics/types.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';

/** Runs the job `calibration`, and places each standard that it asks for. */
export async function calibrate(client: StationClient, bench: SimulatedBench): Promise<void> {
  const place = (standard: string): Promise<void> => {
    bench.place(standard as Standard);
    return Promise.resolve();
  };
  const { error } = await runJob(client, 'calibrate', { id: 'calibration' }, { place });
  if (error) throw new Error(error.message);
  bench.place('nominal');
}
