import type { Driver } from '../scpi/driver.js';

/**
 * `setup` is sent only while the output is off. `beforeReading` may meet a live device, so it must hold nothing
 * that changes an output, a level or a compliance. Templates may use `{channel}`.
 */
export interface BiasDriver extends Driver<
  | 'compliance'
  | 'voltage'
  | 'outputOn'
  | 'outputOff'
  | 'readCompliance'
  | 'readVoltage'
  | 'readOutput'
  | 'readTripped'
  /** Volts then amperes for each of `{channels}`, lowest channel first. */
  | 'measure'
> {
  /** Keys of `setup` that a reading relies on. */
  beforeReading: string[];
  /** The number of channels that this model has. */
  channels(model: string): number;
}
