import { defineConfig } from 'vitest/config';
import whole from '../vitest.config.js';

/** Those of `npm test` that start no daemon, wait for no timeout and fit few devices. */
const FAST = [
  '{numerics,rf,calibration,pipeline,measurement,sims,store,formats}/*',
  'fet/{elements,model}',
  'extraction/{covariance,quantities}',
  'drivers/{config,docs,switch,supply-*,user-calibration}',
  'cli/{inspect,predict,progress}',
];

export default defineConfig({
  ...whole,
  test: {
    ...whole.test,
    projects: undefined,
    include: FAST.map((files) => `test/${files}.test.ts`),
    exclude: ['test/formats/properties.test.ts'],
    maxWorkers: 2,
  },
});
