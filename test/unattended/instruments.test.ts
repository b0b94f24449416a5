import { expect, test } from 'vitest';
import { resumeJob } from '../../src/mqtt/client/follow-job.js';
import { startLab, until } from '../support/lab.js';
import { startServed, THREE } from '../support/served.js';

test('a supply that is power-cycled in a sweep costs that point a second try, from the ramp up', async () => {
  const lab = await startServed();
  await lab.holdInSecondPoint('die');
  expect(lab.bench.abuse).toEqual([]);
  lab.instruments.drain.inject({ kind: 'power-cycle' });
  // The outputs collapse with the mains, which no software can soften. Nothing may be added after that.
  expect(lab.bench.abuse.splice(0).map(({ kind }) => kind)).toEqual(['voltage-step', 'voltage-step']);
  const result = await lab.resultOf('die');
  expect(result).toMatchObject({ outcome: 'completed', biasOff: true });
  result.points.forEach(({ bias }, index) => expect(bias.ids).toBeCloseTo(THREE[index].ids, 3));
  expect(lab.seen('raw', 'die').filter(({ kind }) => kind === 'noise-powers')).toHaveLength(3);
});

test('a supply that is out of reach raises the alarm; when it is back bias goes off, and resume ends the job', async () => {
  const lab = await startServed();
  await lab.holdInSecondPoint('die');
  const heal = lab.instruments.drain.inject({ kind: 'refuse-connections', times: Infinity });
  lab.instruments.drain.inject({ kind: 'drop-link' });
  const error = { code: 'bias-unconfirmed' };
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'failed', biasOff: false, error });
  await lab.reports({ activity: 'alarm', bias: 'unknown' });
  await expect(lab.ask('resume', { id: 'die' })).rejects.toMatchObject(error);
  await expect(lab.measure('next')).rejects.toMatchObject(error);
  heal();
  await lab.reports({ activity: 'idle', bias: 'off' });
  expect(lab.bench.biasOn).toBe(false);
  expect(await resumeJob(lab.client, 'die')).toMatchObject({ outcome: 'completed', attempt: 2 });
  expect(lab.sweepsOf('die')[0]).toBe(1);
});

test('a link that fails a few times during bias-off still gets a ramp, not a cut', async () => {
  const lab = await startLab();
  const { drain } = lab.instruments;
  for (const times of [1, 2, 3, 4]) {
    const breaking = lab.daemon.journal.live$.subscribe(({ message }) => {
      if (message.step !== 'finishing') return;
      drain.inject({ kind: 'refuse-connections', times });
      drain.inject({ kind: 'drop-link' });
    });
    await lab.measure();
    breaking.unsubscribe();
    await until(async () => (await lab.status()).activity === 'idle');
    expect(lab.bench.biasOn).toBe(false);
    expect(lab.bench.abuse).toEqual([]);
  }
});

test.each(['switch', 'vna'])(
  'a %s that is power-cycled in a noise sweep gives no wrong number',
  async (role) => {
    const lab = await startLab();
    const { noise } = lab.instruments;
    const receive = noise.receive.bind(noise);
    noise.receive = (message, ...rest) => {
      if (/INIT(:IMM)?;/.test(message)) {
        noise.receive = receive;
        lab.instruments[role].inject({ kind: 'power-cycle' });
      }
      receive(message, ...rest);
    };
    expect(await lab.measure({ id: 'die' })).toMatchObject({ outcome: 'completed' });
    expect(lab.errorDb(lab.seen('point', 'die')[0])).toBeLessThan(0.1);
  },
);
