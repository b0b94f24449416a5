import { parseFlag, parseNumber, parseNumbers } from '../scpi/values.js';
import type { Dialect } from './driver.js';

export const SCPI_DIALECT: Dialect = {
  isOn: parseFlag,
  levelV: parseNumber,
  complianceA: parseNumber,
  isTripped: parseFlag,
  measured([answer], channels) {
    const values = parseNumbers(answer, 2 * channels.length);
    return channels.map((_, index) => ({ volts: values[2 * index], amperes: values[2 * index + 1] }));
  },
  readBack(setting) {
    const parts = /^([^\s;]+) ([\w.+-]+)$/.exec(setting);
    return parts ? { name: parts[1], value: parts[2], query: `${parts[1]}?` } : undefined;
  },
};
