import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { departureOf } from '../../src/lot/reference.js';
import { exportStoredJobs } from '../../src/offline/stored-jobs.js';
import { until } from '../support/lab.js';
import { startF50 } from '../support/process.js';
import { startCell } from './support.js';

const REFERENCE = { reference: { recipe: 'screen' } };
const startChecked = (checks, options) => startCell({ changes: { retests: 0, checks }, ...options });
const kindsOf = async (cell) =>
  (await cell.jobs({ duringLot: 'demo' })).map(({ kind, passed }) => (passed ? kind : `${kind} failed`));

test('dies between a good check and a failed one are marked, and measured again under a new calibration', async () => {
  const cell = await startChecked({ everyDies: 3 });
  let isDrifted = false;
  const onDie = ({ diesDone }) =>
    diesDone === 4 && !isDrifted && (isDrifted = true) && cell.bench.driftGain(0.2);
  expect(await cell.runLot({ onDie })).toMatchObject([{ dies: 9, undecided: 0 }]);
  expect(await kindsOf(cell)).toEqual([
    'drift',
    'drift',
    'drift failed',
    'drift failed',
    'calibrate',
    'drift',
    'drift',
  ]);
  const jobs = await cell.jobs();
  const places = (some) => some.map(({ labels: { x, y } }) => `${x} ${y}`);
  const route = cell.bench.dies.map(({ x, y }) => `${x} ${y}`);
  expect([...new Set(places(jobs.filter(({ doubt }) => doubt)))]).toEqual(route.slice(3, 6));
  expect(places(jobs.filter(({ doubt }) => !doubt))).toEqual(route);
  expect(cell.proberMap()).toEqual(await cell.storedMap());

  const { id } = jobs.find(({ doubt, state }) => doubt && state === 'completed');
  expect((await cell.ask('get', { job: id })).result.doubt).toMatch(/drift check .* Beyond 0.1 dB/);
  await exportStoredJobs({ dataDir: cell.dataDir, ids: [id] }, join(cell.folder, 'out'), {
    formats: ['json'],
  });
  expect(readFileSync(join(cell.folder, 'out', `${id}_000`, 'result.json'), 'utf8')).toContain('"in-doubt"');
  await expect(cell.ask('doubt', { jobs: [jobs[0].id, 'none'], reason: 'x' })).rejects.toMatchObject({
    code: 'not-found',
  });
  expect((await cell.jobs())[0].doubt).toBeUndefined();
});

test('a receiver that fails every check stops the lot, after ever shorter intervals', async () => {
  const cell = await startChecked({});
  await expect(cell.runLot({ onDie: () => cell.bench.driftGain(0.13) })).rejects.toThrow(
    /6 checks in a row have failed/,
  );
  expect((await cell.jobs()).filter(({ doubt }) => !doubt)).toEqual([]);
  const counts = cell.told
    .flatMap((message) => /^(\d+) dies are in doubt/.exec(message)?.[1] ?? [])
    .map(Number);
  expect(counts).toEqual(counts.toSorted((a, b) => b - a));
  expect(counts.at(-1)).toBeLessThan(counts[0]);
});

test('a worn probe, which no thru shows, is caught by the reference device', async () => {
  const cell = await startChecked({ everyDies: 1, ...REFERENCE });
  const onDie = () => cell.bench.wearProbe('gate', 6);
  await expect(cell.runLot({ onDie })).rejects.toMatchObject({
    code: 'check-failed',
    message: expect.stringMatching(/with a new calibration too, the reference device/),
  });
  expect((await cell.jobs()).map(({ doubt }) => doubt)).toEqual([expect.stringMatching(/reference device/)]);
  const references = await cell.jobs({ reference: 'reference' });
  expect(references.map(({ doubt }) => doubt !== undefined)).toEqual([false, true, true, true, true]);
  cell.bench.wearProbe('gate', 0);
  expect(await cell.runLot()).toMatchObject([{ dies: 9, doubted: 1 }]);
});

test('the reference device is held against the median of its history that is not in doubt', () => {
  const job = (id, nfMinDb, maxGainDb = 10, doubt) => ({
    id,
    doubt,
    best: { nfMinDb, midBand: { maxGainDb } },
  });
  const history = [job('a', 1), job('b', 1.02), job('c', 1.9), job('d', 2, 10, 'x'), job('e', 2, 10, 'x')];
  const judged = (now, earlier = history) =>
    departureOf(now, [now, ...earlier], { toleranceDb: 0.15, gainToleranceDb: 0.5 });
  expect([judged(job('z', 1.16)), judged(job('z', 5), [])]).toEqual([undefined, undefined]);
  expect(judged(job('z', 0.85))).toMatch(/NFmin is -0.17 dB from the median of its 3 /);
  expect(judged(job('z', 1, 9.4))).toMatch(/gain is -0.60 dB/);
});

test('dies that were never checked are in doubt if someone calibrated while the lot was stopped', async () => {
  const cell = await startChecked({});
  await expect(cell.runLot({ onDie: ({ diesDone }, stop) => diesDone === 2 && stop() })).rejects.toThrow(
    'stopped',
  );
  await cell.calibrate();
  expect(await cell.runLot()).toMatchObject([{ dies: 9, doubted: 2 }]);
  expect(await kindsOf(cell)).toEqual(['drift', 'drift', 'drift']);
});

test('a calibration that expired while the lot was stopped is checked all the same, and then renewed', async () => {
  const cell = await startChecked({});
  await expect(cell.runLot({ onDie: ({ diesDone }, stop) => diesDone === 2 && stop() })).rejects.toThrow(
    'stopped',
  );
  const lasting = async (maxAgeHours) => {
    await cell.write({ calibration: { ...cell.simulation.station.calibration, maxAgeHours } });
    await cell.ask('reload');
  };
  await lasting(1e-6);
  await expect(cell.run('drift')).rejects.toMatchObject({ code: 'calibration-expired' });
  const running = cell.runLot();
  await until(() => cell.told.includes('calibrating'));
  await lasting(24);
  expect(await running).toMatchObject([{ dies: 9, doubted: 0 }]);
});

test('a lot that is killed while it calibrates does not leave the station waiting for a standard', async () => {
  const cell = await startCell({
    make: 'velox',
    calibrated: false,
    changes: { prober: { standards: { short: '' } } },
  });
  const lot = startF50(['lot', cell.planFile, '--broker', cell.daemon.access.url]);
  await lot.says(/cannot place short, so checks will wait[^]*Put the drain probe on short/);
  await lot.stop('SIGKILL');
  expect(await cell.runLot({ person: (standard) => cell.bench.place(standard) })).toMatchObject([
    { dies: 9 },
  ]);
  expect([cell.asked, await kindsOf(cell)]).toEqual([['short'], ['calibrate failed', 'calibrate', 'drift']]);
});

test('a standard that the prober does not know stops the lot before the first die', async () => {
  const cell = await startCell({
    changes: { prober: { standards: { load: 'aux:step_to_dut_element laod,false' } } },
  });
  await expect(cell.runLot()).rejects.toMatchObject({
    code: 'prober-fault',
    message: expect.stringContaining('laod'),
  });
  expect(await cell.jobs()).toEqual([]);
});
