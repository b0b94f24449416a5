import { expect, test } from 'vitest';
import { whileWatching } from '../../src/measurement/watch.js';

test('a reading that was under way when the sweeps ended does not vouch for their end', async () => {
  let endSweeps;
  let readings = 0;
  const control = {
    async checkStill() {
      if (++readings > 1) throw new Error('it drifted');
      endSweeps();
      await new Promise(setImmediate);
    },
  };
  const sweeps = () => new Promise((resolve) => (endSweeps = resolve));
  await expect(whileWatching(control, {}, 1, new AbortController().signal, sweeps)).rejects.toThrow(
    'it drifted',
  );
});
