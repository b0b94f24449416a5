import { SCPI } from '../scpi/framing.js';
import type { Adaptation, Line, Nameplate } from '../scpi/driver.js';
import { askIfPresent } from '../scpi/settings.js';
import { listSweep, type GridKey, type ListDriver } from './list-sweep.js';
import { TRACE_POINTS, zeroSpan, type SpectrumDriver } from './zero-span.js';

type Status = 'readOverload' | 'readOverloadNow' | 'readAlignment';

/** Both are options. Without its preselector, the analyzer would let the image in. */
const path = { electronicAttenuatorOff: 'SENS:POW:EATT:STAT OFF', microwavePath: 'SENS:POW:MW:PATH STD' };

/** What scales a spectrum trace. The extension takes a share off the analyzer's own noise that follows the sweep time. */
const trace = {
  noiseFloorExtensionOff: 'SENS:CORR:NOIS:FLO OFF',
  ifGainOff: 'SENS:IF:GAIN:SWEP OFF',
  externalGain: 'SENS:CORR:SA:GAIN 0',
  levelOffset: 'DISP:WIND:TRAC:Y:RLEV:OFFS 0',
};

/** The receiver's calibration holds for one gain. */
const gain = {
  ...path,
  attenuation: 'SENS:POW:ATT 0',
  preamplifier: 'SENS:POW:GAIN ON',
  // LOW would leave no preamplifier above 3.6 GHz.
  preamplifierBand: 'SENS:POW:GAIN:BAND FULL',
  // A full alignment steps the gain, and may outlast the time-out.
  alignment: 'CAL:AUTO PART',
};

const status = {
  readOverload: 'STAT:QUES:INT?',
  readOverloadNow: 'STAT:QUES:INT:COND?',
  // The temperature of the last full alignment, which changes with each.
  readAlignment: 'CAL:TEMP:LALL?',
};

/** The options whose number is not their top frequency in GHz. */
const PREAMPLIFIER_GHZ: Partial<Record<string, number>> = {
  '03': 3.6,
  '07': 7.5,
  '08': 8.4,
  '13': 13.6,
  '26': 26.5,
};

/** Options P03 to P50 are preamplifiers, by their top frequency in GHz. The noise-figure models all have one. */
async function forOptions({ model }: Nameplate, line: Line): Promise<Adaptation> {
  const options = (await askIfPresent(line, '*OPT?')) ?? '';
  const isFullBand = /^N897[4-6]/.test(model) || /\bP(0[78]|[1-9]\d)\b/.test(options);
  const hasNone = /^N90/.test(model) && options !== '' && !/\bP\d\d\b/.test(options);
  const tellsAlignment = (await askIfPresent(line, status.readAlignment)) !== undefined;
  const topsGhz = [...options.matchAll(/\bP(\d\d)\b/g)].map(
    ([, top]) => PREAMPLIFIER_GHZ[top] ?? Number(top),
  );
  return {
    ...(/^N90/.test(model) && options !== '' && { preamplifierToHz: 1e9 * Math.max(0, ...topsGhz) }),
    templates: {
      ...(hasNone && { preamplifier: '' }),
      ...(!isFullBand && { preamplifierBand: '' }),
      ...(!tellsAlignment && { readAlignment: '' }),
    },
  };
}

const family = {
  framing: SCPI,
  // An EXA or CXA without the fine attenuator steps by 10 dB.
  attenuationStep: ['attenuation', 4, 10] satisfies [string, ...number[]],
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
    ...Object.keys({ ...trace, ...gain }),
    'referenceLevel',
    'zeroSpan',
    'detector',
    'powerAverage',
    'traceType',
    'powerUnit',
  ],
  optional: [...Object.keys(status), 'readSource'],
  ifPresent: [...Object.keys({ ...path, ...trace }), 'readOverloadNow'],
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
    ...trace,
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
export const keysightXSeries: ListDriver<Status | GridKey> = {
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
  gainKeys: [...Object.keys(gain), 'lossBeforeOff', 'lossAfterOff', 'sourceDrive', 'ownConverterOff'],
  optional: [...Object.keys(status), 'frequencies'],
  ifPresent: [...Object.keys(path), 'dataFormat', 'ownConverterOff', 'sourceDrive', 'readOverloadNow'],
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
    // With it on, the analyzer would tune to an intermediate frequency of its own reckoning.
    ownConverterOff: 'SENS:NFIG:MODE:SYST:DOWN OFF',
    listMode: 'SENS:NFIG:FREQ:MODE LIST',
    lossBeforeOff: 'SENS:NFIG:CORR:LOSS:BEF:MODE OFF',
    lossAfterOff: 'SENS:NFIG:CORR:LOSS:AFT:MODE OFF',
    sourceDrive: 'SOUR:NOIS:STAT NORM',
    ...gain,
  },
  commands: {
    selectMode: 'INST:SEL NFIGURE',
    frequencies: 'SENS:NFIG:FREQ:LIST:DATA {list}',
    sweptMode: 'SENS:NFIG:FREQ:MODE SWEP',
    start: 'SENS:NFIG:FREQ:STAR {hz}',
    stop: 'SENS:NFIG:FREQ:STOP {hz}',
    points: 'SENS:NFIG:SWE:POIN {count}',
    readStart: 'SENS:NFIG:FREQ:STAR?',
    readStop: 'SENS:NFIG:FREQ:STOP?',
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
