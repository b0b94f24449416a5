import { TERMINATIONS, type BenchPorts } from '../../physics/types.js';
import { TIMING } from '../../scpi/timing.js';

/** The ports of the two coaxial switches, in order. */
const INPUTS = ['vna', 'noise', ...TERMINATIONS] as const;
const OUTPUTS = ['vna', 'receiver', 'converter'] as const;

function only<T>(positions: readonly T[], made: (index: number) => boolean): T | 'none' {
  const connected = positions.filter((_, index) => made(index));
  return connected.length === 1 ? connected[0] : 'none';
}

/** The unit answers before its relays have settled: waiting for them is the driver's job. */
export function countSettling(bench: BenchPorts): void {
  void bench.spend(TIMING.relayMs);
}

/** Each side says whether its port of that index, from 0, is made. */
export function connectPorts(
  bench: BenchPorts,
  input: (port: number) => boolean,
  output: (port: number) => boolean,
): void {
  bench.setInput(only(INPUTS, input));
  bench.setOutput(only(OUTPUTS, output));
}
