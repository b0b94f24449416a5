import { describe, expect, it } from 'vitest';
import { readOnePort, readTwoPort } from '../../src/formats/networks.js';
import { formatTouchstone, parseTouchstone } from '../../src/formats/touchstone/touchstone.js';
import { expectNear, expectRefusal, recordOf, withoutSigma } from '../support/formats.js';
import { fixture } from '../support/paths.js';

const ROW = '1 .1 .2 .3 .4 .5 .6 .7 .8';
const parse = (text, name = 'a.s2p', options = {}) => parseTouchstone(text, name, options);
const version2 = (options, keywords, data) =>
  `[Version] 2.0\n# ${options}\n[Number of Ports] 2\n${keywords}\n[Network Data]\n${data}\n[End]\n`;
const ORDER = '[Two-Port Data Order] 21_12';
const real = (...values) => values.map((value) => `${value} 0`).join(' ');
const realS = (s11, s12, s21, s22) =>
  Object.fromEntries(Object.entries({ s11, s12, s21, s22 }).map(([key, re]) => [key, { re, im: 0 }]));

describe('network data', () => {
  it('version 1 has S21 before S12', () => {
    const [point] = parse(`# GHz S RI R 50\n${ROW}`).network;
    expect(point).toMatchObject({ frequencyHz: 1e9, s21: { re: 0.3, im: 0.4 }, s12: { re: 0.5, im: 0.6 } });
  });

  it.each([
    ['12_21', 0.5],
    ['21_12', 0.3],
  ])('version 2 in the order %s', (order, re) => {
    expect(parse(version2('GHz S RI', `[Two-Port Data Order] ${order}`, ROW), 'a.ts').network[0].s21.re).toBe(
      re,
    );
  });

  it('an option line with no space after the # gives MHz and dB', () => {
    const [point] = parse('#MHz S dB R 50\n100 -20 90 20 180 -inf 0 0 0').network;
    expectNear(point, {
      frequencyHz: 1e8,
      s11: { re: 0, im: 0.1 },
      s21: { re: -10, im: 0 },
      s12: { re: 0, im: 0 },
    });
  });

  // 100 Ω in series and then 25 Ω to ground, whose S-parameters follow from Ohm's law.
  const DIVIDER = realS(0.4, 0.2, 0.2, -0.4);
  it.each([
    ['Z', real(125, 25, 25, 25), real(125 / 75, 25 / 75, 25 / 75, 25 / 75)],
    ['Y', real(0.01, -0.01, -0.01, 0.05), real(0.75, -0.75, -0.75, 3.75)],
    ['H', real(100, -1, 1, 0.04), real(100 / 75, -1, 1, 3)],
    ['G', real(0.008, 0.2, -0.2, 20), real(0.6, 0.2, -0.2, 20 / 75)],
  ])('%s is in ohms and siemens in version 2, and normalised in version 1', (kind, absolute, normalised) => {
    expectNear(parse(version2(`GHz ${kind} RI R 75`, ORDER, `1 ${absolute}`)).network[0], DIVIDER);
    expectNear(parse(`# GHz ${kind} RI R 75\n1 ${normalised}`).network[0], DIVIDER);
  });

  it('a plain wire between unequal references is a matched thru at 50 Ω', () => {
    const row = `1 ${real(0.6, 0.8, 0.8, -0.6)}`;
    for (const text of [
      version2('GHz S RI', `${ORDER}\n[Reference] 25\n 100`, row),
      `# GHz S RI R 25 100\n${row}`,
      `# GHz S RI\n${row}\n! Port Impedance 25 0 100 0`,
    ]) {
      expectNear(parse(text).network[0], realS(0, 1, 1, 0));
    }
  });

  it('a one-port has s11 alone, renormalised', () => {
    const file = parse('# kHz S MA R 75\n5 0 0', 'load.txt');
    expect(Object.keys(file.network[0])).toEqual(['frequencyHz', 's11']);
    expectNear(file, { ports: 1, network: [{ frequencyHz: 5e3, s11: { re: 0.2, im: 0 } }] });
  });

  it('a triangular matrix is symmetric, and information blocks are passed over', () => {
    const keywords = '[Matrix Format] Lower\n[Begin Information]\n[Any] thing\n[End Information]';
    expectNear(
      parse(version2('GHz S RI', keywords, `1 ${real(0.1, 0.2, 0.3)}`)).network[0],
      realS(0.1, 0.2, 0.2, 0.3),
    );
  });

  it.each([
    ['wrapped rows', '# GHz S RI R 50\n1 .1 .2 .3 .4\n .5 .6 .7 .8'],
    ['decimal commas', '# GHz S RI R 50,0\n1,0 0,1 0,2 0,3 0,4 0,5 0,6 0,7 0,8'],
    ['commas between values', '# GHz S RI R 50\n1,.1,.2, .3,.4,.5,.6,.7,.8,'],
    ['options in another order and case', `  # ri r50 s GHZ ! note\r\n${ROW} ! note\r\n`],
    ['Fortran exponents and non-breaking spaces', '# GHz S RI R 50\n1D0\u00a01.0D-1 .2 .3 .4 .5 .6 .7 .8'],
    ['a repeated option line', `# GHz S RI R 50\n# MHz\n${ROW}`],
  ])('%s read as the clean file does', (_, text) => {
    expect(parse(text)).toEqual(parse(`# GHz S RI R 50\n${ROW}`));
  });

  it('a descending sweep is sorted, and a frequency where two segments meet is kept once, with a warning', () => {
    const warnings = [];
    const { network } = parse('# GHz S RI\n3 .3 0\n2 .2 0\n2 .21 0\n1 .1 0', 'a.s1p', {
      warn: (text) => warnings.push(text),
    });
    expect(network.map(({ s11 }) => s11.re)).toEqual([0.1, 0.2, 0.3]);
    expect(warnings).toEqual([expect.stringMatching(/line 4: 2 GHz was given on line 3/)]);
  });

  it('a frequency out of turn is sorted in, with a warning', () => {
    const warnings = [];
    const { network } = parse('# GHz S RI\n1 .1 0\n20 .2 0\n3 .3 0', 'a.s1p', {
      warn: (text) => warnings.push(text),
    });
    expect(network.map(({ s11 }) => s11.re)).toEqual([0.1, 0.3, 0.2]);
    expect(warnings).toEqual([expect.stringMatching(/line 4: .*out of order/)]);
  });

  it('a missing frequency unit can be stated, but never overrides the file', () => {
    expect(parse('# S RI\n2000 0 0', 'a.s1p', { frequencyUnit: 'MHz' }).network[0].frequencyHz).toBe(2e9);
    expect(parse('# GHz S RI\n2 0 0', 'a.s1p', { frequencyUnit: 'MHz' }).network[0].frequencyHz).toBe(2e9);
  });
});

