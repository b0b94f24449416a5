import { expect, test } from 'vitest';
import { disagreement, measureNominal } from '../../support/same-job.js';
import { buildVisaLibrary, overVisa } from '../support/visa-bridge.js';

test('the same job gives the same noise parameters through a VISA library as over sockets', async () => {
  const library = await buildVisaLibrary();
  const edit = (config) => (config.instruments = overVisa(config.instruments, library));
  const reference = await measureNominal({ bench: { seed: 1 } });
  const models = { noise: 'n8975a', bias: 'k2400' };
  const point = await measureNominal({ bench: { seed: 2 }, instruments: { models }, edit });
  expect(point.addresses).toHaveLength(5);
  for (const address of point.addresses) expect(address).toMatch(/^GPIB/);
  for (const sigmas of Object.values(disagreement(point, reference))) expect(sigmas).toBeLessThan(2);
});
