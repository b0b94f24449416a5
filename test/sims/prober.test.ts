import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startProber } from '../../sims/prober.js';
import { exactBench, rampUp, readS } from '../support/simulated-bench.js';

async function start() {
  const bench = exactBench();
  const prober = await startProber(bench);
  onTestFinished(() => prober.close());
  const socket = connect(prober.port, '127.0.0.1');
  const lines = createInterface({ input: socket, crlfDelay: Infinity })[Symbol.asyncIterator]();
  const ask = async (line) => {
    socket.write(`${line}\r\n`);
    return (await lines.next()).value;
  };
  const onFet = () => Math.abs(readS(bench, 1e9).s22.re) < 0.9;
  return { bench, prober, socket, ask, onFet };
}

describe('the simulated prober', () => {
  it('steps over every die once, keeps the bins, and ends with 703', async () => {
    const { bench, prober, ask } = await start();
    const replies = [await ask('StepFirstDie')];
    while (replies.at(-1).startsWith('0:')) {
      expect(await ask(`BinMapDie ${replies.length}`)).toBe('0: ');
      replies.push(await ask('StepNextDie'));
    }
    expect(replies).toEqual([...bench.dies.map(({ x, y }) => `0: ${x} ${y} 1 3`), '703: End of wafer']);
    expect(prober.bins).toEqual(bench.dies.map(({ x, y }, index) => ({ x, y, bin: index + 1 })));
    await ask('StepFirstDie');
    expect(prober.bins).toEqual([]);
    expect(await ask('ReportAbuse')).toBe('0: []');
  });

  it('touches a die only in contact, and keeps its height through a step', async () => {
    const { ask, onFet } = await start();
    await ask('MoveChuckSeparation');
    await ask('StepFirstDie');
    expect(onFet()).toBe(false);
    await ask('movechuckcontact 50');
    expect(onFet()).toBe(true);
    await ask('MoveChuckSeparation');
    expect(onFet()).toBe(false);
  });

  it('steps to a named die, and goes on from it after a standard', async () => {
    const { bench, ask } = await start();
    const index = bench.dies.findIndex(({ kind }, at) => kind !== 'good' && at < bench.dies.length - 1);
    const [die, next] = bench.dies.slice(index);
    expect(await ask(`StepNextDie ${die.x} ${die.y}`)).toBe(`0: ${die.x} ${die.y} 1 3`);
    await ask('PlaceStandard thru');
    expect(readS(bench, 1e9).s21).toEqual({ re: 1, im: 0 });
    expect(await ask('BinMapDie 1')).toMatch(/^903:/);
    expect(await ask('StepNextDie')).toBe(`0: ${next.x} ${next.y} 1 3`);
  });

  it.each(['StepFirstDie', 'StepNextDie', 'MoveChuckSeparation', 'PlaceStandard nominal'])(
    'reports %s under bias as abuse',
    async (command) => {
      const { bench, ask } = await start();
      rampUp(bench, 'gate', -0.5);
      await ask(command);
      expect(JSON.parse((await ask('ReportAbuse')).slice(3))).toMatchObject([{ kind: 'moved-under-bias' }]);
    },
  );

  it.each([
    ['Fly', 901],
    ['constructor', 901],
    ['\u0000\u00ff', 901],
    ['StepNextDie 1', 902],
    ['StepNextDie 3.5 3', 902],
    ['StepNextDie 99 99', 903],
    ['BinMapDie 256', 902],
    ['BinMapDie', 902],
    ['MoveChuckSeparation fast', 902],
    ['PlaceStandard moon', 902],
  ])('refuses %j with %d and does not move', async (line, code) => {
    const { ask, onFet } = await start();
    expect(await ask(line)).toMatch(new RegExp(`^${code}: .`));
    expect(onFet()).toBe(true);
  });

  it('gives an over-long line one error, and the next line its own answer', async () => {
    const { ask } = await start();
    expect(await ask(`StepFirstDie${' '.repeat(500_000)}`)).toMatch(/^904:/);
    expect(await ask('*IDN?')).toMatch(/^0: f50,/);
  });

  it('answers every line of a client that closes its side at once', async () => {
    const { prober } = await start();
    const replies = await text(connect(prober.port, '127.0.0.1').end('*IDN?\n\nReportAbuse\n'));
    expect(replies).toBe('0: f50,Simulated prober,0,1\r\n0: []\r\n');
  });

  it('outlives a client that resets its connection, and closes with another still connected', async () => {
    const { prober, socket, ask } = await start();
    const rude = connect(prober.port, '127.0.0.1');
    rude.write('*IDN?\nStepFi');
    await once(rude, 'data');
    await once(rude.resetAndDestroy(), 'close');
    expect(await ask('ReportAbuse')).toBe('0: []');
    await Promise.all([prober.close(), once(socket, 'close')]);
  });

  it('names a port that is taken', async () => {
    const { bench, prober } = await start();
    await expect(startProber(bench, { port: prober.port })).rejects.toMatchObject({
      code: 'bad-address',
      message: expect.stringContaining(`:${prober.port}`),
    });
  });
});
