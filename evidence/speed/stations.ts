import { join } from 'node:path';
import { startSimulation } from '../../sims/station.js';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { sum } from '../../src/numerics/statistics.js';
import { calibrate } from '../rig/calibrate.js';
import { completed, inScratch, repeated, withDaemon } from '../rig/measuring.js';
import { Mosquitto } from '../rig/mosquitto.js';
import type { SpeedRow } from './extraction.js';

const [STATIONS, JOBS, POINTS] = [20, 4, 5];
/** Two raw sweeps and a point for each point, and a result. */
const MESSAGES_PER_STATION = JOBS * (3 * POINTS + 1);

/** How many distinct messages of its own jobs arrived, and how many of anyone else's. */
async function measureAndCount(client: StationClient): Promise<{ own: number; foreign: number }> {
  const [own, foreign] = [new Set<string>(), new Set<string>()];
  const prefix = `${client.station} die`;
  client.events(['raw', 'point', 'result']).subscribe((event) => {
    (event.message.id.startsWith(prefix) ? own : foreign).add(JSON.stringify(event));
  });
  await repeated(JOBS, async (job) =>
    completed(await runJob(client, 'measure', { id: `${prefix} ${job}`, recipe: 'bias-sweep' })),
  );
  // One more round trip, so that nothing is still on its way.
  await client.request('status', {}, { timeoutMs: 60_000 });
  return { own: own.size, foreign: foreign.size };
}

export function stationRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const broker = await Mosquitto.configure(folder);
    await broker.start();
    let [ready, allReady] = [0, (): void => undefined];
    const together = new Promise<void>((resolve) => (allReady = resolve));
    const run = async (station: string): Promise<{ own: number; foreign: number }> => {
      const simulation = await startSimulation({
        bench: { timeScale: 0.02, interference: 0 },
        instruments: { timeoutMs: 60_000 },
      });
      const sections = { station, broker: { url: broker.url }, web: { enabled: false } };
      return withDaemon(await simulation.writeStation(join(folder, station), sections), async (client) => {
        await calibrate(client, simulation.bench);
        if (++ready === STATIONS) allReady();
        await together;
        return measureAndCount(client);
      }).finally(() => {
        allReady();
        return simulation.close();
      });
    };
    const names = Array.from({ length: STATIONS }, (_, index) => `bench${index}`);
    const counts = await Promise.all(names.map(run)).finally(() => broker.stop());
    const expected = STATIONS * MESSAGES_PER_STATION;
    return [
      {
        name: `${STATIONS} stations on one Mosquitto: messages lost, of ${expected}`,
        value: expected - sum(counts.map(({ own }) => own)),
        unit: '',
        goal: '0',
      },
      {
        name: "The same: messages under another station's name",
        value: sum(counts.map(({ foreign }) => foreign)),
        unit: '',
        goal: '0',
      },
    ];
  });
}
