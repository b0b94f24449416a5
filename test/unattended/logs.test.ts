import { mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { closeLogger, createLogger } from '../../src/daemon/logger.js';
import { scratchDir } from '../support/paths.js';
import { startServed } from '../support/served.js';

const SETTINGS = { level: 'info', scpi: false, fileMb: 0.01, files: 3 };
const entriesOf = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('the SCPI trace goes to rotating files alone, even at level debug', async () => {
  const lab = await startServed({ sections: { log: { ...SETTINGS, level: 'debug', scpi: true } } });
  await lab.measure('die');
  const { stderr } = await lab.daemon.stop();
  expect(stderr).toMatch(/job completed/);
  expect(stderr).not.toMatch(/SYST:ERR/);
  const folder = join(lab.dataDir, 'logs');
  expect(readdirSync(folder).sort()).toEqual(['f50.log', 'f501.log', 'f502.log']);
  for (const name of readdirSync(folder)) expect(statSync(join(folder, name)).size).toBeLessThan(10_500);
  const entries = ['f501.log', 'f50.log'].flatMap((name) => entriesOf(join(folder, name)));
  expect(entries).toContainEqual(expect.objectContaining({ message: 'scpi', instrument: 'bias' }));
  expect(entries).toContainEqual(expect.objectContaining({ message: 'stopping: SIGTERM' }));
});

test('a burst across several files loses no line, and keeps their order', async () => {
  const folder = scratchDir();
  const logger = createLogger(folder, { ...SETTINGS, files: 100 }, 'silent');
  const numbers = Array.from({ length: 2000 }, (_, index) => index);
  for (const number of numbers) logger.info('line', { number });
  await closeLogger(logger);
  const count = readdirSync(join(folder, 'logs')).length;
  const oldestFirst = Array.from({ length: count }, (_, index) => `f50${count - 1 - index || ''}.log`);
  expect(count).toBeGreaterThan(10);
  const entries = oldestFirst.flatMap((name) => entriesOf(join(folder, 'logs', name)));
  expect(entries.map(({ number }) => number)).toEqual(numbers);
});

test('a log that could not be written goes on when it can, and says how much it lost', async () => {
  const folder = scratchDir();
  const path = join(folder, 'logs', 'f50.log');
  mkdirSync(path, { recursive: true });
  const logger = createLogger(folder, { ...SETTINGS, fileMb: 1 }, 'silent');
  for (let line = 0; line < 500; line++) logger.info('lost');
  await new Promise(setImmediate);
  rmSync(path, { recursive: true });
  logger.info('kept');
  await closeLogger(logger);
  expect(entriesOf(path).map(({ message }) => message)).toEqual(['500 lines could not be written', 'kept']);
});
