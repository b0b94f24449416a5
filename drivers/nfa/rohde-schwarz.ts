import { SCPI_READ_BACK_APART } from '../scpi/framing.js';
import type { Adaptation, Line, Nameplate } from '../scpi/driver.js';
import { askIfPresent } from '../scpi/settings.js';
import type { NoiseDriver } from './driver.js';
import { listSweep, type ListDriver } from './list-sweep.js';
import { TRACE_POINTS, zeroSpan, type SpectrumDriver } from './zero-span.js';

/** An external preamplifier would displace the internal one, and without the YIG filter the image would come in. */
const path = {
  externalPreamplifierOff: 'INP:EGA OFF',
  electronicAttenuatorOff: 'INP:EATT:STAT OFF',
  yigFilter: 'INP:FILT:YIG ON',
  levelOffset: 'DISP:WIND:TRAC:Y:RLEV:OFFS 0',
};

/** The user's loss tables stay as they are. */
const losses = {
  lossBeforeMode: 'SENS:CORR:LOSS:INP:MODE SPOT',
  lossBefore: 'SENS:CORR:LOSS:INP:SPOT 0',
  lossAfterMode: 'SENS:CORR:LOSS:OUTP:MODE SPOT',
  lossAfter: 'SENS:CORR:LOSS:OUTP:SPOT 0',
};

const status = { readOverload: 'STAT:QUES:POW?', readOverloadNow: 'STAT:QUES:POW:COND?' };

/** The receiver's calibration holds for one gain. The reference level sets the gain at the intermediate frequency. */
const gain = {
  ...path,
  attenuation: 'INP:ATT 0',
  preamplifier: 'INP:GAIN:STAT ON',
  preamplifierGain: 'INP:GAIN:VAL 30',
  referenceLevel: 'DISP:WIND:TRAC:Y:RLEV -30',
};

/** B22, up to 7 GHz, and B24 are preamplifiers. Only some let their gain be chosen, and none on the first FSV generation. */
async function forOptions({ model }: Nameplate, line: Line, options: string): Promise<Adaptation> {
  if (!/\bB2[24]\b/.test(options))
    return {
      templates: { preamplifier: '', preamplifierGain: '' },
      ...(options !== '' && { preamplifierToHz: 0 }),
    };
  const hasChoice =
    !/^FSVA?-?\d\d?\b/.test(model) && (await askIfPresent(line, 'INP:GAIN:VAL?')) !== undefined;
  return {
    ...(!hasChoice && { templates: { preamplifierGain: '' } }),
    ...(!/\bB24\b/.test(options) && { preamplifierToHz: 7e9 }),
  };
}

const optionsOf = async (line: Line): Promise<string> => (await askIfPresent(line, '*OPT?')) ?? '';

const family = {
  framing: SCPI_READ_BACK_APART,
  bandsHz: [
    [/^FSW-?8\b/, 10e6, 8e9],
    [/^FS[WV]A?-?(30)?13\b/, 10e6, 13.6e9],
    [/^FSW-?26\b/, 10e6, 26.5e9],
    [/^FSW-?43\b/, 10e6, 43.5e9],
    [/^FS[WV]A?-?(30)?50\b/, 10e6, 50e9],
    [/^FSW-?67\b/, 10e6, 67e9],
    [/^FSW-?85\b/, 10e6, 85e9],
    [/^FSVA?-?(300)?4\b/, 10e6, 4e9],
    [/^FSVA?-?(300)?7\b/, 10e6, 7e9],
    [/^FSVA?-?(30)?30\b/, 10e6, 30e9],
    [/^FSVA?-?40\b/, 10e6, 40e9],
    [/^FSVA?-?3044\b/, 10e6, 44e9],
  ],
  minPoints: 1,
  maxAverages: 32_767,
  readingMs: 40,
  unit: 'dBm',
  attenuationStep: ['attenuation', 5],
  // Of the mixer, the intermediate frequency and the input.
  overloadBits: 1 | 4 | 8,
  protection: { bit: 8, reset: 'INP:ATT:PROT:RES' },
} satisfies Partial<NoiseDriver>;

export const rohdeSchwarzSpectrum: SpectrumDriver<'readOverloadNow'> = {
  name: 'rs-spectrum',
  recognises: /^Rohde.Schwarz,FS(W|VA?)-?\d/i,
  ...family,
  method: zeroSpan,
  adapt: async (plate, line) => forOptions(plate, line, await optionsOf(line)),
  maxPoints: Infinity,
  gainKeys: [...Object.keys(gain), 'zeroSpan', 'detector', 'traceType', 'powerUnit'],
  optional: ['readOverload', 'readSource'],
  ifPresent: [...Object.keys(path), 'readOverloadNow'],
  setup: {
    singleSweep: 'INIT:CONT OFF',
    triggerSource: 'TRIG:SOUR IMM',
    dataFormat: 'FORM ASC',
    zeroSpan: 'SENS:FREQ:SPAN 0',
    points: `SENS:SWE:POIN ${TRACE_POINTS}`,
    sweepCount: 'SENS:SWE:COUN 1',
    traceType: 'DISP:WIND:TRAC1:MODE WRIT',
    detector: 'SENS:DET RMS',
    powerUnit: 'UNIT:POW DBM',
    ...gain,
  },
  commands: {
    selectMode: 'INST:SEL SAN',
    frequency: 'SENS:FREQ:CENT {hz}',
    bandwidth: 'SENS:BAND {hz}',
    sweepTime: 'SENS:SWE:TIME {seconds}',
    fireSource: 'DIAG:SERV:NSO {state}',
    readSource: 'DIAG:SERV:NSO?',
    readFrequency: 'SENS:FREQ:CENT?',
    readBandwidth: 'SENS:BAND?',
    trigger: 'INIT:IMM',
    wait: '*OPC?',
    abort: 'ABOR',
    readTrace: 'TRAC? TRACE1',
    ...status,
  },
};

export const rohdeSchwarzK30: ListDriver<keyof typeof status> = {
  name: 'rs-fsw-k30',
  recognises: /^Rohde.Schwarz,FSW-?\d/i,
  ...family,
  method: listSweep,
  async adapt(plate, line) {
    const options = await optionsOf(line);
    const lacksApplication = options !== '' && !/\bK30\b/.test(options);
    return {
      ...(await forOptions(plate, line, options)),
      ...(lacksApplication && { handOverTo: rohdeSchwarzSpectrum.name }),
    };
  },
  maxPoints: 10_001,
  gainKeys: [
    ...Object.keys({ ...gain, ...losses }),
    'autoLevelOff',
    'sourceSettling',
    'secondStageOff',
    'sourceDrive',
  ],
  // The application of another model has no such status register.
  ifPresent: Object.keys({ ...path, ...losses, ...status }),
  setup: {
    singleSweep: 'INIT:CONT OFF',
    dataFormat: 'FORM ASC',
    deviceType: 'SENS:CONF:MODE:DUT AMPL',
    sourceDrive: 'SENS:CONF:CONT AUTO',
    sourceSettling: 'SYST:CONF:DUT:STIM 0.05',
    secondStageOff: 'SENS:CORR:STAT OFF',
    ...losses,
    autoLevelOff: 'DISP:WIND:TRAC:Y:RLEV:AUTO OFF',
    ...gain,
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
    ...status,
  },
};
