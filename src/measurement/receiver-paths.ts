import { isIn } from '../../drivers/nfa/converter.js';
import type { Instruments, Route } from '../../drivers/roles.js';

export interface ReceiverPath {
  output: Route['output'];
  frequenciesHz: number[];
}

/** The frequencies in runs, each with the position of the output switch through which the receiver reads it. */
export function receiverPaths(
  { noise, switch: rfSwitch }: Instruments,
  frequenciesHz: readonly number[],
): ReceiverPath[] {
  const band = rfSwitch.outputs.includes('converter') ? noise.converterBand : undefined;
  const paths: ReceiverPath[] = [];
  for (const hz of frequenciesHz) {
    const output = band && isIn(band, hz) ? 'converter' : 'receiver';
    const last = paths.at(-1);
    if (last?.output === output) last.frequenciesHz.push(hz);
    else paths.push({ output, frequenciesHz: [hz] });
  }
  return paths;
}
