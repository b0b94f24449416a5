import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { Device } from '../../scpi/device.js';
import { Keithley2400 } from './keithley-2400.js';
import { Keithley2450 } from './keithley-2450.js';
import { Keithley2602 } from './keithley-2602.js';
import { KeysightB2902 } from './keysight-b2902.js';
import { KeysightFlex } from './keysight-flex.js';

export interface SupplyModel {
  /** One unit has the gate on channel 1 and the drain on channel 2. Otherwise each terminal has a unit. */
  servesBoth: boolean;
  build(bench: BenchPorts, terminal: Terminal): Device;
}

export const SUPPLY_MODELS = {
  b2902: { servesBoth: true, build: (bench) => new KeysightB2902(bench) },
  k2400: { servesBoth: false, build: (bench, terminal) => new Keithley2400(bench, terminal) },
  k2450: { servesBoth: false, build: (bench, terminal) => new Keithley2450(bench, terminal) },
  k2602: { servesBoth: true, build: (bench) => new Keithley2602(bench) },
  b1500: { servesBoth: true, build: (bench) => new KeysightFlex(bench, 'B1500A') },
  e5270b: { servesBoth: true, build: (bench) => new KeysightFlex(bench, 'E5270B') },
} satisfies Record<string, SupplyModel>;
