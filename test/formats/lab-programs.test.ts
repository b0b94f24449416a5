import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import * as z from 'zod';
import { labelsSchema } from '../../src/contract/requests.js';
import { parseDataFile } from '../../src/formats/data-file.js';
import { readMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { readTwoPort } from '../../src/formats/networks.js';
import { readNoiseFigures } from '../../src/formats/noise-figures.js';
import { parseStructured } from '../../src/formats/text/structured.js';
import { formatTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { extract, extractFiles, fitCircuits, writeExports } from '../../src/index.js';
import { pairInputs } from '../../src/offline/inputs/pair-inputs.js';
import { expectNear, expectRefusal, put, recordOf } from '../support/formats.js';
import { fixture, scratchDir } from '../support/paths.js';
import { citi } from './lab-files.js';

const parse = (source, name = 'a.txt') => parseDataFile({ source }, name);
const ZERO = { re: 0, im: 0 };
const ENTRIES = ['11', '12', '21', '22'];
const POLAR = { 11: [0.8, -40], 12: [0.05, 60], 21: [4, 150], 22: [0.5, -25] };
const cartesian = ([size, degrees]) => [Math.cos, Math.sin].map((of) => size * of((degrees * Math.PI) / 180));
const inDb = ([size, degrees]) => [20 * Math.log10(size), degrees];
const NETWORK = [3e9, 5e9].map((frequencyHz) => ({
  frequencyHz,
  ...Object.fromEntries(
    ENTRIES.map((at) => [`s${at}`, { re: cartesian(POLAR[at])[0], im: cartesian(POLAR[at])[1] }]),
  ),
}));
const values = (form) => ENTRIES.flatMap((at) => form(POLAR[at]));
const tableOf = (first, heads, form, delimiter, frequencies = ['3e9', '5e9']) =>
  [[first, ...ENTRIES.flatMap((at) => heads(...at))], ...frequencies.map((hz) => [hz, ...values(form)])]
    .map((cells) => cells.join(delimiter))
    .join('\n');

describe('tables as simulators and analyzers head them', () => {
  const kelvin = [1, 2].map((db) => 290 * (10 ** (db / 10) - 1));
  it.each([
    `f (GHz),T50 (K)\n3,${kelvin[0]}\n5,${kelvin[1]}`,
    `freq_ghz;T_50_K\n3;${kelvin[0]}\n5;${kelvin[1]}`,
    'FREQUENCY;R NF;I NF\n3e9;1;0\n5e9;2;0',
    'freq\tnf(2)\n3.000 GHz\t1\n5.000 GHz\t2',
    'freq  nf(1)  nf(2)\n3.000 GHz  27  1\n5.000 GHz  25  2',
    'freq,SP1.SP.nf[2]\n3e9,1\n5e9,2',
    `freq\tte(2)\n3 GHz\t${kelvin[0]}\n5 GHz\t${kelvin[1]}`,
    '"frequency";"r nf";"i nf"\n3e+09;1;0\n5e+09;2;0',
    `"frequency";"r F";"i F"\n3e+09;${10 ** 0.1};0\n5e+09;${10 ** 0.2};0`,
  ])('give noise figures: %j', (source) => {
    expectNear(parse(source).noiseFigures, [
      { frequencyHz: 3e9, nfDb: 1 },
      { frequencyHz: 5e9, nfDb: 2 },
    ]);
  });

  const librevna = (i, j) => [`S${i}${j}_Magnitude`, `S${i}${j}_Phase`];
  const inGhz = ['3.000 GHz', '5.000 GHz'];
  it.each([
    ['magnitudes in dB', tableOf('Frequency', librevna, inDb, ',')],
    ['linear magnitudes under the same name', tableOf('Frequency', librevna, (pair) => pair, ',')],
    ['named parts', tableOf('Frequency', (i, j) => [`S${i}${j}_Real`, `S${i}${j}_Imag`], cartesian, ',')],
    ['r and i', tableOf('"frequency"', (i, j) => [`"r S[${i},${j}]"`, `"i S[${i},${j}]"`], cartesian, ';')],
    [
      'unquoted commas',
      tableOf('freq', (i, j) => [`real(S(${i},${j}))`, `imag(S(${i},${j}))`], cartesian, ','),
    ],
    [
      'dB and phase',
      tableOf('freq', (i, j) => [`dB(S(${i},${j}))`, `phase(S(${i},${j}))`], inDb, '\t', inGhz),
    ],
    [
      'polar cells',
      tableOf(
        'freq',
        (i, j) => `S(${i},${j})`,
        (pair) => pair.join(' / '),
        '\t',
        inGhz,
      ),
    ],
  ])('give S-parameters: %s', (_, source) => {
    expectNear(parse(source).network, NETWORK);
  });
});

describe('blocks', () => {
  const blockOf = async (name, text) => (await readMultiBias(put(scratchDir(), name, text)))[0];
  const rows = (...forms) => [3, 5].map((ghz) => [`${ghz}e9`, ...forms.flatMap(values)].join(' ')).join('\n');

  it.each(['m11', 'm.11', 'm[1,1]'])(
    'take the measured matrix, named as %s, before the simulated',
    async (name) => {
      const names = (kind) =>
        ENTRIES.map(
          ([i, j]) => `OUT.S.${kind}${name.slice(1).replace(/1(\D?)1/, `${i}$1${j}`)}(complex)`,
        ).join(' ');
      const text = `VAR vd(real) = 1\nBEGIN a\n% freq(real) ${names('s')} ${names('m')}\n${rows(() => [0.1, 0], cartesian)}\nEND\n`;
      expectNear((await blockOf('a.mdif', text)).network, NETWORK);
    },
  );

  it('have names that run on without a %', async () => {
    const text = `BEGIN ACDATA\n# Hz S DB R 50\n% F N11X N11Y\n N12X N12Y N21X\n\tN21Y N22X N22Y\n${rows(inDb)}\nEND\n`;
    expectNear((await blockOf('a.mdf', text)).network, NETWORK);
  });

  it('are read without their empty arrays', async () => {
    const arrays = ENTRIES.map(([i, j]) => [`S[${i},${j}] MAGANGLE`, Array(2).fill(POLAR[i + j].join())]);
    const text = citi(
      [['freq', [3e9, 5e9]]],
      [['NFmin MAG', []], ...arrays, ['Y[1,1] RI', []], ['Sopt RI', []]],
    );
    expectNear(await blockOf('a.citi', text), { network: NETWORK, noise: [] });
  });

  it('of three ports are refused as that', () => {
    const names = ['11', '12', '13', '21', '22', '23', '31', '32', '33'].map((at) => `N${at}X N${at}Y`);
    const text = `BEGIN ACDATA\n# GHz S RI R 50\n% F ${names.join(' ')}\n1 ${'0.1 0 '.repeat(9)}\nEND\n`;
    expectRefusal(() => parse(text, 'a.mdf'), 'unsupported-file', /more than two ports/);
  });

  it.each([
    ['a.s2p', `# Hz S MA R 50\n${rows(cartesian)}`],
    ['a.s2p', `# Hz S MA R 50\n${rows(inDb)}`],
    [
      'a.mdf',
      `BEGIN ACDATA\n# Hz S MA R 50\n% F ${ENTRIES.map((at) => `n${at}x n${at}y`).join(' ')}\n${rows(cartesian)}\nEND`,
    ],
  ])('with a negative magnitude are refused (%#)', (name, text) => {
    expectRefusal(() => parse(text, name), 'bad-file', /cannot be a magnitude.*RI/);
  });

  it('are matched with noise figures by a further variable', async () => {
    const folder = scratchDir();
    const names = ENTRIES.map((at) => `n${at}x n${at}y`).join(' ');
    const block = (vbg) =>
      `VAR Vd = 1\nVAR Vg = 0.5\nVAR Vbg = ${vbg}\nBEGIN ACDATA\n# Hz S RI R 50\n% F ${names}\n${rows(cartesian)}\nEND\n`;
    const sparams = put(folder, 'a.mdf', [0, -1.5].map(block).join(''));
    const table = 'freq_ghz,vds,vgs,vbg (mV),nf_db\n3,1,.5,-1500,2\n5,1,.5,-1500,2\n3,1,.5,0,1\n5,1,.5,0,1';
    const { devices } = await pairInputs({
      sparams,
      nf: [put(folder, 'nf.csv', table)],
      out: join(folder, 'out'),
    });
    const read = await Promise.all(
      devices.map(async ({ name, load }) => [name, (await load()).noiseFigures.map(({ nfDb }) => nfDb)]),
    );
    expect(read).toEqual([
      ['vds1V_vgs0.5V_Vbg0', [1, 1]],
      ['vds1V_vgs0.5V_Vbg-1.5', [2, 2]],
    ]);
  });
});

it('files that are named after their bias come in its order', async () => {
  const folder = scratchDir();
  const names = ['Vds_0p7V', 'Vds_0p75V', 'Vds_0p8V', 'Vds_2V', 'Vds_10V'];
  for (const name of names) put(folder, `${name}.s2p`, formatTouchstone({ network: NETWORK }));
  const { devices } = await pairInputs({ sparams: folder, nf: [folder], out: join(folder, 'out') });
  expect(devices.map(({ name }) => name)).toEqual(names);
});

describe('data that cannot be what they claim', async () => {
  const sParameters = await readTwoPort(fixture('phemt-4x15', 'measured.s2p'));
  const noiseFigures = await readNoiseFigures(fixture('phemt-4x15', 'measured-f50.csv'));
  const codesOf = ({ flags }) => flags.map(({ code }) => code);
  const ONE_PATH = [
    ['zeros', (row) => ({ ...row, s12: ZERO, s22: ZERO }), 'S12 and S22'],
    ['a floor', (row) => ({ ...row, s12: { re: 1e-10, im: 0 }, s22: { re: 1e-10, im: 0 } }), 'S12 and S22'],
    ['zero and a copy', (row) => ({ ...row, s12: ZERO, s22: row.s11 }), 'S12 and S22'],
  ];

  it.each(ONE_PATH)('are a fault where the reverse entries are %s', (_, change, names) => {
    const rows = sParameters.map(change);
    const { flags } = extract({ sParameters: rows, noiseFigures });
    expect(flags[0]).toMatchObject({ code: 'not-measured', message: expect.stringContaining(names) });
    expect(codesOf(fitCircuits([rows])[0])).toContain('not-measured');
  });

  it('are a fault where kelvin stand for decibels', async () => {
    const cold = await readTwoPort(fixture('inp-cryogenic', 'measured.s2p'));
    const readings = (await readNoiseFigures(fixture('inp-cryogenic', 'measured-two-sources.csv'))).filter(
      ({ gamma }) => Math.hypot(gamma.re, gamma.im) < 0.2,
    );
    const fit = (list) => codesOf(extract({ sParameters: cold, noiseFigures: list, temperatureK: 15 }));
    expect(fit(readings)).not.toContain('impossible-noise');
    const inKelvin = readings.map((row) => ({ ...row, nfDb: 290 * (10 ** (row.nfDb / 10) - 1) }));
    expect(fit(inKelvin)).toContain('impossible-noise');
  });

  it("are marked as untrusted in a folder's summary and table", async () => {
    const [folder, out] = [scratchDir(), scratchDir()];
    for (const [name, network] of [
      ['good', sParameters],
      ['half', sParameters.map(ONE_PATH[0][1])],
    ]) {
      put(folder, `${name}.s2p`, formatTouchstone({ network }));
      put(folder, `${name}.csv`, readFileSync(fixture('phemt-4x15', 'measured-f50.csv')));
    }
    await extractFiles({ sparams: folder, nf: [folder], out, threads: 1 });
    const { members } = JSON.parse(readFileSync(join(out, 'summary.json'), 'utf8'));
    expect(members.map(({ name, ok, trusted }) => [name, ok, trusted])).toEqual([
      ['good', true, true],
      ['half', true, false],
    ]);
    const [header, ...lines] = readFileSync(join(out, 'noise.csv'), 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    expect(new Set(lines.map((cells) => `${cells[0]} ${cells[header.indexOf('trusted')]}`))).toEqual(
      new Set(['"good" true', '"half" false']),
    );
  });
});

it('a quoted version is read', () => {
  const schema = z.object({ schema: z.literal(1) });
  expect(parseStructured('schema: "1"', 'a.yaml', schema, 'bad-device')).toEqual({ schema: 1 });
});

it('jobs whose names differ only in punctuation give subcircuits of different names', async () => {
  const out = scratchDir();
  await writeExports(
    ['w1-2', 'w1.2', 'w1_2'].map((jobId) => recordOf({ jobId })),
    ['spice'],
    out,
  );
  const names = readdirSync(out, { recursive: true })
    .filter((name) => /\.(cir|sp|lib)$/.test(name))
    .map((name) => /^\.subckt (\S+)/im.exec(readFileSync(join(out, name), 'utf8'))[1]);
  expect(new Set(names).size).toBe(3);
});

it('a label named __proto__ is refused', () => {
  expect(labelsSchema.safeParse(JSON.parse('{"__proto__": "a"}')).error.message).toContain('__proto__');
});
