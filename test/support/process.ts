import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { CLI } from './run.js';

/** Starts a program that runs beside the test, and kills it when the test ends. */
export function startProcess(file, args, options = {}) {
  const child = spawn(file, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const ended = once(child, 'close').then(([status, signal]) => ({ status, signal, ...output }));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await ended;
  });
  return {
    child,
    output,
    ended,
    /** Resolves with the match once either stream has said this. */
    says: (pattern) =>
      vi.waitUntil(
        () => {
          const match = pattern.exec(output.stdout + output.stderr);
          if (!match && child.exitCode !== null && child.stderr.closed)
            throw new Error(`It ended: ${output.stderr}`);
          return match;
        },
        { timeout: 90_000, interval: 10 },
      ),
    stop: (signal = 'SIGTERM') => (child.kill(signal), ended),
  };
}

export const startF50 = (args, options) => startProcess(process.execPath, [CLI, ...args], options);

export { freePort } from '../../evidence/rig/mosquitto.js';
