import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { describe, expect, test } from 'vitest';
import { readLotFile } from '../../src/config/lot-file.js';
import { until } from '../support/lab.js';
import { scratchDir } from '../support/paths.js';
import { startF50 } from '../support/process.js';
import { NO_CHECKS, startCell } from './support.js';

const DC = { vds: 1.5, gateLeakageA: { max: 1e-4, failBin: 4 }, idssA: { min: 0.005 } };
const dcRecipe = (more) => ({ dc: DC, bins: [{ bin: 1, limits: [] }], failBin: 9, ...more });
const recipes = {
  screen: dcRecipe(),
  p: dcRecipe({ device: 'p-channel', dc: { ...DC, vds: -1.5 }, failBin: 8 }),
};
/** The route and the bins need no RF. */
const startDcCell = ({ changes, sections, ...options } = {}) =>
  startCell({
    calibrated: false,
    sections: { recipes, ...sections },
    changes: { ...NO_CHECKS, ...changes },
    ...options,
  });

const binOf = (kind, failBin = 9) => ({ good: 1, oxidised: 1, leaky: 4 })[kind] ?? failBin;
const rightMap = (dies) => Object.fromEntries(dies.map(({ x, y, kind }) => [`${x} ${y}`, binOf(kind)]));
const startLot = (cell, options) =>
  startF50(['lot', cell.planFile, '--broker', cell.daemon.access.url], options);

describe.each(['sentio', 'velox'])('on %s', (make) => {
  test('a lot that is stopped in its second wafer goes on, and measures no die twice', async () => {
    const wafers = [
      { id: '1', slot: 3 },
      { id: '2', slot: 7 },
    ];
    const cell = await startDcCell({ make, changes: { wafers, retests: 0 } });
    const seen = [];
    const onDie = (progress, stop) => seen.push(progress) === 13 && stop();
    await expect(cell.runLot({ onDie })).rejects.toThrow('stopped');
    expect(cell.prober.log.at(-1)).toMatch(/separation/i);
    // As a power cut leaves it.
    appendFileSync(join(cell.folder, 'demo.progress.jsonl'), '{"event":"subm');
    const summaries = await cell.runLot({ onDie });
    expect(await cell.jobs()).toHaveLength(18);
    for (const { id, slot } of wafers) {
      expect(cell.proberMap(slot)).toEqual(rightMap(cell.bench.diesOf(slot, 0)));
      expect(await cell.storedMap(id)).toEqual(cell.proberMap(slot));
    }
    expect(summaries[1]).toEqual({
      wafer: '2',
      dies: 9,
      passed: 5,
      undecided: 0,
      doubted: 0,
      diesByBin: { 1: 5, 4: 1, 9: 3 },
    });
    expect(seen.map(({ diesDone }) => diesDone)).toEqual([1, 2].flatMap(() => [1, 2, 3, 4, 5, 6, 7, 8, 9]));
    expect([seen[1].dies, seen[1].timeLeftS > 0, seen[17].timeLeftS]).toEqual([9, true, 0]);

    const commands = cell.prober.log.length;
    expect(await cell.runLot()).toEqual(summaries);
    expect([cell.prober.log.length, cell.asked]).toEqual([commands, []]);
  });
});

