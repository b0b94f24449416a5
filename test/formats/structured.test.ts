import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { parseBiasList } from '../../src/formats/bias-list.js';
import { readDevice } from '../../src/formats/device-file.js';
import { parseStructured, readStructured } from '../../src/formats/text/structured.js';
import { expectRefusal, parseDevice, put, truthModel } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';

const station = z.strictObject({
  name: z.string(),
  password: z.string().optional(),
  tls: z.boolean().optional(),
});
const parseStation = (text) => parseStructured(text, 'station.yaml', station, 'bad-config');

describe('device files', () => {
  it('a whole model is read as it stands', async () => {
    expect(await readDevice(fixture('phemt-4x15/truth-model.json'))).toEqual(truthModel());
  });

  it.each([
    ['exponents with no point', 'pads:\n  cpg: 14e-15\n  lg: 3E-11'],
    ['tabs', 'pads:\n\tcpg:\t14e-15\n\tlg: 3e-11'],
    [
      'non-breaking spaces',
      '\ufeff---\r\npads:\r\n\u00a0\u00a0cpg:\u00a014e-15\u00a0\r\n\u00a0\u00a0lg: 3e-11',
    ],
    ['numbers in quotes', '{"pads": {"cpg": "14e-15", "lg": "3e\u221211"}}'],
    [
      'JSON with comments and a trailing comma',
      '// pads\n{\n\t"pads": { /* F */ "cpg": 14e-15, // "gate"\n\t\t"lg": 3e-11, },\n}',
    ],
    ['a merged anchor', 'pads:\n  <<: &common {cpg: 14e-15}\n  lg: 3e-11'],
  ])('%s', (_, text) => expect(parseDevice(text, 'd')).toEqual({ pads: { cpg: 14e-15, lg: 3e-11 } }));

  it.each([
    ['a misspelt key', 'pads:\n  cpg: 1e-15\n  cgp: 2e-15', /d: line 3, pads: .*"cgp"/],
    ['a wrong value in JSON', '{\n"pads": {\n"lg": -1}}', /line 3, pads\.lg/],
    ['a value with a unit', 'pads:\n  cpg: 14 fF', /line 2, pads\.cpg: .*expected number/],
    ['a decimal comma', 'access:\n  rs: 7,5', /line 2, access\.rs/],
    ['an item of a list', 'noise:\n  tg:\n    - 300\n    - x', /line 4, noise\.tg\[1\]/],
    ['a repeated key', 'temperature: 296\npads: {}\ntemperature: 77', /line 3: "temperature" is given twice/],
    [
      'a repeated key in JSON',
      '{"temperature": 296,\n"temperature": 77}',
      /line 2: "temperature" is given twice/,
    ],
    ['tabs mixed with spaces', 'pads:\n  cpg: 0\n\tlg: 0', /line 3: .*tab/],
    ['JSON cut short', '{"pads": {\n"lg": 1', /line 2/],
    ['two documents', 'temperature: 296\n---\ntemperature: 77', /line 2: a second document/],
    ['nothing', '# only a comment', /is empty/],
    ['endless nesting', '['.repeat(20_000), /./],
  ])('%s is refused', (_, text, message) =>
    expectRefusal(() => parseDevice(text, 'd'), 'bad-device', message),
  );

  it('aliases that multiply are refused before they expand', () => {
    const levels = Array.from({ length: 30 }, (_, k) => `k${k + 1}: &a${k + 1} [${`*a${k},`.repeat(9)}]`);
    expectRefusal(() => parseDevice(['k0: &a0 [1]', ...levels].join('\n'), 'd'), 'bad-device', /aliases/);
  });
});

describe('station files', () => {
  it('text that looks like a number stays as typed, and yes is true', () => {
    expect(parseStation('name: 007\npassword: 1e5\ntls: yes')).toEqual({
      name: '007',
      password: '1e5',
      tls: true,
    });
  });

  it('a quoted value keeps its non-breaking spaces and slashes', () => {
    expect(parseStation('{"name": "mqtt://a\u00a0b /* c */",}').name).toBe('mqtt://a\u00a0b /* c */');
  });

  it.each(['*hunter2', '!hunter2', '@hunter2', '"hunter2\\q"', '"hunter2', 'a: hunter2', '|hunter2'])(
    'a password typed as %s is not repeated in the message',
    (password) => {
      expectRefusal(
        () => parseStation(`name: a\npassword: ${password}`),
        'bad-config',
        /^station\.yaml, line 2: (?!.*hunter)/,
      );
    },
  );

  it('a legacy code page is accepted in a comment, and refused in a value', async () => {
    const read = (text) =>
      readStructured(put(scratchDir(), 's.yaml', iconv.encode(text, 'windows-1250')), station, 'bad-config');
    expect(await read('# Łódź\nname: a')).toEqual({ name: 'a' });
    await expect(read('# note\nname: Łódź')).rejects.toThrow(/line 2: name .*save the file as UTF-8/);
  });
});

describe('bias lists', () => {
  it.each([
    ['a.csv', 'vds,vgs,ids\n2,,0.0174\n1.5,-0.2,'],
    ['a.csv', 'Sweep A\nVds (V);Id [mA];Vg (mV)\n2;17,4;\n1,5;;−200'],
    ['a.txt', 'Drain voltage\tDrain current\tGate voltage\n2 V\t17400 µA\t\n1.5 V\t\t-0.2 V'],
    ['a.json', '[{"vds": 2, "ids": 0.0174}, {"vds": 1.5, "vgs": -0.2}]'],
    ['list', '# points\nbias:\n  - {vds: 2, ids: 17.4 mA}\n  - {vds: 1.5V, vgs: -200mV}'],
  ])('%s as %j keeps its order', (name, text) => {
    expect(parseBiasList(text, name)).toEqual([
      { vds: 2, ids: 0.0174 },
      { vds: 1.5, vgs: -0.2 },
    ]);
  });

  it.each([
    ['milliamperes with no unit', 'a.csv', 'vds,ids\n2,0.5\n2,17.4', 'ambiguous-file', /line 2: .*unit/],
    [
      'milliamperes with no unit, in YAML',
      'a.yaml',
      '- vds: 2\n  ids: 17.4',
      'bad-file',
      /line 2, \[0\]\.ids: .*17.4 mA/,
    ],
    ['a current per millimetre', 'a.csv', 'vds,vgs,Ids (mA/mm)\n2,,100', 'ambiguous-file', /not understood/],
    ['both targets', 'a.csv', 'vds,vgs,ids_ma\n2,0,10', 'ambiguous-file', /line 2: give either/],
    ['no target', 'a.yaml', 'bias:\n  - vds: 2', 'bad-file', /line 2, bias\[0\]: give either/],
    ['no header', 'a.csv', '2,-0.2', 'ambiguous-file', /line 1: nothing says/],
  ])('%s is refused', (_, name, text, code, message) =>
    expectRefusal(() => parseBiasList(text, name), code, message),
  );
});
