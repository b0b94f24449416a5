import { describe, expect, it } from 'vitest';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import { receiverCalibrationSchema } from '../../src/calibration/receiver/schema.js';
import { distance } from '../../src/rf/complex.js';
import { GRID, onePort, REFLECTIONS, trueGainDb, waveBench } from './wave-bench.js';

const codes = ({ flags }) => flags.map(({ code }) => code);
const failure = (code, pattern) => expect.objectContaining({ code, message: expect.stringMatching(pattern) });
const edited = (sweeps, edit) => sweeps.map((sweep) => ({ ...sweep, readings: sweep.readings.map(edit) }));

/** Calibrates with other things on the probe than the standards' files describe. */
function calibrateWith(actual, reflections = REFLECTIONS) {
  const bench = waveBench({ interference: 0.03 });
  const input = bench.calibrationInput({ repeats: 3 }, reflections);
  const standards = input.standards.map((standard) =>
    standard.name in actual
      ? { ...standard, sweeps: bench.standard('', actual[standard.name], { repeats: 3 }).sweeps }
      : standard,
  );
  return calibrateReceiver({ ...input, standards });
}

describe('a wrong standard', () => {
  it.each(['short', 'load', 'offset-b'])('is named when the probe missed %s', (name) => {
    const calibration = calibrateWith({ [name]: REFLECTIONS.open });
    expect(calibration).toMatchObject({ usable: false, suspect: { standard: name } });
    expect(codes(calibration)[0]).toBe('standards-disagree');
  });

  it('is one of two when two read alike and either could be the true one', () => {
    const { suspect, usable } = calibrateWith({ 'offset-a': REFLECTIONS.open });
    expect([usable, suspect.standard, suspect.candidates.sort()]).toEqual([
      false,
      null,
      ['offset-a', 'open'],
    ]);
  });

  it('is named when the last one was left in place', () => {
    const { suspect } = calibrateWith({ 'offset-a': REFLECTIONS.load });
    expect(suspect).toMatchObject({ standard: 'offset-a', message: expect.stringContaining('reads like') });
  });

  it('is named with its partner when two were swapped', () => {
    const { suspect, usable } = calibrateWith({ open: REFLECTIONS.short, short: REFLECTIONS.open });
    expect(usable).toBe(false);
    expect(suspect.message).toBe('"open" and "short" look swapped');
  });

  it('is not looked for when the readings only scatter widely', () => {
    for (let seed = 0; seed < 10; seed++) {
      expect(calibrateReceiver(waveBench({ seed, scatterDb: 0.6 }).calibrationInput({})).suspect).toBeNull();
    }
  });

  it('is the thru when the gain moved before it was measured', () => {
    const bench = waveBench();
    const thru = bench.thru({ repeats: 3, distort: (reading) => 1.07 * reading });
    const calibration = calibrateReceiver({ ...bench.calibrationInput(), thru });
    expect(calibration).toMatchObject({ usable: false, suspect: { standard: 'thru' } });
  });

  const worn = { short: (hz) => REFLECTIONS.short(hz).mul(0.6) };

  it('is among the candidates, and no other is blamed, when the readings cannot tell which', () => {
    const { suspect } = calibrateWith(worn);
    expect(suspect.candidates).toContain('short');
    expect([null, 'short']).toContain(suspect.standard);
  });

  it('is named, whatever is wrong with it, once there is one more standard', () => {
    const extra = (hz) => REFLECTIONS['offset-a'](hz).mul(0, 0.9);
    expect(calibrateWith(worn, { ...REFLECTIONS, extra }).suspect.standard).toBe('short');
  });
});

