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
  ['gateway', { vna: 'zva', noise: 'n8975a', bias: 'k2400', switch: '11713c' }],
  ['gateway', { vna: 'e8364b', noise: 'n9030b', bias: 'e5270b', switch: 'l4490a' }],
  ['socket', { vna: 'zna', noise: 'fsw-spectrum', bias: 'b1500', switch: '11713c' }],
  ['vxi11', { vna: 'znb', noise: 'fsv', bias: 'k2602', switch: '11713c' }, { sourceSupply: true }],
  ['vxi11', { noise: 'pna-x' }],
])('the same job gives the same noise parameters over %s with %j', async (protocol, models, wiring) => {
  reference ??= await measureNominal({ bench: { seed: 1 } });
  const point = await measureNominal({ bench: { seed: 2 }, instruments: { protocol, models, ...wiring } });
  for (const sigmas of Object.values(disagreement(point, reference))) expect(sigmas).toBeLessThan(2);
});

test('an analyzer of 26.5 GHz gives, through a down-converter, what one of 40 GHz does', async () => {
  const sweep = { startHz: 2e9, stopHz: 40e9, points: 39 };
  const instruments = { models: { noise: 'n8975a' }, downConverter: true };
  const [direct, converted] = [
    await measureNominal({ bench: { seed: 1 } }, sweep),
    await measureNominal({ bench: { seed: 2 }, instruments }, sweep),
  ];
  for (const sigmas of Object.values(disagreement(converted, direct))) expect(sigmas).toBeLessThan(2);
});

test('an analyzer that lacks the band is refused by name, and measures within its own', async () => {
  const instruments = { models: { noise: 'n8974a' } };
  await expect(measureNominal({ instruments })).rejects.toThrow(/6\.7 GHz.*unsupported-setting/s);
  const point = await measureNominal({ instruments }, { startHz: 1e9, stopHz: 6e9, points: 21 });
  expect(point.noise).toHaveLength(21);
});
