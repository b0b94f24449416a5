import { expect, test } from 'vitest';
import { FLOODS, sendFlood } from '../../evidence/rig/floods.js';
import { NOMINAL, until } from '../support/lab.js';
import { startServed } from '../support/served.js';
import { holdUnderBias } from './meddling.js';

// How soon the abort acts is for the benchmark to say.
test('with 128 MB of heap, no flood under bias ends the daemon or the job, or hides an abort', async () => {
  const launch = { through: [process.execPath, '--max-old-space-size=128'] };
  const lab = await startServed({ launch, isEmbedded: true });
  const { url } = lab.client.options;
  await holdUnderBias(lab, () => lab.ask('measure', { id: 'die', client: undefined, bias: [NOMINAL] }));
  for (const name of Object.keys(FLOODS).filter((each) => !each.includes('250'))) await sendFlood(url, name);
  await expect(sendFlood(url, 'one message of 250 MB')).rejects.toMatchObject({
    code: expect.stringMatching(/EPIPE|ECONNRESET/),
  });
  // Under bias the daemon rests between requests, so this one waits for about a minute behind the floods.
  const { status } = await lab.client.request('status', {}, { timeoutMs: 240_000 });
  expect(status).toMatchObject({ job: { id: 'die' }, queueLength: 1000 });
  await lab.ask('pause');
  await sendFlood(url, 'jobs', ['abort', 1, () => ({ all: true })]);
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'aborted' });
  await until(() => lab.client.lastKnown.status.queueLength === 0);
  await lab.ask('resume');
  expect(await lab.measure('next', [NOMINAL])).toMatchObject({ passed: true, biasOff: true });
}, 400_000);
