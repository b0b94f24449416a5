import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { parseHTML } from 'linkedom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { formatResult } from '../../src/cli/terminal/result-text.js';
import { DERIVED, hasSigma, QUANTITIES, sizeOf } from '../../src/extraction/result/quantities.js';
import { extractionResultSchema, upgradeResult } from '../../src/extraction/result/result.js';
import { atPlane, extract, reportStoredJobs, writeExports } from '../../src/index.js';
import { grade } from '../../src/pipeline/grading.js';
import { gradingSchema } from '../../src/pipeline/test-limits.js';
import { distance } from '../../src/rf/complex.js';
import { Store } from '../../src/store/store.js';
import { recordOf, truthModel } from '../support/formats.js';
import { readReport } from '../support/page.js';
import { fixture, ROOT, scratchDir } from '../support/paths.js';
import { measuredCase } from '../support/reference-cases.js';
import { asReleased, perturbedPoints } from '../support/scored-sigmas.js';

const { input } = await measuredCase('phemt-4x15');
// With the gate current known, the covariance holds the whole budget.
const fresh = extract({ ...input, gateCurrentA: 0 });
const released = JSON.parse(readFileSync(fixture('released', '9af6d64', 'result.json'), 'utf8'));

function expectWhole(row) {
  expect(QUANTITIES.filter(({ key }) => row[key] === undefined)).toEqual([]);
  expect(QUANTITIES.filter(({ key }) => row.sigma[key] > 0)).toEqual(QUANTITIES.filter(hasSigma));
}

async function csvOf(result) {
  const out = scratchDir();
  await writeExports([{ jobId: 'a', index: 0, labels: { x: 1 }, result }], ['csv'], out);
  return parse(readFileSync(join(out, 'noise.csv')), { columns: true });
}

async function pageText(result) {
  const { document, HTMLInputElement } = parseHTML('<html><body></body></html>');
  Object.defineProperty(HTMLInputElement.prototype, 'valueAsNumber', { value: 0, configurable: true });
  vi.stubGlobal('document', document);
  vi.stubGlobal('window', { document });
  onTestFinished(() => vi.unstubAllGlobals());
  const { pointView } = await import('../../src/web/page/views/point-view.js');
  return pointView({ index: 0 }, result, 2, () => {}).textContent;
}

describe('every quantity', () => {
  const [lowest] = fresh.noise;

  test('is in a new result and its schema, and is not worked out again', () => {
    fresh.noise.forEach(expectWhole);
    expect(extractionResultSchema.parse(fresh).noise).toEqual(fresh.noise);
    expect(upgradeResult(fresh)).toBe(fresh);
    const { tdK, ...older } = lowest;
    const lacking = { ...fresh, quantities: ['nfMinDb'], noise: fresh.noise.with(0, older) };
    expect(upgradeResult(lacking)).toEqual(fresh);
  });

  test("is in the last release's store, and in a report of it", async () => {
    const dataDir = scratchDir();
    cpSync(fixture('released', '9af6d64', 'station', 'data'), dataDir, { recursive: true });
    const store = Store.openExisting(dataDir);
    const { noise } = store.browse.point({ id: 'sweep', index: 1 });
    store.close();
    noise.forEach(expectWhole);
    await reportStoredJobs({ dataDir, ids: ['sweep'] }, join(dataDir, 'report.html'));
    const { midBand } = readReport(join(dataDir, 'report.html')).index.jobs[0].points[1];
    expect(midBand.tMinK / noise[noise.length >> 1].tMinK).toBeCloseTo(1, 4);
  });

  test('is in the terminal, on the page and in the manual', async () => {
    const [terminal, page] = [formatResult(fresh), await pageText(fresh)];
    const manual = readFileSync(join(ROOT, 'docs', 'reference', 'quantities.md'), 'utf8');
    for (const { key, column, heading, plot } of DERIVED) {
      expect(terminal).toMatch(new RegExp(`^\\|?${heading} `, 'm'));
      expect(page).toContain(plot);
      expect(manual).toMatch(new RegExp(`\`${key}\`.*\`${column}`));
    }
    expect(terminal).toMatch(
      new RegExp(`\nTmin K +${lowest.tMinK.toFixed(2)} +${lowest.sigma.tMinK.toFixed(2)} `),
    );
    expect(page).toContain(`fT${(lowest.fTHz / 1e9).toFixed(1)} GHz`);
  });

  test('is in a CSV file, after the columns that were there', async () => {
    const [row] = await csvOf(fresh);
    expect(Object.keys(row).join()).toMatch(/,sigma_gamma_opt,plane,tmin_k,sigma_tmin_k,.*,label_x$/);
    for (const quantity of DERIVED) {
      const { key, column, isComplex } = quantity;
      const size = isComplex ? Math.hypot(row[`${column}_re`], row[`${column}_im`]) : Number(row[column]);
      expect(size / sizeOf(quantity, lowest)).toBeCloseTo(1, 9);
      expect(row[`sigma_${column}`]).toBe(lowest.sigma[key]?.toString());
    }
  });

  test.each(DERIVED)('can be given limits: $key', (quantity) => {
    const passesAt = (share) => {
      const limit = { quantity: quantity.key, frequencyHz: 2e9, max: share * sizeOf(quantity, lowest) };
      return grade(gradingSchema.parse({ limits: [limit] }), [{ index: 0, nfMinDb: 1 }], () => fresh).passed;
    };
    expect([1.01, 0.99].map(passesAt)).toEqual([true, false]);
  });
});

