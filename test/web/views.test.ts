import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { polar } from '../../src/rf/complex.js';
import { toDb } from '../../src/rf/units.js';
import { MidBands } from '../../src/web/page/data/mid-bands.js';
import { hashOf, parsePlace, quantityOf } from '../../src/web/page/data/place.js';
import { bySource } from '../../src/web/page/data/source-states.js';
import { axisOf, sortIntoLots } from '../../src/web/page/data/wafers.js';
import { si, withSigma } from '../../src/web/page/parts/format.js';
import { looksFor } from '../../src/web/page/plots/die-looks.js';
import { noiseCircle } from '../../src/web/page/plots/smith.js';

const between = (min, max) => fc.double({ min, max, noNaN: true });

test('every source on a noise circle gives that circle’s noise figure', () => {
  const parts = [
    between(0, 4),
    between(1, 200),
    between(0, 0.98),
    between(-4, 4),
    between(0.01, 3),
    between(-4, 4),
  ];
  const onCircle = fc.property(...parts, (nfMinDb, rnOhm, size, angle, stepDb, around) => {
    const noise = { nfMinDb, rnOhm, gammaOpt: polar(size, angle) };
    const { centre, radius } = noiseCircle(noise, nfMinDb + stepDb);
    const { re, im } = polar(radius, around);
    expect(toDb(noiseFactor(noise, { re: centre.re + re, im: centre.im + im }))).toBeCloseTo(
      nfMinDb + stepDb,
      6,
    );
  });
  fc.assert(onCircle, { seed: 1 });
  expect(noiseCircle({ nfMinDb: 1, rnOhm: -3, gammaOpt: polar(0.5, 1) }, 2)).toBeUndefined();
});

test('sources are told apart by reflection, also with gaps, repeats and equal magnitudes', () => {
  const sweep = (name, size, angle, frequencies) =>
    frequencies.map((f) => ({ name, frequencyHz: f, gamma: polar(size, angle + f) }));
  const rows = [
    ...sweep('a', 0.5, 0, [1, 2, 3]),
    ...sweep('b', 0.5, 2, [1, 2, 3]),
    ...sweep('matched', 0.08, 0, [3, 3, 2]),
  ];
  expect(bySource(rows).map((source) => source.map(({ name }) => name).join())).toEqual([
    'matched,matched,matched',
    'a,a,a',
    'b,b,b',
  ]);
});

test('numbers keep their unit and as many digits as their uncertainty allows', () => {
  expect([si(4.605e-14, 'F'), si(0.99999, 'A'), si(-5.44e-9, 'A'), si(0, 'Ω')]).toEqual([
    '46.05 fF',
    '1 A',
    '−5.44 nA',
    '0 Ω',
  ]);
  expect([withSigma(0.61234, 0.0531), withSigma(123.4, 25), withSigma(undefined, undefined)]).toEqual([
    '0.612 ± 0.053',
    '123 ± 25',
    '–',
  ]);
});

test('any id survives a link', () => {
  const place = { job: 'a&point=3 %41 ?=晶', point: 0, ghz: 26.5, colour: 'bin' };
  expect(parsePlace(hashOf(place))).toEqual(place);
  expect(parsePlace('#colour=fTHz&plot=noiseMeasure')).toEqual({ colour: 'fTHz', plot: 'noiseMeasure' });
  expect(parsePlace('#point=x&colour=constructor&%')).toEqual({});
});

