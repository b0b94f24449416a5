import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import * as library from '../../src/index.js';
import { rms } from '../../src/numerics/statistics.js';
import { startLab } from '../support/lab.js';
import { fixture, ROOT, scratchDir } from '../support/paths.js';
import { run } from '../support/run.js';

const VALUES =
  `F50Error StationClient atPlane circuitFiles elementsOf exportStoredJobs extract extractBiases extractFiles
  extractParasiticsFiles fitCircuits formatTouchstone modelFiles noiseCircle noiseFigureAt
  predict predictAtBias predictFile readDevice readEnr readMultiBias readNoiseFigures readResult
  readTouchstone readTwoPort reextractStoredJobs reportStoredJobs resumeJob runJob superviseJob writeExports`.split(
    /\s+/,
  );
const TYPES =
  `Bias BiasBlock ClientOptions ComplexValue Device EnrPoint ErrorCode ErrorKind ExportFormat ExportRecord
  ExtractionInput ExtractionOptions ExtractionResult FetModel Flag FollowOptions JobEvent JobKind JobResult
  NoiseFigurePoint NoisePoint OnePortPoint PointMessage Progress RawMessage ReadOptions Reply Request Status
  Touchstone TwoPortPoint Verb DeviceOutcome FileExtraction ParasiticsJob ProberVerdict StoredJobs
  FilePrediction Plane PredictionOptions BiasResult CircuitOptions CircuitOutcome CircuitResult FileCircuits FileModel
  FormPart ModelSummary NoiseCircle WantedBias`.split(/\s+/);

const example = (name, args) => run(process.execPath, [join(ROOT, 'examples', 'library', name), ...args]);
const reference = (name) => fixture('phemt-4x15', name);

test('the library exports these names and no others, and its page names each', () => {
  expect(Object.keys(library).sort()).toEqual(VALUES);
  const source = ts.createSourceFile('index.ts', readFileSync(join(ROOT, 'src', 'index.ts'), 'utf8'), {});
  const names = source.statements.flatMap(({ exportClause }) =>
    exportClause.elements.map((e) => e.name.text),
  );
  expect(names.sort()).toEqual([...VALUES, ...TYPES].sort());
  const page = readFileSync(join(ROOT, 'docs', 'reference', 'library.md'), 'utf8');
  expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).toEqual([]);
});

test('importing the library loads neither SQLite nor koffi, as the daemon would show', async () => {
  const nativeAfter = async (specifier) => {
    // The inspector sees every script, whether ES module or CommonJS.
    const script = `
      const session = new (await import('node:inspector')).Session();
      session.connect();
      session.on('Debugger.scriptParsed', ({ params }) => console.log(params.url));
      await import('${specifier}');
      session.post('Debugger.enable');`;
    const { stdout, status } = await run(process.execPath, ['--input-type=module', '-e', script], {
      cwd: ROOT,
    });
    expect(status).toBe(0);
    return [...new Set(stdout.match(/(?<=node_modules\/)(better-sqlite3|koffi)/g))];
  };
  expect(await nativeAfter('f50')).toEqual([]);
  expect(await nativeAfter('./dist/src/daemon/daemon.js')).toContain('better-sqlite3');
});

test('extract names what is wrong with the arguments of a caller that has no type checker', async () => {
  const input = {
    sParameters: await library.readTwoPort(reference('exact.s2p')),
    noiseFigures: await library.readNoiseFigures(reference('exact-f50.csv')),
  };
  for (const [change, options, code, cause] of [
    [{}, { method: 'regularized' }, 'bad-usage', /method/],
    [{ devise: {} }, {}, 'bad-data', /devise/],
    [{ device: { pads: { cpg: '1e-15' } } }, {}, 'bad-data', /device\.pads\.cpg/],
    [{ noiseFigures: [{ frequencyHz: 2e9, nfDb: 1 }] }, {}, 'bad-data', /noiseFigures\[0\]\.gamma/],
  ]) {
    expect(() => library.extract({ ...input, ...change }, options)).toThrow(
      expect.objectContaining({ name: 'F50Error', code, message: expect.stringMatching(cause) }),
    );
  }
});

test('the extraction example writes the true NFmin of the reference device', async () => {
  const { stdout, status } = await example('extract.mjs', [
    ...['exact.s2p', 'exact-f50.csv', 'device.json'].map(reference),
    'none',
  ]);
  expect(status).toBe(0);
  const [header, ...rows] = readFileSync(reference('truth-noise.csv'), 'utf8').trim().split('\n');
  const column = header.split(',').findIndex((name) => /nf_?min/.test(name));
  const { noise } = parseTouchstone(stdout, 'out.s2p');
  expect(noise).toHaveLength(rows.length);
  expect(rms(rows.map((row, index) => row.split(',')[column] - noise[index].nfMinDb))).toBeLessThan(0.002);
});

test('the measuring example prints each point, and sees its raw sweeps', async () => {
  const lab = await startLab();
  const { status, stdout, stderr } = await example('measure.mjs', [lab.daemon.access.url]);
  expect(status, stderr).toBe(0);
  const printed = [...stdout.matchAll(/NFmin (\S+) ± \S+ dB at 40 GHz/g)].map((match) => match[1]);
  expect(printed).toEqual(lab.seen('point').map(({ noise }) => noise.at(-1).nfMinDb.toFixed(2)));
  expect(printed).toHaveLength(2);
  expect(stdout).toMatch(/completed; bias is off/);
  expect(stderr).toMatch(/point 0: s-parameters[^]*point 1: noise-powers/);
});

test('a program can do what the commands do: extract from files, supervise a job, and work on the store', async () => {
  const out = scratchDir();
  const files = {
    sparams: reference('exact.s2p'),
    nf: [reference('exact-f50.csv')],
    device: reference('device.json'),
    out,
  };
  const result = await library.extractFiles(files);
  expect(JSON.parse(readFileSync(join(out, 'result.json'), 'utf8'))).toMatchObject(result);
  await expect(library.extractFiles({ ...files, options: { method: 'best' } })).rejects.toThrow(/method/);
  await expect(library.extractParasiticsFiles({ out })).rejects.toThrow(/at least one of/);

  const lab = await startLab();
  const verdictOf = async (id, vds = 1.5) => {
    const start = (options) =>
      library.runJob(lab.client, 'measure', { id, bias: [{ vds, ids: 0.01 }] }, options);
    return (await library.superviseJob(lab.client, start)).verdict;
  };
  expect([await verdictOf('good'), await verdictOf('too-high', 50)]).toEqual(['passed', 'bad-request']);
  lab.placeDie('open');
  expect(await verdictOf('open')).toBe('failed');

  const all = { dataDir: lab.dataDir };
  expect(await library.reextractStoredJobs(all, { threads: 1 })).toEqual({
    revision: 1,
    points: 1,
    failures: [],
  });
  expect(await library.exportStoredJobs(all, out, { revision: 1 })).toEqual({
    jobs: 2,
    written: 1,
    missing: 1,
  });
  expect(await library.reportStoredJobs({ ...all, ids: ['good'] }, join(out, 'good.html'))).toBe(1);
});
