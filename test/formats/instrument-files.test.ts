import { beforeEach, describe, expect, it } from 'vitest';
import { nameOptionsAsFlags } from '../../src/base/option-names.js';
import { readBiasList } from '../../src/formats/bias-list.js';
import { parseDataFile } from '../../src/formats/data-file.js';
import { readEnr } from '../../src/formats/enr.js';
import { readOnePort, readTwoPort } from '../../src/formats/networks.js';
import { readNoiseFigures } from '../../src/formats/noise-figures.js';
import { formatTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { polar } from '../../src/rf/complex.js';
import { extractParasiticsFiles } from '../../src/offline/parasitics-files.js';
import { pairInputs } from '../../src/offline/inputs/pair-inputs.js';
import { expectNear, expectRefusal, put } from '../support/formats.js';
import { scratchDir } from '../support/paths.js';
import { citi, workbook, zip } from './lab-files.js';

// The messages are those that the commands give.
beforeEach(() => nameOptionsAsFlags());

const parse = (source, options = {}) => parseDataFile({ source }, 'a.txt', options);
const saved = (name, content) => put(scratchDir(), name, content);
const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });

const NOISE = [
  { frequencyHz: 2e9, nfDb: 1.25, gamma: { re: 0, im: 0 } },
  { frequencyHz: 4e9, nfDb: 1.5, gamma: { re: 0, im: 0 } },
];
const NETWORK = [2e9, 4e9].map((frequencyHz) => ({
  frequencyHz,
  s11: { re: 0, im: -0.1 },
  s12: { re: 0.01, im: 0 },
  s21: { re: -10, im: 0 },
  s22: { re: 0, im: 1 },
}));
const FREQUENCIES = ['freq', [2e9, 4e9]];
const S_ARRAYS = [
  ['S[1,1] RI', ['0,-.1', '0,-.1']],
  ['S21 DBANGLE', ['20, 180', '20, 180']],
  ['S[1,2] MAGANGLE', ['.01,0', '.01,0']],
  ['S22 RI', ['0,1', '0,1']],
];
const CITI = citi([FREQUENCIES], S_ARRAYS);
const channel = (number, headings, ...rows) =>
  `BEGIN CH${number}_DATA\nFreq(Hz),${headings}\n${rows.join('\n')}\nEND\n\n`;
const S_HEADINGS = ['11', '21', '12', '22'].map((at) => `S${at}(DB),S${at}(DEG)`).join();
const S_VALUES = '-20,-90,20,180,-40,0,0,90';
const PNA_S = channel(1, S_HEADINGS, `2e9,${S_VALUES}`, `4e9,${S_VALUES}`);
const PNA_NF = channel(2, 'S11(DB),S11(DEG),NF(DB),NF(DEG)', '2e9,-3,20,1.25,0', '4e9,-3,20,1.5,0');
const trace = (window, title, ...values) =>
  `Window;${window};${title}\nTrace 1;;\nx-Unit;Hz;\ny-Unit;dB;\nValues;2;\n2000000000;${values[0]};\n4000000000;${values[1]};\n`;
const NF_ROWS = [
  ['Freq (GHz)', 'NF (dB)'],
  [2, 1.25],
  [4, 1.5],
];

