import { mkdtemp, readdir, readFile, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { parseArgs } from 'node:util';
import type { SimulatedBench } from '../../sims/physics/types.js';
import { startSimulation } from '../../sims/station.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { sum } from '../../src/numerics/statistics.js';
import { STORE_FILE } from '../../src/store/store.js';
import { calibrate } from '../rig/calibrate.js';
import { endProcess, spawnDaemon, untilSaid } from '../rig/child.js';
import { ownArguments, printFigures } from '../rig/results.js';
import { judgeMemory, type MemorySample } from './trend.js';

const IDS_A = [0.004, 0.006, 0.008, 0.012, 0.0174];
const GRID = { vds: [1.5, 2], ids: IDS_A };

/** Linux's own account of a process: what is resident now, and the most that ever was. */
async function memoryOf(pid: number): Promise<{ residentMb: number; peakMb: number }> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8');
  const megabytes = (field: string): number =>
    (1024 * Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1])) / 1e6;
  return { residentMb: megabytes('VmRSS'), peakMb: megabytes('VmHWM') };
}

/** From V8's own log: over all threads, what survived the last full collection, and the room that it then kept. */
function watchHeaps(log: Readable): () => Pick<MemorySample, 'liveMb' | 'heapMb'> {
  const threads = new Map<string, number[]>();
  createInterface({ input: log }).on('line', (line) => {
    const [, thread, ...mebibytes] =
      /^\[\d+:(\w+)].*Mark-Compact.* -> ([\d.]+) \(([\d.]+)\) MB/.exec(line) ?? [];
    if (mebibytes.length > 0)
      threads.set(
        thread,
        mebibytes.map((value) => (2 ** 20 * Number(value)) / 1e6),
      );
  });
  const total = (at: number): number => sum([...threads.values()].map((sizes) => sizes[at]));
  return () => ({ liveMb: total(0), heapMb: total(1) });
}

async function stepWafers(
  client: StationClient,
  bench: SimulatedBench,
  pid: number,
  heaps: ReturnType<typeof watchHeaps>,
  wanted: number,
): Promise<MemorySample[]> {
  await calibrate(client, bench);
  const samples: MemorySample[] = [];
  for (let job = 0, points = 0; points < wanted; job++) {
    const { x, y } = bench.dies[job % bench.dies.length];
    const labels = { wafer: Math.floor(job / bench.dies.length), x, y };
    bench.place({ x, y });
    const request = { id: `die-${job}`, labels, grid: GRID };
    const { biasOff } = await runJob(client, 'measure', request, { onPoint: () => points++ });
    if (!biasOff) throw new Error(`${request.id} left bias on`);
    const { residentMb } = await memoryOf(pid);
    samples.push({ points, residentMb, ...heaps() });
    if (job % 25 === 0) {
      const handles = (await readdir(`/proc/${pid}/fd`)).length;
      console.error(
        `${points} points: ${residentMb.toFixed(0)} MB, ${heaps().liveMb.toFixed(1)} MB live in heaps of ${heaps().heapMb.toFixed(0)} MB, ${handles} open files`,
      );
    }
  }
  return samples;
}

async function soak(wanted: number, folder: string): Promise<string[]> {
  const simulation = await startSimulation();
  const daemon = spawnDaemon(
    await simulation.writeStation(folder, { broker: { embedded: { port: 0 } }, web: { port: 0 } }),
    ['--trace-gc'],
  );
  const heaps = watchHeaps(daemon.stdout as Readable);
  let client: StationClient | undefined;
  try {
    const [, url] = await untilSaid(daemon, /connected to (\S+)\n[^]*is serving/);
    client = await StationClient.connect({ url, station: 'sim' });
    // With a listener, the embedded broker carries every raw sweep too.
    client.rawSweeps().subscribe();
    const [pid, startedMs] = [Number(daemon.pid), performance.now()];
    const samples = await stepWafers(client, simulation.bench, pid, heaps, wanted);
    const { peakMb } = await memoryOf(pid);
    const { meanMb, slopeMbPer1000, liveSlopeMbPer1000, problems } = judgeMemory(samples, peakMb);
    printFigures('soak', {
      'limits exceeded': problems.join('; ') || 'none',
      'points published': samples.at(-1)?.points,
      jobs: samples.length,
      'peak resident, MB': Math.round(peakMb),
      'mean resident, MB': Math.round(meanMb),
      'slope, MB for 1,000 points': Number(slopeMbPer1000.toFixed(2)),
      'live objects, MB': Math.round(samples[samples.length - 1].liveMb),
      'their slope, MB for 1,000 points': Number(liveSlopeMbPer1000.toFixed(2)),
      'store, MB': Math.round((await stat(join(folder, 'data', STORE_FILE))).size / 1e6),
      'time, s': Math.round((performance.now() - startedMs) / 1000),
    });
    return [...problems, ...simulation.bench.abuse.map(({ message }) => message)];
  } finally {
    await client?.close();
    await endProcess(daemon, 'SIGTERM');
    await simulation.close();
  }
}

const { values } = parseArgs({
  args: ownArguments(),
  options: { points: { type: 'string', default: '10000' } },
});
const folder = await mkdtemp(join(tmpdir(), 'f50-soak-'));
const problems = await soak(Number(values.points), folder).finally(() => rm(folder, { recursive: true }));
for (const problem of problems) console.error(`Failed: ${problem}`);
process.exitCode = problems.length > 0 ? 1 : 0;
