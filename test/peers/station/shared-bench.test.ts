import { expect, test } from 'vitest';
import { SESSION_STORIES, sessionStories } from '../../shared-bench/meddling.js';
import { startServed } from '../../support/served.js';
import { startMosquitto } from '../support/mosquitto.js';

test('Mosquitto treats the sessions of MQTT 5 clients as the embedded broker is tested to', async () => {
  expect(await sessionStories((await startMosquitto()).url)).toEqual(SESSION_STORIES);
});

/** Runs a command on a terminal of its own, and types at it what comes on standard input. */
const ON_A_TERMINAL = [
  '/usr/bin/python3',
  '-c',
  'import pty, sys; pty.spawn(sys.argv[1:])',
  process.execPath,
];

test('Ctrl-S at the terminal, and then a log line, stops neither an abort nor the next job', async () => {
  const lab = await startServed({ launch: { through: ON_A_TERMINAL } });
  await lab.holdInSecondPoint('die');
  lab.daemon.child.stdin.write('\x13');
  await expect
    .poll(async () => {
      const shown = lab.daemon.output.stdout.length;
      await lab.ask('get', { job: 'unknown' }).catch(() => undefined);
      await lab.ask('status');
      return lab.daemon.output.stdout.length - shown;
    })
    .toBe(0);
  await lab.ask('abort');
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'aborted', biasOff: true });
  expect(await lab.measure('next')).toMatchObject({ passed: true });
  expect(lab.daemon.output.stdout).not.toMatch(/job aborted/);
  lab.daemon.child.stdin.write('\x11');
  await lab.daemon.says(/job aborted/);
  // Killing the terminal would leave the daemon writing its log while the folder is removed.
  lab.daemon.child.stdin.write('\x03');
  await lab.daemon.ended;
});

test.each([
  ['Ctrl-Z', '\x1a'],
  ['Ctrl-\\', '\x1c'],
])('%s at the terminal takes the safe path', async (_, key) => {
  const lab = await startServed({ launch: { through: ON_A_TERMINAL } });
  await lab.holdInSecondPoint('die');
  lab.daemon.child.stdin.write(key);
  expect(await lab.resultOf('die')).toMatchObject({ outcome: 'interrupted', biasOff: true });
  await lab.daemon.ended;
});
