import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { readDataFile } from '../../../src/formats/data-file.js';
import { selectByBias } from '../../../src/formats/multi-bias/bias.js';
import { readMultiBias } from '../../../src/formats/multi-bias/multi-bias.js';
import { readTouchstone } from '../../../src/formats/touchstone/touchstone.js';
import { expectNear, put } from '../../support/formats.js';
import { realFile, scratchDir } from '../../support/paths.js';
import { f50 } from '../../support/run.js';

const resultIn = (folder) => JSON.parse(readFileSync(join(folder, 'result.json'), 'utf8'));

describe('Touchstone files of other programs', () => {
  it('read to the values that scikit-rf 2.0 gives', async () => {
    const expected = Object.entries(JSON.parse(readFileSync(realFile('touchstone/expected.json'), 'utf8')));
    expect(expected.length).toBeGreaterThan(20);
    for (const [name, { points, last, noisePoints, lastNoise }] of expected) {
      const { network, noise } = await readTouchstone(realFile('touchstone', name));
      expect([network.length, noise.length], name).toEqual([points, noisePoints]);
      expectNear(network.at(-1), last, 1e-8, name);
      if (lastNoise) expectNear(noise.at(-1), lastNoise, 1e-8, name);
    }
  });

  it.each([
    ['scikit-rf/Agilent_E5071B.s4p', /4 ports/],
    ['spec-examples/ex_5.ts', /4 ports/],
    ...[
      'ansys_modal_data',
      'double_option_line',
      'hfss_2020R2_multiport',
      'hfss_twoport',
      'simple_touchstone',
    ].map((name) => [`scikit-rf/${name}.s2p`, /line \d+.*complex/]),
  ])('%s is refused with its cause', async (name, cause) => {
    await expect(readTouchstone(realFile('touchstone', name))).rejects.toMatchObject({
      code: 'unsupported-file',
      message: expect.stringMatching(cause),
    });
  });
});

describe('multi-bias files', () => {
  it('the Chalmers MDIF has 79 biases with their currents, and its gain in S21', async () => {
    const blocks = await readMultiBias(realFile('on-wafer/chalmers-FP1_cold-and-hot.mdif'));
    expect(blocks.map(({ network }) => network.length)).toEqual(Array(79).fill(100));
    expect(selectByBias(blocks, ['vds=0'], 'FP1')).toHaveLength(7);
    const [hot, ...others] = selectByBias(blocks, ['vgs=-2,vds=20'], 'FP1');
    expect(others).toEqual([]);
    expect(hot.bias.ids).toBeCloseTo(0.088, 3);
    expect(hot.network[0].s21.re).toBeLessThan(-4);
    expect(Math.abs(hot.network[0].s12.re)).toBeLessThan(0.01);
  });

  it("IHP's MDM gives its raw or its de-embedded data, and no FET bias for a bipolar transistor", async () => {
    const path = realFile('on-wafer/ihp-sg13g2-hbt/spar_vb.mdm');
    const warnings = [];
    const raw = await readMultiBias(path, { warn: (message) => warnings.push(message) });
    const deembedded = await readMultiBias(path, { dataset: 'S_deemb' });
    expect(raw.map(({ network }) => network.length)).toEqual(Array(25).fill(74));
    expect(warnings).toEqual([expect.stringContaining('S_deemb')]);
    expect(raw[0].bias).toEqual({});
    expect(selectByBias(raw, ['vbe=-1.8:-1.6'], path)).toHaveLength(3);
    // Removing the pads' capacitance turns the input's phase back.
    expect(Math.abs(deembedded[0].network[20].s11.im)).toBeLessThan(
      0.8 * Math.abs(raw[0].network[20].s11.im),
    );
  });
});

