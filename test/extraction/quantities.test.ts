import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseHTML } from 'linkedom';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { QUANTITIES } from '../../src/extraction/result/quantities.js';
import { fixture, scratchDir } from '../support/paths.js';

// One more entry, made before anything that reads the table is loaded.
const tMinOf = ({ nfMinDb }) => 290 * (10 ** (nfMinDb / 10) - 1);
QUANTITIES.push({
  key: 'tMinK',
  heading: 'Tmin',
  unit: 'K',
  column: 'tmin_k',
  decimals: 1,
  of: tMinOf,
  sigmaOf: () => 2.5,
});
const library = await import('../../src/index.js');
const released = JSON.parse(readFileSync(fixture('released', '9af6d64', 'result.json'), 'utf8'));
const [lowest] = released.noise;

describe('a new entry in the table of quantities', () => {
  test('is in a new result, and in its schema', async () => {
    const given = (name) => fixture('phemt-4x15', name);
    const result = library.extract({
      sParameters: await library.readTwoPort(given('exact.s2p')),
      noiseFigures: await library.readNoiseFigures(given('exact-f50.csv')),
      device: await library.readDevice(given('device.json')),
    });
    expect(result.noise[3]).toMatchObject({ tMinK: tMinOf(result.noise[3]), sigma: { tMinK: 2.5 } });
    const { extractionResultSchema } = await import('../../src/extraction/result/result.js');
    expect(extractionResultSchema.parse(result).noise[3].tMinK).toBe(result.noise[3].tMinK);
  });

  test('is in a result that was stored without it', async () => {
    const { Store } = await import('../../src/store/store.js');
    const folder = scratchDir();
    cpSync(fixture('released', '9af6d64', 'station', 'data'), folder, { recursive: true });
    const store = Store.openExisting(folder);
    const key = { id: 'sweep', index: 1 };
    for (const { noise } of [store.points.extraction(key), store.browse.point(key)])
      expect(noise[0].tMinK).toBe(tMinOf(noise[0]));
    store.close();
  });

  test('is in the terminal', async () => {
    const { formatResult } = await import('../../src/cli/terminal/result-text.js');
    const [, headings, row] = formatResult(released).split('\n');
    expect(headings).toMatch(/Tmin K +±$/);
    expect(row.split(/ +/).slice(-2)).toEqual([tMinOf(lowest).toFixed(1), '2.5']);
  });

  test('is in a CSV file, after the columns that were there', async () => {
    const out = scratchDir();
    await library.writeExports([{ jobId: 'a', index: 0, labels: {}, result: released }], ['csv'], out);
    const [headings, row] = readFileSync(join(out, 'noise.csv'), 'utf8').split('\n');
    expect(headings).toMatch(/,frequency_hz,nfmin_db,.*,sigma_gamma_opt,tmin_k,sigma_tmin_k$/);
    expect(row.split(',').slice(-2).map(Number)).toEqual([expect.closeTo(tMinOf(lowest), 8), 2.5]);
  });

  test('is on the page, as a figure and a plot', async () => {
    const { document, HTMLInputElement } = parseHTML('<html><body></body></html>');
    Object.defineProperty(HTMLInputElement.prototype, 'valueAsNumber', { value: 0 });
    vi.stubGlobal('document', document);
    vi.stubGlobal('window', { document });
    onTestFinished(() => vi.unstubAllGlobals());
    const { pointView } = await import('../../src/web/page/views/point-view.js');
    const { textContent } = pointView({ index: 0 }, released, 2, () => {});
    expect(textContent).toContain(`Tmin ± 1σ${tMinOf(lowest).toFixed(1)} ± 2.5 K`);
    expect(textContent).toContain('Tmin (K)');
  });

  test('can be given limits', async () => {
    const { grade, gradingSchema } = await import('../../src/pipeline/grading.js');
    const passesAt = (max) => {
      const grading = gradingSchema.parse({
        limits: [{ quantity: 'tMinK', frequencyHz: lowest.frequencyHz, max }],
      });
      return grade(grading, [{ index: 0, nfMinDb: 1, flags: [] }], () => released).passed;
    };
    expect([1.01, 0.99].map((share) => passesAt(share * tMinOf(lowest)))).toEqual([true, false]);
  });
});

test('a result from a later release is refused, not misread', async () => {
  const records = [{ jobId: 'a', index: 0, labels: {}, result: { ...released, schema: 2 } }];
  await expect(library.writeExports(records, ['csv'], scratchDir())).rejects.toThrow(/version 2.*newer f50/);
});
