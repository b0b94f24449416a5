import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import type { SweepingDriver } from '../scpi/sweeping.js';

/** `doubtful`: it is applied, but a setting has changed since the calibration. */
export type CorrectionState = 'valid' | 'doubtful' | 'off';

/** Every template may use `{channel}`. The set-up must choose little-endian 64-bit blocks. */
export interface VnaDriver extends SweepingDriver<VnaKey> {
  /** Keys of `setup` that belong to the user's channel, and are put back. */
  restores: string[];
  /** The first that matches the answer to `readTraceCorrection` holds. */
  correctionLabels: [RegExp, CorrectionState][];
  /** Judges the answer to `readCorrectionType`. */
  isFullTwoPort(type: string): boolean;
}

/** One channel of a recognised analyzer. */
export interface ChannelLine {
  dialogue: Dialogue<VnaDriver>;
  channel: number;
  command: (key: VnaKey, values?: Values) => Command;
}

type VnaKey =
  | 'listTraces'
  | 'defineTrace'
  | 'selectTrace'
  | 'start'
  | 'stop'
  | 'points'
  | 'power'
  | 'ifBandwidth'
  | 'averaging'
  | 'averages'
  | 'sweepsPerTrigger'
  | 'readStart'
  | 'readStop'
  | 'readPoints'
  | 'readPower'
  | 'readSweepTime'
  | 'readCorrection'
  | 'correctionOn'
  | 'rfOn'
  | 'rfOff'
  | 'readRf'
  | 'clearAverages'
  | 'trigger'
  | 'wait'
  | 'abort'
  | 'readStimulus'
  | 'readTrace'
  | 'deleteTrace'
  | 'readSweepType'
  | 'readTraceCorrection'
  | 'readCorrectionType'
  | 'port2Power'
  | 'readAttenuator'
  | 'readAttenuatorAuto'
  | 'holdAttenuator'
  | 'attenuatorAuto'
  | 'readCalSet'
  | 'readCalSetDate'
  | 'readCalSetTime';

export const COMMON_VNA_KEYS = {
  optional: [
    'deleteTrace',
    'readSweepType',
    'readTraceCorrection',
    'readCorrectionType',
    'port2Power',
    'readAttenuator',
    'readAttenuatorAuto',
    'readCalSet',
  ],
  // Either can void the user's calibration.
  retired: ['sweepType', 'couplePorts'],
};

/** For step attenuators that can follow the power. Setting one to a value ends its following. */
export const ATTENUATOR_COMMANDS = {
  readAttenuatorAuto: 'SOUR{channel}:POW{port}:ATT:AUTO?',
  holdAttenuator: 'SOUR{channel}:POW{port}:ATT {db}',
  attenuatorAuto: 'SOUR{channel}:POW{port}:ATT:AUTO ON',
};

/** The commands that Keysight and Rohde & Schwarz spell alike. */
export const COMMON_VNA_COMMANDS = {
  selectTrace: "CALC{channel}:PAR:SEL '{name}'",
  deleteTrace: "CALC{channel}:PAR:DEL '{name}'",
  readSweepType: 'SENS{channel}:SWE:TYPE?',
  start: 'SENS{channel}:FREQ:STAR {hz}',
  stop: 'SENS{channel}:FREQ:STOP {hz}',
  points: 'SENS{channel}:SWE:POIN {count}',
  averaging: 'SENS{channel}:AVER {state}',
  averages: 'SENS{channel}:AVER:COUN {count}',
  readStart: 'SENS{channel}:FREQ:STAR?',
  readStop: 'SENS{channel}:FREQ:STOP?',
  readPoints: 'SENS{channel}:SWE:POIN?',
  readSweepTime: 'SENS{channel}:SWE:TIME?',
  readCorrection: 'SENS{channel}:CORR:STAT?',
  correctionOn: 'SENS{channel}:CORR:STAT ON',
  rfOn: 'OUTP ON',
  rfOff: 'OUTP OFF',
  readRf: 'OUTP?',
  clearAverages: 'SENS{channel}:AVER:CLE',
  wait: '*OPC?',
  readTrace: 'CALC{channel}:DATA? SDATA',
};

export const COMMON_VNA_SETUP = {
  dataFormat: 'FORM REAL,64',
  byteOrder: 'FORM:BORD SWAP',
  sweepTimeAuto: 'SENS{channel}:SWE:TIME:AUTO ON',
};