describe('exports of instruments and modelling tools', () => {
  const read = (name, options) => readDataFile(realFile('exports', name), options);

  it("ADS's CITIfile agrees with its Touchstone file of the same run, and its nf[2] with its noise parameters", async () => {
    const { network, noise } = await read('hftools_simout.s2p');
    expectNear(await read('hftools_simout.citi'), { network, noise }, 1e-7);
    const { noiseFigures } = await read('hftools_simout.citi', { kind: 'noise-figures' });
    const implied = noise.map(({ frequencyHz, nfMinDb, rnOhm, gammaOpt: { re, im } }) => {
      const excess = ((4 * rnOhm) / 50) * ((re ** 2 + im ** 2) / ((1 + re) ** 2 + im ** 2));
      return { frequencyHz, nfDb: 10 * Math.log10(10 ** (nfMinDb / 10) + excess) };
    });
    expectNear(noiseFigures, implied, 1e-5);
  });

  it.each([
    ['hftools_flush_thru.cti', 1, 201],
    ['skrf_test_2p_only_freq_VAR.cti', 1, 249],
    ['skrf_test_2p_citi.cti', 4, 9],
    ['hftools_MDIFTest.mdif', 36, 201],
    ['infineon_bfp540_spar.mdif', 170, 77],
  ])('%s has %i networks, the first of %i points', async (name, count, points) => {
    const file = await read(name);
    const blocks = file.blocks ?? [file];
    expect([blocks.length, blocks[0].network.length]).toEqual([count, points]);
  });

  it("IC-CAP's measured matrix and currents are read, not its simulated ones", async () => {
    const { blocks, leftOut } = await read('hftools_small.mdif');
    expect(blocks[1].network[0].s11).toEqual({ re: 1.227903, im: -0.3832315 });
    expect(blocks[1].bias).toEqual({ vds: 0, vgs: 1, ids: -8.9068e-6, igs: 1.4352e-8 });
    expect(leftOut).toEqual(expect.arrayContaining(['dataset "OUT.S.s"', 'column "OUT.Id.s"']));
  });

  it("a PNA's receiver waves are refused as such", async () => {
    await expect(read('skrf_pna_csv_reim.csv')).rejects.toThrow(/receiver waves/);
  });
});

it.each([
  ['346A_tianlai_values.csv', 1e7, 18e9],
  ['346B_sn37502_values.csv', 1e7, 18e9],
  ['346C_rfims.txt', 1e8, 10e9],
  ['keysight_help_sample.enr', 1e8, 20e9],
])('%s is recognised as an ENR table of its band', async (name, lowHz, highHz) => {
  const { enr } = await readDataFile(realFile('enr', name));
  expect([enr[0].frequencyHz, enr.at(-1).frequencyHz]).toEqual([lowHz, highHz]);
  expect(enr.every(({ enrDb }) => enrDb > 5 && enrDb < 16)).toBe(true);
});

describe('f50 extract on measured devices', () => {
  it('names the cause for a HEMT measured with its gate on port 2, and --swap-ports mends it', async () => {
    const out = scratchDir();
    const nf = put(
      scratchDir(),
      'nf.csv',
      `frequency_ghz,nf_db\n${[2, 4, 6, 8, 10, 12, 14, 16].map((ghz) => `${ghz},${1.2 + ghz / 50}`).join('\n')}`,
    );
    const args = [
      'extract',
      '--sparams',
      realFile('on-wafer/hemt-4F50/Vgs_-10mV_Vds_0p5V_300K.s2p'),
      '--nf',
      nf,
      '--out',
      out,
    ];
    expect(await f50(args)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/port 2.*--swap-ports/),
    });
    expect((await f50([...args, '--swap-ports'])).status).toBe(0);
    expect(resultIn(out).bias).toEqual({ vgs: -0.01, vds: 0.5 });
    expect(resultIn(out).model.intrinsic.gm).toBeGreaterThan(0.03);
  });

  it("reports the FHX04X's misprinted row, and still gives physical noise parameters", async () => {
    const out = scratchDir();
    const nf = realFile('f50-cases/FHX04X_2V_10mA/f50.csv');
    const { status, stderr } = await f50([
      'extract',
      '--sparams',
      realFile('fet-noise/FHX04X_2V_10mA.s2p'),
      '--nf',
      nf,
      '--out',
      out,
    ]);
    expect(status).toBe(0);
    expect(stderr).toMatch(/down-weighted.*\b8 GHz/);
    for (const { nfMinDb, rnOhm, gammaOpt } of resultIn(out).noise) {
      expect(nfMinDb > 0 && rnOhm > 0 && Math.hypot(gammaOpt.re, gammaOpt.im) < 1).toBe(true);
    }
  });
});
