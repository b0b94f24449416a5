import { describe, expect, it } from 'vitest';
import {
  heldOutOutcome,
  MEASURED_DEVICES,
  measuredOutcome,
  QUCS_DEVICE,
} from '../../../evidence/validation/measured.js';
import { summarise } from '../../../evidence/validation/score.js';
import { extractChecked } from '../../../src/extraction/extract.js';
import { readTwoPort } from '../../../src/formats/touchstone/touchstone.js';
import { swapPorts } from '../../../src/rf/two-port.js';
import { toChainCorrelation } from '../../support/closed-forms.js';
import { realFile } from '../../support/paths.js';
import { codesOf } from '../../support/reference-cases.js';

const five = await Promise.all(MEASURED_DEVICES.map((name) => measuredOutcome(realFile(), name)));
const resultOf = (start) => five.find(({ name }) => name.startsWith(start)).result;

function withFlatNoise(sParameters) {
  const noiseFigures = sParameters.map(({ frequencyHz }) => ({
    frequencyHz,
    nfDb: 1.5,
    gamma: { re: 0, im: 0 },
  }));
  return extractChecked({ sParameters, noiseFigures });
}

describe('measured devices with no device file', () => {
  it('meet the median errors, with bars that cover', () => {
    const { nfMinDb, rnFraction, gammaOpt, covered } = summarise(five.map(({ scored }) => scored));
    expect(nfMinDb).toBeLessThan(0.07);
    expect(rnFraction).toBeLessThan(0.2);
    expect(gammaOpt).toBeLessThan(0.11);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);
  });

  it("are hardly further off when an ordinary bench's errors are allowed for", async () => {
    const outcomes = await Promise.all(MEASURED_DEVICES.map((name) => measuredOutcome(realFile(), name, {})));
    const { nfMinDb, rnFraction, gammaOpt, covered } = summarise(outcomes.map(({ scored }) => scored));
    expect(nfMinDb).toBeLessThan(0.1);
    expect(rnFraction).toBeLessThan(0.25);
    expect(gammaOpt).toBeLessThan(0.14);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);
  });

  it('have physical noise parameters', () => {
    for (const point of five.flatMap(({ result }) => result.noise)) {
      const { vv, vi, ii } = toChainCorrelation(point);
      expect(point.nfMinDb).toBeGreaterThan(0);
      expect(vv * ii).toBeGreaterThan(vi.re ** 2 + vi.im ** 2);
    }
  });

  it("have the FHX04X's misprints reported", () => {
    const { frequenciesHz } = resultOf('FHX04X').flags.find(({ code }) => code === 's-outliers');
    expect(frequenciesHz).toEqual(expect.arrayContaining([4e9, 8e9, 11e9]));
  });

  it('are flagged where the circuit does not fit', async () => {
    const heldOut = await heldOutOutcome(realFile());
    expect(codesOf(resultOf('tuner'))).toContain('poor-s-fit');
    expect(codesOf(heldOut.result)).toContain('poor-s-fit');
    expect(heldOut.scored.covered.nfMinDb).toBeGreaterThan(0.9);
  });

  it('include one simulated by Qucs, which is matched closely', async () => {
    expect((await measuredOutcome(realFile(), QUCS_DEVICE)).scored.nfMinDb).toBeLessThan(0.02);
  });

  it.each(['0p1V', '0p5V'])('are named when the gate is on port 2 (%s)', async (vds) => {
    const reversed = await readTwoPort(realFile('on-wafer', 'hemt-4F50', `Vgs_-10mV_Vds_${vds}_300K.s2p`));
    expect(codesOf(withFlatNoise(reversed))).toContain('ports-swapped');
    const mended = withFlatNoise(reversed.map(swapPorts));
    expect(codesOf(mended)).not.toContain('ports-swapped');
    expect(mended.fit.sError).toBeLessThan(0.03);
  });
});
