import { SCPI_READ_BACK_APART } from '../scpi/framing.js';
import { askIfPresent } from '../scpi/settings.js';
import {
  ATTENUATOR_COMMANDS,
  COMMON_VNA_COMMANDS,
  COMMON_VNA_KEYS,
  COMMON_VNA_SETUP,
  type VnaDriver,
} from './driver.js';

const family = {
  ...COMMON_VNA_KEYS,
  framing: SCPI_READ_BACK_APART,
  // The user's switch, `CORR:STAT`, stays on where the label says that a trace is not corrected.
  correctionLabels: [
    [/^(Cal Off|$)/i, 'off'],
    [/^Ca[?v]/i, 'doubtful'],
    [/^Ca[li]/i, 'valid'],
  ],
  // All but the normalisations, and the one-port and one-path calibrations.
  isFullTwoPort: (type) => !/^(REFL|RSH|FOP|[FR]+TR|OPTP)/i.test(type),
} satisfies Partial<VnaDriver>;

const NO_ATTENUATORS = { readAttenuator: '', readAttenuatorAuto: '', holdAttenuator: '', attenuatorAuto: '' };

const setup = {
  triggerSource: 'TRIG{channel}:SOUR IMM',
  ...COMMON_VNA_SETUP,
  powerSlopeOff: 'SOUR{channel}:POW:SLOP 0',
};

const commands = {
  ...COMMON_VNA_COMMANDS,
  readTraceCorrection: 'SENS{channel}:CORR:SST?',
  // Its label marks a changed attenuator.
  readCalSet: '',
  readCalSetDate: '',
  readCalSetTime: '',
  // One power serves both ports.
  port2Power: '',
  listTraces: 'CALC{channel}:PAR:CAT?',
  defineTrace: "CALC{channel}:PAR:SDEF '{name}','{parameter}'",
  power: 'SOUR{channel}:POW {dbm}',
  readPower: 'SOUR{channel}:POW?',
  ifBandwidth: 'SENS{channel}:BAND {hz}',
  sweepsPerTrigger: 'SENS{channel}:SWE:COUN {count}',
  trigger: 'INIT{channel}:IMM',
  abort: 'ABOR',
  readStimulus: 'CALC{channel}:DATA:STIM?',
};

export const rohdeSchwarzZnx: VnaDriver = {
  name: 'rs-znx',
  recognises: /^Rohde.Schwarz,ZN[AB]/i,
  ...family,
  restores: ['sweepTimeAuto', 'powerSlopeOff', 'triggerSource', 'hold'],
  bandsHz: [
    [/^ZNB4\b/, 100e3, 4.5e9],
    [/^ZNBT?8\b/, 100e3, 8.5e9],
    [/^ZNBT?20\b/, 100e3, 20e9],
    [/^ZN(A|BT?)26\b/, 10e6, 26.5e9],
    [/^ZNBT?40\b/, 10e6, 40e9],
    [/^ZN[AB]43\b/, 10e6, 43.5e9],
    [/^ZNA50\b/, 10e6, 50e9],
    [/^ZNA67\b/, 10e6, 67e9],
  ],
  maxPoints: 100_001,
  setup: { holdChannels: 'INIT:CONT:ALL OFF', hold: 'INIT{channel}:CONT OFF', ...setup },
  // Source attenuators are an option.
  ifPresent: ['readAttenuator', 'readAttenuatorAuto'],
  commands: {
    ...commands,
    ...ATTENUATOR_COMMANDS,
    readAttenuator: 'SOUR{channel}:POW{port}:ATT?',
    readCorrectionType: 'SENS{channel}:CORR:DATA:PAR? TYPE',
  },
};

/** The older family has one sweep mode for all channels, and a scope that says which of them a trigger starts. */
export const rohdeSchwarzZva: VnaDriver = {
  name: 'rs-zva',
  recognises: /^Rohde.Schwarz,ZVA/i,
  ...family,
  // B21 and B22 are the source attenuators of ports 1 and 2.
  async adapt(_, line) {
    const options = (await askIfPresent(line, '*OPT?')) ?? '';
    return /B21/.test(options) && /B22/.test(options) ? {} : { templates: NO_ATTENUATORS };
  },
  restores: ['sweepTimeAuto', 'powerSlopeOff', 'triggerSource', 'triggerScope', 'holdChannels'],
  bandsHz: [
    [/^ZVA8\b/, 300e3, 8e9],
    [/^ZVA24\b/, 10e6, 24e9],
    [/^ZVA40\b/, 10e6, 40e9],
    [/^ZVA50\b/, 10e6, 50e9],
    [/^ZVA67\b/, 10e6, 67e9],
  ],
  maxPoints: 60_001,
  setup: { holdChannels: 'INIT{channel}:CONT OFF', triggerScope: 'INIT{channel}:SCOP SING', ...setup },
  commands: {
    ...commands,
    ...ATTENUATOR_COMMANDS,
    readAttenuator: 'SOUR{channel}:POW{port}:ATT:AUTO:VAL?',
    readCorrectionType: '',
  },
};
