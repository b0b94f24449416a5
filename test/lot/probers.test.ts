import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startProber } from '../../sims/prober.js';
import { lotSchema } from '../../src/config/lot-file.js';
import { PROBER_DRIVERS, ProberCommands } from '../../src/lot/prober/commands.js';
import { Prober } from '../../src/lot/prober/prober.js';
import { ROOT, scratchDir } from '../support/paths.js';
import { never } from '../support/rig.js';
import { exactBench } from '../support/simulated-bench.js';

function open(config, folder = '.', mayMove = async () => {}) {
  const commands = new ProberCommands(lotSchema.shape.prober.parse(config), folder, mayMove);
  onTestFinished(() => commands.close());
  return new Prober(commands);
}

const at = (port) => `TCPIP::127.0.0.1::${port}::SOCKET`;

/** Answers each command that matches with a fixed line, as the makers' clients expect them. */
async function scripted(driver, replies, more = {}) {
  const heard = [];
  const server = createServer((socket) =>
    createInterface({ input: socket.on('error', () => {}) })
      .on('error', () => {})
      .on('line', (line) => {
        heard.push(line);
        const reply =
          replies.find(([pattern]) => pattern.test(line))?.[1] ?? { sentio: '0,0,ok', velox: '0:' }[driver];
        if (!line.startsWith('*')) socket.write(`${typeof reply === 'function' ? reply() : reply}\r\n`);
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { heard, prober: open({ driver, address: at(server.address().port), ...more }) };
}

describe.each(['sentio', 'velox'])('the %s driver on its simulator', (make) => {
  test('walks the route once, and goes on from any die after its link was cut', async () => {
    const bench = exactBench();
    const simulated = await startProber(bench, { make });
    onTestFinished(() => simulated.close());
    const prober = open({ driver: make, address: at(simulated.port) });
    const route = [];
    for (let die; (die = await prober.dieAfter(route.at(-1), never));) {
      await prober.touchDie(die, never);
      await prober.bin(die, route.push(die), [], never);
      if (route.length === 5) simulated.hangUp();
    }
    expect(await prober.countDies(never)).toBe(bench.dies.length);
    expect(simulated.bins).toEqual(bench.dies.map(({ x, y }, index) => ({ x, y, bin: index + 1 })));
  });
});

test("SENTIO's status bits are no errors, its text may hold commas, and its probes are lifted before each step", async () => {
  const { prober, heard } = await scripted('sentio', [
    [/step_first/, '2048,0,-3,4,0'],
    [/step_die/, '3072,0,-3,4,1'],
    [/step_next/, '1035,0,End of route, no more dies'],
    [/set_bin/, '60,0,Front door open, close it'],
  ]);
  const die = await prober.dieAfter(undefined, never);
  await prober.touchDie({ ...die, site: 1 }, never);
  expect([die, await prober.dieAfter(die, never)]).toEqual([{ x: -3, y: 4 }, undefined]);
  await expect(prober.bin(die, 1, [], never)).rejects.toMatchObject({
    code: 'prober-fault',
    message: 'the prober refused map:bins:set_bin 1, -3, 4: Front door open, close it (error 60)',
  });
  expect(heard.slice(0, -1)).toEqual([
    '*RCS 1',
    'set_stepping_contact_mode StepToSeparation',
    'move_chuck_separation',
    'move_chuck_site Wafer',
    'map:bins:clear_all',
    'map:step_first_die',
    'move_chuck_separation',
    'map:step_die -3, 4, 1',
    'move_chuck_separation',
    'move_chuck_contact',
    'move_chuck_separation',
    'map:step_next_die',
  ]);
});

test('a Velox map that steps through its subdies is followed to the next die', async () => {
  const steps = ['0: 0 0 2 3', '0: 0 0 3 3', '0: 1 0 1 3'];
  const { prober } = await scripted('velox', [
    [/StepNextDie 0 0/, '0: 0 0 1 3'],
    [/StepNextDie$/, () => steps.shift()],
  ]);
  expect(await prober.dieAfter({ x: 0, y: 0 }, never)).toEqual({ x: 1, y: 0 });
});

test.each([
  ['0: 5 6 1 1', /went to die 5, 6, and not to 5, 5/],
  ['0: somewhere', /gave "somewhere" for a die's x and y/],
  ['713: Map paused', /refused StepNextDie 5 5: Map paused \(error 713\)/],
])('no contact is made after the reply %j', async (reply, words) => {
  const { prober, heard } = await scripted('velox', [[/Step/, reply]]);
  await expect(prober.touchDie({ x: 5, y: 5 }, never)).rejects.toThrow(words);
  expect(heard).not.toContain('MoveChuckContact');
});

test('nothing is sent while the station does not allow a move', async () => {
  const simulated = await startProber(exactBench(), { make: 'sentio' });
  onTestFinished(() => simulated.close());
  const prober = open({ driver: 'sentio', address: at(simulated.port) }, '.', () =>
    Promise.reject(new Error('bias is on')),
  );
  await expect(prober.lift(never)).rejects.toThrow('bias is on');
  expect(simulated.log).toEqual([]);
});

test("a user's program gets each command as its last arguments, and answers by its output and status", async () => {
  const folder = scratchDir();
  const script = `import { appendFileSync } from 'node:fs';
    const [, action, ...rest] = process.argv.slice(2);
    appendFileSync('heard', JSON.stringify(process.argv.slice(2)) + '\\n');
    if (action === 'first-die' || action === 'die') console.log('moving\\n2 -1');
    if (action === 'bin') console.error('no such bin');
    process.exitCode = { 'next-die': 7, load: 8, unload: 8, 'count-dies': 8, bin: 1 }[action] ?? 0;`;
  writeFileSync(join(folder, 'my prober.mjs'), script);
  const prober = open(
    { driver: 'program', program: `"${process.execPath}" "my prober.mjs" '$HOME; x'` },
    folder,
  );
  expect(await prober.load({ id: 'A', slot: 4 }, never)).toBe('no-loader');
  expect(await prober.countDies(never)).toBeUndefined();
  const die = await prober.dieAfter(undefined, never);
  expect([die, await prober.dieAfter(die, never)]).toEqual([{ x: 2, y: -1 }, undefined]);
  await expect(prober.bin(die, 3, [], never)).rejects.toThrow('refused bin 3: no such bin (status 1)');
  expect(readFileSync(join(folder, 'heard'), 'utf8')).toContain('["$HOME; x","load","4","A"]');
  await expect(open({ driver: 'program', program: 'no-such-program' }).lift(never)).rejects.toMatchObject({
    code: 'bad-lot',
  });
});

test('the manual lists every command of every driver', () => {
  const manual = readFileSync(join(ROOT, 'docs', 'reference', 'probers.md'), 'utf8');
  const commands = Object.values(PROBER_DRIVERS).flatMap((driver) => Object.values(driver.commands).flat());
  expect(commands.filter((command) => !manual.includes(`\`${command}\``))).toEqual([]);
});
