import { SCPI_SINGLY } from '../scpi/framing.js';
import { askIfPresent } from '../scpi/settings.js';
import { listSweep, type ListDriver } from './list-sweep.js';

export const agilentNfa: ListDriver = {
  name: 'agilent-nfa',
  recognises: /^(Agilent|Keysight|Hewlett)[^,]*,N897[3-5]A/i,
  // Its arrays end in a NUL, and no source shows an answer after one.
  framing: SCPI_SINGLY,
  method: listSweep,
  adapt: async (_, line) =>
    (await askIfPresent(line, 'SENS:CONF:MODE:SYST:DOWN?')) === undefined
      ? { templates: { ownConverterOff: '' } }
      : {},
  bandsHz: [
    [/^N8973A/, 10e6, 3e9],
    [/^N8974A/, 10e6, 6.7e9],
    [/^N8975A/, 10e6, 26.5e9],
  ],
  minPoints: 2,
  maxPoints: 401,
  maxAverages: 999,
  bandwidthsHz: [100e3, 200e3, 400e3, 1e6, 2e6, 4e6],
  readingMs: 50,
  unit: 'dB',
  gainKeys: ['lossBeforeOff', 'lossAfterOff'],
  setup: {
    singleSweep: 'INIT:CONT OFF',
    // With it on, the analyzer would tune to an intermediate frequency of its own reckoning.
    ownConverterOff: 'SENS:CONF:MODE:SYST:DOWN OFF',
    listMode: 'SENS:FREQ:MODE LIST',
    // Each sweep across 3 GHz throws a mechanical switch. Averaging at each point makes do with one sweep.
    averageMode: 'SENS:AVER:MODE POIN',
    lossBeforeOff: 'SENS:CORR:LOSS:BEF:STAT OFF',
    lossAfterOff: 'SENS:CORR:LOSS:AFT:STAT OFF',
  },
  commands: {
    selectMode: 'SENS:CONF:MODE:DUT AMPL',
    frequencies: 'SENS:FREQ:LIST:DATA {list}',
    bandwidth: 'SENS:BAND {hz}',
    averaging: 'SENS:AVER {state}',
    averages: 'SENS:AVER:COUN {count}',
    readFrequencies: 'SENS:FREQ:LIST:DATA?',
    readBandwidth: 'SENS:BAND?',
    trigger: 'INIT:IMM',
    wait: '*OPC?',
    abort: 'ABOR',
    readHot: 'FETC:ARR:DATA:UNC:PHOT? DB',
    readCold: 'FETC:ARR:DATA:UNC:PCOL? DB',
  },
};
