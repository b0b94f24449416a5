import { parseArgs } from 'node:util';
import { PROBER_MAKES } from '../../sims/physics/types.js';
import { inScratch } from '../rig/measuring.js';
import { ownArguments, printTable } from '../rig/results.js';
import { faultsOf } from './judge.js';
import { runNight } from './night.js';

const { values } = parseArgs({
  args: ownArguments(),
  options: {
    seed: { type: 'string', default: '1' },
    nights: { type: 'string', default: '2' },
    verbose: { type: 'boolean' },
  },
});

const rows: Record<string, string | number>[] = [];
for (let seed = Number(values.seed); rows.length < Number(values.nights); seed++) {
  const make = PROBER_MAKES[seed % PROBER_MAKES.length];
  const options = {
    seed,
    make,
    errorScale: 1,
    diameterDies: 7,
    frequencies: 77,
    everyDies: 15,
    calibrationLifeS: 45,
  };
  const night = await inScratch((folder) => runNight(folder, options));
  const faults = faultsOf(night);
  const count = (kind: string): number => night.jobs.filter((job) => job.kind === kind).length;
  if (values.verbose ?? faults.length > 0) console.log([night.said, ...faults.slice(0, 20)].join('\n'));
  if (faults.length > 0) process.exitCode = 1;
  rows.push({
    seed,
    prober: make,
    touchdowns: night.jobs.filter(({ labels }) => 'wafer' in labels).length,
    'in doubt': night.jobs.filter(({ labels, doubt }) => 'wafer' in labels && doubt !== undefined).length,
    'drift checks': count('drift'),
    calibrations: count('calibrate'),
    faults: faults.length,
  });
}
printTable(
  'night',
  Object.keys(rows[0]),
  rows.map((row) => Object.values(row).map(String)),
);
