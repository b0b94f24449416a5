#!/usr/bin/env node
import { runProgram } from './program.js';

// A reader that leaves early, as `head` does, is no fault, and must not cut short work that has bias on.
process.stderr.on('error', () => undefined);
process.stdout.once('error', (error: NodeJS.ErrnoException) => {
  process.stdout.on('error', () => undefined);
  if (['EPIPE', 'EIO', 'ECONNRESET'].includes(error.code ?? '')) return;
  console.error(`f50: Cannot write the output: ${error.message} [write-failed]`);
  process.once('exit', (status) => (process.exitCode = status || 1));
});

await runProgram();
