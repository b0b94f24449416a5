import { describeField, parseFlag, parseNumber, unexpected } from '../scpi/values.js';
import type { BiasDriver, Dialect } from './driver.js';
import { TSP } from './tsp.js';

const LOWEST_HIGH_CAPACITANCE_RANGE_A = 1e-6;
const LOWEST_RANGE_A = 1e-7;

const dialect: Dialect = {
  isOn: parseFlag,
  levelV: parseNumber,
  complianceA: parseNumber,
  isTripped(answer) {
    if (answer !== 'true' && answer !== 'false') throw unexpected(answer, 'true or false');
    return answer === 'true';
  },
  measured: (answers) =>
    answers.map((answer) => {
      const values = describeField(answer).split('\t');
      if (values.length !== 2) throw unexpected(answer, 'a current and a voltage');
      const [amperes, volts] = values.map(parseNumber);
      return { volts, amperes };
    }),
  readBack(setting) {
    const parts = /^([\w.]+) ?= ?(\d+)$/.exec(setting);
    return parts ? { name: parts[1], value: parts[2], query: `print(${parts[1]})` } : undefined;
  },
};

const beforeReading = {
  dataFormat: 'format.asciiprecision = 7',
  count: '{smu}.measure.count = 1',
  integration: '{smu}.measure.nplc = 1',
  filterOff: '{smu}.measure.filter.enable = 0',
  offsetOff: '{smu}.measure.rel.enablei = 0',
  voltageOffsetOff: '{smu}.measure.rel.enablev = 0',
};

export const keithley2600: BiasDriver = {
  name: 'keithley-2600',
  recognises: /^Keithley[^,]*,Model 26(0[124]|1[124]|3[456])[AB]/i,
  framing: TSP,
  dialect,
  // Not every firmware of the A models has a power limit.
  adapt: ({ model }) => (/26\d\dB/i.test(model) ? {} : { templates: { powerLimitOff: '' } }),
  channels: (model) => (/26(01|11|35)/.test(model) ? 1 : 2),
  placeholders: ({ channel, remoteSense, highCapacitance, lowestRangeA }) => ({
    smu: channel === 1 ? 'smua' : 'smub',
    remoteSense: remoteSense ? 1 : 0,
    highCapacitance: highCapacitance ? 1 : 0,
    lowestRangeA: Math.max(lowestRangeA, highCapacitance ? LOWEST_HIGH_CAPACITANCE_RANGE_A : LOWEST_RANGE_A),
  }),
  beforeReading: Object.keys(beforeReading),
  setup: {
    ...beforeReading,
    voltageSource: '{smu}.source.func = 1',
    sourceAutoRangeOff: '{smu}.source.autorangev = 0',
    sourceRange: '{smu}.source.rangev = {rangeV}',
    highCapacitance: '{smu}.source.highc = {highCapacitance}',
    // The high-capacitance mode ties the range to the compliance, and takes no other choice.
    measureAutoRange: 'if {smu}.source.highc == 0 then {smu}.measure.autorangei = 1 end',
    remoteSense: '{smu}.sense = {remoteSense}',
    // A power limit would lower the compliance as the level rises.
    powerLimitOff: '{smu}.source.limitp = 0',
    offState: '{smu}.source.offmode = 0',
    offFunction: '{smu}.source.offfunc = 1',
    offLimit: '{smu}.source.offlimiti = {amperes}',
    lowestRange: '{smu}.measure.lowrangei = {lowestRangeA}',
  },
  commands: {
    compliance: '{smu}.source.limiti = {amperes}',
    voltage: '{smu}.source.levelv = {volts}',
    outputOn: '{smu}.source.output = 1',
    outputOff: '{smu}.source.output = 0',
    readCompliance: 'print({smu}.source.limiti)',
    readVoltage: 'print({smu}.source.levelv)',
    readOutput: 'print({smu}.source.output)',
    readTripped: 'print({smu}.source.compliance)',
    measure: 'print({smu}.measure.iv())',
  },
};
