import { beforeEach, describe, expect, it } from 'vitest';
import { nameOptionsAsFlags } from '../../src/base/option-names.js';
import { biasInFileName, selectByBias } from '../../src/formats/multi-bias/bias.js';
import { parseMultiBias } from '../../src/formats/multi-bias/multi-bias.js';
import { expectNear, expectRefusal } from '../support/formats.js';

// The messages are those that the commands give.
beforeEach(() => nameOptionsAsFlags());

const parse = (text, options = {}) => parseMultiBias(text, 'a.mdf', options);
const POINT = {
  frequencyHz: 2e9,
  s11: { re: 0.1, im: 0 },
  s12: { re: 0.2, im: 0 },
  s21: { re: 3, im: 0 },
  s22: { re: 0.4, im: 0 },
};
const NOISE = { frequencyHz: 2e9, nfMinDb: 0.7, rnOhm: 19, gammaOpt: { re: 0, im: 0.5 } };
const BY_ROWS = '.1 0 .2 0 3 0 .4 0';
const AC =
  'BEGIN ACDATA\n# GHz S MA R 50\n%F n11x n11y n21x n21y n12x n12y n22x n22y\n2 .1 0 3 0 .2 0 .4 0\nEND\n';
const NDATA = 'BEGIN NDATA\n# GHz S MA R 50\n% F nfmin n11x n11y rn\n2 .7 .5 90 .38\nEND\n';
const DATASET = '% freq(real) S[1,1](complex) S[1,2](complex) S[2,1](complex) S[2,2](complex)';

