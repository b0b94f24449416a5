import { expect, test } from 'vitest';
import { measureNominal, disagreement } from '../support/same-job.js';

let reference;

/** Every driver and every LAN protocol occurs; each bench has its own scatter. */
test.each([
  ['vxi11', { vna: 'pna', noise: 'n8976b', bias: 'b2902', switch: '11713c' }],
  ['hislip', { vna: 'pna', noise: 'n8976b', bias: 'b2902', switch: '11713c' }],
  ['socket', { vna: 'zna', noise: 'fsw', bias: 'k2450', switch: 'mini-circuits' }],
  ['vxi11', { vna: 'zva', noise: 'n8975a', bias: 'k2400', switch: 'mini-circuits' }],
  ['hislip', { vna: 'znb', noise: 'fsw', bias: 'k2400', switch: '11713c' }],
])('the same job gives the same noise parameters over %s with %j', async (protocol, models) => {
  reference ??= await measureNominal({ bench: { seed: 1 } });
  const point = await measureNominal({ bench: { seed: 2 }, instruments: { protocol, models } });
  for (const sigmas of Object.values(disagreement(point, reference))) expect(sigmas).toBeLessThan(2);
});

test('an analyzer that lacks the band is refused by name, and measures within its own', async () => {
  const instruments = { models: { noise: 'n8974a' } };
  await expect(measureNominal({ instruments })).rejects.toThrow(/6\.7 GHz.*unsupported-setting/s);
  const point = await measureNominal({ instruments }, { startHz: 1e9, stopHz: 6e9, points: 21 });
  expect(point.noise).toHaveLength(21);
});
