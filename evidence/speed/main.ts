import { loadavg } from 'node:os';
import { messageOf } from '../../src/base/errors.js';
import { ownArguments, printTable } from '../rig/results.js';
import { biasOffRows } from './bias-off.js';
import { commandRows } from './commands.js';
import { forwardModelRows, growthRows, jointRows, onePointRows, type SpeedRow } from './extraction.js';
import { floodRows } from './floods.js';
import { briskRows, overheadRows, responseRows, waferRows } from './overhead.js';
import { pageRows } from './page.js';
import { stationRows } from './stations.js';
import { reextractRows, storeRows } from './store.js';

const PARTS: Record<string, () => Promise<SpeedRow[]>> = {
  overhead: overheadRows,
  brisk: briskRows,
  wafer: waferRows,
  response: responseRows,
  'bias-off': biasOffRows,
  floods: floodRows,
  point: onePointRows,
  joint: jointRows,
  model: forwardModelRows,
  growth: growthRows,
  commands: commandRows,
  store: storeRows,
  reextract: reextractRows,
  stations: stationRows,
  page: pageRows,
};

const asked = ownArguments();
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined) {
  console.error(`There is no part ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

function cellsOf({ name, value, unit, goal }: SpeedRow): string[] {
  const shown = Number(value.toPrecision(unit === '×' && value < 2 ? 4 : 3));
  const [, side, limit] = /^([≤≥]?)(?: about)? ?([\d.]+)$/.exec(goal) ?? [];
  const isMissed = side === '≥' ? shown < Number(limit) : shown > Number(limit);
  return [name, `${shown} ${unit}`, isMissed ? `${goal}: **missed**` : goal];
}

console.log(`The load is ${loadavg()[0].toFixed(1)}.`);
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  try {
    printTable(`speed-${name}`, ['What', 'Measured', 'Goal'], (await PARTS[name]()).map(cellsOf));
  } catch (error) {
    console.error(`${name} failed: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