test('a failed subsite gets a new touchdown, whose result counts, and the first failure bins the die', async () => {
  const subsites = [
    { name: 'p', site: 2, recipe: 'p' },
    { name: 'n', site: 0, recipe: 'screen' },
  ];
  const cell = await startDcCell({
    bench: { dcDefects: 0.03, waferDiameterDies: 4 },
    changes: { subsites, retestBins: [8, 9], labels: { operator: 'night shift' } },
  });
  await cell.runLot();
  const [p, n] = [2, 0].map((subsite) => cell.bench.diesOf(1, subsite));
  const jobs = await cell.jobs({ subsite: 'n', operator: 'night shift' });
  const binsOf = (wanted) => {
    const { x, y } = n.find(({ kind }) => kind === wanted);
    return jobs
      .filter(({ labels }) => labels.x === x && labels.y === y)
      .map(({ labels, bin }) => [labels.touchdown, bin]);
  };
  expect(['oxidised', 'open', 'leaky', 'good'].map(binsOf)).toEqual([
    [
      [1, 9],
      [2, 1],
    ],
    [
      [1, 9],
      [2, 9],
    ],
    [[1, 4]],
    [[1, 1]],
  ]);
  const passes = (kind) => (/^(low|shifted)/.test(kind) ? 'good' : kind);
  const expected = p.map(({ x, y, kind }, at) => [
    `${x} ${y}`,
    binOf(passes(kind), 8) === 1 ? binOf(passes(n[at].kind)) : binOf(kind, 8),
  ]);
  expect(cell.proberMap()).toEqual(Object.fromEntries(expected));
});

test('a halt stops the lot with the probes lifted, and after resume it goes on', async () => {
  const cell = await startDcCell({ sections: { haltAfterFailedDies: 1 }, changes: { retests: 0 } });
  let halts = 0;
  for (let finished; !finished;) {
    finished = await cell.runLot().catch(async (error) => {
      expect(error).toMatchObject({
        code: 'halted',
        message: expect.stringMatching(/f50 resume.*too-many-failures/),
      });
      expect(cell.prober.log.findLast((line) => /move_chuck_(con|sep)/.test(line))).toBe(
        'move_chuck_separation',
      );
      halts++;
      await cell.ask('resume');
    });
  }
  expect([halts, (await cell.jobs()).length]).toEqual([4, 9]);
  expect(cell.proberMap()).toEqual(rightMap(cell.bench.dies));
});

test('an instrument that fails for a while costs one touchdown, and no die', async () => {
  const cell = await startDcCell({ changes: { retests: 0 } });
  const onDie = ({ diesDone }) =>
    diesDone === 1 && cell.instruments.gate.inject({ kind: 'garbled-reply', match: /MEAS/, times: 3 });
  await cell.runLot({ onDie });
  expect(cell.told).toEqual([expect.stringMatching(/gave no result.*bad-reply/)]);
  expect(cell.proberMap()).toEqual(rightMap(cell.bench.dies));
});

test('the prober stands still during a pause', async () => {
  const cell = await startDcCell();
  const running = cell.runLot({ onDie: ({ diesDone }) => diesDone === 1 && void cell.ask('pause') });
  await until(
    async () =>
      (await cell.status()).activity === 'paused' && (cell.told.length > 0 || (await cell.status()).job),
  );
  const commands = cell.prober.log.length;
  await new Promise((resolve) => setTimeout(resolve, 600));
  expect(cell.prober.log.length).toBe(commands);
  await cell.ask('resume');
  await running;
  expect(cell.proberMap()).toEqual(rightMap(cell.bench.dies));
});

test('when bias cannot be confirmed off, the probes stay down', async () => {
  const cell = await startDcCell();
  const lot = startF50(['lot', cell.planFile, '--broker', cell.daemon.access.url, '--patience', '1']);
  await lot.says(/die 1 of 9/);
  await until(() => cell.bench.biasOn);
  const heal = cell.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  expect(await lot.ended).toMatchObject({
    status: 4,
    stderr: expect.stringMatching(/do not move the prober/),
  });
  expect(cell.prober.log.at(-1)).toBe('move_chuck_contact');
  heal();
});

test('Ctrl-C lifts the probes once bias is off', async () => {
  const cell = await startDcCell();
  const lot = startLot(cell);
  await until(() => cell.bench.biasOn);
  expect(await lot.stop('SIGINT')).toMatchObject({
    status: 5,
    stderr: expect.stringMatching(/stopped by SIGINT/),
  });
  expect([cell.bench.biasOn, cell.prober.log.at(-1)]).toEqual([false, 'move_chuck_separation']);
});

