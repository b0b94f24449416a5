import { availableParallelism, cpus, loadavg } from 'node:os';
import { messageOf } from '../../src/base/errors.js';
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

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !Object.hasOwn(PARTS, name));
if (unknown !== undefined) {
  console.error(`There is no part ${unknown}. The parts are ${Object.keys(PARTS).join(', ')}.`);
  process.exit(2);
}

console.log(
  `Node ${process.version}, ${availableParallelism()} × ${cpus()[0].model}, load ${loadavg()[0].toFixed(1)}\n`,
);
console.log('| What | Measured | Goal |\n| --- | --- | --- |');
for (const name of asked.length > 0 ? asked : Object.keys(PARTS)) {
  try {
    for (const { name: what, value, unit, goal } of await PARTS[name]()) {
      console.log(
        `| ${what} | ${Number(value.toPrecision(unit === '×' && value < 2 ? 4 : 3))} ${unit} | ${goal} |`,
      );
    }
  } catch (error) {
    console.error(`${name} failed: ${messageOf(error)}`);
    process.exitCode = 1;
  }
}