describe('hopeless input', () => {
  const input = waveBench().calibrationInput();
  const { open, short, load } = REFLECTIONS;

  it.each([
    ['the source does not fire', { thru: edited(input.thru, (r) => ({ ...r, hot: r.cold })) }, /not firing/],
    [
      'hot and cold are swapped',
      { thru: edited(input.thru, (r) => ({ ...r, hot: r.cold, cold: r.hot })) },
      /swapped/,
    ],
    ['the thru has no values', { thru: edited(input.thru, (r) => ({ ...r, hot: null })) }, /no hot and cold/],
    ['there is no thru', { thru: [] }, /thru was not measured/],
    ['there are two standards', { standards: input.standards.slice(0, 2) }, /Too few standards/],
    [
      'a standard has no sweeps',
      { standards: input.standards.map((s) => ({ ...s, sweeps: [] })) },
      /"open" has no/,
    ],
    ['there is no offset', waveBench().calibrationInput({}, { open, short, load }), /add offset standards/],
    [
      'the receiver is not connected',
      { receiverReflection: onePort(() => ({ re: 1, im: 0 })) },
      /not connected/,
    ],
  ])('fails with its cause when %s', (_, change, cause) => {
    expect(() => calibrateReceiver({ ...input, ...change })).toThrow(failure('calibration-failed', cause));
  });

  it('refuses an ENR table that is too narrow, naming both ranges', () => {
    const enr = [1e9, 18e9].map((frequencyHz) => ({ frequencyHz, enrDb: 15 }));
    expect(() => calibrateReceiver({ ...input, enr })).toThrow(
      failure('out-of-range', /ENR table covers 1 GHz to 18 GHz, but 2 GHz to 40 GHz/),
    );
  });
});

describe('gaps in the readings', () => {
  const input = waveBench().calibrationInput();
  const withoutHot = (lost) =>
    calibrateReceiver({
      ...input,
      thru: edited(input.thru, (r) => (lost(r.frequencyHz) ? { ...r, hot: null } : r)),
    });

  it('bridges one frequency that has no hot reading', () => {
    const point = withoutHot((hz) => hz === 20e9).points.find(({ bridged }) => bridged);
    expect(point.frequencyHz).toBe(20e9);
    expect(Math.abs(point.gainDb - trueGainDb(20e9))).toBeLessThan(2 * point.gainSigmaDb);
  });

  it('names a wide gap, and is not usable', () => {
    const calibration = receiverCalibrationSchema.parse(withoutHot((hz) => hz > 20e9));
    expect(calibration.usable).toBe(false);
    expect(calibration.flags.find(({ code }) => code === 'uncalibrated').frequenciesHz).toContain(30e9);
  });

  it('gives the same noise parameters whatever the unit of power', () => {
    const inWatts = (sweeps) => edited(sweeps, (r) => ({ ...r, hot: r.hot * 1e-15, cold: r.cold * 1e-15 }));
    const standards = input.standards.map((standard) => ({ ...standard, sweeps: inWatts(standard.sweeps) }));
    const scaled = calibrateReceiver({ ...input, standards, thru: inWatts(input.thru) });
    expect(scaled.points[5].noise.nfMinDb).toBeCloseTo(calibrateReceiver(input).points[5].noise.nfMinDb, 8);
  });
});

describe("the noise source's reflection", () => {
  const bench = waveBench({ scatterDb: 0 });
  const { sourceHot, sourceCold, terminationsAtTip, ...rest } = bench.calibrationInput();

  it('may come from the ENR table', () => {
    const enr = GRID.map((frequencyHz, index) => ({
      frequencyHz,
      enrDb: 15,
      gammaHot: sourceHot[index].s11,
      gammaCold: sourceCold[index].s11,
    }));
    const calibration = calibrateReceiver({ ...rest, enr });
    expect(calibration.flags).toEqual([]);
    expect(calibration.points[7].gainDb).toBeCloseTo(trueGainDb(GRID[7]), 6);
  });

  it('may be known only cold and at the tip, which is flagged and costs little', () => {
    const calibration = calibrateReceiver({ ...rest, sourceColdAtTip: bench.sourceAtTip() });
    expect(codes(calibration)).toEqual(['source-reflection-assumed']);
    for (const { frequencyHz, gainDb } of calibration.points) {
      expect(Math.abs(gainDb - trueGainDb(frequencyHz))).toBeLessThan(0.25);
    }
  });

  it('is taken from the tip, with a flag, when the files describe another path', () => {
    const inputPath = rest.inputPath.map((point) => ({ ...point, s22: { re: 0.15, im: 0 } }));
    const sourceColdAtTip = bench.sourceAtTip();
    const calibration = calibrateReceiver({ ...rest, sourceHot, sourceCold, inputPath, sourceColdAtTip });
    expect(codes(calibration)).toContain('input-path-changed');
    expect(distance(calibration.points[3].gammaCold, sourceColdAtTip[3].s11)).toBe(0);
  });
});
