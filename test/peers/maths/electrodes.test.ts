import { join } from 'node:path';
import { expect, it } from 'vitest';
import { electrodesFromLayout, layoutSchema } from '../../../src/fet/circuit/electrodes.js';
import { ROOT } from '../../support/paths.js';
import { run } from '../../support/run.js';

const um = (lengths) =>
  Object.fromEntries(Object.entries(lengths).map(([key, value]) => [key, value * 1e-6]));

it.each([
  ['the default layout', {}, 0.02],
  ['thin metal', um({ gateThickness: 0.01, metalThickness: 0.01 }), 0.02],
  [
    'plated strips on a thinned wafer',
    um({ metalThickness: 3, sourceWidth: 25, drainWidth: 12, substrateThickness: 50 }),
    0.1,
  ],
  [
    'an offset gate on silicon carbide',
    {
      ...um({ gateStripWidth: 0.5, gateThickness: 0.5, gateSourceGap: 0.7, gateDrainGap: 2 }),
      substratePermittivity: 9.7,
    },
    0.1,
  ],
])('agrees with a field solver on %s', async (name, given, tolerance) => {
  const layout = layoutSchema.parse(given);
  const { stdout, stderr } = await run(
    '/usr/bin/python3',
    [join(ROOT, 'test', 'peers', 'maths', 'field-solver.py')],
    {
      input: JSON.stringify([layout]),
      env: { ...process.env, OPENBLAS_NUM_THREADS: '1' },
    },
  );
  expect(stderr).toBe('');
  const electrodes = electrodesFromLayout(layout);
  const worst = (family) =>
    Math.max(
      ...Object.entries(JSON.parse(stdout)[0])
        .filter(([key]) => family.test(key))
        .map(([key, solved]) => Math.abs(electrodes[key] / solved - 1)),
    );
  const [inductance, capacitance] = [worst(/^[lm]/), worst(/^c/)];
  console.log(
    `${name}: L within ${(100 * inductance).toFixed(1)} %, C within ${(100 * capacitance).toFixed(1)} %`,
  );
  expect(Math.max(inductance, capacitance)).toBeLessThan(tolerance);
});
