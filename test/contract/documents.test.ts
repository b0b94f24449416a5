import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Parser } from '@asyncapi/parser';
import Ajv from 'ajv';
import addFormats from 'ajv-formats';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { DOCUMENT_FILES } from '../../src/config/document-names.js';
import { documentText } from '../../src/config/documents.js';
import { asyncApiDocument } from '../../src/contract/documents/asyncapi.js';
import { NOMINAL, startLab, until } from '../support/lab.js';
import { fixture, ROOT, scratchDir } from '../support/paths.js';
import { f50 } from '../support/run.js';

const read = (...parts) => readFileSync(join(...parts), 'utf8');
// One for all tests, so that each schema is compiled once.
const ajv = addFormats(new Ajv({ allErrors: true, allowUnionTypes: true }));

/** Gives the faults that ajv finds in a value, under a document or one of its definitions. */
function checker(name) {
  if (!ajv.schemas[name]) ajv.addSchema(JSON.parse(documentText(name)), name);
  return (value, definition) => {
    const validate = ajv.getSchema(definition ? `${name}#/definitions/${definition}` : name);
    return validate(value) ? [] : validate.errors.map((error) => `${error.instancePath} ${error.message}`);
  };
}

test('the documents in docs/api are current; if not, run npm run schemas', async () => {
  const out = scratchDir();
  expect(await f50(['schema', '--out', out])).toMatchObject({ status: 0 });
  expect(readdirSync(out).sort()).toEqual(Object.values(DOCUMENT_FILES).sort());
  for (const file of readdirSync(out)) {
    expect(JSON.parse(read(ROOT, 'docs', 'api', file)), file).toEqual(JSON.parse(read(out, file)));
  }
});

test('f50 schema prints one whole document, and names the choices when it has none', async () => {
  expect((await f50(['schema', 'asyncapi'])).stdout).toBe(documentText('asyncapi'));
  for (const args of [[], ['stations']]) {
    const { status, stderr } = await f50(['schema', ...args]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('station, device')]);
  }
});

test('the AsyncAPI parser accepts the document without a warning', async () => {
  const { document, diagnostics } = await new Parser().parse(documentText('asyncapi'));
  const ERROR_OR_WARNING = 1;
  expect(diagnostics.filter(({ severity }) => severity <= ERROR_OR_WARNING)).toEqual([]);
  const measure = document.operations().get('receiveMeasureRequest');
  expect(measure.channels().all()[0].address()).toBe('f50/{station}/request/measure');
  expect(measure.reply().channel().address()).toBe('f50/{station}/response/measure');
});

test('a running station uses every channel and no other, and each message fits its schema', async () => {
  const lab = await startLab({ calibrated: false });
  const { url, ...login } = lab.daemon.access;
  const listener = await mqtt.connectAsync(url, login);
  onTestFinished(() => listener.endAsync(true));
  const heard = [];
  listener.on('message', (topic, payload) => heard.push([topic, JSON.parse(payload.toString())]));
  await listener.subscribeAsync('#', { qos: 1 });

  await expect(lab.measure()).rejects.toMatchObject({ code: 'calibration-missing' });
  await lab.calibrate();
  await lab.measure({ id: 'good', recipe: 'screen', labels: { lot: '7', x: 4, retest: true } });
  await lab.measure({ grid: { vds: [1.5], vgs: { from: -0.4, to: -0.3, points: 2 } } });
  lab.placeDie('open');
  await lab.measure();
  lab.bench.place('nominal');
  for (const kind of ['drift', 'verify']) await lab.run(kind);
  await lab.run('characterise', { name: 'made' });
  await lab.measure({ recipe: 'lna' });
  await lab.ask('doubt', { jobs: ['good'], reason: 'a test' });
  await lab.ask('get', { job: 'good', point: 0 });
  for (const verb of ['reserve', 'release', 'alive', 'leave']) await lab.ask(verb, { client: 'another' });
  for (const verb of ['pause', 'resume', 'abort', 'reload', 'list', 'status']) await lab.ask(verb);
  await until(() => heard.some(([topic]) => topic.endsWith('response/status')));

  const faultsOf = checker('messages');
  const patterns = Object.entries(asyncApiDocument().channels).map(([name, { address }]) => ({
    name,
    pattern: new RegExp(`^${address.replace(/{\w+}/g, '[^/]+')}$`),
  }));
  const unused = new Set(patterns.map(({ name }) => name));
  for (const [topic, message] of heard) {
    const name = patterns.find(({ pattern }) => pattern.test(topic))?.name;
    expect(name, topic).toBeDefined();
    expect(faultsOf(message, name), topic).toEqual([]);
    unused.delete(name);
  }
  // The name was claimed before anyone could listen.
  expect([...unused]).toEqual(['Claim']);

  const [, result] = heard.find(([topic]) => topic === 'f50/sim/job/good/result');
  expect(faultsOf({ ...result, addedLater: 1 }, 'JobResult')).toEqual([]);
  expect(faultsOf({ ...result, biasOff: undefined }, 'JobResult')).toEqual([
    expect.stringMatching(/biasOff/),
  ]);
  expect(checker('station')(parse(read(lab.stationFile)))).toEqual([]);
});

test.each([
  [{ bias: [NOMINAL] }, /required property 'id'/],
  [{ id: 'a', bais: [NOMINAL] }, /additional properties/],
  [{ id: 'a', bias: [{ vds: '1.5', ids: 0.01 }] }, /bias\/0\/vds must be number/],
  [{ id: 'a', grid: { ids: [0.01] } }, /required property 'vds'/],
  [{ id: 'a', recipe: 'screen', expiresAt: 'tomorrow' }, /date-time/],
])('the schema of a measure request refuses %j', (request, fault) => {
  expect(checker('messages')(request, 'MeasureRequest')).toEqual([expect.stringMatching(fault)]);
});

test('the example station file fits its schema, and a misspelt limit does not', () => {
  const station = parse(read(ROOT, 'config', 'station.yaml'));
  const faultsOf = checker('station');
  expect(faultsOf(station)).toEqual([]);
  const { idsMaxA, ...limits } = station.limits;
  expect(faultsOf({ ...station, limits: { ...limits, idMaxA: idsMaxA } }).join()).toMatch(/idsMaxA/);
});

test('device files, and the result.json that f50 extract writes, fit their schemas', async () => {
  const [out, at] = [scratchDir(), (name) => fixture('phemt-4x15', name)];
  const files = [
    '--sparams',
    at('measured.s2p'),
    '--nf',
    at('measured-f50.csv'),
    '--device',
    at('shell.json'),
  ];
  expect(await f50(['extract', ...files, '--out', out])).toMatchObject({ status: 0 });
  const result = JSON.parse(read(out, 'result.json'));
  expect(checker('result')(result)).toEqual([]);
  expect(Object.keys(JSON.parse(documentText('result')).properties)).toEqual(
    expect.arrayContaining(Object.keys(result)),
  );
  const faultsOf = checker('device');
  const devices = ['shell.json', 'truth-model.json'].map((name) => JSON.parse(read(at(name))));
  for (const device of [...devices, result.model]) expect(faultsOf(device)).toEqual([]);
  expect(faultsOf({ pads: { cpg: -1e-15 } })).toEqual(['/pads/cpg must be >= 0']);
});
