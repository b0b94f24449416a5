import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { ROOT } from './paths.js';

export const CLI = join(ROOT, 'dist', 'src', 'cli', 'main.js');

/** Runs a program to its end. A missing program or a hang rejects; an exit status does not. */
export function run(file, args, { input = '', ...options } = {}) {
  return new Promise((resolve, reject) => {
    const settings = { timeout: 110_000, maxBuffer: 256 << 20, ...options };
    const child = execFile(file, args, settings, (error, stdout, stderr) => {
      if (error && typeof error.code !== 'number') reject(error);
      else resolve({ status: error?.code ?? 0, stdout, stderr });
    });
    child.stdin.on('error', () => {}).end(input);
  });
}

export const f50 = (args, options) => run(process.execPath, [CLI, ...args], options);
