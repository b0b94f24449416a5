import { expect, it } from 'vitest';
import { sourcesAtTip } from '../../src/calibration/receiver/sources.js';
import { parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { toDb } from '../../src/rf/units.js';

it('a matched 3 dB pad whose file has no noise data is not noiseless: at 290 K it halves the excess noise', () => {
  const { network, noise } = parseTouchstone('# GHz S DB R 50\n1 -inf 0 -3 -40 -3 -40 -inf 0', 'pad.s2p');
  expect(noise).toEqual([]);
  const { sources } = sourcesAtTip(
    { temperatureK: 290, enr: [{ frequencyHz: 1e9, enrDb: 15 }], inputPath: network },
    [1e9],
  );
  expect(toDb(sources[0].hotTemperatureK / 290 - 1)).toBeCloseTo(12, 9);
});