describe('MDIF', () => {
  it.each([
    ['ACDATA and NDATA blocks', `VAR Vds = 1.5\nVAR Ids = 17.4mA\n${AC}${NDATA}`],
    [
      'variables repeated before the noise',
      `VAR VD=1.5\nVAR ID_mA=17.4\n${AC}VAR VD=1.5\nVAR ID_mA=17.4\n${NDATA}`,
    ],
    [
      'S12 first, in capitals, and noise that shares the option line',
      `REM note\nvar vds(1) = 1.5 V\nvar ids(1) = 0.0174\nbegin acdata\n% F N11X N11Y N12X N12Y\n% N21X N21Y N22X N22Y\n# AC( MHZ S RI R 50 )\n2000 ${BY_ROWS}\nend\n` +
        'begin ndata\n% F NFMIN N11X N11Y RN\n2000 .7 .5 90 .38 ! note\nend',
    ],
    [
      'an ADS dataset with wrapped rows, attributes and Rn in ohms',
      `VAR V2_SET(real) = 1.5\nBEGIN Sweep1.SP1.SP\n# I2(real) = 0.0174\n${DATASET}\n% NFmin(real) Sopt(complex) Rn(real)\n2e9 ${BY_ROWS}\n .7 0 .5 19\nEND`,
    ],
    [
      'a block of other data between',
      `VAR Vds = 1.5\nVAR Ids = 0.0174\n${AC}BEGIN IV\n% v(real) note(string)\n1 "a"\nEND\n${NDATA}`,
    ],
  ])('%s', (_, text) =>
    expectNear(parse(text), [{ bias: { vds: 1.5, ids: 0.0174 }, network: [POINT], noise: [NOISE] }]),
  );

  it('an outer variable holds for the blocks below it, and text stays text', () => {
    const blocks = parse(`VAR lot = "7 ! a"\nVAR Vgs = -1\n${AC}VAR Vgs = 0\n${AC}`);
    expect(blocks.map(({ variables }) => variables)).toEqual([
      { lot: '7 ! a', Vgs: -1 },
      { lot: '7 ! a', Vgs: 0 },
    ]);
  });

  it("ADS's port impedances and Z-parameters are brought to S at 50 Ω", () => {
    const wire = `BEGIN a\n${DATASET} PortZ[1](complex) PortZ[2](complex)\n2e9 .6 0 .8 0 .8 0 -.6 0 25 0 100 0\nEND`;
    expectNear(parse(wire)[0].network[0], { s11: { re: 0 }, s21: { re: 1 } });
    const divider = `BEGIN a\n${DATASET.replaceAll('S[', 'Z[')}\n2e9 125 0 25 0 25 0 25 0\nEND`;
    expectNear(parse(divider)[0].network[0], { s11: { re: 0.4 }, s21: { re: 0.2 } });
  });

  it('a current that may be in milliamperes is not taken as bias', () => {
    const warnings = [];
    expect(
      parse(`VAR V_out = 3\nVAR I_out = 60\n${AC}`, { warn: (text) => warnings.push(text) })[0].bias,
    ).toEqual({ vds: 3 });
    expect(warnings).toEqual([expect.stringContaining('"I_out"')]);
  });

  it('a bad block can be skipped, and its noise goes to no other block', () => {
    const skipped = [];
    const text = `VAR v = 1\n${AC}VAR v = 2\n${AC.replace('3 0', 'x 0')}${NDATA}VAR v = 3\n${AC}`;
    const blocks = parse(text, { skip: (error) => skipped.push(error.message) });
    expect(blocks.map(({ variables, noise }) => [variables.v, noise])).toEqual([
      [1, []],
      [3, []],
    ]);
    expect(skipped[0]).toMatch(/line 11: "x" is not a number/);
  });

  it.each([
    ['a file cut short', AC.replace('END', ''), 'bad-file', /line 1: .*no END/],
    ['a short row', AC.replace(' .4 0', ''), 'bad-file', /line 4: has 7 numbers/],
    ['no option line', AC.replace(/#.*/, ''), 'ambiguous-file', /needs an option line/],
    ['a dataset in GHz', `BEGIN a\n${DATASET}\n2 ${BY_ROWS}\nEND`, 'ambiguous-file', /frequency unit/],
    ['noise of another bias', `VAR v = 1\n${AC}VAR v = 2\n${NDATA}`, 'bad-file', /line 8: this noise block/],
    [
      'a one-port',
      'BEGIN a\n% freq(real) S[1,1](complex)\n1e9 0 0\nEND',
      'unsupported-file',
      /holds a one-port/,
    ],
    ['stray rows', `${AC}1 2 3`, 'bad-file', /line 6: .*outside/],
  ])('%s is refused', (_, text, code, message) => expectRefusal(() => parse(text), code, message));
});

describe('MDIF of other programs', () => {
  const matrix = (name) => ['1,1', '1,2', '2,1', '2,2'].map((at) => `${name}[${at}](complex)`).join(' ');
  const OTHER = '.5 0 0 0 1 0 .5 0';
  const iccap = (first, second, values) =>
    `BEGIN DSCR(fet)\n% T(string)\n"27"\nEND\nVAR SWEEP.vd(real) = 1.5\nVAR SWEEP.vg(real) = -0.2\nBEGIN fet.spar\n` +
    `% SWEEP.freq(real) ${matrix(first)} ${matrix(second)} OUT.Id.s(real) OUT.Id.m(real)\n2e9 ${values} .5 .02\nEND`;

  it.each([
    ['OUT.S.m', 'OUT.S.s', `${BY_ROWS} ${OTHER}`],
    ['OUT.S.s', 'OUT.S.m', `${OTHER} ${BY_ROWS}`],
    ['OUT.S.s', 'OUT.S_deemb.m', `${OTHER} ${BY_ROWS}`],
    ['OUT.Y.s', 'OUT.spar.m', `${OTHER} ${BY_ROWS}`],
    ['S_sim', 'S_meas', `${OTHER} ${BY_ROWS}`],
  ])('of %s and %s the measured one is read, with its current and a warning', (first, second, values) => {
    const warnings = [];
    const [block] = parse(iccap(first, second, values), { warn: (text) => warnings.push(text) });
    expect([block.bias, block.network]).toEqual([{ vds: 1.5, vgs: -0.2, ids: 0.02 }, [POINT]]);
    expect(warnings).toEqual([expect.stringMatching(/the measured .* is read, and --dataset/)]);
  });

  it('either matrix can be named, and a simulated one alone is said to be so', () => {
    const text = iccap('OUT.S.m', 'OUT.S.s', `${BY_ROWS} ${OTHER}`);
    const gains = ['OUT.S.s', 's.s', 'simulated', 'OUT.S.m', 'S', 'measured'].map(
      (dataset) => parse(text, { dataset })[0].network[0].s21.re,
    );
    expect(gains).toEqual([1, 1, 1, 3, 3, 3]);
    const warnings = [];
    parse(`BEGIN a\n% freq(real) ${matrix('OUT.S.s')}\n2e9 ${OTHER}\nEND`, {
      warn: (text) => warnings.push(text),
    });
    expect(warnings).toEqual([expect.stringContaining('simulated, not measured')]);
  });

  it.each([
    ["a vendor's FC 1 0", AC.replace('# GHz S MA R 50', '# AC ( GHZ S MA R 50 FC 1 0 )')],
    ['an option line above the block', `# GHz S MA R 50\n${AC.replace(/#.*/, '')}`],
    [
      "the PNA's names",
      `BEGIN CH1_DATA\n% Freq(real) S11(complex) S12(complex) S21(complex) S22(complex)\n2e9 ${BY_ROWS}\nEND`,
    ],
    [
      'numbered types, a unit in a name and a column of text',
      `BEGIN a\n% F_GHz(1) who(2) ${matrix('S').replaceAll('complex', '3')}\n2 "a b" ${BY_ROWS}\nEND`,
    ],
    ["the path of ADS's simulation", `BEGIN a\n% freq(real) ${matrix('SP1.SP.S')}\n2e9 ${BY_ROWS}\nEND`],
    ['another channel with one trace', `BEGIN b\n% freq(real) S21(complex)\n2e9 1 0\nEND\n${AC}`],
  ])('%s', (_, text) => {
    const warnings = [];
    expectNear(parse(text, { warn: (message) => warnings.push(message) }), [{ network: [POINT] }]);
    expect(warnings).toEqual([]);
  });

  it('a bias may be swept inside a block, with frequency outside or beside it', () => {
    const rows = (hz = '') => `-1 ${hz} ${BY_ROWS}\n0 ${hz} ${BY_ROWS}\n`;
    const network = [POINT, { ...POINT, frequencyHz: 4e9 }];
    for (const text of [
      [2e9, 4e9]
        .map((hz) => `VAR SWEEP.freq(real) = ${hz}\nBEGIN a\n% SWEEP.vg(real) ${matrix('S')}\n${rows()}END\n`)
        .join(''),
      `BEGIN a\n% vg(real) freq(real) ${matrix('S')}\n${rows(2e9)}${rows(4e9)}END`,
    ])
      expectNear(parse(text), [
        { bias: { vgs: -1 }, network },
        { bias: { vgs: 0 }, network },
      ]);
  });

  it('blocks that no variable tells apart are named, and one can be chosen', () => {
    const text = `BEGIN raw\n${DATASET}\n2e9 ${OTHER}\nEND\nBEGIN corrected\n${DATASET}\n2e9 ${BY_ROWS}\nEND`;
    const warnings = [];
    expect(parse(text, { warn: (message) => warnings.push(message) })).toHaveLength(2);
    expect(warnings).toEqual([expect.stringMatching(/"raw".*"corrected".*--table/)]);
    expectNear(parse(text, { table: ['corrected'] }), [{ network: [POINT] }]);
  });

  it('noise blocks that follow all the networks find their own, past blocks of derived values', () => {
    const derived = 'VAR k = 1\nBEGIN b\n% freq(real) h21(complex) S21(real)\n2e9 1 0 NaN\nEND\n';
    const text = `VAR v = 1\n${AC}VAR v = 2\n${AC}VAR v = 1\n${NDATA}VAR v = 2\n${NDATA.replace('.7', '.9')}${derived}`;
    expect(parse(text).map(({ noise }) => noise[0].nfMinDb)).toEqual([0.7, 0.9]);
  });

  it('a mixer, and a trace that comes twice, are refused', () => {
    expectRefusal(
      () => parse(AC.replace('R 50', 'R 50 FC 1 -1.9')),
      'unsupported-file',
      /line 2: .*converts frequency/,
    );
    expectRefusal(
      () => parse(`BEGIN a\n${DATASET} S11(complex)\n2e9 ${BY_ROWS} 0 0\nEND`),
      'ambiguous-file',
      /"S11" twice/,
    );
  });
});

describe('IC-CAP MDM', () => {
  const HEADER =
    'BEGIN_HEADER\n ICCAP_INPUTS\n  vg V G GROUND\n  freq F LIN\n ICCAP_OUTPUTS\n  raw S G D GROUND\n  inner Y G D GROUND\n  id I D GROUND\nEND_HEADER\n';
  const columns = (name) =>
    ['1,1', '1,2', '2,1', '2,2'].map((entry) => `R:${name}(${entry}) I:${name}(${entry})`).join(' ');

  it('a current in the rows joins the bias, voltages are taken against the source, and a dataset can be chosen', () => {
    const variables = ' ICCAP_VAR vg 0.25\n ICCAP_VAR vd 2.5\n ICCAP_VAR vs 0.5';
    const text = `${HEADER}BEGIN_DB\n${variables}\n #freq ${columns('raw')} id ${columns('inner')}\n 2e+009 ${BY_ROWS} 0.01 .01 0 -.01 0 -.01 0 .05 0\nEND_DB`;
    expectNear(parse(text), [{ bias: { vgs: -0.25, vds: 2, ids: 0.01 }, network: [POINT], noise: [] }]);
    expectNear(parse(text, { dataset: 'INNER' })[0].network[0], { s11: { re: 0.4 }, s22: { re: -0.4 } });
    expectRefusal(() => parse(text, { dataset: 'other' }), 'not-found', /only "raw", "inner"/);
  });

  it('frequency as the outer sweep still gives one block for each bias', () => {
    const block = (hz) =>
      `BEGIN_DB\n ICCAP_VAR freq ${hz}\n #vg ${columns('raw')}\n -1 ${BY_ROWS}\n 0 ${BY_ROWS}\nEND_DB\n`;
    const network = [POINT, { ...POINT, frequencyHz: 4e9 }];
    expectNear(parse(HEADER + block(2e9) + block(4e9)), [
      { bias: { vgs: -1 }, network },
      { bias: { vgs: 0 }, network },
    ]);
  });

  it('a file of I-V curves is refused', () => {
    expectRefusal(
      () => parse(`${HEADER}BEGIN_DB\n #vg id\n 0 0\nEND_DB`),
      'bad-file',
      /no block of two-port data/,
    );
  });
});

describe('selection by bias', () => {
  const blocks = [1, 2, 3].map((k) => ({
    bias: { vds: k + 0.0004, ids: 0.0101 * k },
    variables: { k, Die: `d${k}` },
  }));
  const select = (...selections) =>
    selectByBias(blocks, selections, 'a.mdf').map(({ variables }) => variables.k);

  it('takes measured values near the wanted ones, ranges, other variables and alternatives', () => {
    expect([
      select('vds=2'),
      select('IDS=30mA'),
      select('vds=2:3'),
      select('die=d1'),
      select('k=3', 'vds=1,k=0:2'),
      select(),
    ]).toEqual([[2], [3], [2, 3], [1], [1, 3], [1, 2, 3]]);
  });

  it('says what there is when nothing is met, and refuses a current with no unit', () => {
    expectRefusal(() => select('vds=2.1'), 'not-found', /nothing at "vds=2.1".*vds 2.0004 V, ids 20.2 mA/);
    expectRefusal(() => select('ids=20'), 'bad-usage', /ids=17.4mA/);
  });

  it('a file name gives a bias only with its units', () => {
    expect(biasInFileName('x_Vgs_-10mV_Vds_0p5V_Id=40mA_300K.s2p')).toEqual({
      vgs: -0.01,
      vds: 0.5,
      ids: 0.04,
    });
    expect(biasInFileName('grid4a_vds2.s2p')).toEqual({});
  });
});
