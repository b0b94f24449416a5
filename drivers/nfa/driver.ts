import type { NoiseReading } from '../../src/rf/types.js';
import type { NoiseSettings, SweepLimits } from '../roles.js';
import type { Answers, Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import type { SweepingDriver } from '../scpi/sweeping.js';

/** Every driver has these, beside those of its method. */
export type NoiseKey = 'selectMode' | 'bandwidth' | 'readBandwidth' | 'trigger' | 'wait' | 'abort';

/** A recognised analyzer, as a method of reading it needs it. */
export interface Receiver {
  analyzer: Dialogue<NoiseDriver>;
  limits: SweepLimits;
  /** Of an analyzer that has channels. */
  channel: number;
  /** The user's calibrated channel, where it is the network analyzer too. */
  networkChannel?: number;
  command: (key: string, values?: Values) => Command;
  /** Sends the settings and starts a sweep, waits for its end without holding the link, and sends the queries. */
  acquire: (settings: Command[], expectedMs: number, queries: Command[]) => Promise<Answers>;
  /** Takes these readings with the noise source off, and again with it on unless the settings say not to. */
  coldThenHot: (settings: NoiseSettings, read: () => Promise<(number | null)[]>) => Promise<NoiseReading[]>;
}

/** How a kind of analyzer is made to give hot and cold powers. */
export interface NoiseMethod {
  /** Whether the analyzer fires the source by itself within a sweep. */
  pulsesSource: boolean;
  /** In place of `selectMode` alone. */
  enter?(receiver: Receiver): Promise<void>;
  /** Finds out, once the mode is chosen and before the set-up is sent, which way this unit takes. */
  adapt?(receiver: Receiver): Promise<void>;
  /** In the driver's `unit`. The bandwidth is already set. */
  read(receiver: Receiver, settings: NoiseSettings): Promise<NoiseReading[]>;
}

/** The keys for overloads, alignments, firing the source and its sensor are used where a driver has them. */
export interface NoiseDriver<Key extends string = string> extends SweepingDriver<Key> {
  method: NoiseMethod;
  /** The shortest frequency list that it takes. */
  minPoints: number;
  maxAverages: number;
  /** Where it takes only these, and does not round to them by itself. */
  bandwidthsHz?: number[];
  /** Where a manual confirms one over 4 MHz. */
  widestBandwidthHz?: number;
  /** A generous time for one reading: one frequency, one source state, one average, at 4 MHz. */
  readingMs: number;
  /** Whether powers come as a density in dB over kT0, or in dBm within the bandwidth. */
  unit: 'dB' | 'dBm';
  /** Keys of `setup` that the size of a reading rests on. They are read back after every sweep. */
  gainKeys: string[];
  /** The key of `setup`, and changes in its value that take a step off the level at its mixer: the first that the unit takes. */
  attenuationStep?: [key: string, ...changes: number[]];
  /** Of the register whose events `readOverload` reads and clears, and whose condition `readOverloadNow` reads. */
  overloadBits?: number;
  /** The one of them which says that the input is disconnected, and the command that connects it again. */
  protection?: { bit: number; reset: string };
}

const RETUNE_MS = 50;
const REFERENCE_BANDWIDTH_HZ = 4e6;

/** A generous time for this many readings. */
export function expectedMs(
  { readingMs }: NoiseDriver,
  { bandwidthHz, averages }: NoiseSettings,
  readings: number,
): number {
  return (
    readings * (RETUNE_MS / 2 + averages * readingMs * Math.max(1, REFERENCE_BANDWIDTH_HZ / bandwidthHz))
  );
}
