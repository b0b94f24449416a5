// A calibration costs more than most tests' own work. Each process takes one for each kind of bench, and copies it.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { vi } from 'vitest';
import { Store, STORE_FILE } from '../../../src/store/store.js';

/** What a calibration neither reads nor records. */
const UNRELATED_SECTIONS = [
  'broker',
  'web',
  'limits',
  'devices',
  'defaultDevice',
  'recipes',
  'haltAfterFailedDies',
];

/** All that changes a bench. Readings do too, as they draw on its random numbers. */
const BENCH_CALLS = [
  'place',
  'setInput',
  'setOutput',
  'setRf',
  'setSupply',
  'readSupply',
  'readNetwork',
  'readNoise',
];

const taken = new Map();

/** The options that decide the calibration, or undefined if one is given whose bearing on it is not known here. */
function decisive({ bench = {}, instruments = {}, sections = {}, edit }) {
  const { timeoutMs, secondSource = false, ...otherInstruments } = instruments;
  const { sweep, ...otherSections } = sections;
  const isKnown = Object.keys(otherSections).every((name) => UNRELATED_SECTIONS.includes(name));
  if (edit || !isKnown || Object.keys(otherInstruments).length > 0) return undefined;
  return { bench, instruments: { secondSource }, sections: sweep && { sweep } };
}

function addressesOf({ simulation }) {
  const { vna, noise, bias, switch: relays } = simulation.instruments.config;
  return [vna, noise, bias, relays].map(({ address }) => address);
}

async function withStore(dataDir, work) {
  const store = Store.openExisting(dataDir);
  try {
    await work(store);
  } finally {
    store.close();
  }
}

async function take(lab) {
  const calls = [];
  for (const name of BENCH_CALLS) {
    const method = lab.bench[name].bind(lab.bench);
    lab.bench[name] = (...args) => (calls.push([name, args]), method(...args));
  }
  const { error } = await lab.calibrate();
  if (error) throw new Error(`${error.message} [${error.code}]`);
  // Or each copy would send what is left again.
  await withStore(lab.dataDir, ({ outbox }) =>
    vi.waitUntil(() => outbox.count() === 0, { timeout: 60_000, interval: 5 }),
  );
  await lab.client.close();
  await lab.daemon.stop('the calibration is taken');
  return { calls, addresses: addressesOf(lab), file: readFileSync(join(lab.dataDir, STORE_FILE)) };
}

function copy({ calls, addresses, file }, lab) {
  for (const [name, args] of calls) lab.bench[name](...args);
  // Where this lab's own switch has them.
  lab.bench.setInput('none');
  lab.bench.setOutput('none');
  mkdirSync(lab.dataDir);
  writeFileSync(join(lab.dataDir, STORE_FILE), file);
  const own = addressesOf(lab);
  return withStore(lab.dataDir, (store) => {
    const units = Object.entries(store.unitsByAddress());
    store.setUnitsByAddress(
      Object.fromEntries(units.map(([at, unit]) => [own[addresses.indexOf(at)], unit])),
    );
    store.calibrations.update({ ...store.calibrations.latest(), takenAt: new Date().toISOString() });
  });
}

/**
 * Leaves a bench that has no daemon yet, and its data folder, as if one had just run `calibrate-1` and stopped.
 * It returns false, and does nothing, if these options need a calibration of their own.
 */
export async function reuseCalibration(lab, options, startLab) {
  const kind = decisive(options);
  if (!kind) return false;
  const key = JSON.stringify(kind);
  if (!taken.has(key)) taken.set(key, await take(await startLab({ ...kind, calibrated: false })));
  await copy(taken.get(key), lab);
  return true;
}
