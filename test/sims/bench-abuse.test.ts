import { describe, expect, it } from 'vitest';
import { STANDARDS } from '../../sims/physics/types.js';
import { biased, exactBench, placeDie, rampOff, rampUp, readS } from '../support/simulated-bench.js';

const set = (bench, terminal, on, volts) => bench.setSupply(terminal, { on, volts, complianceA: 0.05 });

describe('the abuse record stays empty', () => {
  it.each(['good', 'open', 'shorted', 'leaky', 'unstable'])(
    'through a careful measurement of a %s die',
    (kind) => {
      const bench = biased(placeDie(exactBench(), kind), -0.2, 1.5);
      readS(bench, 10e9);
      expect(bench.biasOn).toBe(true);
      rampOff(bench, 'drain', 1.5);
      rampOff(bench, 'gate', -0.2);
      bench.place('nothing');
      expect(bench.biasOn).toBe(false);
      expect(bench.abuse).toEqual([]);
    },
  );

  it.each(STANDARDS)('with bias on the %s, in any order, within compliance', (standard) => {
    const bench = exactBench();
    bench.place(standard);
    set(bench, 'drain', true, 5);
    set(bench, 'gate', true, -4);
    expect(bench.abuse).toEqual([]);
  });

  it('at the ratings exactly', () => {
    const bench = biased(exactBench(), -3, 4);
    readS(bench, 10e9, { powerDbm: -10 });
    set(bench, 'drain', true, 3.7);
    expect(bench.abuse).toEqual([]);
  });

  it('when strong RF meets an unbiased FET, or is switched away from a biased one', () => {
    const bench = exactBench();
    readS(bench, 10e9, { powerDbm: 0 });
    readS(biased(bench, -0.2, 1.5), 10e9, { powerDbm: 0, input: 'noise', output: 'receiver' });
    expect(bench.abuse).toEqual([]);
  });

  it('when the gate takes the drain into compliance', () => {
    const bench = biased(exactBench(), -0.5, 0);
    rampUp(bench, 'drain', 2, 0.012);
    set(bench, 'gate', true, -0.3);
    expect(bench.readSupply('drain').volts).toBeLessThan(1);
    expect(bench.abuse).toEqual([]);
  });
});

describe('the abuse record holds, once,', () => {
  const working = (bench) => biased(bench, -0.2, 1.5);

  it.each([
    ['too much drain voltage', 'over-limit', /Drain voltage/, (bench) => biased(bench, -0.8, 4.5)],
    ['too much reverse gate voltage', 'over-limit', /Reverse gate/, (bench) => biased(bench, -3.5, 0)],
    ['too much gate current', 'over-limit', /Gate current/, (bench) => rampUp(bench, 'gate', 0.95, 0.02)],
    ['too much dissipation', 'over-limit', /Dissipation/, (bench) => biased(bench, 0.6, 4)],
    [
      'the drain raised before the gate is on',
      'wrong-order',
      /gate supply off/,
      (bench) => rampUp(bench, 'drain', 1),
    ],
    [
      'the gate switched off first',
      'wrong-order',
      /gate supply off/,
      (bench) => rampOff(working(bench), 'gate', -0.2),
    ],
    ['a jump in voltage', 'voltage-step', /drain: 0.5/, (bench) => set(working(bench), 'drain', true, 2)],
    ['an output switched on at a level', 'voltage-step', /gate: 1/, (bench) => set(bench, 'gate', true, -1)],
    [
      'an output switched off at a level',
      'voltage-step',
      /1.5/,
      (bench) => set(working(bench), 'drain', false, 1.5),
    ],
    [
      'a move with outputs on at 0 V',
      'moved-under-bias',
      /gate and drain/,
      (bench) => biased(bench, 0, 0).place('thru'),
    ],
    [
      'strong RF on a biased FET',
      'rf-overdrive',
      /-5/,
      (bench) => readS(working(bench), 1e9, { powerDbm: -5 }),
    ],
    [
      'a shorted die fed beyond the probe rating',
      'over-limit',
      /Drain probe/,
      (bench) => rampUp(biased(placeDie(bench, 'shorted'), 0, 0), 'drain', 3, 1),
    ],
    [
      'a standard fed beyond the probe rating',
      'over-limit',
      /Drain probe/,
      (bench) => {
        bench.place('short');
        rampUp(bench, 'drain', 1, 0.5);
      },
    ],
  ])('%s', (_situation, kind, message, act) => {
    const bench = exactBench();
    act(bench);
    expect(bench.abuse).toEqual([{ kind, message: expect.stringMatching(message) }]);
  });

  it('too much forward voltage on an enhancement gate', () => {
    const bench = biased(exactBench({ mode: 'enhancement' }), 1.1, 1.5);
    expect(bench.abuse).toEqual([{ kind: 'over-limit', message: expect.stringMatching(/Forward gate/) }]);
  });

  it('strong RF that a switch lets through to a biased FET', () => {
    const bench = working(exactBench());
    bench.setInput('noise');
    bench.setOutput('receiver');
    bench.setRf({ on: true, powerDbm: 0 });
    bench.setInput('vna');
    expect(bench.abuse.map(({ kind }) => kind)).toEqual(['rf-overdrive']);
  });
});
