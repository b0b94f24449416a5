import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { startSimulation } from '../../sims/station.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { median } from '../../src/numerics/statistics.js';
import { Database } from '../../src/store/database.js';
import { calibrate } from '../rig/calibrate.js';
import {
  completed,
  elapsedMs,
  inScratch,
  OWN_PORTS,
  repeated,
  runCommand,
  withDaemon,
} from '../rig/measuring.js';
import type { SpeedRow } from './extraction.js';

const POINTS_PER_JOB = 10;
const SWEEP = { startHz: 2e9, stopHz: 40e9, points: 20 };

/** Copies the measured job, sweeps and all, under the ids `die-<from>` to `die-<to>`. */
export function copyJob(dataDir: string, from: number, to: number): void {
  const database = new Database(join(dataDir, 'f50.sqlite'));
  const copies = `WITH RECURSIVE copy(n) AS (SELECT ${from} UNION ALL SELECT n + 1 FROM copy WHERE n < ${to})`;
  const columnsByTable = {
    attempts: ['(job_id, attempt, provenance, result)', 'attempt, provenance, result'],
    sweeps: ['(job_id, gzip_json)', 'gzip_json'],
    points: ['', 'point, attempt, pending, measurement, summary'],
    extractions: ['', 'point, revision, gzip_json'],
  };
  database.transaction(() => {
    database.run(
      `${copies} INSERT INTO jobs (id, kind, state, attempt, labels, accepted_at, verdict, change, request, plan)
       SELECT 'die-' || n, kind, state, attempt, labels, accepted_at, verdict, 1000 + n, request, plan
       FROM copy, jobs WHERE id = 'die-0'`,
    );
    for (const [table, [into, columns]] of Object.entries(columnsByTable)) {
      database.run(
        `${copies} INSERT INTO ${table} ${into} SELECT 'die-' || n, ${columns} FROM copy, ${table} WHERE job_id = 'die-0'`,
      );
    }
  });
  database.close();
}

async function timeDaemon(stationFile: string): Promise<Record<'Start-up' | 'Status' | 'Get', number>> {
  const runs = await repeated(3, () =>
    withDaemon(stationFile, async (client, startUpMs) => ({
      startUpMs,
      statusMs: median(await repeated(50, () => elapsedMs(() => client.request('status', {})))),
      getMs: median(
        await repeated(50, (n) => elapsedMs(() => client.request('get', { id: `die-${n % 10}`, point: 5 }))),
      ),
    })),
  );
  const typical = (key: keyof (typeof runs)[number]): number => median(runs.map((run) => run[key]));
  return { 'Start-up': typical('startUpMs'), Status: typical('statusMs'), Get: typical('getMs') };
}

export async function measureOneJob(
  folder: string,
): Promise<{ stationFile: string; close(): Promise<void> }> {
  const simulation = await startSimulation();
  const stationFile = await simulation.writeStation(folder, { ...OWN_PORTS, sweep: SWEEP });
  await withDaemon(stationFile, async (client) => {
    await calibrate(client, simulation.bench);
    const grid = { vds: [1.5], ids: { from: 0.004, to: 0.022, points: POINTS_PER_JOB } };
    completed(await runJob(client, 'measure', { id: 'die-0', grid }));
  });
  return { stationFile, close: () => simulation.close() };
}

export function storeRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const station = await measureOneJob(folder);
    const dataDir = join(folder, 'data');
    const everyJob = (...args: string[]): ReturnType<typeof runCommand> =>
      runCommand([...args, '--data', dataDir, '--all']);
    const exportAll = (): ReturnType<typeof runCommand> => everyJob('export', '--out', join(folder, 'out'));
    try {
      copyJob(dataDir, 1, 9);
      const few = await timeDaemon(station.stationFile);
      copyJob(dataDir, 10, 99);
      const [oneThread, allThreads] = [
        await everyJob('reextract', '--threads', '1'),
        await everyJob('reextract'),
      ];
      copyJob(dataDir, 100, 999);
      const tenth = await exportAll();
      copyJob(dataDir, 1000, 9999);
      const [many, whole] = [await timeDaemon(station.stationFile), await exportAll()];
      const cores = availableParallelism();
      return [
        ...(['Start-up', 'Status', 'Get'] as const).flatMap((name) => [
          { name: `${name} with 100 stored points`, value: few[name], unit: 'ms', goal: '' },
          { name: `${name} with 100,000`, value: many[name], unit: 'ms', goal: 'no slower' },
        ]),
        {
          name: 'Export of 100,000 points over 10,000: time',
          value: whole.ms / tenth.ms,
          unit: '×',
          goal: '≤ about 10',
        },
        { name: 'The same: processor time', value: whole.cpuMs / tenth.cpuMs, unit: '×', goal: '≤ about 10' },
        { name: 'The same: peak memory', value: whole.peakMb / tenth.peakMb, unit: '×', goal: '≤ about 10' },
        {
          name: `Re-extraction of 1,000 points, speed of ${cores} threads over 1`,
          value: oneThread.ms / allThreads.ms,
          unit: '×',
          goal: '',
        },
        {
          name: 'The same: cores kept busy',
          value: allThreads.cpuMs / allThreads.ms,
          unit: '',
          goal: `near ${cores}`,
        },
      ];
    } finally {
      await station.close();
    }
  });
}
