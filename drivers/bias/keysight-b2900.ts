import { SCPI } from '../scpi/framing.js';
import type { BiasDriver } from './driver.js';
import { SCPI_DIALECT } from './scpi-dialect.js';

const beforeReading = {
  autoOnOff: 'OUTP{channel}:ON:AUTO OFF',
  autoOffOff: 'OUTP{channel}:OFF:AUTO OFF',
  dataFormat: 'FORM ASC',
  elements: 'FORM:ELEM:SENS VOLT,CURR',
  measureFunctions: 'SENS{channel}:FUNC "VOLT","CURR"',
  integration: 'SENS{channel}:CURR:NPLC 1',
};

export const keysightB2900: BiasDriver = {
  name: 'keysight-b2900',
  recognises: /^(Keysight|Agilent)[^,]*,B29[01][012][ABC]/i,
  framing: SCPI,
  dialect: SCPI_DIALECT,
  channels: (model) => (/^B29[01][01]/i.test(model) ? 1 : 2),
  beforeReading: Object.keys(beforeReading),
  setup: {
    ...beforeReading,
    voltageSource: 'SOUR{channel}:FUNC:MODE VOLT',
    directCurrent: 'SOUR{channel}:FUNC:SHAP DC',
    fixedLevel: 'SOUR{channel}:VOLT:MODE FIX',
    // A range change in the middle of a ramp makes a glitch.
    sourceAutoRangeOff: 'SOUR{channel}:VOLT:RANG:AUTO OFF',
    sourceRange: 'SOUR{channel}:VOLT:RANG {rangeV}',
    measureAutoRange: 'SENS{channel}:CURR:RANG:AUTO ON',
    remoteSense: 'SENS{channel}:REM {remoteSense}',
    offState: 'OUTP{channel}:OFF:MODE ZERO',
    // Protection would drop the gate to 0 V with the drain still on.
    protectionOff: 'OUTP{channel}:PROT OFF',
    highCapacitance: 'OUTP{channel}:HCAP {highCapacitance}',
    lowestRange: 'SENS{channel}:CURR:RANG:AUTO:LLIM {lowestRangeA}',
  },
  commands: {
    compliance: 'SENS{channel}:CURR:PROT {amperes}',
    voltage: 'SOUR{channel}:VOLT {volts}',
    outputOn: 'OUTP{channel} ON',
    outputOff: 'OUTP{channel} OFF',
    readCompliance: 'SENS{channel}:CURR:PROT?',
    readVoltage: 'SOUR{channel}:VOLT?',
    readOutput: 'OUTP{channel}?',
    readTripped: 'SENS{channel}:CURR:PROT:TRIP?',
    measure: 'MEAS? (@{channels})',
  },
};
