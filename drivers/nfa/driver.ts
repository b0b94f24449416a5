import type { SweepingDriver } from '../scpi/sweeping.js';

export interface NoiseDriver extends SweepingDriver<
  | 'selectMode'
  | 'frequencies'
  | 'bandwidth'
  | 'averaging'
  | 'averages'
  | 'readFrequencies'
  | 'readBandwidth'
  | 'trigger'
  | 'wait'
  | 'abort'
  | 'readHot'
  | 'readCold'
> {
  /** The shortest frequency list that it takes. */
  minPoints: number;
  maxAverages: number;
  /** Where it takes only these, and does not round to them by itself. */
  bandwidthsHz?: number[];
  /** A generous time for one reading: one frequency, one source state, one average, at 4 MHz. */
  readingMs: number;
  /** Whether powers come as a density in dB over kT0, or in dBm within the bandwidth. */
  unit: 'dB' | 'dBm';
}
