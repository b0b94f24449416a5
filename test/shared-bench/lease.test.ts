import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Relay } from '../../evidence/rig/relay.js';
import { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { startF50 } from '../support/process.js';

/** A lab, and a way to its broker that can be cut. */
async function startBehindRelay() {
  const lab = await startLab();
  const relay = new Relay(Number(new URL(lab.daemon.access.url).port));
  onTestFinished(() => relay.close());
  const rivalRuns = () => lab.measure().catch(({ code }) => void expect(code).toBe('reserved'));
  return { lab, relay, rivalRuns, url: `mqtt://${await relay.open()}` };
}

/** Under `f50 reserve`, a script whose grandchild moves the prober all the time. */
async function startMover({ lab, url }) {
  const [log, script] = ['moves', 'mover.cjs'].map((name) => join(lab.folder, name));
  writeFileSync(
    script,
    `if (process.argv[2]) setInterval(() => require('fs').appendFileSync(process.argv[2], '.'), 20);
    else require('child_process').spawn(process.execPath, [__filename, ${JSON.stringify(log)}], { detached: true, stdio: 'inherit' });`,
  );
  const holder = startF50(['reserve', '--broker', url, '--', process.execPath, script]);
  // The status may come after the first move, and until then it shows no reservation.
  await until(() => existsSync(log) && lab.client.lastKnown.status.reservedBy);
  const moves = () => readFileSync(log).length;
  return {
    holder,
    async movesOn() {
      const before = moves();
      await until(() => moves() > before);
    },
    /** Resolves once a rival has measured, which the prober must have stood still for. */
    async standsStillFor(rivalRuns) {
      await until(() => lab.client.lastKnown.status.reservedBy === undefined);
      const before = moves();
      expect(await rivalRuns()).toMatchObject({ passed: true });
      return () => expect(moves()).toBe(before);
    },
  };
}

test('a reservation outlives a blink; a longer loss suspends the script, and a rival’s job then kills it', async () => {
  const scene = await startBehindRelay();
  const { relay, rivalRuns } = scene;
  const { holder, movesOn, standsStillFor } = await startMover(scene);
  relay.drop();
  for (let tries = 0; tries < 10; tries++, await pause(100)) expect(await rivalRuns()).toBeUndefined();
  await holder.says(/is suspended/);
  relay.passable = true;
  await holder.says(/goes on/);
  await movesOn();

  relay.drop();
  const expectStill = await standsStillFor(rivalRuns);
  relay.passable = true;
  // Its output closes only once the grandchild has ended too.
  expect(await holder.ended).toMatchObject({ status: 3, stderr: expect.stringMatching(/reservation-lost/) });
  expectStill();
});

test.each(['SIGKILL', 'SIGSTOP'])(
  'after %s to f50 reserve, its script ends before the reservation does',
  async (signal) => {
    const scene = await startBehindRelay();
    const { holder, standsStillFor } = await startMover(scene);
    holder.child.kill(signal);
    const expectStill = await standsStillFor(scene.rivalRuns);
    holder.child.kill('SIGCONT');
    expect((await holder.ended).status).not.toBe(0);
    expectStill();
  },
);

test('a holder in the library waits while in doubt, is told of its loss, and gets no further job', async () => {
  const { lab, relay, rivalRuns, url } = await startBehindRelay();
  const holder = await StationClient.connect({ url, station: 'sim' });
  onTestFinished(() => holder.close());
  const losses = [];
  await holder.reserve({ onLost: ({ code }) => losses.push(code) });
  await lab.status();
  relay.drop();
  await until(() => lab.client.lastKnown.status.reservedBy === holder.id);
  await until(() => lab.client.lastKnown.status.reservedBy === undefined);
  const verdicts = [];
  const confirming = holder.confirmReservation().then(
    () => verdicts.push('may move'),
    ({ code }) => verdicts.push(code),
  );
  expect(await rivalRuns()).toMatchObject({ passed: true });
  expect(verdicts).toEqual([]);
  relay.passable = true;
  await confirming;
  expect([verdicts, losses]).toEqual([['reservation-lost'], ['reservation-lost']]);
  await expect(runJob(holder, 'measure', { id: 'late', bias: [NOMINAL] })).rejects.toMatchObject({
    code: 'reservation-lost',
  });
});
