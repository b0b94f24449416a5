import { SCPI } from '../scpi/framing.js';
import type { Adaptation, Nameplate } from '../scpi/driver.js';
import {
  ATTENUATOR_COMMANDS,
  COMMON_VNA_COMMANDS,
  COMMON_VNA_KEYS,
  COMMON_VNA_SETUP,
  type VnaDriver,
} from './driver.js';

/** The firmware that brought a command, and what serves before it. */
const BEFORE_FIRMWARE: [version: number, key: string, template: string][] = [
  [8.35, 'averageMode', ''],
  [9, 'readStimulus', 'SENS{channel}:X?'],
  [9.22, 'readTraceCorrection', 'CALC{channel}:CORR:STAT?'],
];

function forFirmware({ firmware }: Nameplate): Adaptation {
  const version = Number(/\d+\.\d\d/.exec(firmware)?.[0]);
  const lacking = BEFORE_FIRMWARE.filter(([since]) => version < since);
  return { templates: Object.fromEntries(lacking.map(([, key, template]) => [key, template])) };
}

/** Such as `Full 2 Port(1,2)` or `Full 4 Port with power(1,2,3,4)`. */
function isFullTwoPort(type: string): boolean {
  const ports = /\(([\d, ]+)\)/.exec(type)?.[1].split(',').map(Number) ?? [1, 2];
  return /^Full ([2-9]|\d\d)/i.test(type) && ports.includes(1) && ports.includes(2);
}

export const keysightPna: VnaDriver = {
  name: 'keysight-pna',
  recognises: /^(Keysight|Agilent)[^,]*,(N52\d\d|E836\d)/i,
  framing: SCPI,
  ...COMMON_VNA_KEYS,
  adapt: forFirmware,
  isFullTwoPort,
  correctionLabels: [
    [/^(MAST|INT|\+?1)$/i, 'valid'],
    // Unconfirmed: the help gives this for a delta-match calibration, and nothing for changed settings.
    [/^DELT$/i, 'doubtful'],
    [/^(NONE|INV|\+?0)$/i, 'off'],
  ],
  restores: ['sweepTimeAuto', 'averageMode', 'powerSlopeOff', 'triggerSource', 'hold'],
  // Newer models reach below 10 MHz with an option, which no noise analyzer does.
  bandsHz: [
    [/^N52[34]9/, 10e6, 8.5e9],
    [/^N52[234]1/, 10e6, 13.5e9],
    [/^(N5232|E8362)/, 10e6, 20e9],
    [/^N52[24]2/, 10e6, 26.5e9],
    [/^E8363/, 10e6, 40e9],
    [/^N52[234]4/, 10e6, 43.5e9],
    [/^(N52[234]5|E8364)/, 10e6, 50e9],
    [/^(N52[24]7|E8361)/, 10e6, 67e9],
  ],
  // Current firmware takes 100,003; this is what the oldest takes.
  maxPoints: 16_001,
  setup: {
    // Another channel that went on sweeping would drive the device at its own power.
    holdChannels: 'SYST:CHAN:HOLD',
    hold: 'SENS{channel}:SWE:MODE HOLD',
    triggerSource: 'TRIG:SOUR IMM',
    ...COMMON_VNA_SETUP,
    averageMode: 'SENS{channel}:AVER:MODE SWEEP',
    powerSlopeOff: 'SOUR{channel}:POW:SLOP:STAT OFF',
  },
  commands: {
    ...COMMON_VNA_COMMANDS,
    listTraces: 'CALC{channel}:PAR:CAT:EXT?',
    defineTrace: "CALC{channel}:PAR:DEF:EXT '{name}','{parameter}'",
    power: 'SOUR{channel}:POW1 {dbm}',
    readPower: 'SOUR{channel}:POW1?',
    port2Power: 'SOUR{channel}:POW2 {dbm}',
    readAttenuator: 'SOUR{channel}:POW{port}:ATT?',
    ...ATTENUATOR_COMMANDS,
    readTraceCorrection: 'CALC{channel}:CORR:IND?',
    readCorrectionType: 'CALC{channel}:CORR:TYPE?',
    readCalSet: 'SENS{channel}:CORR:CSET:ACT? NAME',
    readCalSetDate: 'CSET:DATE? "{name}"',
    readCalSetTime: 'CSET:TIME? "{name}"',
    ifBandwidth: 'SENS{channel}:BWID {hz}',
    sweepsPerTrigger: 'SENS{channel}:SWE:GRO:COUN {count}',
    trigger: 'SENS{channel}:SWE:MODE GRO',
    // ABOR alone would start the sweep again.
    abort: 'SENS{channel}:SWE:MODE HOLD;:ABOR',
    readStimulus: 'CALC{channel}:X?',
  },
};
