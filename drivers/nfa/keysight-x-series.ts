import { SCPI } from '../scpi/framing.js';
import type { NoiseDriver } from './driver.js';

/** The N8973B to N8976B, and signal analyzers with the N9069 application, whose band depends on their options. */
export const keysightXSeries: NoiseDriver = {
  name: 'keysight-x-series',
  recognises: /^(Keysight|Agilent)[^,]*,(N897[3-6]B|N90[0-4]\d[AB])/i,
  framing: SCPI,
  bandsHz: [
    [/^N8973B/, 10e6, 3.6e9],
    [/^N8974B/, 10e6, 7e9],
    [/^N8975B/, 10e6, 26.5e9],
    [/^N8976B/, 10e6, 40e9],
  ],
  minPoints: 2,
  maxPoints: 501,
  maxAverages: 10_000,
  readingMs: 30,
  unit: 'dB',
  setup: {
    singleSweep: 'INIT:CONT OFF',
    dataFormat: 'FORM ASC',
    deviceType: 'SENS:NFIG:MODE:DUT AMPL',
    listMode: 'SENS:NFIG:FREQ:MODE LIST',
    lossBeforeOff: 'SENS:NFIG:CORR:LOSS:BEF:MODE OFF',
    lossAfterOff: 'SENS:NFIG:CORR:LOSS:AFT:MODE OFF',
    sourceDrive: 'SOUR:NOIS:STAT NORM',
    // The receiver's calibration holds for one attenuation and gain.
    attenuation: 'SENS:POW:ATT 0',
    preamplifier: 'SENS:POW:GAIN ON',
  },
  commands: {
    selectMode: 'INST:SEL NFIGURE',
    frequencies: 'SENS:NFIG:FREQ:LIST:DATA {list}',
    bandwidth: 'SENS:NFIG:BWID {hz}',
    averaging: 'SENS:NFIG:AVER:STAT {state}',
    averages: 'SENS:NFIG:AVER:COUN {count}',
    readFrequencies: 'SENS:NFIG:FREQ:LIST:DATA?',
    readBandwidth: 'SENS:NFIG:BWID?',
    trigger: 'INIT:IMM',
    wait: '*OPC?',
    abort: 'ABOR',
    readHot: 'FETC:NFIG:ARR:DATA:UNC:PHOT?',
    readCold: 'FETC:NFIG:ARR:DATA:UNC:PCOL?',
  },
};
