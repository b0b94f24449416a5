import { beforeEach, describe, expect, it } from 'vitest';
import { nameOptionsAsFlags } from '../../src/base/option-names.js';
import { parseBiasList } from '../../src/formats/bias-list.js';
import { parseEnr } from '../../src/formats/enr.js';
import { parseNoiseFigures } from '../../src/formats/noise-figures.js';
import { expectNear, expectRefusal } from '../support/formats.js';

// The messages are those that the commands give.
beforeEach(() => nameOptionsAsFlags());

function read(text, options = {}) {
  const warnings = [];
  const points = parseNoiseFigures(text, 'a.csv', { ...options, warn: (message) => warnings.push(message) });
  return { db: points.map(({ nfDb }) => nfDb), gamma: points[0].gamma, hz: points[0].frequencyHz, warnings };
}
const quietly = (db) => ({ db, warnings: [] });

describe('two columns that could be the noise figure', () => {
  it.each([
    'NF corrected (dB)',
    'NF_deembedded',
    'Smoothed NF',
    'NF2',
    'F50 (dB)',
    'nfCal',
    'Noise figure die 2',
    'NF [dB] de-embedded',
  ])('NF beside "%s" is refused, and either can be named', (other) => {
    const text = `Freq (GHz),NF (dB),${other}\n2,1.5,1.25`;
    expectRefusal(() => read(text), 'ambiguous-file', /line 1: "NF \(dB\)".*--column "nf=/);
    expect(read(text, { column: [`nf=${other}`] })).toMatchObject(quietly([1.25]));
    expect(read(text, { column: ['nf=NF'] })).toMatchObject(quietly([1.5]));
    expect(read(text, { column: ['ignore=3'] })).toMatchObject(quietly([1.5]));
  });

  it.each([
    'NFmin (dB)',
    'NF uncertainty (dB)',
    'Receiver NF',
    'NF limit',
    'NF pass/fail',
    'Phase (deg)',
    'Gain (dB)',
    'Info',
    'S11 (dB),S11 (deg),S21 (dB)',
    'Gain phase (deg)',
  ])('"%s" is no rival', (other) =>
    expect(read(`Freq (GHz),NF (dB),${other}\n2,1.5,1.25`)).toMatchObject(quietly([1.5])),
  );

  it('a column that says it is raw is left out, with a warning', () => {
    expect(read('f_ghz,Uncorrected NF,NF\n2,1.5,1.25')).toMatchObject({
      db: [1.25],
      warnings: [expect.stringMatching(/"NF" is read, and not "Uncorrected NF"/)],
    });
  });

  it('a noise temperature that says something else is named, and can be chosen', () => {
    const text = 'Freq (GHz),NF (dB),Te (K)\n2,1.5,290';
    expect(read(text)).toMatchObject({
      db: [1.5],
      warnings: [expect.stringMatching(/"Te \(K\)" disagrees/)],
    });
    expectNear(read(text, { column: ['nf=Te'] }).db, [3.0103], 1e-5);
  });

  it('tables side by side are chosen by the numbers of their columns', () => {
    const text = 'Freq (GHz),NF,,Freq (MHz),NF\n2,1.5,,3000,1.25';
    expectRefusal(() => read(text), 'ambiguous-file', /--column "nf=5"/);
    expectRefusal(
      () => read(text, { column: ['nf=5'] }),
      'ambiguous-file',
      /line 2: "Freq \(MHz\)" contradicts/,
    );
    expect(read(text, { column: ['frequency=4', 'nf=5'] })).toMatchObject({ hz: 3e9, db: [1.25] });
  });
});

describe('columns that the user names', () => {
  it.each([
    [
      'headings in another language',
      'Title\n周波数 (GHz);利得;雑音指数 (dB)\n2;9;1,25',
      ['frequency=周波数', 'nf=雑音指数'],
    ],
    ['numbers, with no header', '2e9,9,1.25', ['frequency=1', 'nf=3']],
    ['numbers, with a header and a row of units', 'x,y,z\nGHz,dB,dB\n2,9,1.25', ['frequency=1', 'nf=3']],
    ['numbers, with a label in each row', 'who,x (GHz),z\nme,2,1.25', ['frequency=2', 'nf=3']],
  ])('%s', (_, text, column) =>
    expect(read(text, { column })).toMatchObject({ hz: 2e9, ...quietly([1.25]) }),
  );

  it.each([
    ['nf=NF corected', 'not-found', /names none of its columns: "Freq \(GHz\)", "NF"/],
    ['nf=P', 'ambiguous-file', /another unit/],
    ['noise=NF', 'bad-usage', /knows no "noise"/],
    ['nf', 'bad-usage', /name=value/],
  ])('%s is refused', (named, code, message) =>
    expectRefusal(() => read('Freq (GHz),NF,P (dBm)\n2,1,3', { column: [named] }), code, message),
  );

  it('an ENR column can be named too', () => {
    expect(parseEnr('GHz,old,new\n1,15,14', 'a', { column: ['frequency=GHz', 'enr=new'] })).toEqual([
      { frequencyHz: 1e9, enrDb: 14 },
    ]);
  });
});

describe('columns that look like a reflection', () => {
  it.each([
    ['Source S11 mag,Source S11 phase', '0.1,90'],
    ['S11 source (dB),S11 source (deg)', '-20,90'],
    ['src_rho_re,src_rho_im', '0,0.1'],
    ['Noise source S11 re,Noise source S11 im', '0,0.1'],
  ])('%s are read', (headings, values) => {
    expectNear(read(`f_ghz,nf,${headings}\n2,1,${values}`).gamma, { re: 0, im: 0.1 });
  });

  it.each([
    'S11 mag,S11 phase',
    'Tuner mag,Tuner angle',
    '|S11|,∠S11',
    'Mag,Phase',
    's11mag,s11ang',
    'rho,theta',
  ])('%s are refused until they are named or ignored', (headings) => {
    const text = `f_ghz,nf,${headings}\n2,1,0.1,90`;
    expectRefusal(() => read(text), 'ambiguous-file', /source's reflection.*--column gamma_mag=/);
    expectNear(read(text, { column: ['gamma_mag=3', 'gamma_angle=4'] }).gamma, { re: 0, im: 0.1 });
    expect(read(text, { column: ['ignore=3', 'ignore=4'] })).toMatchObject({
      gamma: { re: 0, im: 0 },
      warnings: [],
    });
  });

  it('a magnitude alone earns a warning', () => {
    expect(read('f_ghz,nf,Source VSWR\n2,1,1.8').warnings).toEqual([
      expect.stringContaining('"Source VSWR"'),
    ]);
  });
});

describe('rows that repeat', () => {
  const table = (heading, [a, b, c, d]) => `${heading},f_ghz,nf\n${a},2,1\n${b},4,2\n${c},2,3\n${d},4,4`;

  it.each([
    ['die', [1, 1, 2, 2]],
    ['Chuck (°C)', [25, 25, 85, 85]],
    ['File', ['a', '', 'b', '']],
  ])('"%s" tells them apart, and chooses among them', (heading, labels) => {
    const text = table(heading, labels);
    expectRefusal(() => read(text), 'ambiguous-file', /line 1: the column .* tells its rows apart.*--rows/);
    expect(read(text, { rows: [`${heading}=${labels[2]}`] })).toMatchObject(quietly([3, 4]));
    expect(read(text, { column: [`ignore=${heading}`] })).toMatchObject(quietly([1, 3, 2, 4]));
    expectRefusal(() => read(text, { rows: [`${heading}=9`] }), 'not-found', /no row has/);
  });

  it('two dies are not pooled even on different grids', () => {
    expectRefusal(() => read('Die ID,f_ghz,nf\n1,2,1\n2,3,1'), 'ambiguous-file', /"Die ID"/);
  });

  it.each([
    ['Run', [1, 1, 2, 2]],
    ['Gain (dB)', [9.1, 9, 9.2, 8.9]],
  ])('"%s" may differ between readings of one device, and is named', (heading, values) => {
    expect(read(table(heading, values))).toMatchObject({
      db: [1, 3, 2, 4],
      warnings: [expect.stringContaining(heading)],
    });
  });

  it('a label that goes with the source or never changes needs no choice', () => {
    expect(read(table('die', [7, 7, 7, 7]))).toMatchObject(quietly([1, 3, 2, 4]));
    expect(
      read('state,f_ghz,nf,gamma_re,gamma_im\na,2,1,0,0\na,4,2,0,0\nb,2,3,.5,0\nb,4,4,.5,0'),
    ).toMatchObject(quietly([1, 3, 2, 4]));
  });
});

describe('a second table', () => {
  const FIRST = 'f_ghz,nf\n2,1\n4,2\n';

  it.each([
    ['the same header', 'f_ghz,nf\n2,3\n4,4'],
    ['a title', '\nDie 2\nf_ghz,nf\n3,3\n5,4'],
    ['a comment', '# die 2\n2,3\n4,4'],
    ['other units in a comment', '# f_mhz,nf\n3000,3\n5000,4'],
    ['another order', 'nf,f_ghz\n3,2\n4,4'],
  ])('after %s is refused, and can be chosen or pooled', (_, second) => {
    expectRefusal(
      () => read(FIRST + second),
      'ambiguous-file',
      /2 tables.*\(2\) the table at line [456].*--table/,
    );
    expect(read(FIRST + second, { table: ['2'] })).toMatchObject(quietly([3, 4]));
    expect(read(FIRST + second, { table: ['all'] }).db).toEqual([1, 3, 2, 4]);
  });

  it('after an empty line alone is taken for another sweep, with a warning', () => {
    expect(read(`${FIRST}\n2,3\n4,4`)).toMatchObject({
      db: [1, 3, 2, 4],
      warnings: [expect.stringMatching(/line 5.*--table/)],
    });
  });

  it('on another grid after a comment is taken so too', () => {
    expect(read(`${FIRST}# again\n3,3\n5,4`)).toMatchObject({
      db: [1, 3, 2, 4],
      warnings: [expect.stringMatching(/line 5.*--table/)],
    });
  });

  it('of another quantity is left out with a warning, above or below', () => {
    for (const text of [
      `${FIRST}f_ghz,gain\n2,9\n4,8`,
      `${FIRST}# Freq (GHz),Gain (dB)\n2,9\n4,8`,
      `f_ghz,gain\n2,9\n4,8\n\n${FIRST}`,
    ])
      expect(read(text)).toMatchObject({
        db: [1, 2],
        warnings: [expect.stringMatching(/and not the table at line/)],
      });
  });

  it('does not begin at a remark, nor where two bands meet', () => {
    expect(read(`${FIRST}# frequency and nf checked again\n6,3`)).toMatchObject(quietly([1, 2, 3]));
    expect(read(`${FIRST}f_ghz,nf\n4,3\n6,4`)).toMatchObject(quietly([1, 2, 3, 4]));
  });

  it('in a bias list is refused', () => {
    expectRefusal(
      () => parseBiasList('vds,vgs\n1,0\n2,0\nvds,ids_ma\n1,5', 'a.csv'),
      'ambiguous-file',
      /2 tables.*keep one/,
    );
  });
});
