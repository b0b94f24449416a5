import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, it } from 'vitest';
import { stringify as toYaml } from 'yaml';
import { F50Error } from '../../src/base/errors.js';
import { parseBiasList } from '../../src/formats/bias-list.js';
import { parseDataFile } from '../../src/formats/data-file.js';
import { parseEnr } from '../../src/formats/enr.js';
import { parseMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { parseNoiseFigures } from '../../src/formats/noise-figures.js';
import { decodeSource } from '../../src/formats/text/data-source.js';
import { decodeText } from '../../src/formats/text/text.js';
import { formatTouchstone, parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { expectNear, parseDevice } from '../support/formats.js';
import { citi, workbook } from './lab-files.js';

const check = (property, numRuns = 100) => fc.assert(property, { seed: 50, numRuns });
const thousandths = (min, max) =>
  fc.integer({ min: min * 1000, max: max * 1000 }).map((value) => value / 1000);
const complex = (most) => fc.record({ re: thousandths(-most, most), im: thousandths(-most, most) });
const ascendingRows = (fields, minLength = 1) =>
  fc
    .uniqueArray(
      fc.record({ frequencyHz: fc.integer({ min: 1, max: 110_000 }).map((mhz) => mhz * 1e6), ...fields }),
      { minLength, maxLength: 8, selector: (row) => row.frequencyHz },
    )
    .map((rows) => rows.toSorted((a, b) => a.frequencyHz - b.frequencyHz));
const networks = ascendingRows({ s11: complex(1), s12: complex(1), s21: complex(30), s22: complex(1) });
const noises = ascendingRows(
  { nfMinDb: thousandths(0, 9), rnOhm: thousandths(0, 300), gammaOpt: complex(0.7) },
  0,
);
const pairs = ({ s11, s12, s21, s22 }) => [s11, s12, s21, s22].map(({ re, im }) => `${re} ${im}`).join(' ');

const tableStyles = fc.record({
  marks: fc.constantFrom(
    [',', '.'],
    [';', ','],
    [';', '.'],
    ['\t', '.'],
    ['\t', ','],
    ['  ', '.'],
    [' ', ','],
  ),
  unit: fc.constantFrom(['Hz', 1], ['MHz', 1e6], ['GHz', 1e9]),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  encoding: fc.constantFrom('utf8', 'utf-16le', 'utf-16be', 'windows-1252'),
  title: fc.constantFrom([], ['Größe: 60 µm', '']),
  quote: fc.constantFrom('', '"'),
});

function saved(rows, { marks: [delimiter, decimal], lineEnd, encoding, title, quote }) {
  const cell = (value) =>
    quote + (typeof value === 'number' ? String(value).replace('.', decimal) : value) + quote;
  const text = [...title, ...rows.map((row) => row.map(cell).join(delimiter))].join(lineEnd);
  return decodeText(iconv.encode(text, encoding, { addBOM: true }), 'a').text;
}

describe('round trips', () => {
  it('Touchstone 1 and 2', () =>
    check(
      fc.property(networks, noises, fc.constantFrom(1, 2), (network, noise, version) => {
        fc.pre(noise.length === 0 || noise[0].frequencyHz <= network.at(-1).frequencyHz);
        expectNear(parseTouchstone(formatTouchstone({ network, noise }, { version }), 'a'), {
          network,
          noise,
        });
      }),
    ));

  it('MDIF and MDM', () =>
    check(
      fc.property(
        fc.array(fc.record({ vgs: thousandths(-5, 1), network: networks }), { minLength: 1, maxLength: 4 }),
        (sweeps) => {
          const entries = ['1,1', '1,2', '2,1', '2,2'];
          const rows = (network) => network.map((point) => `${point.frequencyHz} ${pairs(point)}`).join('\n');
          const mdif = ({ vgs, network }) =>
            `VAR Vgs = ${vgs}\nBEGIN a\n% freq(real) ${entries.map((at) => `S[${at}](complex)`).join(' ')}\n${rows(network)}\nEND\n`;
          const mdm = ({ vgs, network }) =>
            `BEGIN_DB\nICCAP_VAR vg ${vgs}\n#freq ${entries.map((at) => `R:S(${at}) I:S(${at})`).join(' ')}\n${rows(network)}\nEND_DB\n`;
          for (const write of [mdif, mdm]) {
            expectNear(
              parseMultiBias(sweeps.map(write).join(''), 'a'),
              sweeps.map(({ vgs, network }) => ({ bias: { vgs }, network })),
            );
          }
        },
      ),
    ));

  it('CITIfile, with either variable outermost', () =>
    check(
      fc.property(
        networks,
        fc.uniqueArray(thousandths(-5, 1), { minLength: 1, maxLength: 3 }),
        fc.boolean(),
        (network, gates, frequencyFirst) => {
          const at = (point, vgs) => ({ ...point, s21: { re: point.s21.re + vgs, im: point.s21.im } });
          const points = frequencyFirst
            ? network.flatMap((point) => gates.map((vgs) => at(point, vgs)))
            : gates.flatMap((vgs) => network.map((point) => at(point, vgs)));
          const sweeps = [
            ['Vgs', gates],
            ['freq', network.map(({ frequencyHz }) => frequencyHz)],
          ];
          const arrays = ['21', '11', '22', '12'].map((entry) => [
            `S[${entry[0]},${entry[1]}] RI`,
            points.map(({ [`s${entry}`]: { re, im } }) => `${re},${im}`),
          ]);
          expectNear(
            parseMultiBias(citi(frequencyFirst ? sweeps.reverse() : sweeps, arrays), 'a'),
            gates.map((vgs) => ({ bias: { vgs }, network: network.map((point) => at(point, vgs)) })),
          );
        },
      ),
    ));

  it('tables of S-parameters from Keysight and R&S analysers', () =>
    check(
      fc.property(
        networks,
        fc.shuffledSubarray(['s11', 's12', 's21', 's22'], { minLength: 4 }),
        (network, order) => {
          const rows = (delimiter) =>
            network
              .map((point) =>
                [point.frequencyHz, ...order.flatMap((key) => [point[key].re, point[key].im])].join(
                  delimiter,
                ),
              )
              .join('\n');
          const names = order.map((key) => key.toUpperCase());
          for (const text of [
            `BEGIN CH1_DATA\nFreq(Hz),${names.map((name) => `${name}(REAL),${name}(IMAG)`)}\n${rows(',')}\nEND\n`,
            `# Version 1.00\nfreq[Hz];${names.map((name, k) => `re:Trc${k}_${name};im:Trc${k}_${name};`).join('')}\n${rows(';')}`,
          ])
            expectNear(parseDataFile({ source: text }, 'a.csv').network, network);
        },
      ),
      50,
    ));

  it('noise figures as instruments save them, and in a workbook', () =>
    check(
      fc.asyncProperty(ascendingRows({ nfDb: thousandths(0, 30) }), async (points) => {
        const [hz, db] = [points.map(({ frequencyHz }) => frequencyHz), points.map(({ nfDb }) => nfDb)];
        const rows = (delimiter, end = '') =>
          hz.map((value, k) => `${value}${delimiter}${db[k]}${end}\n`).join('');
        for (const file of [
          `BEGIN CH2_DATA\nFreq(Hz),NF Log Mag(dB)\n${rows(',')}END`,
          `"NF Log Mag"\n"Frequency (Hz)","dB"\n${rows(' , ', ' ,')}`,
          `Window;1;Noise Figure\nx-Unit;Hz;\ny-Unit;dB;\nValues;${hz.length};\n${rows(';', ';').replaceAll('.', ',')}`,
          `BEGIN a\n% freq(real) nf(real)\n${rows(' ')}END`,
          citi([['Freq', hz]], [['NF DBANGLE', db.map((value) => `${value},0`)]]),
          workbook({ a: [['Freq (MHz)', 'NF (dB)'], ...hz.map((value, k) => [value / 1e6, db[k]])] }),
        ]) {
          const { source } = await decodeSource(Buffer.from(file), 'a');
          expectNear(parseDataFile({ source }, 'a').noiseFigures, points, 0);
        }
      }),
      25,
    ));

  it('noise-figure and ENR tables in any style', () =>
    check(
      fc.property(ascendingRows({ db: thousandths(0, 30) }), tableStyles, (rows, style) => {
        const [unit, hzPerUnit] = style.unit;
        const text = (name) =>
          saved(
            [
              [`Freq (${unit})`, `${name} (dB)`],
              ...rows.map(({ frequencyHz, db }) => [frequencyHz / hzPerUnit, db]).reverse(),
            ],
            style,
          );
        expect(
          parseNoiseFigures(text('NF'), 'a').map(({ frequencyHz, nfDb }) => ({ frequencyHz, db: nfDb })),
        ).toEqual(rows);
        expect(
          parseEnr(text('ENR'), 'a').map(({ frequencyHz, enrDb }) => ({ frequencyHz, db: enrDb })),
        ).toEqual(rows);
      }),
      300,
    ));

  it('bias lists as tables, YAML and JSON', () =>
    check(
      fc.property(
        fc.array(fc.record({ vds: thousandths(0, 28), vgs: thousandths(-5, 1) }), { minLength: 1 }),
        tableStyles,
        (points, style) => {
          const table = saved([['Vds (V)', 'Vgs (V)'], ...points.map(({ vds, vgs }) => [vds, vgs])], style);
          for (const [text, name] of [
            [table, 'a.csv'],
            [toYaml(points), 'a.yaml'],
            [JSON.stringify({ bias: points }), 'a.json'],
          ]) {
            expectNear(parseBiasList(text, name), points, 0);
          }
        },
      ),
    ));

  it('device files as YAML and JSON', () =>
    check(
      fc.property(
        fc.dictionary(fc.constantFrom('cpg', 'lg', 'rs'), fc.double({ min: 1e-18, max: 1e3, noNaN: true })),
        (pads) => {
          for (const write of [toYaml, JSON.stringify])
            expect(parseDevice(write({ pads }), 'a')).toEqual({ pads });
        },
      ),
    ));
});

const ROWS = '2 .95 -26 3.57 157 .04 76 .66 -14\n22 .6 -144 1.3 40 .14 40 .56 -85\n';
const SAMPLES = {
  'a.s2p': `! note\n# GHz S MA R 75\n${ROWS}4 .7 .64 69 .38\n`,
  'a.ts': `[Version] 2.0\n# GHz H DB\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n[Reference] 50 25\n[Network Data]\n${ROWS}[Noise Data]\n4 .7 .64 69 19\n[End]\n`,
  'a.mdf': `VAR Vds = 1.5\nBEGIN ACDATA\n# GHz S MA R 50\n% F n11x n11y n21x n21y n12x n12y n22x n22y\n${ROWS}END\nBEGIN NDATA\n% F nfmin n11x n11y rn\n4 .7 .64 69 .38\nEND\n`,
  'a.mdm':
    'BEGIN_HEADER\nid I\nEND_HEADER\nBEGIN_DB\nICCAP_VAR freq 2e9\n#vg id R:S(1,1) I:S(1,1) R:S(1,2) I:S(1,2) R:S(2,1) I:S(2,1) R:S(2,2) I:S(2,2)\n-1 .01 .1 0 .2 0 3 0 .4 0\nEND_DB\n',
  'a.cti': citi(
    [
      ['Vds', [1.5, 2.5]],
      ['freq', [2e9]],
    ],
    ['S[1,1] RI', 'S[1,2] DBANGLE', 'S[2,1] MAGANGLE', 'S[2,2] RI'].map((array) => [
      array,
      ['.15,-.25', '.35,.45'],
    ]),
  ).replace('VAR_LIST_BEGIN\n2000000000\nVAR_LIST_END', 'SEG_LIST_BEGIN\nSEG 2.0e9 2.0e9 1\nSEG_LIST_END'),
  'pna.csv': 'BEGIN CH1_DATA\nFreq(Hz),S11(DB),S11(DEG)\n2000000000,-1.25,-17\n4000000000,-2.5,-34\nEND\n',
  'pna.prn': '"NF Log Mag"\n"Frequency (Hz)","dB"\n2.0e+009 , 1.25 ,\n4.0e+009 , 1.5 ,\n',
  'rs.dat': 'Window;1;Noise Figure\nx-Unit;Hz;\ny-Unit;dB;\nValues;2;\n2000000000;1.25;\n4000000000;1.5;\n',
  'a.enr': '[Filetype ENR]\n! note\n1 GHz 15.2 0.2 0.05 90 0.1 180\n2e9, 14.5\n',
  'enr.csv': 'Frequency (GHz);ENR (dB)\n1;15,2\n2,5;14,5\n',
  'nf.csv':
    'Title\nfrequency_hz,nf_db,gamma_re,gamma_im,sigma_db\n2e9,1.25,0.1,-0.2,0.05\n"4e9",1.5,0,0,0.05\n',
  'bias.csv': 'vds_v,vgs_v,ids_ma\n1.5,-0.2,\n2,,17.4\n',
  'bias.yaml': 'bias:\n  - {vds: 1.5, ids: 17.4 mA}\n  - vds: 2\n    vgs: -0.2\n',
  'device.yaml': 'pads: &a\n  rs: 1e-1\naccess: *a\nnoise:\n  tg: [300, 0.5]\n',
  'device.json': '{"temperature": 296, "noise": {"tg": [300, 0.5]}}',
};
const RUN_LENGTH = 5000;
const PIECES = [
  ...'\n\r\t ,;.-e0"\'!#%[]{}():=*&\\\0é',
  '',
  '1e999',
  '1e36',
  '-inf',
  'NaN',
  'END',
  '__proto__',
  'constructor',
];

function allFinite(value) {
  return typeof value === 'number'
    ? Number.isFinite(value)
    : typeof value !== 'object' || Object.values(value).every(allFinite);
}

/** Undefined if the text is refused, which must be with a code and the name of the file. */
function readOrRefuse(text, name) {
  try {
    return parseDataFile({ source: decodeText(Buffer.from(text), name).text }, name);
  } catch (error) {
    if (!(error instanceof F50Error)) throw error;
    expect([error.kind, error.message.includes(name), error.message.length < 1000]).toEqual([
      'input',
      true,
      true,
    ]);
  }
}

describe.each(Object.entries(SAMPLES))('damage to %s', (name, sample) => {
  it('gives finite values or a coded error', () => {
    expect(readOrRefuse(sample, name)).toBeDefined();
    const edits = fc.array(fc.tuple(fc.nat(sample.length), fc.nat(6), fc.constantFrom(...PIECES)), {
      minLength: 1,
      maxLength: 3,
    });
    const property = fc.property(edits, (changes) => {
      const text = changes.reduce(
        (old, [at, cut, piece]) => old.slice(0, at) + piece + old.slice(at + cut),
        sample,
      );
      expect(allFinite(readOrRefuse(text, name))).toBe(true);
    });
    check(property, 400);
  });

  it('by a letter inside any number is refused, never read as another value', () => {
    const clean = readOrRefuse(sample, name);
    for (const { index } of sample.matchAll(/(?<=[\d.])\d/g)) {
      const read = readOrRefuse(`${sample.slice(0, index)}x${sample.slice(index)}`, name);
      // A variable may hold text, which is then no bias.
      if (read && !read.blocks?.every(({ bias }) => bias.vds === undefined)) expect(read).toEqual(clean);
    }
  });

  it('by very long runs of one piece gives finite values or a short, coded error', () => {
    for (const piece of [' ', '1', ',', '"', '(', '|', '/*', '#', '\n']) {
      for (const at of [0, sample.length >> 1, sample.length - 1]) {
        expect(
          allFinite(
            readOrRefuse(`${sample.slice(0, at)}${piece.repeat(RUN_LENGTH)}x${sample.slice(at)}`, name),
          ),
        ).toBe(true);
      }
    }
  });
});

it('damage to a workbook gives the same values or a coded error', async () => {
  const sample = Buffer.from(
    workbook({
      a: [
        ['Freq (GHz)', 'NF (dB)'],
        [2, 1.25],
        [4, 1.5],
      ],
    }),
  );
  const read = async (bytes) => parseNoiseFigures((await decodeSource(bytes, 'a.xlsx')).source, 'a.xlsx');
  const clean = await read(sample);
  const property = fc.asyncProperty(
    fc.noBias(fc.nat(sample.length - 1)),
    fc.nat(7),
    fc.boolean(),
    async (at, bit, cut) => {
      const bytes = Buffer.from(sample);
      bytes[at] ^= 1 << bit;
      const outcome = await read(cut ? bytes.subarray(0, at) : bytes).catch((error) => error);
      if (outcome instanceof Error)
        expect(outcome).toMatchObject({ kind: 'input', message: expect.stringContaining('a.xlsx') });
      else expect(outcome).toEqual(clean);
    },
  );
  await check(property, 150);
});
