import { describe, expect, it } from 'vitest';
import { developmentCases, qucsCase } from '../../../evidence/validation/measured/tables.js';
import { outcomeOf } from '../../../evidence/validation/measured.js';
import { summarise } from '../../../evidence/validation/score.js';
import { extractChecked } from '../../../src/extraction/extract.js';
import { readTwoPort } from '../../../src/formats/networks.js';
import { swapPorts } from '../../../src/rf/two-port.js';
import { toChainCorrelation } from '../../support/closed-forms.js';
import { realFile } from '../../support/paths.js';
import { codesOf } from '../../support/reference-cases.js';

const cases = await developmentCases(realFile());
const outcomes = cases.map((one) => outcomeOf(one));
const named = (start) => outcomes.find(({ name }) => name.startsWith(start));
const resultOf = (start) => named(start).result;

function withFlatNoise(sParameters) {
  const noiseFigures = sParameters.map(({ frequencyHz }) => ({
    frequencyHz,
    nfDb: 1.5,
    gamma: { re: 0, im: 0 },
  }));
  return extractChecked({ sParameters, noiseFigures });
}

describe('measured devices with no device file', () => {
  // The model was developed on these, so the limits are those of devices left out, and a fifth more.
  it.each([
    ['no budget', () => outcomes],
    ["an ordinary bench's budget", () => cases.map((one) => outcomeOf(one, {}))],
  ])('come as close as devices that were left out, with bars that cover, given %s', (_, all) => {
    const { nfMinDb, rnFraction, gammaOpt, covered } = summarise(all().map(({ scored }) => scored));
    expect(nfMinDb).toBeLessThan(0.12);
    expect(rnFraction).toBeLessThan(0.3);
    expect(gammaOpt).toBeLessThan(0.2);
    expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.9);
  });

  it('have bars that cover the Γopt of a wide gate that leaks', () => {
    expect(named('ATF-33143').scored.covered.gammaOpt).toBeGreaterThan(0.9);
  });

  it('get a package, and no lossy pads, where they have bond wires', () => {
    const { result, scored } = named('ATF-54143');
    expect(result.model.package.lg).toBeGreaterThan(0);
    expect(result.model.package.rpg).toBe(0);
    expect(scored.nfMinDb).toBeLessThan(0.12);
  });

  it('have physical noise parameters', () => {
    for (const point of outcomes.flatMap(({ result }) => result.noise)) {
      const { vv, vi, ii } = toChainCorrelation(point);
      expect(point.nfMinDb).toBeGreaterThan(0);
      expect(vv * ii).toBeGreaterThan(vi.re ** 2 + vi.im ** 2);
    }
  });

  it("have the FHX04X's misprints reported", () => {
    const { frequenciesHz } = resultOf('FHX04X').flags.find(({ code }) => code === 's-outliers');
    expect(frequenciesHz).toEqual(expect.arrayContaining([4e9, 8e9, 11e9]));
  });

  it('are flagged where the circuit does not fit', () => {
    expect(codesOf(resultOf('tuner'))).toContain('rough-circuit');
    expect(codesOf(resultOf('NE321000'))).toContain('poor-s-fit');
    expect(named('NE321000').scored.covered.nfMinDb).toBeGreaterThan(0.9);
  });

  it('include one simulated by Qucs, which is matched closely', async () => {
    const { nfMinDb, sigmaDb } = outcomeOf(await qucsCase(realFile())).scored;
    expect(nfMinDb).toBeLessThan(0.02);
    expect(sigmaDb).toBeLessThan(0.4);
  });

  it.each(['0p1V', '0p5V'])('are named when the gate is on port 2 (%s)', async (vds) => {
    const reversed = await readTwoPort(realFile('on-wafer', 'hemt-4F50', `Vgs_-10mV_Vds_${vds}_300K.s2p`));
    expect(codesOf(withFlatNoise(reversed))).toContain('ports-swapped');
    const mended = withFlatNoise(reversed.map(swapPorts));
    expect(codesOf(mended)).not.toContain('ports-swapped');
    expect(mended.fit.sError).toBeLessThan(0.03);
  });
});