describe('CITIfile', () => {
  it('gives noise parameters, at the reference that PortZ states', () => {
    const noise = [
      ['NFmin MAG', [0.5, 0.6]],
      ['Rn MAG', [19, 20]],
      ['Sopt MAGANGLE', ['0,0', '0,0']],
      ['PortZ[1] RI', ['75,0', '75,0']],
    ];
    expectNear(parse(citi([FREQUENCIES], [...S_ARRAYS, ...noise])).noise[1], {
      frequencyHz: 4e9,
      nfMinDb: 0.6,
      rnOhm: 20,
      gammaOpt: { re: 0.2, im: 0 },
    });
  });

  it("takes segments, constants and an analyser's own lines", () => {
    const text = CITI.replace(
      /VAR_LIST_BEGIN[^]*VAR_LIST_END/,
      '#NA REGISTER 1\nCOMMENT YEAR\nCONSTANT TIME 1999 2 26\nCONSTANT Vds 1.5\nSEG_LIST_BEGIN\nSEG 2e9 4e9 2\nSEG_LIST_END',
    );
    expectNear(parse(text).blocks, [{ bias: { vds: 1.5 }, network: NETWORK }]);
  });

  it('gives the noise figure at the output for each bias, and says that it has one', () => {
    const arrays = [
      ['nf[1] MAG', [30, 30, 30, 30]],
      ['nf[2] MAG', [1, 2, 1.25, 1.5]],
    ];
    expectNear(parse(citi([['Vds', [1, 2]], FREQUENCIES], arrays), { bias: ['vds=2'] }).noiseFigures, NOISE);
    expectRefusal(
      () => parse(citi([['temp', [25, 85]], FREQUENCIES], arrays)),
      'ambiguous-file',
      /"temp".*--rows "temp=25"/,
    );
    expect(parse(citi([FREQUENCIES], [...S_ARRAYS, ['NF MAG', [1, 2]]])).leftOut).toEqual(['column "NF"']);
  });

  it('asks whether a noise figure in real and imaginary parts is in dB', () => {
    const text = citi([FREQUENCIES], [['NF RI', ['2,0', '4,0']]]);
    expectRefusal(
      () => parse(text, { kind: 'noise-figures' }),
      'bad-file',
      /"NF \(real\)".*--column nf=.*noise_factor/,
    );
    expectNear(parse(text, { column: ['noise_factor=NF (real)'] }).noiseFigures[0].nfDb, 3.0103, 1e-5);
  });

  it('with two packages needs one to be chosen', async () => {
    const path = saved(
      'a.cti',
      citi(
        [FREQUENCIES],
        S_ARRAYS.map(([name]) => [name, ['1,0', '1,0']]),
        'RAW_DATA',
      ) + CITI,
    );
    await expect(readTwoPort(path)).rejects.toMatchObject(refusal('ambiguous-file', /2 two-ports.*--table/));
    expectNear(await readTwoPort(path, { table: ['data'] }), NETWORK);
  });

  it.each([
    ['cut short', CITI.replace(/END\n$/, ''), 'bad-file', /line 24: .*no END/],
    [
      'short of an array',
      CITI.replace(/BEGIN\n0,1\n0,1\nEND/, ''),
      'bad-file',
      /declares 4 arrays with DATA, but holds 3/,
    ],
    ['short of a value', CITI.replace('.01,0\n', ''), 'bad-file', /line 20: this array has 1 values/],
    [
      'with no frequencies',
      CITI.replace(/VAR_LIST_BEGIN[^]*VAR_LIST_END/, ''),
      'bad-file',
      /lists the values of 0/,
    ],
    [
      'with an endless segment',
      CITI.replace(/VAR_LIST_BEGIN[^]*VAR_LIST_END/, 'SEG_LIST_BEGIN\nSEG 1 2 1e15\nSEG_LIST_END'),
      'bad-file',
      /does not have the 2 values/,
    ],
    ['of a power sweep', CITI.replace('VAR freq', 'VAR Power'), 'bad-file', /no frequency/],
    [
      'of error terms',
      citi([FREQUENCIES], [['E[1] RI', ['0,0', '0,0']]]),
      'bad-file',
      /no block of two-port data, only .*"E\[1\]"/,
    ],
    [
      'of magnitudes',
      CITI.replace('S22 RI', 'S22 MAG').replaceAll('0,1\n', '1\n'),
      'unsupported-file',
      /"S22" has no phase/,
    ],
  ])('%s is refused', (_, text, code, message) => expectRefusal(() => parse(text), code, message));
});

