import { SCPI_READ_BACK_APART } from '../scpi/framing.js';
import type { NoiseDriver } from './driver.js';

export const rohdeSchwarzK30: NoiseDriver = {
  name: 'rs-fsw-k30',
  recognises: /^Rohde.Schwarz,FSW-?\d/i,
  framing: SCPI_READ_BACK_APART,
  bandsHz: [
    [/^FSW-?8\b/, 10e6, 8e9],
    [/^FSW-?13\b/, 10e6, 13.6e9],
    [/^FSW-?26\b/, 10e6, 26.5e9],
    [/^FSW-?43\b/, 10e6, 43.5e9],
    [/^FSW-?50\b/, 10e6, 50e9],
    [/^FSW-?67\b/, 10e6, 67e9],
    [/^FSW-?85\b/, 10e6, 85e9],
  ],
  minPoints: 1,
  maxPoints: 10_001,
  maxAverages: 32_767,
  readingMs: 40,
  unit: 'dBm',
  setup: {
    singleSweep: 'INIT:CONT OFF',
    dataFormat: 'FORM ASC',
    deviceType: 'SENS:CONF:MODE:DUT AMPL',
    sourceDrive: 'SENS:CONF:CONT AUTO',
    secondStageOff: 'SENS:CORR:STAT OFF',
    attenuation: 'INP:ATT 0',
    sweepTime: 'SENS:SWE:TIME 0.03',
  },
  commands: {
    selectMode: 'INST:SEL NOISE',
    frequencies: 'SENS:FREQ:TABL:DATA {list}',
    bandwidth: 'SENS:BAND {hz}',
    // The count alone decides.
    averaging: '',
    averages: 'SENS:SWE:COUN {count}',
    readFrequencies: 'SENS:FREQ:TABL:DATA?',
    readBandwidth: 'SENS:BAND?',
    trigger: 'SENS:CONF:LIST:SING;:INIT:IMM',
    wait: '*OPC?',
    abort: 'ABOR',
    readHot: 'TRAC? TRACE1,PHOT',
    readCold: 'TRAC? TRACE1,PCOL',
  },
};
