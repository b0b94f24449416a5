import { expect, test } from 'vitest';
import { heldOutErrorDb, readReceiver, SWAPPED_ON_254A } from '../../../evidence/validation/receivers.js';
import { calibrateReceiver } from '../../../src/calibration/receiver/calibrate.js';
import { realFile } from '../../support/paths.js';

test.each([
  ['252A', []],
  ['254A', SWAPPED_ON_254A],
])(
  'the measured receiver %s is calibrated, and foretells a source that was left out',
  async (name, exchanged) => {
    const input = await readReceiver(realFile(), name, exchanged);
    const calibration = calibrateReceiver(input);
    expect(calibration).toMatchObject({ usable: true, suspect: null });
    expect(calibration.points).toHaveLength(56);
    expect(calibration.misfitDb).toBeLessThan(0.04);
    expect(heldOutErrorDb(input)).toBeLessThan(0.06);
  },
);

test('the two sources that were swapped on 254A are named', async () => {
  const { usable, suspect } = calibrateReceiver(await readReceiver(realFile(), '254A'));
  expect(usable).toBe(false);
  expect(suspect).toMatchObject({ candidates: SWAPPED_ON_254A, message: expect.stringMatching(/swapped/) });
});

test('255A, whose sources disagree for no known cause, is refused and no standard is blamed', async () => {
  const { usable, suspect } = calibrateReceiver(await readReceiver(realFile(), '255A'));
  expect([usable, suspect.standard]).toEqual([false, null]);
});
