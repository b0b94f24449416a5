import type { Driver, Line, Nameplate, Values } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';

/** What the station asks of one output. */
export interface Wiring {
  /** `gate`, `drain` or `source`. */
  name: string;
  channel: number;
  rangeV: number;
  remoteSense: boolean;
  lowestRangeA: number;
  highCapacitance?: boolean;
}

export interface Measured {
  volts: number;
  amperes: number;
}

/** How a family's answers are read. Each function throws on an answer that it does not know. */
export interface Dialect {
  isOn(answer: Field, channel: number): boolean;
  levelV(answer: Field, channel: number): number;
  complianceA(answer: Field, channel: number): number;
  isTripped(answer: Field, channel: number): boolean;
  /** From all the answers to `measure`, one for each channel. */
  measured(answers: Field[], channels: number[]): Measured[];
  /** The parts of a set-up command that is one plain setting, and the query that reads it back. */
  readBack?(setting: string): { name: string; value: string; query: string } | undefined;
}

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
  /** Sent once if it names all `{channels}`, lowest first, and otherwise for each. */
  | 'measure'
> {
  dialect: Dialect;
  /** Keys of `setup` that a reading relies on. */
  beforeReading: string[];
  /** An output that is off has no level and no compliance, and switching it on gives it defaults. */
  forgetsWhenOff?: boolean;
  /** The number of channels that this model has. */
  channels(model: string): number;
  /** For a mainframe: the module in this slot if it is no source-measure unit. */
  misfitIn?(slot: number, line: Line): Promise<string | undefined>;
  /** Where a model cannot reach a noise source's voltage. */
  mostVolts?(model: string): number;
  /** Values for its templates, beside or in place of the usual ones. */
  placeholders?(wiring: Wiring): Values;
  /** For a unit that can be set to want each query alone. It is asked in place of `adapt`. */
  takesCompound?(plate: Nameplate, line: Line): Promise<boolean>;
}
