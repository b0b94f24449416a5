import { concat, EMPTY, lastValueFrom, Subject } from 'rxjs';
import { expect, test } from 'vitest';
import { Sweeper } from '../../src/measurement/sweeper.js';

const newSweeper = () => new Sweeper({ settings: { bias: { watchMs: 1 } }, rfOff: async () => {} }, () => {});

/** An instrument that lets go only some time after it is told to. */
const slowToStop = (log) => (signal) =>
  new Promise((_, reject) => {
    log.push('started');
    signal.addEventListener('abort', () => {
      log.push('told to stop');
      setTimeout(() => (log.push('stopped'), reject(signal.reason)), 20);
    });
  });

test('nothing starts before it is subscribed to; unsubscribing stops it, and what was to follow', async () => {
  const [sweeper, log] = [newSweeper(), []];
  const sweeps$ = concat(
    sweeper.task(slowToStop(log)),
    sweeper.task(async () => log.push('the next')),
  );
  expect(log).toEqual([]);
  sweeps$.subscribe().unsubscribe();
  await sweeper.quiet();
  expect(log).toEqual(['started', 'told to stop', 'stopped']);
});

test('after a fault under bias, bias goes off once the instruments are quiet, and only then is it reported', async () => {
  const log = [];
  const sweeper = newSweeper();
  const point$ = sweeper.underBias(
    {
      checkStill: () => Promise.reject(new Error('it drifted')),
      supply: { off: async () => void log.push('bias off') },
    },
    async () => ({}),
    () => sweeper.task(slowToStop(log)),
  );
  await lastValueFrom(point$).catch((error) => log.push(error.message));
  expect(log).toEqual(['started', 'told to stop', 'stopped', 'bias off', 'it drifted']);
});

test('bias that stays on outranks the fault that came first', async () => {
  const point$ = newSweeper().underBias(
    { supply: { off: () => Promise.reject(new Error('still on')) } },
    () => Promise.reject(new Error('a short')),
    () => EMPTY,
  );
  await expect(lastValueFrom(point$)).rejects.toThrow('still on');
});

test('a reading that was under way when the sweeps ended does not vouch for their end', async () => {
  const sweeps$ = new Subject();
  let readings = 0;
  const control = {
    supply: { off: async () => {} },
    async checkStill() {
      if (++readings > 1) throw new Error('it drifted');
      sweeps$.complete();
      await new Promise(setImmediate);
    },
  };
  const point$ = newSweeper().underBias(
    control,
    async () => ({}),
    () => sweeps$,
  );
  await expect(lastValueFrom(point$)).rejects.toThrow('it drifted');
});