describe('noise data', () => {
  const NETWORK = `2 ${real(0, 1, 0, 0)}\n22 ${real(0, 1, 0, 0)}`;
  const EXPECTED = [{ frequencyHz: 4e9, nfMinDb: 0.7, rnOhm: 19, gammaOpt: { re: 0.2294, im: 0.5975 } }];

  it.each(['MA', 'RI', 'DB'])(
    'Γopt is magnitude and angle under %s, and Rn is normalised in version 1',
    (format) => {
      expectNear(parse(`# GHz S ${format} R 50\n${NETWORK}\n4 .7 .64 69 .38`).noise, EXPECTED, 1e-4);
    },
  );

  it('version 2 holds Rn in ohms, and [Reference] does not touch the noise', () => {
    const text = version2(
      'GHz S RI',
      `${ORDER}\n[Reference] 75 25`,
      `${NETWORK}\n[Noise Data]\n4 .7 .64 69 19`,
    );
    expectNear(parse(text).noise, EXPECTED, 1e-4);
  });

  it('Γopt and Rn are moved from another reference to 50 Ω', () => {
    expectNear(parse(`# GHz S RI R 75\n${NETWORK}\n4 1 0 0 0.2`).noise, [
      { rnOhm: 15, gammaOpt: { re: 0.2, im: 0 } },
    ]);
  });

  it.each([1, 2])(
    'a narrower and coarser noise grid is kept through writing and reading version %i',
    (version) => {
      const { fit, noise } = recordOf().result;
      const read = parse(formatTouchstone({ network: fit.measuredS, noise }, { version }));
      expectNear(read, { network: fit.measuredS, noise: withoutSigma(noise) });
    },
  );
});

