import { SCPI } from '../scpi/framing.js';
import type { Adaptation, Line, Nameplate } from '../scpi/driver.js';
import { askIfPresent } from '../scpi/settings.js';
import { listSweep, type ListDriver } from './list-sweep.js';
import { TRACE_POINTS, zeroSpan, type SpectrumDriver } from './zero-span.js';

type Status = 'readOverload' | 'readAlignment';

/** The receiver's calibration holds for one gain. */
const gain = {
  attenuation: 'SENS:POW:ATT 0',
  preamplifier: 'SENS:POW:GAIN ON',
  // LOW would leave no preamplifier above 3.6 GHz.
  preamplifierBand: 'SENS:POW:GAIN:BAND FULL',
  // A full alignment steps the gain, and may outlast the time-out.
  alignment: 'CAL:AUTO PART',
};

const status = {
  readOverload: 'STAT:QUES:INT?',
  // The temperature of the last full alignment, which changes with each.
  readAlignment: 'CAL:TEMP:LALL?',
};

/** Options P03 to P50 are preamplifiers, by their top frequency in GHz. The noise-figure models all have one. */
async function forOptions({ model }: Nameplate, line: Line): Promise<Adaptation> {
  const options = (await askIfPresent(line, '*OPT?')) ?? '';
  const isFullBand = /^N897[4-6]/.test(model) || /\bP(0[78]|[1-9]\d)\b/.test(options);
  const hasNone = /^N90/.test(model) && options !== '' && !/\bP\d\d\b/.test(options);
  const tellsAlignment = (await askIfPresent(line, status.readAlignment)) !== undefined;
  return {
    templates: {
      ...(hasNone && { preamplifier: '' }),
      ...(!isFullBand && { preamplifierBand: '' }),
      ...(!tellsAlignment && { readAlignment: '' }),
    },
  };
}

const family = {
  framing: SCPI,
  attenuationStep: ['attenuation', 4] satisfies [string, number],
  overloadBits: 16,
  widestBandwidthHz: 8e6,
  maxAverages: 10_000,
  readingMs: 30,
};

/** Any X-series signal analyzer, without the noise application. Its band depends on its options. */
export const keysightXSpectrum: SpectrumDriver<Status> = {
  name: 'keysight-x-spectrum',
  recognises: /^(Keysight|Agilent)[^,]*,N90[0-4]\d[AB]/i,
  ...family,
  method: zeroSpan,
  adapt: forOptions,
  bandsHz: [],
  minPoints: 1,
  maxPoints: Infinity,
  unit: 'dBm',
  gainKeys: [
    ...Object.keys(gain),
    'referenceLevel',
    'zeroSpan',
    'detector',
    'powerAverage',
    'traceType',
    'powerUnit',
  ],
  optional: [...Object.keys(status), 'readSource'],
  setup: {
    measurement: 'CONF:SAN:NDEF',
    singleSweep: 'INIT:CONT OFF',
    triggerSource: 'TRIG:SOUR IMM',
    dataFormat: 'FORM ASC',
    zeroSpan: 'SENS:FREQ:SPAN 0',
    points: `SENS:SWE:POIN ${TRACE_POINTS}`,
    traceType: 'TRAC1:TYPE WRIT',
    detector: 'SENS:DET:TRAC1 AVER',
    powerAverage: 'SENS:AVER:TYPE RMS',
    powerUnit: 'UNIT:POW DBM',
    ...gain,
    referenceLevel: 'DISP:WIND:TRAC:Y:RLEV -30',
  },
  commands: {
    selectMode: 'INST:SEL SA',
    frequency: 'SENS:FREQ:CENT {hz}',
    bandwidth: 'SENS:BAND:RES {hz}',
    sweepTime: 'SENS:SWE:TIME {seconds}',
    fireSource: 'SOUR:NOIS:STAT {state}',
    readSource: 'SOUR:NOIS:STAT?',
    readFrequency: 'SENS:FREQ:CENT?',
    readBandwidth: 'SENS:BAND:RES?',
    trigger: 'INIT:IMM',
    wait: '*OPC?',
    abort: 'ABOR',
    readTrace: 'TRAC? TRACE1',
    ...status,
  },
};

/** The N8973B to N8976B, and signal analyzers with the N9069 application, whose band depends on their options. */
export const keysightXSeries: ListDriver<Status> = {
  name: 'keysight-x-series',
  recognises: /^(Keysight|Agilent)[^,]*,(N897[3-6]B|N90[0-4]\d[AB])/i,
  ...family,
  method: listSweep,
  async adapt(plate, line) {
    const modes = /^N90/.test(plate.model) ? await askIfPresent(line, 'INST:CAT?') : undefined;
    const lacksApplication = modes !== undefined && !/NFIG/i.test(modes);
    return {
      ...(await forOptions(plate, line)),
      ...(lacksApplication && { handOverTo: keysightXSpectrum.name }),
    };
  },
  gainKeys: [...Object.keys(gain), 'lossBeforeOff', 'lossAfterOff', 'sourceDrive'],
  optional: Object.keys(status),
  bandsHz: [
    [/^N8973B/, 10e6, 3.6e9],
    [/^N8974B/, 10e6, 7e9],
    [/^N8975B/, 10e6, 26.5e9],
    [/^N8976B/, 10e6, 40e9],
  ],
  minPoints: 2,
  maxPoints: 501,
  unit: 'dB',
  setup: {
    singleSweep: 'INIT:CONT OFF',
    dataFormat: 'FORM ASC',
    deviceType: 'SENS:NFIG:MODE:DUT AMPL',
    listMode: 'SENS:NFIG:FREQ:MODE LIST',
    lossBeforeOff: 'SENS:NFIG:CORR:LOSS:BEF:MODE OFF',
    lossAfterOff: 'SENS:NFIG:CORR:LOSS:AFT:MODE OFF',
    sourceDrive: 'SOUR:NOIS:STAT NORM',
    ...gain,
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
    ...status,
  },
};
