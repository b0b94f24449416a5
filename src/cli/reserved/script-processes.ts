import { readdirSync, readFileSync } from 'node:fs';

/** A command that runs under a reservation, which its environment names. */
export interface Script {
  pid: number;
  reservation: string;
}

function procFile(pid: number, name: string): string {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

function everyPid(): number[] {
  return process.platform === 'linux' ? readdirSync('/proc').map(Number).filter(Number.isInteger) : [];
}

function send(pid: number, signal: NodeJS.Signals): void {
  try {
    // Windows cannot suspend a process.
    process.kill(pid, process.platform === 'win32' && signal === 'SIGSTOP' ? 'SIGKILL' : signal);
  } catch {
    // It has ended.
  }
}

/**
 * Suspends the command and, on Linux, all that it has started: its descendants, and orphans that have its environment.
 * A process group would take the terminal from it, and `timeout` leaves one.
 */
export function suspend({ pid, reservation }: Script): number[] {
  // A signal to process 0 or -1 goes to many, and every orphan descends from process 1.
  if (!(pid > 1)) return [];
  const stopped = new Set<number>();
  const belongs = (other: number): boolean =>
    stopped.has(Number(/^PPid:\s*(\d+)/m.exec(procFile(other, 'status'))?.[1])) ||
    procFile(other, 'environ').split('\0').includes(`F50_RESERVATION=${reservation}`);
  for (let found = [pid]; found.length > 0;) {
    for (const each of found) {
      send(each, 'SIGSTOP');
      stopped.add(each);
    }
    found = everyPid().filter((other) => !stopped.has(other) && belongs(other));
  }
  return [...stopped];
}

export function resume(pids: readonly number[]): void {
  for (const pid of pids.toReversed()) send(pid, 'SIGCONT');
}

/** By a signal that cannot be caught, since a script's trap might lift the probes. */
export function kill(script: Script): void {
  for (const pid of suspend(script)) send(pid, 'SIGKILL');
}
