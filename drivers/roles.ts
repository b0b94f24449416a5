import type { F50Error } from '../src/base/errors.js';
import type { Bias, NoiseReading, OnePortPoint, TwoPortPoint } from '../src/rf/types.js';

/**
 * What the measurement needs of its instruments. Every call connects and sets the instrument up if it must,
 * has a deadline, skips settings that are already in force, and rejects with a coded error, or at once with
 * the signal's reason. After a rejection the next call starts from a clean link.
 */

export interface Identity {
  driver: string;
  manufacturer: string;
  model: string;
  serial: string;
  firmware: string;
  address: string;
  /** What its readings rest on, as it was read back. */
  settings?: Record<string, string>;
}

export interface Instrument {
  /** Asks the instruments behind this role who they are. A dead link is replaced; no output changes.
   * Until the next time, any other unit at the same address is refused. */
  identify(signal: AbortSignal): Promise<Identity[]>;
  /** Forgets the settings believed to be in force, for when someone else may have changed them. */
  invalidate(): void;
  close(): Promise<void>;
}

/** One message to or from an instrument. Binary blocks are shown by their size. */
export interface TraceEntry {
  instrument: string;
  direction: 'sent' | 'received';
  text: string;
}

export interface CommandTrial {
  /** `vna`, `noise`, `source`, `bias`, `gate`, `drain` or `switch`. */
  instrument: string;
  /** Its name under `commands` in the station file. */
  key: string;
  command: string;
  outcome: 'accepted' | 'refused' | 'not-tried';
  message?: string;
}

/** What became of a driver's commands when each was sent alone, and what stopped the trial, if anything did. */
export interface TrialReport {
  commands: CommandTrial[];
  error?: F50Error;
}

/** From the model's data sheet or the station file. An unknown model has the band 0 to infinity. */
export interface SweepLimits extends Band {
  /** Longer sweeps are split. */
  maxPoints: number;
}

export interface NetworkSweep {
  startHz: number;
  stopHz: number;
  points: number;
  powerDbm: number;
  ifBandwidthHz: number;
  averages: number;
}

/** How the network analyzer's channel stands for a job. */
export interface ChannelReport {
  /** The ports' powers and attenuators, and the state of the correction. */
  settings: Record<string, string>;
  /** It marks its correction as doubtful, and nothing shows that its attenuators are those of the calibration. */
  isDoubtful: boolean;
}

/**
 * RF is on only during a sweep, at no more than the sweep's power. A band that it lacks is refused, and so is a
 * trace without a full two-port correction.
 */
export interface NetworkAnalyzer extends Instrument {
  /** Sets the channel up for this sweep, as the first measurement would. */
  prepare(sweep: NetworkSweep, signal: AbortSignal): Promise<ChannelReport>;
  /** Leaves the channel as it was found, with RF off. Free if nothing was changed. */
  release(signal: AbortSignal): Promise<void>;
  measureTwoPort(sweep: NetworkSweep, signal: AbortSignal): Promise<TwoPortPoint[]>;
  measureReflection(port: 1 | 2, sweep: NetworkSweep, signal: AbortSignal): Promise<OnePortPoint[]>;
  /** Free when RF is known to be off. */
  ensureRfOff(signal: AbortSignal): Promise<void>;
  /** Asks the analyzer, and rejects if RF has come on. */
  checkRfOff(signal: AbortSignal): Promise<void>;
  /** Free once the instrument is recognised. */
  limits(signal: AbortSignal): Promise<SweepLimits>;
  /** Takes three points of this sweep. Rejects only when aborted. */
  tryCommands(sweep: NetworkSweep, signal: AbortSignal): Promise<TrialReport>;
}

export interface NoiseSettings {
  /** Ascending, with any spacing and any count from one. */
  frequenciesHz: readonly number[];
  bandwidthHz: number;
  averages: number;
  /** Leaves the noise source off, and the hot powers null. A receiver that fires the source itself reads both all the same. */
  coldOnly?: boolean;
}

export interface Band {
  minHz: number;
  maxHz: number;
}

/** In words, for the doctor. */
export interface ReceiverFindings {
  ways: string[];
  doubts: string[];
}