test('without a loader it asks and waits, for Enter or for a file', async () => {
  const cell = await startDcCell({
    make: 'velox',
    changes: { wafers: [{ id: 'A' }, { id: 'B', slot: 99 }] },
  });
  const lot = startLot(cell);
  const loadByHand = (slot) => text(connect(cell.prober.port, '127.0.0.1').end(`LoadSlot ${slot}\n`));
  await lot.says(/Load and align wafer A/);
  await loadByHand(5);
  lot.child.kill('SIGHUP');
  lot.child.stdin.end('\n');
  await lot.says(/cannot load wafer B.*\n.*Load and align wafer B.*demo\.done/);
  expect(await cell.jobs({ wafer: 'B' })).toEqual([]);
  await loadByHand(6);
  writeFileSync(join(cell.folder, 'demo.done'), '');
  expect(await lot.ended).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Lot demo is finished.\nwafer .*\nA +9 +5 .*\nB +9 +5 /),
  });
  expect([await cell.storedMap('A'), await cell.storedMap('B')]).toEqual(
    [5, 6].map((slot) => rightMap(cell.bench.diesOf(slot, 0))),
  );
  expect(existsSync(join(cell.folder, 'demo.done'))).toBe(false);
});

test('a recipe that the station lacks stops the lot as bad input', async () => {
  const cell = await startDcCell({ changes: { subsites: [{ name: 'fet', recipe: 'nope' }] } });
  expect(await startLot(cell).ended).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/has no "nope"/),
  });
});

test.each([
  [(lines) => lines.with(0, '{"schema":2,"lot":"demo","station":"sim"}'), /has version 2/],
  [(lines) => lines.with(0, '{"schema":1,"lot":"demo","station":"b2"}'), /on station b2/],
  [(lines) => lines.with(2, '{"event":'), /line 3 is damaged/],
  [(lines) => lines.toSpliced(1, 1), /lines missing/],
])('a damaged progress file is refused, and nothing moves (%#)', async (damage, words) => {
  const cell = await startDcCell();
  await expect(cell.runLot({ onDie: (_, stop) => stop() })).rejects.toThrow('stopped');
  const [path, commands] = [join(cell.folder, 'demo.progress.jsonl'), cell.prober.log.length];
  writeFileSync(path, damage(readFileSync(path, 'utf8').split('\n')).join('\n'));
  await expect(cell.runLot()).rejects.toThrow(words);
  expect(cell.prober.log.length).toBe(commands);
});

test.each([
  [{ schema: 2 }, /schema/],
  [{ lot: '../x' }, /lot: use up to 64/],
  [{ wafers: [{ id: 'a' }, { id: 'a' }] }, /given twice/],
  [
    {
      subsites: [
        { name: 'a', recipe: 'r' },
        { name: 'b', recipe: 'r' },
      ],
    },
    /needs its site/,
  ],
  [{ labels: { wafer: 1 } }, /set by f50 lot/],
  [{ prober: { driver: 'sentio' } }, /needs address/],
  [{ prober: { driver: 'program', program: 'x', commands: { contact: '' } } }, /cannot be left out/],
  [
    { prober: { driver: 'program', program: 'x', commands: { load: 'Load {tray}' } } },
    /may name \{slot\}, \{wafer\}/,
  ],
  [{ prober: { driver: 'program', program: 'x', standards: { thru: 'a\nb' } } }, /printable ASCII/],
])('the lot file %j is refused', async (change, words) => {
  const path = join(scratchDir(), 'lot.json');
  const sound = {
    lot: 'A7',
    prober: { driver: 'program', program: 'x' },
    wafers: [{ id: 'a' }],
    subsites: [{ name: 'a', recipe: 'r' }],
  };
  writeFileSync(path, JSON.stringify({ ...sound, ...change }));
  await expect(readLotFile(path)).rejects.toMatchObject({
    code: 'bad-lot',
    message: expect.stringMatching(words),
  });
});