describe("analysers' tables", () => {
  it.each([
    ["the PNA's CSV, among other channels", `!CSV A.01.01\n\n${PNA_S}${PNA_NF}`],
    ["the PNA's CSV, saved again by a spreadsheet", PNA_NF.replace(/DATA|END/g, '$&,,').replaceAll(',', ';')],
    [
      "the PNA's PRN",
      '"NF Log Mag"\n"Frequency (Hz)","dB",\n2.000000e+009 , 1.250000e+000 ,\n4.000000e+009 , 1.500000e+000 ,\n',
    ],
    ["the PNA's MDIF", 'BEGIN CH1_DATA\n% Freq(real) NF(real)\n2e9 1.25\n4e9 1.5\nEND'],
    [
      'an R&S export with gain first',
      `Type;FSW-26;\nDate;02.Mar 26;\n${trace(1, 'Gain', 9, 8)}${trace(3, 'Noise Temperature', 97, 120).replace('dB', 'K')}${trace(2, 'Noise Figure', '1,25', '1,5')}`,
    ],
    [
      "SDRangel's unnamed last column",
      'Freq (MHz),NF (dB),Noise Temp (K),Y (dB),ENR (dB)\n2000,1.25,96.7,13,15,-172,\n4000,1.5,119.6,13,15,-172,',
    ],
  ])('%s gives noise figures', (_, text) => {
    const warnings = [];
    expect(parse(text, { warn: (message) => warnings.push(message) }).noiseFigures).toEqual(NOISE);
    expect(warnings).toEqual([]);
  });

  it.each([
    ["the PNA's CSV", PNA_S],
    [
      "the PNA's displayed formats",
      PNA_S.replaceAll('(DB)', ' Log Mag(dB)').replaceAll('(DEG)', ' Phase(°)'),
    ],
    [
      'an R&S CSV',
      `# Version 1.00\n#\nfreq[Hz];${['11', '21', '12', '22'].map((at, k) => `db:Trc${k}_S${at};ang:Trc${k}_S${at};`).join('')}\n2e9,${S_VALUES},\n4e9,${S_VALUES},`.replaceAll(
        ',',
        ';',
      ),
    ],
    ['a CITIfile', CITI],
  ])('%s gives S-parameters', async (_, text) =>
    expectNear(await readTwoPort(saved('a.dat', text)), NETWORK),
  );

  it('a reflection alone is a one-port', async () => {
    for (const text of [
      channel(1, 'S11(REAL),S11(IMAG)', '2e9,0,-.1', '4e9,0,-.1'),
      citi([FREQUENCIES], [S_ARRAYS[0]]),
    ])
      expect(await readOnePort(saved('a.txt', text))).toEqual(
        NETWORK.map(({ frequencyHz, s11 }) => ({ frequencyHz, s11 })),
      );
  });

  it('two traces of noise figure need one to be chosen', () => {
    const text =
      trace(1, 'Noise Figure', 3, 4) + trace(1, 'Noise Figure', 1.25, 1.5).replace('Trace 1', 'Trace 2');
    expectRefusal(() => parse(text), 'ambiguous-file', /Trace 1.*Trace 2.*--table/);
    expect(parse(text, { table: ['trace 2'] }).noiseFigures).toEqual(NOISE);
  });

  it.each([
    [
      'receiver waves',
      channel(1, '"A,1"(REAL),"A,1"(IMAG)', '2e9,1,2'),
      'unsupported-file',
      /receiver waves/,
    ],
    [
      'S-parameters with no phase',
      channel(1, 'S11(DB),S21(DB)', '2e9,1,2'),
      'unsupported-file',
      /lacks S11, S12, S21, S22/,
    ],
    [
      'four ports',
      channel(1, `${S_HEADINGS},S31(DB),S31(DEG)`, `2e9,${S_VALUES},0,0`),
      'ambiguous-file',
      /more than two ports/,
    ],
    ['a channel cut short', PNA_NF.replace('END', ''), 'bad-file', /line 1: .*no END/],
    [
      'a trace cut short',
      trace(1, 'Noise Figure', 1, 2).replace('Values;2', 'Values;3'),
      'bad-file',
      /line 5: announces "3" values, but 2/,
    ],
    ['a trace of gain', trace(1, 'Gain', 1, 2), 'ambiguous-file', /"Gain \(dB\)"/],
    [
      'a PRN of another trace',
      '"S21 Log Mag"\n"Frequency (Hz)","dB"\n2e9 , 1 ,',
      'unsupported-file',
      /lacks S11/,
    ],
  ])('%s are refused', (_, text, code, message) => expectRefusal(() => parse(text), code, message));
});

