import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { extractionResultSchema, upgradeResult } from '../../src/extraction/result/result.js';
import { jsonPieces } from '../../src/formats/export/json.js';
import { intrinsicDensities } from '../../src/formats/export/noise-densities.js';
import { shapeNoise } from '../../src/formats/export/noise-shaping.js';
import { readMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { readTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { EXPORT_FORMATS } from '../../src/offline/export/format-names.js';
import { FolderNames, writeExports } from '../../src/offline/export/write-exports.js';
import { expectNear, recordOf, truthModel, withoutSigma } from '../support/formats.js';
import { scratchDir } from '../support/paths.js';

async function exported(records, formats) {
  const out = join(scratchDir(), 'out');
  await writeExports(records, formats, out);
  return out;
}

async function csvRows(records) {
  return parseCsv(readFileSync(join(await exported(records, ['csv']), 'noise.csv')), {
    columns: true,
    bom: true,
  });
}

describe('exports', () => {
  it('every format is written, and nothing else is left', async () => {
    const out = await exported([recordOf({ index: 7 })], EXPORT_FORMATS);
    expect(readdirSync(out)).toEqual(expect.arrayContaining(['device.mdf', 'job_007', 'noise.csv']));
    expect(readdirSync(out, { recursive: true }).filter((name) => /\.(tmp|spool)$/.test(name))).toEqual([]);
    expect(readdirSync(join(out, 'job_007'))).toEqual(
      expect.arrayContaining(['device.cir', 'device.s2p', 'device.ts', 'result.json']),
    );
    const json = JSON.parse(readFileSync(join(out, 'job_007/result.json'), 'utf8'));
    expect(extractionResultSchema.parse(json).noise).toEqual(upgradeResult(recordOf().result).noise);
    expect(json.noise).toMatchObject(recordOf().result.noise);
  });

  it('several noisy biases in one MDIF read back whole', async () => {
    const records = [0.0174, 0.03, 1.2].map((ids, index) => {
      const model = truthModel(index === 1 ? 'phemt-2x150' : 'phemt-4x15');
      return recordOf({
        index,
        model,
        noiseHz: [2e9, (index + 3) * 1e9],
        bias: { vgs: -0.2, vds: 1.5 + index, ids, igs: -1e-9 },
      });
    });
    const blocks = await readMultiBias(join(await exported(records, ['mdif']), 'device.mdf'));
    expectNear(
      blocks,
      records.map(({ bias, result }) => ({
        bias,
        network: result.fit.measuredS,
        noise: withoutSigma(result.noise),
      })),
    );
  });

  it('an MDIF block never inherits the bias of the one before it', async () => {
    const records = [recordOf({ bias: { vds: 1, vgs: -1 } }), recordOf({ bias: { vds: 2 } })];
    const blocks = await readMultiBias(join(await exported(records, ['mdif']), 'device.mdf'));
    expect(blocks.map(({ bias }) => bias)).toEqual([{ vds: 1 }, { vds: 2 }]);
  });

  it('noise above the measured band still makes a valid Touchstone file, which says what is modelled', async () => {
    const path = join(
      await exported([recordOf({ sHz: [2e9, 4e9], noiseHz: [6e9, 8e9] })], ['touchstone']),
      'job_000/device.s2p',
    );
    expect((await readTouchstone(path)).noise.map(({ frequencyHz }) => frequencyHz)).toEqual([6e9, 8e9]);
    expect(readFileSync(path, 'utf8')).toContain("above 4 GHz are the model's");
  });

  it('records are written as they come, and a failure leaves no half-written file', async () => {
    const out = scratchDir();
    function* failing() {
      yield recordOf();
      expect(existsSync(join(out, 'job_000/result.json'))).toBe(true);
      throw new Error('the store failed');
    }
    await expect(writeExports(failing(), ['json', 'csv', 'mdif'], out)).rejects.toThrow('the store failed');
    expect(readdirSync(out)).toEqual(['job_000']);
  });

  it('no records write nothing', async () => {
    expect(existsSync(await exported([], EXPORT_FORMATS))).toBe(false);
  });
});

describe("users' text", () => {
  it('cannot leave a comment in any format', async () => {
    const text = 'x\r\n.include evil\nEND\u2028# MHz';
    const record = recordOf({
      jobId: text,
      labels: { [text]: text },
      flags: [{ code: 'outliers', message: text }],
    });
    const out = await exported([record], ['touchstone', 'touchstone2', 'spice', 'mdif']);
    const files = readdirSync(out, { recursive: true }).filter((name) => /device\./.test(name));
    expect(files).toHaveLength(4);
    for (const file of files) {
      const lines = readFileSync(join(out, file), 'utf8').split('\n');
      const mentions = lines.filter((line) => line.includes('.include'));
      expect(mentions.map((line) => /^[!*] (Job|Label|Flag) [ -~]*$/.test(line))).toEqual([true, true, true]);
    }
  });

  it('gives folder names that are safe, and distinct even without case', () => {
    const names = new FolderNames(['noise.csv']);
    const ids = [
      'lot7-w3',
      'LOT7-W3',
      'lot7-w3',
      '../x',
      '..\\x',
      '.',
      '',
      'a/b',
      'a_b',
      'CON',
      'nul.txt',
      'Noise.csv',
      '晶圆',
      '晶片',
      'x'.repeat(999),
      'end.',
    ];
    const folders = ids.map((id) => names.claim(id));
    expect(folders[0]).toBe('lot7-w3');
    expect(new Set(['noise.csv', ...folders.map((name) => name.toLowerCase())]).size).toBe(ids.length + 1);
    for (const name of folders) expect(name).toMatch(/^(?!(con|nul)(\.|$))[a-z0-9][\w.+~-]{0,99}(?<!\.)$/i);
  });

  it('stays text in a spreadsheet', async () => {
    const changed = [
      '=1+1',
      '+A1',
      '-2+3',
      '@SUM(A1)',
      ' =1',
      '007',
      '1E5',
      '3-4',
      '1.10',
      '12:30',
      'MAR1',
      'TRUE',
      "'a",
      '123456789012345678',
    ];
    const kept = ['7', 'W3', 'lot 7, "hot"', 'Größe', 'marker'];
    const rows = await csvRows(
      [...changed, ...kept].map((lot) => recordOf({ noiseHz: [2e9], labels: { lot } })),
    );
    expect(rows.map((row) => row.label_lot)).toEqual([...changed.map((text) => `'${text}`), ...kept]);
  });
});

it('the CSV has a row for each point and frequency, and a column for any label of any record', async () => {
  const records = [
    recordOf({ noiseHz: [2e9, 4e9], labels: { x: -4 }, bias: { vgs: -0.2, vds: 1.5, ids: 0.0174, igs: 0 } }),
    recordOf({
      noiseHz: [2e9],
      index: 1,
      labels: { edge: true, constructor: 'c', x: 5 },
      flags: [{ code: 'outliers', message: '' }],
    }),
  ];
  const rows = await csvRows(records);
  expect(rows).toMatchObject([
    {
      job: 'job',
      point: '0',
      frequency_hz: '2000000000',
      vgs_v: '-0.2',
      ids_a: '0.0174',
      label_x: '-4',
      label_edge: '',
      flags: '',
    },
    { point: '0', frequency_hz: '4000000000', label_constructor: '' },
    { point: '1', vgs_v: '', label_x: '5', label_edge: 'true', flags: 'outliers', sigma_rn_ohm: '0.4' },
  ]);
  expect(Number(rows[1].nfmin_db)).toBeCloseTo(records[0].result.noise[1].nfMinDb, 9);
});

describe('noise sources for SPICE', () => {
  it('white sources with a real correlation need no filter', () => {
    const { cornersHz, weights } = shapeNoise(
      intrinsicDensities({ tg: [400], td: [2500], tcRe: [600], tcIm: [0] }),
      2e9,
      40e9,
    );
    expect(cornersHz).toEqual([]);
    expectNear(weights, [[20], [30], [40]]);
  });

  it('sources that are not physical are clipped, and the error says by how much', () => {
    expect(
      shapeNoise(intrinsicDensities({ tg: [400], td: [2500], tcRe: [1200], tcIm: [0] }), 2e9, 40e9).error,
    ).toBeCloseTo(0.2, 3);
  });
});

it('JSON in pieces is the same text as JSON in one', () => {
  const rows = Array.from({ length: 201 }, (_, at) => ({ at, absent: undefined, text: 'Ω"' }));
  const same = (value) => expect([...jsonPieces(value)].join('')).toBe(JSON.stringify(value));
  same({ absent: undefined, rows, hundred: rows.slice(0, 100), fit: { rows, none: [], nan: NaN } });
  for (const value of fc.sample(fc.jsonValue(), { seed: 50, numRuns: 100 })) same(value);
});
