// A process of its own spends longer on loading and compiling than most commands do on their work.
import { format } from 'node:util';
import { vi } from 'vitest';
import { runProgram } from '../../../src/cli/program.js';

const EMITTERS = [process, process.stdout, process.stderr];

const listenersNow = () =>
  EMITTERS.flatMap((emitter) =>
    emitter
      .eventNames()
      .flatMap((event) => emitter.listeners(event).map((listener) => ({ emitter, event, listener }))),
  );

async function runAlone(args, { cwd = process.cwd(), env = {} }) {
  const before = { cwd: process.cwd(), env: process.env, listeners: listenersNow() };
  const output = { stdout: '', stderr: '' };
  const spies = Object.entries({ stdout: 'log', stderr: 'error' }).flatMap(([stream, method]) => [
    vi.spyOn(process[stream], 'write').mockImplementation((text) => ((output[stream] += text), true)),
    vi.spyOn(console, method).mockImplementation((...parts) => (output[stream] += `${format(...parts)}\n`)),
  ]);
  try {
    process.env = { ...before.env, ...env };
    process.chdir(cwd);
    await runProgram(args);
    return { status: process.exitCode ?? 0, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.exitCode = undefined;
    process.env = before.env;
    process.chdir(before.cwd);
    // A command keeps its signal handlers to the end of its process.
    const known = new Set(before.listeners.map(({ listener }) => listener));
    for (const { emitter, event, listener } of listenersNow())
      if (!known.has(listener)) emitter.off(event, listener);
  }
}

let last = Promise.resolve();

/**
 * Like `f50`, but in this process, and so one at a time; `env` is added to the environment. Use `f50` where the
 * process matters: signals, standard input, child processes, locks, or that it ends.
 */
export function command(args, options = {}) {
  const ended = last.then(() => runAlone(args, options));
  last = ended.catch(() => {});
  return ended;
}
