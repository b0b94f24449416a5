import { SCPI } from '../scpi/framing.js';
import { COMMON_VNA_COMMANDS, COMMON_VNA_SETUP, type VnaDriver } from './driver.js';

export const keysightPna: VnaDriver = {
  name: 'keysight-pna',
  recognises: /^(Keysight|Agilent)[^,]*,(N52\d\d|E836\d)/i,
  framing: SCPI,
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
    couplePorts: 'SOUR{channel}:POW:COUP ON',
    powerSlopeOff: 'SOUR{channel}:POW:SLOP:STAT OFF',
  },
  commands: {
    ...COMMON_VNA_COMMANDS,
    listTraces: 'CALC{channel}:PAR:CAT:EXT?',
    defineTrace: "CALC{channel}:PAR:DEF:EXT '{name}','{parameter}'",
    power: 'SOUR{channel}:POW1 {dbm}',
    readPower: 'SOUR{channel}:POW1?',
    ifBandwidth: 'SENS{channel}:BWID {hz}',
    sweepsPerTrigger: 'SENS{channel}:SWE:GRO:COUN {count}',
    trigger: 'SENS{channel}:SWE:MODE GRO',
    // ABOR alone would start the sweep again.
    abort: 'SENS{channel}:SWE:MODE HOLD;:ABOR',
    readStimulus: 'CALC{channel}:X?',
  },
};