describe('workbooks', () => {
  it('the one sheet with the table is read, wherever the table stands in it', async () => {
    const rows = [[], ['Lot "7"'], [null, 'Freq (MHz)', 'Note', 'NF (dB)'], [null, 2.125, 'a\nb', '1,25']];
    const path = saved(
      'a.xlsx',
      workbook({
        Notes: [['Who', 'me']],
        Gain: [
          ['Freq (GHz)', 'Gain'],
          [2, 9],
        ],
        Noise: rows,
      }),
    );
    expect(await readNoiseFigures(path)).toMatchObject([{ frequencyHz: 2.125e6, nfDb: 1.25 }]);
  });

  it('of two such sheets one must be chosen, and a fault names its sheet and row', async () => {
    const path = saved('a.xlsx', workbook({ 'die 1': NF_ROWS, 'die 2': [...NF_ROWS, [6, 'n/a']] }));
    await expect(readNoiseFigures(path)).rejects.toMatchObject(
      refusal('ambiguous-file', /"die 1".*"die 2".*--table/),
    );
    expect(await readNoiseFigures(path, { table: ['Die 1'] })).toEqual(NOISE);
    await expect(readNoiseFigures(path, { table: ['die 2'] })).rejects.toThrow(
      /sheet "die 2", line 4: "n\/a"/,
    );
  });

  it('ENR tables and bias lists are read too', async () => {
    const path = saved(
      'a.xlsx',
      workbook({
        a: [
          ['Freq (GHz)', 'ENR'],
          [1, 15],
        ],
        b: [
          ['Vds', 'Vgs'],
          [1.5, -0.2],
        ],
      }),
    );
    expect([await readEnr(path), await readBiasList(path)]).toEqual([
      [{ frequencyHz: 1e9, enrDb: 15 }],
      [{ vds: 1.5, vgs: -0.2 }],
    ]);
  });

  /** Rewrites the size that the archive's directory states for its last part. */
  function claiming(size, bytes) {
    bytes.writeUInt32LE(size, bytes.lastIndexOf('PK\x01\x02') + 24);
    return bytes;
  }

  it.each([
    ['a.xlsx', claiming(2 ** 30, workbook({ a: NF_ROWS })), 'too-large', /unpacks to more than/],
    ['a.xlsx', claiming(100, workbook({ a: ' '.repeat(1e5) })), 'bad-file', /damaged/],
    [
      'a.xlsx',
      workbook({ a: '<row r="1000000"><c r="XFD1000000"><v>1</v></c></row>' }),
      'too-large',
      /cells/,
    ],
    ['a.zip', zip({ 'a.csv': '' }), 'unsupported-file', /zip archive/],
    ['a.ods', zip({ 'content.xml': '' }), 'unsupported-file', /spreadsheet of a kind/],
  ])('%s, case %#, is refused', async (name, bytes, code, message) => {
    await expect(readNoiseFigures(saved(name, bytes))).rejects.toMatchObject(refusal(code, message));
  });
});

