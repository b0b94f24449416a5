import iconv from 'iconv-lite';
import { beforeEach, describe, expect, it } from 'vitest';
import { nameOptionsAsFlags } from '../../src/base/option-names.js';
import {
  parseNoiseFigures,
  parseNoiseFigureSweeps,
  readNoiseFigures,
} from '../../src/formats/noise-figures.js';
import { expectNear, expectRefusal, put } from '../support/formats.js';
import { scratchDir } from '../support/paths.js';

// The messages are those that the commands give.
beforeEach(() => nameOptionsAsFlags());

const parse = (text, options = {}) => parseNoiseFigures(text, 'nf.csv', options);
const MATCHED = { re: 0, im: 0 };
const CLEAN = [
  { frequencyHz: 2e9, nfDb: 1.25, gamma: MATCHED },
  { frequencyHz: 12.5e9, nfDb: 2.125, gamma: MATCHED },
];

describe('tables as people and spreadsheets save them', () => {
  it.each([
    ['the clean form', 'frequency_hz,nf_db\n2000000000,1.25\n12500000000,2.125\n'],
    ['units in brackets', 'Freq. (GHz), NF [dB]\n2, 1.25\n12.5, 2.125'],
    ['capitals and words', 'FREQUENCY IN MHZ,NOISE FIGURE\n2000,1.25\n12500,2.125'],
    ['camel case', 'frequencyHz,nfDb\n2e9,1.25\n1.25E+10,2.125'],
    ['F for both, told apart by unit', 'f/GHz,F50/dB\n2,1.25\n12.5,2.125'],
    ['semicolons and decimal commas', 'sep=;\nFréquence (GHz);NF (dB)\n2;1,25\n12,5;2,125'],
    ['points between thousands', 'Frequenz (MHz);NF (dB)\n2.000;1,25\n12.500;2,125'],
    ['commas between thousands', 'Freq (MHz),NF\n"2,000",1.25\n"12,500",2.125'],
    ['spaces between thousands', 'Freq (Hz);NF\n2\u202f000\u202f000\u202f000;1,25\n12 500 000 000;2,125'],
    ['quoted decimal commas', '"Freq (GHz)","NF (dB)"\n"2","1,25"\n"12,5","2,125"'],
    ['tabs and CR', 'Freq GHz\tNF dB\r2\t1.25\r12.5\t2.125\r'],
    ['spaces, under a commented header', '# Freq (GHz)  NF (dB)\n 2     1.25\n12.5   2.125'],
    [
      'titles, blank rows and rules',
      'Noise figure vs frequency\nLot,7\nDate,2024-01-02\n\nfreq_ghz,nf_db\n---,---\n2,1.25\n,\n\n12.5,2.125\n\n',
    ],
    ['a row of units', 'Frequency,NF\n(GHz),(dB)\n2,1.25\n12.5,2.125'],
    ['units in the cells', 'Frequency,NF\n2 GHz,1.25 dB\n12500MHz,2.125dB'],
    ['unsorted rows', 'freq_ghz,nf_db\n12.5,2.125\n2,1.25'],
    [
      'other columns in another order',
      ',ID,Gain (dB),NF (dB),Note,Freq (GHz),\n,a,9,1.25,"two\nlines, too",2,\n,b,8,2.125,5" wafer,12.5,',
    ],
    ['a header repeated where files were joined', 'freq_ghz,nf_db\n2,1.25\nfreq_ghz,nf_db\n12.5,2.125'],
    ['a Markdown table', '| Freq (GHz) | NF (dB) |\n|---|---|\n| 2 | 1.25 |\n| 12.5 | 2.125 |'],
    ['no unit, where only hertz is possible', 'Frequency,Noise Figure\n2000000000,1.25\n12500000000,2.125'],
    ['dB beside kelvin', 'freq_ghz,Te (K),NF (dB)\n2,1,1.25\n12.5,1,2.125'],
  ])('%s', (_, text) => expect(parse(text)).toEqual(CLEAN));

  it.each(['utf-16le', 'utf-16be', 'windows-1251', 'shift_jis'])('saved as %s', async (encoding) => {
    const text = 'Шум\r\nFreq (GHz)\tNF (dB)\r\n2\t1,25\r\n12,5\t2,125\r\n';
    expect(
      await readNoiseFigures(put(scratchDir(), 'nf.txt', iconv.encode(text, encoding, { addBOM: true }))),
    ).toEqual(CLEAN);
  });

  it.each([
    ['F (linear)', 2],
    ['Noise factor', 2],
    ['NF_lin', 2],
    ['Te (K)', 290],
    ['Noise temperature', 290],
  ])('"%s" is converted to dB', (heading, value) => {
    expect(parse(`freq_ghz,${heading}\n2,${value}`)[0].nfDb).toBeCloseTo(3.0103, 4);
  });

  it.each([
    'gamma_re,gamma_im\n2,1,0,−0.5',
    '|Γs|,∠Γs (°)\n2,1,0.5,-90',
    `Gamma mag,Gamma angle (rad)\n2,1,0.5,${-Math.PI / 2}`,
  ])('a source reflection as %j', (rest) => {
    expectNear(parse(`freq_ghz,nf_db,${rest}`)[0].gamma, { re: 0, im: -0.5 });
  });

  it('sigma is optional in each row, and a frequency may repeat with another source', () => {
    const points = parse('freq_ghz,nf_db,gamma_re,gamma_im,sigma_db\n2,3,0.5,0,\n2,1,0,0,0.1');
    expect(points.map(({ nfDb, sigmaDb }) => [nfDb, sigmaDb])).toEqual([
      [1, 0.1],
      [3, undefined],
    ]);
  });

  it('a table with no header is read with a stated unit, and a warning', () => {
    const warnings = [];
    expect(
      parse('2 1.25\n12.5 2.125', { frequencyUnit: 'GHz', warn: (text) => warnings.push(text) }),
    ).toEqual(CLEAN);
    expect(warnings).toEqual([expect.stringContaining('no header')]);
  });

  it('bias columns divide a table into sweeps, whatever the measured current does', () => {
    const sweeps = parseNoiseFigureSweeps(
      'Vds (V),Vgs (mV),Ids (mA),freq_ghz,nf\n2,-200,10,2,1\n2,-100,20,2,2\n2,-200,11,4,1',
      'a',
    );
    expect(sweeps.map(({ bias, points }) => [bias, points.length])).toEqual([
      [{ vds: 2, vgs: -0.2 }, 2],
      [{ vds: 2, vgs: -0.1 }, 1],
    ]);
  });
});

