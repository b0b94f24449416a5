import { execFile, type ChildProcess } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { packageFile } from '../../src/base/package-info.js';
import type { JobResult } from '../../src/contract/messages.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { endProcess, spawnDaemon, untilSaid } from './child.js';

/** Any free ports, so that a benchmark can run beside a station. */
export const OWN_PORTS = { broker: { embedded: { port: 0 } }, web: { port: 0 } };

const REPORT_PEAK = `data:text/javascript,import { isMainThread } from 'node:worker_threads';
  if (isMainThread) process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS, ...Object.values(process.cpuUsage())))`;

export async function inScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'f50-bench-'));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

export async function elapsedMs(work: () => Promise<unknown>): Promise<number> {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}

export async function repeated<T>(times: number, work: (index: number) => Promise<T>): Promise<T[]> {
  const results: T[] = [];
  while (results.length < times) results.push(await work(results.length));
  return results;
}

/** A whole `f50` process, which must succeed. `through` is a program that starts it, with that program's arguments. */
export async function runCommand(
  args: string[],
  through: string[] = [],
): Promise<{ ms: number; cpuMs: number; peakMb: number }> {
  const startMs = performance.now();
  const main = packageFile('dist/src/cli/main.js');
  const [program, ...command] = [...through, process.execPath, '--import', REPORT_PEAK, main, ...args];
  const { stderr } = await promisify(execFile)(program, command, {
    timeout: 600_000,
    maxBuffer: 1 << 26,
  });
  const ms = performance.now() - startMs;
  const [, peakKib, userUs, systemUs] = (/peak (\d+) (\d+) (\d+)/.exec(stderr) ?? []).map(Number);
  return { ms, cpuMs: (userUs + systemUs) / 1000, peakMb: (1024 * peakKib) / 1e6 };
}

/** Runs a daemon in a process of its own for the length of the work. */
export async function withDaemon<T>(
  stationFile: string,
  work: (
    client: StationClient,
    startUpMs: number,
    pageUrl: string,
    daemon: ChildProcess,
    url: string,
  ) => Promise<T>,
  nodeFlags: readonly string[] = [],
): Promise<T> {
  const startMs = performance.now();
  const daemon = spawnDaemon(stationFile, nodeFlags);
  let client: StationClient | undefined;
  try {
    const said = await untilSaid(daemon, /connected to (\S+)\n[^]*station (\S+) is serving/);
    const [, url, station] = said;
    const startUpMs = performance.now() - startMs;
    client = await StationClient.connect({ url, station });
    return await work(client, startUpMs, /live page is at (\S+)/.exec(said.input)?.[1] ?? '', daemon, url);
  } finally {
    await client?.close();
    await endProcess(daemon, 'SIGTERM');
  }
}

export function completed(result: JobResult): JobResult {
  if (result.error) throw new Error(`${result.id}: ${result.error.message}`);
  return result;
}