test('sigmas from the Jacobian are within 1 % of those from whole perturbed models, and larger without a covariance', () => {
  const step = 1e-4;
  const [points, ...moved] = perturbedPoints(fresh, step);
  const cautious = upgradeResult(asReleased(fresh));
  for (const { key, of, isComplex, restsOn } of DERIVED.filter(hasSigma)) {
    fresh.noise.forEach(({ sigma }, at) => {
      const apart = isComplex ? distance : (a, b) => a - b;
      const exact = Math.hypot(...moved.map((each) => apart(of(each[at]), of(points[at])))) / step;
      expect(Math.abs(sigma[key] / exact - 1), key).toBeLessThan(0.01);
      if (restsOn === 'noise') expect(cautious.noise[at].sigma[key] / sigma[key], key).toBeGreaterThan(0.99);
    });
  }
});

test('where a stated sigma is cut off, that of T50 still follows the covariance', () => {
  const { quantities, ...result } = fresh;
  const factor = fresh.covariance.factor.map((row) => row.map((change) => 10 * change));
  const { noise } = upgradeResult({ ...result, covariance: { ...fresh.covariance, factor } });
  expect(noise[0].sigma.t50K / fresh.noise[0].sigma.t50K).toBeCloseTo(10, 0);
});

test('what does not exist is left out, and is shown as such', async () => {
  const { intrinsic, ...model } = truthModel();
  const { result } = recordOf({
    model: {
      ...model,
      intrinsic: { ...intrinsic, gm: 0 },
      noise: { tg: [296], td: [296], tcRe: [0], tcIm: [0] },
    },
  });
  for (const plane of ['tips', 'device']) {
    const cold = atPlane(result, plane);
    expect(JSON.stringify(cold)).not.toContain('null');
    expect(cold.noise.map((row) => ['noiseMeasure', 'pucelP', 'tMinK'].filter((key) => key in row))).toEqual(
      Array(3).fill(['tMinK']),
    );
    expect((await csvOf(cold))[0]).toMatchObject({ plane, noise_measure: '', sigma_noise_measure: '' });
    expect(formatResult(cold)).toMatch(/\nMmin +– +– +–\n/);
    expect(await pageText(cold)).toContain('Mmin does not exist at 3 of the 3 frequencies');
  }
});

test('the page shows a section of the model that it does not know', async () => {
  const model = {
    ...fresh.model,
    later: { rx: 1500, weight: 0.25, terms: [1, 2] },
    leakage: { gateCurrent: 2e-6 },
  };
  expect(await pageText({ ...fresh, model })).toMatch(/Ig noise2 µA.*laterrx1.5 kΩweight0.25terms\[1,2\]/);
});

test('a result from a later release is refused, not misread', async () => {
  const records = [{ jobId: 'a', index: 0, labels: {}, result: { ...released, schema: 2 } }];
  await expect(writeExports(records, ['csv'], scratchDir())).rejects.toThrow(/version 2.*newer f50/);
});
