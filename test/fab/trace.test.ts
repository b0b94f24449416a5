import { createHash } from 'node:crypto';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { overdueFlags } from '../../src/config/inputs.js';
import { parseEnrHeader } from '../../src/formats/enr.js';
import { startCell } from '../lot/support.js';
import { command } from '../support/reuse/command.js';
import { exported, readTable } from './support.js';

const hashOf = (path) => createHash('sha256').update(readFileSync(path)).digest('hex');

test('after a lot, the table agrees with the prober, and a die leads to all that it rests on', async () => {
  const cell = await startCell({
    bench: { kind: 'ordinary', errorScale: 0 },
    changes: { checks: { reference: { recipe: 'screen' } } },
    sections: { web: { port: 0 } },
  });
  const { dataDir, stationFile, daemon } = cell;
  const station = parse(readFileSync(stationFile, 'utf8'));
  station.calibration.noiseSource = { serial: 'MY007', due: '2020-01-31' };
  writeFileSync(stationFile, stringify(station));
  await cell.ask('reload', {});
  await cell.runLot();
  const enr = join(dirname(stationFile), 'enr.csv');
  const enrHash = hashOf(enr);
  appendFileSync(enr, '\n');

  const out = await exported(
    { dataDir, labels: { lot: 'demo' } },
    'dies',
    'bench',
    'csv',
    'touchstone',
    'json',
  );
  const counting = readTable(out, 'dies.csv').filter(({ final }) => final === 'true');
  expect(Object.fromEntries(counting.map((row) => [`${row.x} ${row.y}`, Number(row.die_bin)]))).toEqual(
    cell.proberMap(),
  );
  const { job, calibration, nfMinDb_26GHz: tested } = counting.find(({ passed }) => passed === 'true');
  const exportedPoint = JSON.parse(readFileSync(join(out, `${job}_000`, 'result.json'), 'utf8'));
  expect(Number(tested)).toBeCloseTo(
    exportedPoint.noise.find(({ frequencyHz }) => frequencyHz === 26e9).nfMinDb,
    9,
  );
  expect(exportedPoint).toMatchObject({ jobId: job, origin: { station: 'sim', calibration } });
  expect(readTable(out, 'noise.csv')[0]).toMatchObject({ station: 'sim', calibration });
  expect(readFileSync(join(out, `${job}_000`, 'device.s2p'), 'utf8')).toContain(
    `Station sim, calibration "${calibration}"`,
  );

  const trace = JSON.parse((await command(['trace', job, '--data', dataDir, '--json'])).stdout);
  const checks = [
    { kind: 'drift', passed: true },
    { kind: 'measure', passed: true },
  ];
  const [attempt] = trace.attempts;
  expect(attempt).toMatchObject({
    points: [0],
    provenance: { noiseSource: { serial: 'MY007' }, device: { file: expect.any(Object) } },
    calibration: { id: calibration },
    checksBefore: checks,
    warnings: [{ code: 'noise-source-overdue' }],
  });
  expect(attempt.checksAfter.map(({ kind }) => kind).sort()).toEqual(['drift', 'measure']);
  expect(attempt.checksAfter.every(({ finishedAt }) => finishedAt > attempt.finishedAt)).toBe(true);
  expect(
    Object.fromEntries(attempt.provenance.files.map(({ role, sha256 }) => [role, sha256])),
  ).toMatchObject({
    station: hashOf(stationFile),
    'calibration.enr': enrHash,
    [`devices.${trace.job.device}.file`]: expect.any(String),
  });
  expect((await command(['trace', job, '--data', dataDir])).stdout).toMatch(
    /NFmin at 26 GHz: [\d.]+ dB; at most[^]*Recipe screen[^]*MY007; due date 2020-01-31[^]*Instruments:/,
  );
  expect((await cell.ask('get', { job })).result.flags).toMatchObject([{ code: 'noise-source-overdue' }]);

  const kindsOf = (figures) => [...new Set(figures.map(({ kind }) => kind))].sort();
  const get = (route) => fetch(daemon.pageUrl + route);
  expect(kindsOf(readTable(out, 'bench.csv'))).toEqual(['drift', 'fitted', 'receiver', 'reference']);
  expect(kindsOf((await (await get('api/bench')).json()).figures)).toEqual([
    'drift',
    'fitted',
    'receiver',
    'reference',
  ]);
  expect(readTable(out, 'calibrations.csv')).toHaveLength(station.sweep.points);
  expect(readTable(out, 'checks.csv')).toHaveLength(2 * 2 * station.sweep.points);
  expect(await (await get('health')).json()).toMatchObject({
    healthy: true,
    warnings: [{ code: 'noise-source-overdue' }],
  });
  const counted = [
    ...(await (await get('metrics')).text()).matchAll(
      /^f50_bins_total\{verdict="passed",bin="\d+".* (\d+)$/gm,
    ),
  ];
  expect(counted.reduce((total, [, count]) => total + Number(count), 0)).toBe(
    counting.filter(({ passed }) => passed === 'true').length,
  );
});

test.each([
  ['[Serialnumber MY 42]\n[Calduedate 20270630.12:00:00]', { serial: 'MY 42', due: '2027-06-30' }, 0],
  ['[calduedate 2027-06-30]\r\n! [Serialnumber old]', { due: '2027-06-30' }, 0],
  ['[Serialnumber ]\n[Calduedate 06/30/2027]', {}, 1],
  ['[Calduedate 20270231]', {}, 1],
])('the ENR header %j gives %j', (header, expected, count) => {
  const warnings = [];
  const bytes = Buffer.from(`[Filetype ENR]\n${header}\n1e9 15\n`);
  expect(parseEnrHeader(bytes, 'a.enr', (warning) => warnings.push(warning))).toEqual(expected);
  expect(warnings).toHaveLength(count);
});

test('a noise source is good through its due date', () => {
  const counts = ['2027-06-30T23:59:59Z', '2027-07-01T00:00:00Z'].map(
    (time) => overdueFlags({ due: '2027-06-30' }, time).length,
  );
  expect(counts).toEqual([0, 1]);
});