describe('writing', () => {
  const network = [{ frequencyHz: 2e9, ...realS(0.1, 0.2, 3, 0.4) }];
  const noise = [{ frequencyHz: 2e9, nfMinDb: 0.5, rnOhm: 19, gammaOpt: { re: 0, im: 0.5 } }];

  it('version 2 has the keywords that its specification requires, in their order', () => {
    const lines = formatTouchstone({ network, noise }, { version: 2 }).trim().split('\n');
    expect(lines.filter((line) => !line.startsWith('!'))).toEqual([
      '[Version] 2.0',
      '# Hz S RI R 50',
      '[Number of Ports] 2',
      '[Two-Port Data Order] 21_12',
      '[Number of Frequencies] 1',
      '[Number of Noise Frequencies] 1',
      '[Network Data]',
      '2000000000 0.1 0 3 0 0.2 0 0.4 0',
      '[Noise Data]',
      '2000000000 0.5 0.5 90 19',
      '[End]',
    ]);
  });

  it('a comment stays one line of ASCII', () => {
    const text = formatTouchstone({ network }, { comments: ['µ\n# MHz\r9 9\u2028'] });
    expect(text.split('\n').slice(0, 2)).toEqual(['! \\u00b5 # MHz 9 9 ', '# Hz S RI R 50']);
  });

  it('what no reader could take is refused', () => {
    expectRefusal(
      () => formatTouchstone({ network, noise: [{ ...noise[0], frequencyHz: 3e9 }] }),
      'out-of-range',
      /3 GHz.*2 GHz/,
    );
    expectRefusal(
      () => formatTouchstone({ network, noise: [{ ...noise[0], rnOhm: NaN }] }),
      'bad-data',
      /not finite/,
    );
  });
});

describe('files that cannot be trusted', () => {
  it.each([
    ['a short row', `# GHz S RI\n1 .1 .2 .3 .4 .5 .6 .7\n2${ROW}`, 'bad-file', /line 2: has 8 numbers/],
    [
      'a last row cut to the length of a noise row',
      `# GHz S RI\n${ROW}\n2 .1 .2 .3 .4`,
      'bad-file',
      /line 3: has 5 numbers/,
    ],
    [
      'noise rows with a column of gain',
      `# GHz S MA\n${ROW}\n1 .3 .9 10 .4 18\n2 .4 .8 20 .4 15`,
      'bad-file',
      /line 3: .*a noise row has 5 numbers, and this has 6/,
    ],
    [
      'a word among the numbers',
      '# GHz S RI\n1 .1 .2 .3 NaN .5 .6 .7 .8',
      'bad-file',
      /line 2: "NaN" is not a number/,
    ],
    ["an instrument's mark for no value", '# GHz S RI\n1 .1 .2 .3 9.91e37 .5 .6 .7 .8', 'bad-file', /line 2/],
    ['an unknown option', `# GHz T RI\n${ROW}`, 'bad-file', /line 1: "t"/],
    ['two units', `# GHz MHz S RI\n${ROW}`, 'ambiguous-file', /line 1/],
    ['a complex reference', `# GHz S RI R (50+5j)\n${ROW}`, 'unsupported-file', /complex/],
    [
      "a solver's complex port impedances",
      `# GHz S RI\n${ROW}\n! Port Impedance 49 2 49 2`,
      'unsupported-file',
      /line 3.*complex/,
    ],
    [
      'port impedances against the option line',
      `# GHz S RI R 50\n${ROW}\n! Port Impedance 30 0 30 0`,
      'ambiguous-file',
      /line 3/,
    ],
    [
      'an option line in a comment',
      `! MHz S RI R 50\n${ROW}`,
      'ambiguous-file',
      /line 1: the option line is commented out/,
    ],
    ['hertz with no option line', `200000000${ROW}`, 'ambiguous-file', /line 1: no frequency unit/],
    [
      'two sweeps joined',
      `# GHz S RI\n${ROW}\n2${ROW}\n${ROW}1`,
      'ambiguous-file',
      /line 4: 1 GHz was given on line 2/,
    ],
    ['two files joined', `# GHz S RI\n${ROW}\n# MHz S RI\n2${ROW}`, 'ambiguous-file', /line 3/],
    ['version 2 with no data order', version2('GHz S RI', '', ROW), 'ambiguous-file', /Two-Port Data Order/],
    [
      'version 2 cut short',
      version2('GHz S RI', `${ORDER}\n[Number of Frequencies] 2`, ROW),
      'bad-file',
      /announces 2.*holds 1/,
    ],
    [
      'mixed-mode data',
      version2('GHz S RI', '[Mixed-Mode Order] D1,2 C1,2', ROW),
      'unsupported-file',
      /mixed-mode/,
    ],
    ['a matrix with no S-parameters', `# GHz Z RI\n1 ${real(-1, 0, 0, -1)}`, 'bad-file', /line 2.*finite/],
    ['comments alone', '! nothing\n', 'bad-file', /no network data/],
  ])('%s', (_, text, code, message) => expectRefusal(() => parse(text), code, message));

  it('four ports', () =>
    expectRefusal(() => parse(`# GHz S RI\n${ROW}`, 'a.s4p'), 'unsupported-file', /4 ports/));

  it('the wrong number of ports for its use', async () => {
    await expect(readTwoPort(fixture('bench/open.s1p'))).rejects.toThrow(/holds a one-port/);
    await expect(readOnePort(fixture('bench/input-path.s2p'))).rejects.toThrow(/holds a two-port/);
  });
});
