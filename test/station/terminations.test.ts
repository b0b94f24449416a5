import { join } from 'node:path';
import { expect, test } from 'vitest';
import { score } from '../../evidence/validation/score.js';
import { coverageOf } from '../../src/calibration/receiver/coverage.js';
import { frequenciesOf, linearGrid } from '../../src/rf/interpolate.js';
import { NOMINAL, startLab } from '../support/lab.js';
import { readReport } from '../support/page.js';
import { put } from '../support/formats.js';
import { command } from '../support/reuse/command.js';
import { departingFet, turned } from '../extraction/two-ports.js';

const sourcesRead = (lab, id) => new Set(lab.seen('raw', id).flatMap(({ source }) => source ?? []));
const scored = (lab, point) => score(point, lab.bench.trueNoise(point.bias, frequenciesOf(point.noise)));

test('a table under the probes is measured with three terminations, by either method', async () => {
  const { sParameters: network, truth: noise } = departingFet();
  const lab = await startLab({
    calibrated: false,
    bench: { table: { network, noise }, interference: 0 },
    instruments: { terminations: true },
  });
  const calibration = await lab.calibrate();
  expect(calibration.calibration.coverage).toMatchObject({
    terminations: ['open', 'capacitor', 'inductor'],
    settledShare: 1,
  });

  expect(await lab.measure({ id: 'auto' })).toMatchObject({ passed: true });
  const [planned] = lab.seen('point', 'auto');
  expect(sourcesRead(lab, 'auto').size).toBeGreaterThan(1);
  expect(planned.departure.size).toBeGreaterThan(0);
  expect(scored(lab, planned).rnFraction).toBeLessThan(0.06);

  expect(await lab.measure({ id: 'free', method: 'model-free' })).toMatchObject({ passed: true });
  const [free] = lab.seen('point', 'free');
  expect(sourcesRead(lab, 'free').size).toBe(4);
  expect(scored(lab, free).rnFraction).toBeLessThan(0.06);
  expect(scored(lab, free).covered.rnOhm).toBeGreaterThan(0.8);
  await expect(lab.measure({ method: 'model-free', plane: 'device' })).rejects.toThrow(/needs a circuit/);
  await expect(lab.measure({ method: 'model-free', limits: [{ quantity: 'tdK', max: 1 }] })).rejects.toThrow(
    /tdK needs a circuit/,
  );

  const rows = noise.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt }) =>
    [frequencyHz, nfMinDb, rnOhm, gammaOpt.re, gammaOpt.im].join(),
  );
  const tuner = put(
    lab.folder,
    'tuner.csv',
    ['frequency_hz,nfmin_db,rn_ohm,gamma_opt_re,gamma_opt_im', ...rows].join('\n'),
  );
  const [stored, out] = [['--config', lab.stationFile, '--all'], join(lab.folder, 'out')];
  expect(await command(['report', ...stored, '--reference', tuner, '--out', out])).toMatchObject({
    status: 0,
  });
  expect(JSON.stringify(readReport(join(out, 'report.html')))).toContain('"name":"tuner.csv"');
  expect(await command(['export', ...stored, '--format', 'csv,mdif,touchstone', '--out', out])).toMatchObject(
    { status: 0 },
  );
});

test('a station with no termination refuses model-free before it biases the die', async () => {
  const lab = await startLab();
  await expect(lab.measure({ method: 'model-free' })).rejects.toThrow(/needs terminations/);
});

test("the wafer's earlier dies show a worn contact, and the die is undecided", async () => {
  const lab = await startLab();
  const measure = (wafer) => lab.measure({ device: 'unknown', averages: 2, labels: { wafer }, failBin: 9 });
  for (let die = 0; die < 3; die++) expect(await measure(1)).toMatchObject({ passed: true });
  lab.bench.wearProbe('gate', 5);
  const worn = await measure(1);
  expect(worn).toMatchObject({ passed: false, undecided: true, points: [{ flags: ['worn-contact'] }] });
  // The first die of a wafer has none to be compared with.
  expect((await measure(2)).points[0].flags).not.toContain('worn-contact');
});

test("the noise source's own temperature is used, and kept with the job", async () => {
  const bench = { noiseSourceK: 326, scatter: 0, interference: 0 };
  const lab = await startLab({ calibrated: 'afresh', bench });
  const errorDb = async (request) => {
    const { id } = await lab.measure({ bias: [NOMINAL], averages: 1, ...request });
    return lab.errorDb(lab.seen('point', id)[0]);
  };
  expect(await errorDb({})).toBeLessThan(0.03);
  expect(await errorDb({ noiseSourceTemperatureK: 296 })).toBeGreaterThan(0.1);
});

test.each([
  ['turns well', 0.6, 0.63e-9, undefined],
  ['turns by whole turns', 0.6, 2e-9, /whole turns.*sweep.points/],
  ['turns by half turns', 0.6, 1e-9, /half a turn.*only a line/],
  ['reflects too little', 0.1, 0.63e-9, /None reflects more than 0.10/],
])('calibration says what to change about a cable that %s', (_, size, delayS, advice) => {
  const points = linearGrid(2e9, 40e9, 77).map((frequencyHz) => ({
    frequencyHz,
    gammaCold: turned(0.05, 0.44e-9, frequencyHz),
    gammaSecond: turned(size, delayS, frequencyHz),
  }));
  const { coverage, flags } = coverageOf(points);
  expect(flags.map(({ message }) => message)).toEqual(advice ? [expect.stringMatching(advice)] : []);
  expect(coverage.settledShare === 1).toBe(!advice);
});
