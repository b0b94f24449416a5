import { unexpected } from '../scpi/values.js';
import type { BiasDriver } from './driver.js';
import { FLEX_DIALECT } from './flex-dialect.js';
import { askFlex, FLEX_B1500, FLEX_E5270 } from './flex.js';

/** The high-power, medium-power and high-resolution units of both mainframes. */
const SOURCE_MEASURE_UNIT = /^(B151[017]|E528[017])/;
const RANGES_V = [2, 20, 40, 100];
/** The codes of the 2 V range, the 1 nA range and the 1 A range. Each next range has the next code. */
const CODE = { twoVolts: 11, nanoampere: 11, ampere: 20 };

const beforeReading = {
  // It also discards readings that someone left unread.
  dataFormat: 'FMT 11,0',
  converter: 'AAD {channel},0',
  integration: 'AIT 0,2,1',
};

const mainframe: Omit<BiasDriver, 'name' | 'recognises' | 'framing' | 'channels'> = {
  dialect: FLEX_DIALECT,
  forgetsWhenOff: true,
  async misfitIn(slot, line) {
    const reply = await askFlex(line, 'UNT?');
    const module = /^(\w+),[\x20-\x7e]*$/.exec(reply.split(';').at(slot - 1) ?? '')?.[1];
    if (module === undefined) throw unexpected(reply, 'the module in each slot');
    if (SOURCE_MEASURE_UNIT.test(module)) return undefined;
    return module === '0' ? 'no module, or half of one that goes by its other slot' : `a ${module}`;
  },
  placeholders: ({ rangeV, lowestRangeA }) => ({
    voltageRange: CODE.twoVolts + RANGES_V.filter((volts) => volts < rangeV).length,
    currentRange: Math.max(CODE.nanoampere, CODE.ampere + Math.ceil(Math.log10(lowestRangeA) - 1e-9)),
  }),
  beforeReading: Object.keys(beforeReading),
  setup: {
    ...beforeReading,
    // It is 1 MΩ, behind which the unit would still read its own level.
    seriesResistorOff: 'SSR {channel},0',
    outputFilter: 'FL 1,{channel}',
  },
  commands: {
    compliance: 'DV {channel},{voltageRange},0,{amperes}',
    // With no compliance given, the one in force stays.
    voltage: 'DV {channel},{voltageRange},{volts}',
    outputOn: 'CN {channel}',
    outputOff: 'CL {channel}',
    readCompliance: '*LRN? {channel}',
    readVoltage: '*LRN? {channel}',
    readOutput: '*LRN? {channel}',
    readTripped: 'LOP?',
    measure: 'TV {channel};TI {channel},{currentRange}',
  },
};

export const keysightB1500: BiasDriver = {
  ...mainframe,
  name: 'keysight-b1500',
  recognises: /^(Keysight|Agilent)[^,]*,B1500A/i,
  framing: FLEX_B1500,
  channels: () => 10,
};

export const keysightE5270: BiasDriver = {
  ...mainframe,
  name: 'keysight-e5270',
  recognises: /^(Keysight|Agilent)[^,]*,E5270B/i,
  framing: FLEX_E5270,
  channels: () => 8,
};
