import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { describe, expect, it } from 'vitest';
import { hemtResults } from '../../../evidence/validation/bias/hemt.js';
import { score, summarise } from '../../../evidence/validation/score.js';
import { distrust } from '../../../src/base/flags.js';
import { predictAtBias } from '../../../src/index.js';
import { realFile, scratchDir } from '../../support/paths.js';
import { command } from '../../support/reuse/command.js';

const faultsOf = ({ flags }) => distrust({ flags: flags.map(({ code }) => code) });

describe('the 4F50 HEMT', () => {
  it.each([true, false])(
    'is one trusted die at its ten biases (published parasitics: %s)',
    async (hasFile) => {
      const points = await hemtResults(realFile(), hasFile);
      const [{ model: first }, ...rest] = points.map(({ result }) => result);
      expect(points.flatMap(({ result }) => faultsOf(result))).toEqual([]);
      for (const [k, { model, circuit }] of rest.entries()) {
        expect(circuit).toEqual({ form: ['ionisation'], biases: 10 });
        expect([model.pads, model.access, model.package]).toEqual([first.pads, first.access, undefined]);
        expect(model.intrinsic.cgd).toBeLessThan(points[k].result.model.intrinsic.cgd);
      }
      // Its authors give pads of 18.5 and 14.6 fF, and 2 Ω.
      expect(Math.min(first.pads.cpg, first.pads.cpd)).toBeGreaterThan(5e-15);
      expect(first.pads.rg + first.access.rs).toBeGreaterThan(0.7);
      expect(
        summarise(points.map(({ result, truth }) => score(result, truth))).covered.rnOhm,
      ).toBeGreaterThan(0.85);
      const left = points[4];
      const predicted = score(predictAtBias(points.toSpliced(4, 1), left.bias), left.truth);
      expect(predicted.nfMinDb).toBeLessThan(0.035);
      expect(predicted.covered.rnOhm).toBeGreaterThan(0.85);
    },
  );

  it.each([
    ['0p1', []],
    ['1p0', ['ionisation']],
  ])('alone at %s V has the form that all its evidence calls for', async (volts, form) => {
    const name = `Vgs_-10mV_Vds_${volts}V_300K`;
    const files = [
      '--sparams',
      realFile('on-wafer', 'hemt-4F50', `${name}.s2p`),
      '--nf',
      realFile('on-wafer', 'hemt-4F50-made-up-noise', 'nf', `${name}.csv`),
    ];
    const { stdout } = await command([
      'extract',
      ...files,
      '--swap-ports',
      '--temperature',
      '300',
      '--out',
      scratchDir(),
      '--json',
    ]);
    const result = JSON.parse(stdout);
    expect([result.circuit.form, faultsOf(result)]).toEqual([form, []]);
  });
});

it('f50 circuit fits the 78 biases of a CITIfile that has no cold sweep', async () => {
  const out = scratchDir();
  const { status } = await command([
    'circuit',
    '--sparams',
    realFile('on-wafer', 'hftools_multi_dim_sweep.citi'),
    '--out',
    out,
  ]);
  const rows = parse(readFileSync(join(out, 'elements.csv')), { columns: true });
  expect([status, rows.length, new Set(rows.map((row) => row['pads.lg'])).size]).toEqual([0, 78, 1]);
  expect(Math.max(...rows.map((row) => Number(row.s_error)))).toBeLessThan(0.03);
  expect(Math.max(...rows.map((row) => Number(row['intrinsic.tau'])))).toBeLessThan(1e-12);
});
