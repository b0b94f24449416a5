import { F50Error } from '../../src/base/errors.js';
import { SCPI } from '../scpi/framing.js';
import { parseFlag, unexpected } from '../scpi/values.js';
import type { BiasDriver } from './driver.js';
import { SCPI_DIALECT } from './scpi-dialect.js';

/** Older firmware of the 2400 has one protocol, and leaves a question about it unanswered. */
const FIRST_YEAR_OF_488_1 = 1999;

const commands = {
  voltage: 'SOUR:VOLT {volts}',
  outputOn: 'OUTP ON',
  outputOff: 'OUTP OFF',
  readVoltage: 'SOUR:VOLT?',
  readOutput: 'OUTP?',
};

const source = {
  voltageSource: 'SOUR:FUNC VOLT',
  sourceAutoRangeOff: 'SOUR:VOLT:RANG:AUTO OFF',
  sourceRange: 'SOUR:VOLT:RANG {rangeV}',
  // A measuring range that was left fixed would limit the current below the compliance.
  measureAutoRange: 'SENS:CURR:RANG:AUTO ON',
};

const beforeReading2400 = {
  // With it on, READ? turns the output on and then off.
  autoOffOff: 'SOUR:CLE:AUTO OFF',
  // In any other mode, READ? runs a sweep of levels.
  fixedLevel: 'SOUR:VOLT:MODE FIX',
  armCount: 'ARM:COUN 1',
  armSource: 'ARM:SOUR IMM',
  triggerCount: 'TRIG:COUN 1',
  triggerSource: 'TRIG:SOUR IMM',
  dataFormat: 'FORM:DATA ASC',
  elements: 'FORM:ELEM VOLT,CURR',
  concurrent: 'SENS:FUNC:CONC ON',
  resistanceOff: 'SENS:FUNC:OFF "RES"',
  measureFunctions: 'SENS:FUNC "VOLT","CURR"',
  integration: 'SENS:CURR:NPLC 1',
  filterOff: 'SENS:AVER OFF',
};

/** `MEAS:CURR?` and `CONF` reset the compliance and turn the output on, so they are never sent. */
export const keithley2400: BiasDriver = {
  name: 'keithley-2400',
  recognises: /^KEITHLEY[^,]*,MODEL 24(00|01|10|20|25|40)/i,
  framing: SCPI,
  dialect: SCPI_DIALECT,
  async takesCompound({ firmware }, { connection, timeoutMs }) {
    const year = Number(/\b(?:19|20)\d\d\b/.exec(firmware)?.[0]);
    if (!(year >= FIRST_YEAR_OF_488_1)) return true;
    const answer = await connection.ask('SYST:MEP:STAT?', timeoutMs).catch((cause: unknown) => {
      if (!(cause instanceof F50Error) || cause.code !== 'timeout') throw cause;
      const advice =
        'If it lacks that query, set "compound": false for the 488.1 protocol, and otherwise true';
      throw new F50Error('timeout', `${cause.message}. ${advice}`, { cause });
    });
    return parseFlag(answer);
  },
  channels: () => 1,
  mostVolts: (model) => (model.includes('2401') ? 21 : Infinity),
  beforeReading: Object.keys(beforeReading2400),
  setup: {
    ...beforeReading2400,
    ...source,
    remoteSense: 'SYST:RSEN {remoteSense}',
    offState: 'OUTP:SMOD NORM',
    // Autorange moves only in a reading, and until then the range caps the current and the hold of an output that is off.
    measureRange: 'SENS:CURR:RANG {amperes}',
  },
  commands: {
    ...commands,
    compliance: 'SENS:CURR:PROT {amperes}',
    readCompliance: 'SENS:CURR:PROT?',
    readTripped: 'SENS:CURR:PROT:TRIP?',
    measure: 'READ?',
  },
};

const beforeReading2450 = {
  dataFormat: 'FORM:DATA ASC',
  measureFunctions: 'SENS:FUNC "CURR"',
  measureUnit: 'SENS:CURR:UNIT AMP',
  count: 'SENS:COUN 1',
  // Without it the "source" element is the programmed level, even in compliance.
  sourceReadback: 'SOUR:VOLT:READ:BACK ON',
  integration: 'SENS:CURR:NPLC 1',
  filterOff: 'SENS:CURR:AVER OFF',
  offsetOff: 'SENS:CURR:REL:STAT OFF',
};

export const keithley2450: BiasDriver = {
  name: 'keithley-2450',
  recognises: /^KEITHLEY[^,]*,MODEL 24(50|60|61|70)/i,
  framing: SCPI,
  dialect: SCPI_DIALECT,
  async adapt(_, { connection, timeoutMs }) {
    const language = await connection.ask('*LANG?', timeoutMs);
    if (language === 'SCPI') return {};
    if (!/^\w+$/.test(language)) throw unexpected(language, 'the name of a command set');
    throw new F50Error(
      'unsupported-setting',
      `its command set is ${language}. Choose SCPI in its system settings and restart it`,
    );
  },
  channels: () => 1,
  beforeReading: Object.keys(beforeReading2450),
  setup: {
    ...beforeReading2450,
    ...source,
    remoteSense: 'SENS:CURR:RSEN {remoteSense}',
    offState: 'OUTP:VOLT:SMOD NORM',
    highCapacitance: 'SOUR:VOLT:HIGH:CAP {highCapacitance}',
    lowestRange: 'SENS:CURR:RANG:AUTO:LLIM {lowestRangeA}',
  },
  commands: {
    ...commands,
    compliance: 'SOUR:VOLT:ILIM {amperes}',
    readCompliance: 'SOUR:VOLT:ILIM?',
    readTripped: 'SOUR:VOLT:ILIM:TRIP?',
    measure: 'READ? "defbuffer1",SOUR,READ',
  },
};
