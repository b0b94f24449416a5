import { expect, test } from 'vitest';
import { faultsOf } from '../../evidence/night/judge.js';
import { runNight } from '../../evidence/night/night.js';
import { scratchDir } from '../support/paths.js';

test('a night of three wafers ends rightly, though the calibration expires, the receiver drifts, and the daemon and the lot are killed', async () => {
  const options = {
    seed: 3,
    make: 'sentio',
    errorScale: 0.3,
    diameterDies: 4,
    frequencies: 20,
    everyDies: 8,
    calibrationLifeS: 20,
  };
  const night = await runNight(scratchDir(), options);
  expect(faultsOf(night), night.said).toEqual([]);
  expect(night.drifted.size).toBeGreaterThan(0);
  expect(night.said).toMatch(
    /gave no result: the daemon stopped[^]*in doubt[^]*waiting for the station[^]*Lot demo is finished/,
  );
  // Beside the first one and the one after the drift.
  expect(night.said).toMatch(/die \d+ of 12.*\n.*checking the bench\n.*calibrating/);
  expect(night.said).not.toMatch(/press Enter/);

  const [last] = night.jobs.filter(({ labels }) => labels.subsite === 'lna').slice(-1);
  last.bin = 3;
  expect(faultsOf(night)).toEqual([
    expect.stringMatching(/has bin 3/),
    expect.stringMatching(/another bin on the prober/),
  ]);
}, 400_000);
