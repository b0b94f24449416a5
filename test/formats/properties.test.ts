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
import { decodeText } from '../../src/formats/text/text.js';
import { formatTouchstone, parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { expectNear, parseDevice } from '../support/formats.js';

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
    return parseDataFile(decodeText(Buffer.from(text), name), name);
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