export interface NoiseReceiver extends Instrument {
  /** The frequencies that it reads through a down-converter. One sweep cannot hold these and others. */
  readonly converterBand?: Band;
  /** Pins all that its gain rests on, and gives that as it reads back. A sweep after which it differs is refused. */
  prepare(signal: AbortSignal): Promise<Record<string, string>>;
  /** Rejects with `receiver-overload` if the analyzer reports one. */
  measurePowers(settings: NoiseSettings, signal: AbortSignal): Promise<NoiseReading[]>;
  /** Whether `coldOnly` saves it any time. Free once the instrument is recognised. */
  readsColdAlone(signal: AbortSignal): Promise<boolean>;
  /** The widest that its driver knows it to have, if that is over 4 MHz. Free once the instrument is recognised. */
  widestBandwidthHz(signal: AbortSignal): Promise<number | undefined>;
  /** As `measurePowers`, with so many steps less of gain at its input. Undefined if it has no such steps. */
  measureAttenuated(
    settings: NoiseSettings,
    signal: AbortSignal,
    steps?: number,
  ): Promise<{ readings: NoiseReading[]; attenuationDb: number } | undefined>;
  /** What a smart noise source's own sensor reads. Undefined without one. */
  sourceTemperatureK(signal: AbortSignal): Promise<number | undefined>;
  /** Which of its driver's ways this unit takes, and what it lacks for these frequencies. */
  findings(frequenciesHz: readonly number[], signal: AbortSignal): Promise<ReceiverFindings>;
  /** Free once the instrument is recognised. */
  limits(signal: AbortSignal): Promise<SweepLimits>;
  /** Reads the first and last of these frequencies. Rejects only when aborted. */
  tryCommands(settings: NoiseSettings, signal: AbortSignal): Promise<TrialReport>;
}

export type Terminal = 'gate' | 'drain';

export interface BiasReading extends Bias {
  inCompliance: Record<Terminal, boolean>;
}

/** What was set on the supply, for a reading to be held against. */
export interface BiasExpectation {
  levelV: Record<Terminal, number>;
  complianceA: Record<Terminal, number>;
  /** A drain current above this is not kept waiting by a separate gate supply that is slow to answer. */
  mostDrainA?: number;
}

/** No call, and no reconnection, changes a voltage or an output other than the one it names. */
export interface BiasSupply extends Instrument {
  /** Makes the terminal a source of 0 V with this current limit, sending every setting. Its output must be off. */
  prepare(terminal: Terminal, complianceA: number, signal: AbortSignal): Promise<void>;
  /** Always sent, and needs no `prepare`. */
  setVoltage(terminal: Terminal, volts: number, signal: AbortSignal): Promise<void>;
  /** Always sent, and needs no `prepare`. */
  setOutput(terminal: Terminal, on: boolean, signal: AbortSignal): Promise<void>;
  /** Always asked of the instrument, and needs no `prepare`. */
  readState(terminal: Terminal, signal: AbortSignal): Promise<{ on: boolean; volts: number }>;
  /** Both outputs must be on. Rejects with `bench-changed` if a setting or a voltage is not as expected. */
  read(signal: AbortSignal, expected?: BiasExpectation): Promise<BiasReading>;
  /** Never turns an output on, and leaves alone a supply that has one on. Rejects only when aborted. */
  tryCommands(signal: AbortSignal): Promise<TrialReport>;
}

/** A supply channel that fires the noise source. Its output is on only while the source is hot. */
export interface SourceDrive extends Instrument {
  /** Always sent and read back. Turning it on rejects if the source draws no current, or too much. */
  set(on: boolean, signal: AbortSignal): Promise<void>;
  /** Never turns the output on. Rejects only when aborted. */
  tryCommands(signal: AbortSignal): Promise<TrialReport>;
}

export interface Route {
  /** `vna`, `noise`, or the name of a termination. */
  input: string;
  /** Of no effect where there is no output switch. */
  output: 'vna' | 'receiver' | 'converter';
}

export interface RfSwitch extends Instrument {
  /** The names of the mismatched sources that are wired to the input switch. */
  readonly terminations: readonly string[];
  /** The positions of the output switch; none where the network analyzer is also the noise receiver. */
  readonly outputs: readonly Route['output'][];
  /** Moves only what differs, and waits for it to settle. */
  select(route: Route, signal: AbortSignal): Promise<void>;
  /** Rejects if relays that can be read no longer stand on this route. */
  check(route: Route, signal: AbortSignal): Promise<void>;
  /** Visits every position, and ends on the network analyzer. Rejects only when aborted. */
  tryCommands(signal: AbortSignal): Promise<TrialReport>;
}

export interface Instruments {
  vna: NetworkAnalyzer;
  noise: NoiseReceiver;
  bias: BiasSupply;
  switch: RfSwitch;
}
