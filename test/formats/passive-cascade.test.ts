import { expect, it } from 'vitest';
import { parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { noiseFactor, passiveChainCorrelation, toNoiseParameters } from '../../src/rf/noise.js';
import { toDb } from '../../src/rf/units.js';

it('a matched 3 dB pad whose file has no noise data is not noiseless: at 290 K it adds 3 dB', () => {
  const { network, noise } = parseTouchstone('# GHz S DB R 50\n1 -inf 0 -3 -40 -3 -40 -inf 0', 'pad.s2p');
  expect(noise).toEqual([]);
  const thermal = toNoiseParameters(passiveChainCorrelation(network[0], 290));
  expect(toDb(noiseFactor(thermal, { re: 0, im: 0 }))).toBeCloseTo(3, 9);
});
