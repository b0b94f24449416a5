import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { filter, firstValueFrom } from 'rxjs';
import { startSimulation, type Simulation } from '../../sims/station.js';
import { sleep, withDeadline } from '../../src/base/waiting.js';
import { biasSettingsSchema } from '../../src/contract/settings.js';
import { calibrate } from '../rig/calibrate.js';
import { endProcess } from '../rig/child.js';
import { FLOODS, sendFlood, startFlood, type FloodName } from '../rig/floods.js';
import { elapsedMs, inScratch, withDaemon } from '../rig/measuring.js';
import { Mosquitto } from '../rig/mosquitto.js';
import type { SpeedRow } from './extraction.js';

const HEAP_CAP = ['--max-old-space-size=128'];
const FLOOD_MS = 3000;
const VDS_V = 2.5;

/** Without a name, the abort comes behind 4,000 jobs on their own connection, and their sending counts too. */
function abortIn(
  { bench }: Simulation,
  stationFile: string,
  name?: FloodName,
): Promise<{ rampMs: number; peakMb: number }> {
  const rampBegun = async (signal: AbortSignal): Promise<void> => {
    while (bench.readSupply('drain').volts > VDS_V - 0.01) await sleep(1, signal);
  };
  return withDaemon(
    stationFile,
    async (client, _startUpMs, _pageUrl, daemon, url) => {
      await calibrate(client, bench);
      const sweeping = firstValueFrom(client.status$.pipe(filter((status) => status.job?.step === 'noise')));
      // With no client named, the flood's jobs are queued behind it.
      await client.request('measure', {
        id: 'die',
        client: undefined,
        averages: 100,
        bias: [{ vds: VDS_V, ids: 0.022 }],
      });
      await sweeping;
      const flood = name && startFlood(url, name);
      try {
        await pause(name ? FLOOD_MS : 0);
        const abort = { job: 'die', all: true };
        const rampMs = await elapsedMs(async () => {
          const sent = name
            ? client.request('abort', abort)
            : sendFlood(url, 'jobs', ['abort', 1, () => abort]);
          sent.catch(() => undefined);
          await withDeadline(60_000, 'the ramp', rampBegun);
        });
        await endProcess(flood, 'SIGKILL');
        await client.request('abort', { all: true }, { timeoutMs: 60_000 });
        const status = await readFile(`/proc/${String(daemon.pid)}/status`, 'utf8');
        return { rampMs, peakMb: (1024 * Number(/VmHWM:\s*(\d+)/.exec(status)?.[1])) / 1e6 };
      } finally {
        await endProcess(flood, 'SIGKILL');
      }
    },
    HEAP_CAP,
  );
}

/** From an abort in a noise sweep until the drain's ramp begins, in real time, while a client floods the daemon. */
export function floodRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const mosquitto = await Mosquitto.configure(join(folder, 'broker'));
    await mosquitto.start();
    const brokers = { 'the embedded broker': { embedded: { port: 0 } }, Mosquitto: { url: mosquitto.url } };
    const simulation = await startSimulation({ bench: { timeScale: 1 } });
    const rows: SpeedRow[] = [];
    try {
      for (const [where, broker] of Object.entries(brokers)) {
        for (const name of [undefined, ...(Object.keys(FLOODS) as FloodName[])]) {
          const stationFile = await simulation.writeStation(join(folder, String(rows.length)), {
            broker,
            web: { port: 0 },
            sweep: { startHz: 2e9, stopHz: 26e9, points: 13 },
            bias: biasSettingsSchema.parse({}),
            calibration: { enr: 'enr.csv', inputPath: 'input-path.s2p', sweeps: 1, averages: 1 },
          });
          const { rampMs, peakMb } = await abortIn(simulation, stationFile, name);
          const what = name ? `in a flood of ${name}` : 'behind 4,000 jobs';
          rows.push(
            { name: `An abort ${what}, on ${where}`, value: rampMs, unit: 'ms', goal: '≤ 1000' },
            { name: "The daemon's peak memory in that", value: peakMb, unit: 'MB', goal: '' },
          );
        }
      }
      if (simulation.bench.abuse.length > 0) throw new Error(simulation.bench.abuse[0].message);
      return rows;
    } finally {
      await Promise.all([simulation.close(), mosquitto.stop()]);
    }
  });
}