describe('wafers', () => {
  const grid = (more) =>
    Array.from({ length: 36 }, (_, n) => ({ x: n % 6, y: Math.floor(n / 6), ...more(n) }));
  const jobsOf = (labelSets) =>
    labelSets.map((labels, sequence) => ({
      id: `j${sequence}`,
      sequence,
      kind: 'measure',
      state: 'completed',
      labels,
    }));
  const maps = (...labelSets) =>
    sortIntoLots(jobsOf(labelSets.flat())).maps.map(({ name, dies }) => `${name}: ${dies.length}`);

  test('are split by lot and wafer, and not by labels of a die, a reticle or a row', () => {
    const wafer = (lot, number) =>
      grid((n) => ({
        lot,
        wafer: n % 2 ? number : String(number),
        serial: `${lot}${number}-${n}`,
        reticle: n % 2,
        row: Math.floor(n / 6),
      }));
    const retest = { ...wafer('A', 1)[7], serial: 'again', retest: true };
    expect(maps(wafer('A', 1), wafer('A', 2), wafer('B', 1).slice(0, 1), retest)).toEqual([
      'lot A · wafer 1: 36',
      'lot B · wafer 1: 1',
      'lot A · wafer 2: 36',
    ]);
  });

  test('are split by any other label under which the same dies are measured again, from its first die', () => {
    const sample = (name) => grid((n) => ({ sample: name, die: `d${n}`, time: `${name}${n >> 1}` }));
    expect(maps(sample('p'), sample('q').slice(0, 1))).toEqual(['sample q: 1', 'sample p: 36']);
    expect(
      maps(
        grid((n) => ({ shift: n < 20 ? 'day' : 'night' })),
        { x: 0, y: 0, shift: 'night' },
      ),
    ).toEqual(['Unnamed wafer: 36']);
  });

  test('show the latest job of a die, take numeric text, and leave out what has no position', () => {
    const jobs = jobsOf([
      { x: 1, y: -2 },
      { x: '01', y: '-2.0' },
      { x: 1, y: -2 },
      { x: '', y: 1 },
      { x: true, y: 1 },
      { x: '0x1', y: 1 },
      { x: 1 },
    ]);
    jobs[2].state = 'queued';
    expect(sortIntoLots(jobs.reverse()).maps[0].dies).toMatchObject([{ x: 1, y: -2, job: { id: 'j1' } }]);
  });

  test('keep gaps where coordinates have a pitch, and stay drawable where they have none', () => {
    expect([...axisOf([-2500, 0, 7500]).cellOf.values()]).toEqual([0, 1, 4]);
    expect(axisOf([0, 1, 1e12]).cells).toBe(3);
    expect(axisOf([5]).cells).toBe(1);
  });

  test('are coloured by any quantity in its own unit, and mark a die that has none', () => {
    const jobs = [{ fTHz: 60e9 }, { fTHz: 80e9 }, {}].map((values) => ({
      state: 'completed',
      best: { nfMinDb: 1, midBand: { sigma: {}, ...values } },
    }));
    const { ramp, of } = looksFor(jobs, 'fTHz');
    expect(ramp).toMatchObject({ low: 60, high: 80 });
    expect(new Set(jobs.map((job) => of(job).fill)).size).toBe(3);
    expect(of(jobs[2]).name).toBe('no fT');
  });

  test('of an earlier release get a further quantity from their points, once and only when it is wanted', async () => {
    const point = vi.fn(async () => ({ noise: [1, 2, 3].map((tMinK) => ({ tMinK })) }));
    const changed = vi.fn();
    const midBands = new MidBands({ point }, changed, expect.fail);
    const fill = (key) => midBands.fill('old', { index: 4, nfMinDb: 1 }, quantityOf(key)).midBand;
    expect([fill('nfmin'), midBands.arePending]).toEqual([undefined, false]);
    expect([fill('tMinK'), midBands.arePending]).toEqual([undefined, true]);
    await vi.waitUntil(() => changed.mock.calls.length);
    expect([fill('tMinK'), midBands.arePending]).toEqual([{ tMinK: 2 }, false]);
    expect(point.mock.calls).toEqual([['old', 4]]);
  });

  test('give each failure a glyph of its own, and a die that failed no colour of the scale', () => {
    const best = { nfMinDb: 1 };
    const failed = ['open-contact', 'short-circuit', 'gate-leakage', 'timeout', 'aborted'].map((code) => ({
      state: 'failed',
      best,
      error: { code },
    }));
    const good = { state: 'completed', passed: true, best };
    const looks = looksFor([good, ...failed], 'nfmin');
    expect(new Set([good, ...failed].map((job) => looks.of(job).glyph)).size).toBe(6);
    expect(failed.map((job) => looks.of(job).fill)).not.toContain(looks.of(good).fill);
  });
});
