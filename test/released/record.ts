// npm run record-release -- CHECKOUT: records what a built checkout offers and stores, under its commit's name.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { namesOf } from './names.js';
import { answersOf, f50In, SWEEP_REQUEST, withStation } from './station.js';

const checkout = resolve(process.argv[2]);
const git = (...args) => execFileSync('git', args, { cwd: checkout, encoding: 'utf8' }).trim();
const out = resolve('test', 'fixtures', 'released', git('rev-parse', '--short=7', 'HEAD'));
const folder = mkdtempSync(join(tmpdir(), 'f50-'));
const save = (name, value) => writeFileSync(join(out, `${name}.json.gz`), gzipSync(JSON.stringify(value)));

async function expectStatus(status, running) {
  const ended = await running;
  assert.equal(ended.status, status, ended.stderr);
}

async function tellProber(port, command) {
  const socket = connect(port, '127.0.0.1');
  socket.write(`${command}\n`);
  const [reply] = await once(socket, 'data', { signal: AbortSignal.timeout(5000) });
  socket.destroy();
  assert.match(String(reply), /^0:/);
}

const small = (simulated) => ({
  ...simulated,
  sweep: { ...simulated.sweep, points: 12 },
  broker: { embedded: { port: 0 } },
  web: { port: 0 },
  minFreeDiskMb: 1,
  calibration: { ...simulated.calibration, maxAgeHours: 1e5 },
  recipes: {
    ...simulated.recipes,
    graded: { ...simulated.recipes.screen, bias: [0.005, 0.01, 0.015].map((ids) => ({ vds: 1.5, ids })) },
  },
});

async function fillStore({ f50, ask, broker, proberPort }) {
  const { StationClient, runJob } = await import(pathToFileURL(join(checkout, 'dist', 'src', 'index.js')));
  const client = await StationClient.connect({ url: broker, station: 'sim' });
  const place = (standard) => tellProber(proberPort, `PlaceStandard ${standard}`);
  for (const [kind, request] of [['calibrate'], ['drift'], ['characterise', { name: 'characterised' }]]) {
    assert.equal((await runJob(client, kind, { id: kind, ...request }, { place })).outcome, 'completed');
  }
  await client.close();
  await place('nominal');
  await expectStatus(0, ask('measure', ...SWEEP_REQUEST));
  await tellProber(proberPort, 'MoveChuckSeparation');
  await expectStatus(1, ask('measure', '--id', 'open', '--recipe', 'screen', '--label', 'wafer=1'));
  await expectStatus(0, f50('reextract', '--data', 'data', '--job', 'sweep', '--method', 'pospieszalski'));
}

mkdirSync(out, { recursive: true });
await withStation(checkout, folder, fillStore, small);
const KEPT = /(data|devices|\.sqlite|\.yaml|\.json|\.csv|\.s[12]p)$/;
cpSync(folder, join(out, 'station'), {
  recursive: true,
  filter: (path) => path === folder || KEPT.test(path),
});
save('answers', await withStation(checkout, folder, (station) => answersOf(station, folder)));
save('names', await namesOf(checkout));

// The first release had no table of flags: its list was read from its source.
const table = join(checkout, 'dist', 'src', 'base', 'flags.js');
if (existsSync(table)) {
  const { FLAGS } = await import(pathToFileURL(table));
  writeFileSync(join(out, 'flags.txt'), `${Object.keys(FLAGS).sort().join('\n')}\n`);
}

const transcript = join(checkout, 'test', 'fixtures', 'transcripts', 'simulated.txt');
if (existsSync(transcript)) cpSync(transcript, join(out, 'doctor.txt'));

const f50 = f50In(checkout, folder);
const given = (name) => resolve('test', 'fixtures', 'phemt-4x15', name);
const files = ['--sparams', given('measured.s2p'), '--nf', given('measured-f50.csv')];
await expectStatus(0, f50('extract', ...files, '--device', given('device.json'), '--out', 'extracted'));
cpSync(join(folder, 'extracted', 'result.json'), join(out, 'result.json'));
await expectStatus(0, f50('init', 'init.yaml'));
cpSync(join(folder, 'init.yaml'), join(out, 'init.yaml'));
rmSync(folder, { recursive: true });
