import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MARKUP } from '../support/page.js';
import { readStdf } from './stdf-reader.js';
import { ENDINGS, exported, storeOf } from './support.js';

async function filesOf(touchdowns) {
  const out = await exported({ dataDir: storeOf(touchdowns) }, 'stdf');
  return Object.fromEntries(readdirSync(out).map((name) => [name, readStdf(join(out, name))]));
}

const only = (records, wanted) => records.filter(({ name }) => name === wanted);
const at = (x, more) => ({ lot: 'A7', wafer: 1, x, y: -2, ...more });

test('a wafer has its records in order, its retests marked, and counts by the results that count', async () => {
  const files = await filesOf([
    [at(0), 'good'],
    [at(0), 'timeout'],
    [at(1), 'open'],
    [at(1), 'fair'],
    [at(2), 'noisy'],
    [at(3), 'doubted'],
    [at(4), 'queued'],
    [at(0, { wafer: 2 }), 'good'],
  ]);
  expect(Object.keys(files)).toEqual(['A7_1.stdf', 'A7_2.stdf']);
  const records = files['A7_1.stdf'];
  expect(records.map(({ name }) => name).join(' ')).toMatch(
    /^FAR MIR WCR WIR (PIR PTR PRR ){5}WRR (HBR ){4}(SBR ){4}PCR MRR$/,
  );
  expect(records.slice(0, 2)).toMatchObject([
    { CPU_TYPE: 2, STDF_VER: 4 },
    {
      LOT_ID: 'A7',
      PART_TYP: 'phemt',
      JOB_NAM: 'lna',
      EXEC_TYP: 'f50',
      BURN_TIM: 65535,
      USER_TXT: expect.stringContaining('format 1'),
    },
  ]);
  expect(
    only(records, 'PRR').map((part) => [
      part.X_COORD,
      part.Y_COORD,
      part.PART_FLG,
      part.HARD_BIN,
      part.PART_TXT,
    ]),
  ).toEqual([
    [0, -2, 0b00000, 1, 'j0'],
    [1, -2, 0b01000, 9, 'j2'],
    [1, -2, 0b00010, 2, 'j3'],
    [2, -2, 0b01000, 8, 'j4'],
    [3, -2, 0b10000, 0, 'j5'],
  ]);
  expect(only(records, 'PTR').map((own) => [own.RESULT, own.TEST_FLG, own.PARM_FLG])).toEqual([
    [1, 0, 0b11000000],
    [0, 0b01000010, 0b11000000],
    [1.375, 0, 0b11000000],
    [2, 0b10000000, 0b11001000],
    [0.5, 0b01000100, 0b11000000],
  ]);
  expect(only(records, 'PTR')[0]).toMatchObject({
    TEST_NUM: only(files['A7_2.stdf'], 'PTR')[0].TEST_NUM,
    TEST_TXT: 'nfMinDb_26GHz',
    OPT_FLAG: 0b01001110,
    HI_LIMIT: 1.5,
    UNITS: 'dB',
  });
  const counts = { PART_CNT: 4, RTST_CNT: 1, ABRT_CNT: 1, GOOD_CNT: 2 };
  expect([only(records, 'WRR'), only(records, 'PCR')]).toMatchObject([
    [{ ...counts, WAFER_ID: '1', FINISH_T: Date.UTC(2026, 11, 1, 10) / 1000 }],
    [{ ...counts, HEAD_NUM: 255 }],
  ]);
  expect(only(records, 'HBR').map((own) => `${own.HBIN_NUM}${own.HBIN_PF}${own.HBIN_CNT}`)).toEqual([
    '0 1',
    '1P1',
    '2P1',
    '8F1',
  ]);
});

test('a die is one part with the tests of all its subsites, and its retest carries them all', async () => {
  const [a, b] = ['a', 'b'].map((subsite) => at(0, { subsite }));
  const { 'A7_1.stdf': records } = await filesOf([
    [a, 'good'],
    [b, 'noisy'],
    [b, 'fair'],
  ]);
  expect(only(records, 'PRR')).toMatchObject([
    { HARD_BIN: 8, NUM_TEST: 2, PART_ID: '1' },
    { HARD_BIN: 2, NUM_TEST: 2, PART_ID: '1', PART_FLG: 2, PART_TXT: 'j0 j2' },
  ]);
  expect(
    only(records, 'PTR')
      .map((own) => `${own.TEST_TXT} ${own.RESULT}`)
      .slice(2),
  ).toEqual(['a/nfMinDb_26GHz 1', 'b/nfMinDb_26GHz 1.375']);
});

test('any label fits a name and a field, far positions go by the id, and a missing bin takes a free number', async () => {
  const far = { lot: `../${MARKUP}`, wafer: 'w'.repeat(900), x: 40_000, y: 0.5 };
  const files = await filesOf([
    [far, 'rejected'],
    [far, 'unbinned'],
    [
      { ...far, x: 1 },
      { ...ENDINGS.good, bin: 9 },
    ],
  ]);
  const [[name, records], ...others] = Object.entries(files);
  expect([name, others]).toEqual([expect.stringMatching(/^\w+~\w{10}\.stdf$/), []]);
  expect(records[1].LOT_ID).toBe(far.lot.replace('晶圆', '\\u6676\\u5706'));
  expect(only(records, 'WIR')[0].WAFER_ID).toHaveLength(255);
  expect(only(records, 'PRR').slice(0, 2)).toMatchObject([
    { X_COORD: -32768, HARD_BIN: 10, PART_FLG: 8, PART_ID: '1' },
    { X_COORD: -32768, HARD_BIN: 1, PART_FLG: 1, PART_ID: '1' },
  ]);
  await expect(filesOf([[at(0), { ...ENDINGS.good, bin: 40_000 }]])).rejects.toThrow(
    /j0 has bin 40000, and STDF ends at 32767/,
  );
});