describe('tables that could be misread', () => {
  it.each([
    [
      'no frequency unit',
      'Title\nfrequency,nf\n2,1.25',
      'ambiguous-file',
      /nf\.csv, line 3: .*is 2 in Hz, MHz or GHz.*--frequency-unit/,
    ],
    ['F with no unit', 'freq_ghz,F\n2,1.25', 'ambiguous-file', /line 2: under "F"/],
    ['a comma that may divide thousands', 'freq_mhz\tnf\n2,000\t1', 'ambiguous-file', /line 2: "2,000"/],
    [
      'decimal commas between commas',
      'freq_ghz,nf_db\n2,1,25',
      'bad-file',
      /line 2: has 3 values for 2 columns/,
    ],
    [
      'two noise figures',
      'freq_ghz,NF (dB),Noise figure\n2,1,2',
      'ambiguous-file',
      /line 1: .*same quantity/,
    ],
    [
      'a reflection that is not understood',
      'freq_ghz,nf,Gamma_X\n2,1,0.5',
      'ambiguous-file',
      /"Gamma_X" is not understood/,
    ],
    ['half a reflection', 'freq_ghz,nf,gamma_re\n2,1,0.5', 'bad-file', /line 2: the imaginary part/],
    ['a reflection above 1', 'freq_ghz,nf,gamma_re,gamma_im\n2,1,0.5,45', 'bad-file', /line 2: .*below 1/],
    ['NFmin in place of a noise figure', 'freq_ghz,nfmin_db\n2,1', 'bad-file', /line 1: .*not understood/],
    ['an unknown unit', 'freq_ghz,NF (dBm)\n2,1', 'bad-file', /line 1: .*not understood/],
    [
      'sigma with no unit beside kelvin',
      'freq_ghz,Te (K),sigma\n2,120,5',
      'ambiguous-file',
      /line 1: sigma has no unit/,
    ],
    ['kelvin under dB', 'freq_ghz,nf_db\n2,120', 'bad-file', /line 2: 120 cannot be/],
    ['an empty cell', 'freq_ghz,nf_db\n2,1\n3,', 'bad-file', /line 3: the noise figure is missing/],
    ["a spreadsheet's error", 'freq_ghz,nf_db\n2,1\n#N/A,2', 'bad-file', /line 3: "#N\/A"/],
    ["an instrument's mark for no value", 'freq_ghz,nf_db\n2,9.91e37', 'bad-file', /line 2/],
    ['a row of totals', 'freq_ghz,nf_db\n2,1\nMean,1', 'bad-file', /line 3: "Mean"/],
    ['an open quotation mark', 'freq_ghz,nf_db\n2,"1\n3,1', 'bad-file', /line 2: a quotation mark/],
    ['three columns with no header', '2e9,9,1.2', 'ambiguous-file', /line 1: nothing says/],
    ['a header alone', 'freq_ghz,nf_db\n', 'bad-file', /no rows/],
    ['two biases', 'vgs,freq_ghz,nf\n-0.2,2,1\n-0.1,2,1', 'ambiguous-file', /more than one bias/],
  ])('%s', (_, text, code, message) => expectRefusal(() => parse(text), code, message));
});
