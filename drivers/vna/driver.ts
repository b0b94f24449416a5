import type { SweepingDriver } from '../scpi/sweeping.js';

/** Every template may use `{channel}`. The set-up must choose little-endian 64-bit blocks. */
export type VnaDriver = SweepingDriver<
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
>;

/** The commands that Keysight and Rohde & Schwarz spell alike. */
export const COMMON_VNA_COMMANDS = {
  selectTrace: "CALC{channel}:PAR:SEL '{name}'",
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
  sweepType: 'SENS{channel}:SWE:TYPE LIN',
  sweepTimeAuto: 'SENS{channel}:SWE:TIME:AUTO ON',
};
