import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readTouchstone } from '../../../src/formats/touchstone/touchstone.js';
import { atPlane } from '../../../src/index.js';
import { writeExports } from '../../../src/offline/export/write-exports.js';
import { linearGrid } from '../../../src/rf/interpolate.js';
import { expectNear, recordOf, withoutSigma } from '../../support/formats.js';
import { realFile, ROOT, scratchDir } from '../../support/paths.js';
import { run } from '../../support/run.js';

async function scikitRf(script, args) {
  const { stdout, stderr, status } = await run('/usr/bin/python3', [
    join(ROOT, 'test/peers/maths', script),
    ...args,
  ]);
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

// Release 0.15 reads neither Touchstone 2 nor MDIF, so only Touchstone 1 is checked here.
const readWithScikitRf = (paths) => scikitRf('scikit-rf-read.py', paths);

it('scikit-rf finds the same further quantities, and the same S-parameters without pads', async () => {
  const gridHz = linearGrid(2e9, 122e9, 13);
  const record = recordOf({ sHz: gridHz, noiseHz: gridHz });
  const out = scratchDir();
  await writeExports([record], ['touchstone'], out, { nameOf: null });
  const pads = JSON.stringify(record.result.model.pads);
  const { rows, bare } = await scikitRf('scikit-rf-quantities.py', [join(out, 'device.s2p'), pads]);
  expect(new Set(rows.map(({ stabilityK }) => stabilityK > 1)).size).toBe(2);
  expectNear(atPlane(record.result, 'tips').noise, rows, 1e-7);
  expectNear(atPlane(record.result, 'device').fit.measuredS, bare, 1e-8);
});

it('scikit-rf reads our Touchstone files to the same values, whatever the noise grid', async () => {
  const sHz = linearGrid(2e9, 20e9, 10);
  const grids = [sHz, [4e9, 7.7e9, 12e9], [1e9, 11e9, 30e9], [20e9, 22e9, 26e9], [24e9, 26e9]];
  const labels = { note: 'µ\n# MHz Y DB R 75\n1 2 3 4 5' };
  const records = grids.map((noiseHz, index) => recordOf({ sHz, noiseHz, index, labels }));
  const out = scratchDir();
  await writeExports(records, ['touchstone'], out);

  const read = await readWithScikitRf(records.map(({ index }) => join(out, `job_00${index}`, 'device.s2p')));
  for (const [index, { result }] of records.entries()) {
    expectNear(read[index].network.slice(0, sHz.length), result.fit.measuredS);
    expectNear(read[index].noise, withoutSigma(result.noise), 1e-8);
  }
});

it("we read vendors' files as scikit-rf does, in every row", async () => {
  const paths = ['ATF-34143_3V_40mA', 'FHX04X_2V_10mA', 'SAV-541_3V_60mA'].map((name) =>
    realFile('fet-noise', `${name}.s2p`),
  );
  for (const [index, theirs] of (await readWithScikitRf(paths)).entries()) {
    expectNear(await readTouchstone(paths[index]), theirs, 1e-8);
  }
});
