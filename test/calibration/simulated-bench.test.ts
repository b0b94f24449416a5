import { describe, expect, it } from 'vitest';
import { noiseFactor } from '../../evidence/validation/score.js';
import { createBench } from '../../sims/physics/bench.js';
import { calibrateReceiver } from '../../src/calibration/receiver/calibrate.js';
import { checkDrift, verifyPassive } from '../../src/calibration/two-port/checks.js';
import { deviceNoiseFigures } from '../../src/calibration/two-port/noise-figures.js';
import { mean, rms } from '../../src/numerics/statistics.js';
import { linearGrid } from '../../src/rf/interpolate.js';
import { toDb } from '../../src/rf/units.js';

const GRID = linearGrid(2e9, 40e9, 39);
const BIAS = { vgs: -0.2, vds: 1.5 };

/** As a station does it: every reflection is measured, with the network analyzer's trace noise. */
function calibratedBench(seed) {
  const bench = createBench({ seed, timeScale: 0 });
  const route = (input, output, on) => {
    bench.setInput(input);
    bench.setOutput(output);
    bench.setRf({ on, powerDbm: -20 });
  };
  const network = (input = 'vna', output = 'vna') => {
    route(input, output, true);
    return GRID.map((frequencyHz) => ({
      frequencyHz,
      ...bench.readNetwork(frequencyHz, { ifBandwidthHz: 1000, averages: 1 }),
    }));
  };
  const onDrain = (input) => network(input).map(({ frequencyHz, s22 }) => ({ frequencyHz, s11: s22 }));
  const sweeps = (input = 'noise') => {
    route(input, 'receiver', false);
    const read = (hz, sourceOn) => bench.readNoise(hz, { sourceOn, bandwidthHz: 4e6, integrationS: 0.016 });
    return [0, 1, 2].map(() => ({
      averages: 1,
      readings: GRID.map((hz) => ({ frequencyHz: hz, hot: read(hz, true), cold: read(hz, false) })),
    }));
  };
  const standards = ['open', 'short', 'load', 'offset-open-a', 'offset-open-b'].map((name) => {
    bench.place(name);
    return { name, reflection: onDrain(), sweeps: sweeps() };
  });
  bench.place('thru');
  const calibration = calibrateReceiver({
    ...bench.characterisation(GRID),
    standards,
    thru: sweeps(),
    receiverReflection: network('vna', 'receiver'),
    sourceColdAtTip: onDrain('noise'),
    terminationsAtTip: [{ name: 'second', reflection: onDrain('second') }],
  });
  const measure = (source) => ({
    source,
    sParameters: network(),
    sweeps: sweeps(source),
    temperatureK: calibration.temperatureK,
  });
  return { bench, calibration, sweeps, measure };
}

describe('on the simulated bench', () => {
  const SEEDS = [1, 2, 3, 4, 5, 6];

  it.each(['noise', 'second'])('the noise figure from the %s source is within its sigma', (source) => {
    const errors = SEEDS.flatMap((seed) => {
      const { bench, calibration, measure } = calibratedBench(seed);
      expect(calibration).toMatchObject({ usable: true, suspect: null });
      bench.place('nominal');
      bench.setSupply('gate', { on: true, volts: BIAS.vgs, complianceA: 1e-3 });
      bench.setSupply('drain', { on: true, volts: BIAS.vds, complianceA: 0.1 });
      const { points, flags } = deviceNoiseFigures(calibration, measure(source));
      expect(flags).toEqual([]);
      const truth = bench.trueNoise(BIAS, GRID);
      return points.map(
        ({ nfDb, gamma, sigmaDb }, index) => (nfDb - toDb(noiseFactor(truth[index], gamma))) / sigmaDb,
      );
    });
    expect(rms(errors)).toBeGreaterThan(0.75);
    expect(rms(errors)).toBeLessThan(1.25);
    expect(Math.abs(mean(errors))).toBeLessThan(0.2);
  });

  it.each(SEEDS)('checks pass until the gain drifts (seed %i)', (seed) => {
    const { bench, calibration, sweeps, measure } = calibratedBench(seed);
    const verdicts = () => {
      bench.place('thru');
      const drift = checkDrift(calibration, sweeps(), 0.1);
      bench.place('attenuator');
      return [drift.verdict, verifyPassive(calibration, measure('noise'), 0.15).verdict];
    };
    expect(verdicts()).toEqual(['pass', 'pass']);
    bench.driftGain(0.2);
    expect(verdicts()).toEqual(['fail', 'fail']);
  });
});
