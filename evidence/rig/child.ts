import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { packageFile } from '../../src/base/package-info.js';
import { withDeadline } from '../../src/base/waiting.js';

const START_DEADLINE_MS = 120_000;
const KEPT_CHARACTERS = 4000;

function hasEnded(child: ChildProcess): boolean {
  return child.exitCode !== null || child.signalCode !== null;
}

/** Resolves with the match once standard error has said this. Its output is drained from then on too. */
export function untilSaid(child: ChildProcess, pattern: RegExp): Promise<RegExpExecArray> {
  let said = '';
  const saying = new Promise<RegExpExecArray>((resolve, reject) => {
    child.stdout?.resume();
    child.stderr?.setEncoding('utf8').on('data', (text: string) => {
      said = said.slice(-KEPT_CHARACTERS) + text;
      const match = pattern.exec(said);
      if (match) resolve(match);
    });
    child.once('error', reject).once('close', () => reject(new Error(`${child.spawnfile} ended: ${said}`)));
  });
  return withDeadline(START_DEADLINE_MS, `starting ${child.spawnfile}`, () => saying);
}

export async function endProcess(child: ChildProcess | undefined, signal: NodeJS.Signals): Promise<void> {
  if (child?.pid === undefined || hasEnded(child)) return;
  const ended = once(child, 'exit');
  child.kill(signal);
  await ended;
}

export function spawnDaemon(stationFile: string, nodeFlags: readonly string[] = []): ChildProcess {
  return spawn(process.execPath, [
    ...nodeFlags,
    packageFile('dist/src/cli/main.js'),
    'serve',
    '--config',
    stationFile,
  ]);
}