describe('as inputs of the commands', () => {
  async function paired(contents, sparams = '', nf = '') {
    const [folder, warnings] = [scratchDir(), []];
    for (const [name, content] of Object.entries(contents)) put(folder, name, content);
    const { devices } = await pairInputs({
      sparams: `${folder}/${sparams}`,
      nf: [`${folder}/${nf}`],
      out: `${folder}/out`,
      warn: (text) => warnings.push(text),
    });
    for (const { load } of devices) expectNear(await load(), { sParameters: NETWORK, noiseFigures: NOISE });
    return { names: devices.map(({ name }) => name), warnings };
  }
  const TABLE = NF_ROWS.join('\n');
  const TOUCHSTONE = `# Hz S DB R 50\n2e9,${S_VALUES}\n4e9,${S_VALUES}`.replaceAll(',', ' ');

  it('one file can give both the S-parameters and the noise figures', async () => {
    const both = citi([FREQUENCIES], [...S_ARRAYS, ['NF MAG', [1.25, 1.5]]]);
    for (const text of [PNA_S + PNA_NF, both])
      expect(await paired({ 'a.txt': text }, 'a.txt', 'a.txt')).toEqual({
        names: ['a'],
        warnings: [],
      });
  });

  it('a folder may mix the formats', async () => {
    const contents = {
      'a.cti': CITI,
      'a.xlsx': workbook({ a: NF_ROWS }),
      '~$a.xlsx': 'x',
      'b.csv': PNA_S,
      'b_nf.csv': PNA_NF,
      'c.csv': PNA_S + PNA_NF,
      'd.s2p': TOUCHSTONE,
      'd.csv': TABLE,
    };
    expect(await paired(contents)).toEqual({ names: ['a', 'b', 'c', 'd'], warnings: [] });
  });

  it('copies and dummies beside Touchstone files and text tables are passed over, and named', async () => {
    const contents = {
      'd/fet.s2p': TOUCHSTONE,
      'd/noise.csv': TABLE,
      'd/fet.xlsx': workbook({ a: NF_ROWS }),
      'd/open.cti': CITI,
    };
    expect(await paired(contents)).toEqual({
      names: ['d'],
      warnings: [expect.stringContaining('open.cti'), expect.stringContaining('fet.xlsx')],
    });
  });

  it("another table does not stand in for a device's own, damaged one", async () => {
    const contents = { 'd/fet.csv': PNA_S, 'd/fet_nf.csv': PNA_NF.replace('END', ''), 'd/thru.csv': TABLE };
    const folder = scratchDir();
    for (const [name, content] of Object.entries(contents)) put(folder, name, content);
    const { devices } = await pairInputs({ sparams: folder, nf: [folder], out: `${folder}/out` });
    await expect(devices[0].load()).rejects.toThrow(/fet_nf\.csv.*no END/);
  });

  it('workbooks named after their bias find their blocks', async () => {
    const sweep = citi(
      [['Vds', [1, 2]], FREQUENCIES],
      S_ARRAYS.map(([name, lines]) => [name, [...lines, ...lines]]),
    );
    const contents = {
      's.cti': sweep,
      'vds1V.csv': TABLE,
      'vds1V.xlsx': workbook({ a: NF_ROWS }),
      'vds2V.xlsx': workbook({ a: NF_ROWS }),
    };
    expect(await paired(contents, 's.cti')).toEqual({
      names: ['vds1V', 'vds2V'],
      warnings: [expect.stringContaining('vds1V.xlsx')],
    });
  });

  it('a dummy gives the same parasitics from a CITIfile as from Touchstone', async () => {
    const network = [2e9, 4e9, 8e9, 12e9, 16e9].map((frequencyHz) => {
      const pad = (farads) => polar(1, -2 * Math.atan(2 * Math.PI * frequencyHz * farads * 50));
      return { frequencyHz, s11: pad(20e-15), s12: polar(0, 0), s21: polar(0, 0), s22: pad(30e-15) };
    });
    const touchstone = saved('open.s2p', formatTouchstone({ network, noise: [] }));
    const arrays = ['11', '12', '21', '22'].map((at) => [
      `S${at} RI`,
      network.map(({ [`s${at}`]: { re, im } }) => `${re},${im}`),
    ]);
    const open = saved('open.cti', citi([['freq', network.map(({ frequencyHz }) => frequencyHz)]], arrays));
    const deviceFrom = async (path) =>
      (await extractParasiticsFiles({ open: path, out: `${scratchDir()}/a.json` })).device;
    for (const path of [open, touchstone]) {
      const { cpg, cpd } = (await deviceFrom(path)).pads;
      expectNear([cpg * 1e15, cpd * 1e15], [20, 30], 0.01);
    }
  });
});
