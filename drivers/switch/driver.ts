import type { Dialogue } from '../scpi/dialogue.js';
import type { Driver } from '../scpi/driver.js';
import type { Greeting } from '../scpi/recognise.js';

/** The state of each relay, by channel number (1 closed, 0 open) or by letter (the port that it is on). */
export type RelayStates = Record<string, number>;

export interface SwitchDriver extends Driver {
  /** How the station file names its relays. */
  relays: 'channels' | 'letters';
  /** For a unit that does not speak IEEE 488.2. */
  greeting?: Greeting;
  read(unit: Dialogue<SwitchDriver>, relays: string[]): Promise<RelayStates>;
  move(unit: Dialogue<SwitchDriver>, changes: RelayStates): Promise<void>;
}
