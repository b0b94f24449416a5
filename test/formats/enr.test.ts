import { describe, expect, it } from 'vitest';
import { parseEnr, readEnr } from '../../src/formats/enr.js';
import { blendNumbers, resample } from '../../src/rf/interpolate.js';
import { expectNear, expectRefusal } from '../support/formats.js';
import { fixture } from '../support/paths.js';

const KEYSIGHT = '[Filetype ENR]\n[Version 1.0]\n[Serialnumber 1]\n';
const parse = (text, options = {}) => parseEnr(text, 'source.enr', options);

describe('ENR tables', () => {
  it.each([
    ['Keysight, in Hz', `${KEYSIGHT}! Frequency ENR\n100000000 15.2\n\n1.8e+010 14.5`],
    ['Keysight, with units and commas', `${KEYSIGHT}# note\r\n100 MHz, 15.2 dB\r\n18ghz,14.5dB\r\n`],
    ['CSV', 'Frequency (MHz);ENR (dB)\n18000;14,5\n100;15,2'],
    ['a header in a comment', 'Model=346\n// Frequency (GHz), ENR (dB)\n0.1 15.2\n18 14.5'],
    ['two plain columns in Hz', '1e8\t15.2\n18e9\t14.5'],
    ['two plain columns with units', '346C noise source 12\n100 MHz 15.2\n18 GHz 14.5'],
  ])('%s', (_, text) => {
    expect(parse(text)).toEqual([
      { frequencyHz: 1e8, enrDb: 15.2 },
      { frequencyHz: 18e9, enrDb: 14.5 },
    ]);
  });

  it.each([
    `${KEYSIGHT}1 GHz 15 0.2 0.05 90 0.1 180`,
    `${KEYSIGHT}1 GHz 15 0.2 0.05 90 0.1 180 0.01`,
    `${KEYSIGHT}1e9, 15, 0.2, 0.05, 90, 0.1, 180, 0.01, 2, 0.01, 2`,
    'freq_ghz,enr_db,uncertainty_db,on_mag,on_phase,off_mag,off_phase\n1,15,0.2,0.05,90,0.1,180',
  ])('the uncertainty and both reflections come from %j', (text) => {
    expectNear(parse(text), [
      { enrDb: 15, uncertaintyDb: 0.2, gammaHot: { re: 0, im: 0.05 }, gammaCold: { re: -0.1, im: 0 } },
    ]);
  });

  it.each([
    ['plain columns with no unit', '2 15.2\n18 14.5', 'ambiguous-file', /line 1: .*is 2 in Hz, MHz or GHz/],
    ['GHz where the format means Hz', `${KEYSIGHT}2 15.2\n18 14.5`, 'ambiguous-file', /line 5: .*too low/],
    ['half of the reflections', `${KEYSIGHT}1e9 15 0.2 0.05 90`, 'bad-file', /line 4: has 5 numbers/],
    ['a lost decimal point', 'freq_ghz,enr\n1,1520', 'bad-file', /line 2: 1520 cannot be an ENR/],
    ['two values for one frequency', 'freq_ghz,enr\n1,15\n1,14', 'ambiguous-file', /line 3/],
    ['headers alone', KEYSIGHT, 'bad-file', /no ENR values/],
  ])('%s is refused', (_, text, code, message) => expectRefusal(() => parse(text), code, message));

  it('ENR wanted outside its table is refused, naming both ranges', async () => {
    const table = await readEnr(fixture('bench/enr.csv'));
    const blend = (low, high, fraction) => ({ enrDb: blendNumbers(low.enrDb, high.enrDb, fraction) });
    expectRefusal(
      () => resample(table, [1e9, 50e9], 'enr.csv', blend),
      'out-of-range',
      /2 GHz to 40 GHz.*1 GHz to 50 GHz/,
    );
  });
});
