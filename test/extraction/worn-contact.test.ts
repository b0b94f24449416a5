import { expect, test } from 'vitest';
import { randomModel } from '../../evidence/validation/devices.js';
import { fitEach, fitTogether, Lab } from '../../evidence/validation/lab.js';
import { dieLike, trialOn } from '../../evidence/validation/ordinary.js';
import { randomStream } from '../../sims/physics/random.js';
import { blamesBench } from '../../src/base/flags.js';
import { inputImpedanceOf, wornContactFlags } from '../../src/extraction/diagnosis/worn-contact.js';
import { withoutPhaseDrift } from '../../src/rf/two-port.js';
import { codesOf } from '../support/reference-cases.js';

test.each([5, 10])(
  "a device file shows a worn contact of %i Ω as the bench's, and the bars cover",
  async (wornContactOhm) => {
    for (const seed of [1, 2]) {
      const [{ flags, scored }] = await trialOn(seed, { lab: { wornContactOhm } });
      expect(flags).toEqual(['worn-contact']);
      expect(blamesBench({ flags })).toBe(true);
      expect(scored.covered.rnOhm).toBeGreaterThan(0.9);
    }
  },
);

test("with no device file, only the wafer's other dies show it", async () => {
  const [lab, random] = [new Lab({ seed: 2 }), randomStream(2, 'wafer')];
  const fet = randomModel(random);
  const points = [0, 0, 0, 0, 5].map((ohms) => {
    lab.bench.wearProbe('gate', ohms);
    return { ...lab.measure(dieLike(fet, random)), device: undefined };
  });
  const isWorn = (result) => codesOf(result).includes('worn-contact');
  const { alone, joint } = await fitTogether(points, 'wafer');
  expect(alone.some(isWorn)).toBe(false);
  expect(joint.map(isWorn)).toEqual([false, false, false, false, true]);
});

test('ports whose phase drifts during a wafer are not taken for a worn contact, and hide none', () => {
  const [lab, random] = [new Lab({ seed: 1, phaseDriftDeg: 0 }), randomStream(1, 'wafer')];
  const fet = randomModel(random);
  const sweep = (degrees = [0, 0]) =>
    inputImpedanceOf(
      lab
        .measure(dieLike(fet, random))
        .sweeps[0].network.map((point) => ({ ...point, ...withoutPhaseDrift(point, degrees) })),
    );
  const earlier = [sweep(), sweep(), sweep(), sweep()];
  const drifts = [-9, 9].flatMap((gate) => [-9, 9].map((drain) => [gate, drain]));
  const drifted = drifts.map(sweep);
  expect(
    Math.max(...drifted.map(({ resistanceOhm }) => resistanceOhm - earlier[0].resistanceOhm)),
  ).toBeGreaterThan(2);
  expect(drifted.flatMap((own) => wornContactFlags(own, earlier))).toEqual([]);
  lab.bench.wearProbe('gate', 6);
  expect(wornContactFlags(sweep([3, -3]), earlier)).toHaveLength(1);
});

test("a drift of the ports' phase has its line in the budget, and the bars cover it", async () => {
  const trials = [1, 2, 3, 4, 5, 6].map((seed) =>
    trialOn(seed, { lab: { secondSource: true, phaseDriftDeg: 4 } }),
  );
  const outcomes = (await Promise.all(trials)).flat();
  expect(outcomes.flatMap(({ flags }) => flags)).toEqual([]);
  const covered = outcomes.flatMap(({ scored }) => Object.values(scored.covered));
  expect(covered.reduce((a, b) => a + b) / covered.length).toBeGreaterThan(0.85);
  const [{ budget }] = fitEach([new Lab({ seed: 1 }).measure(randomModel(randomStream(1, 'phase')))]).alone;
  expect(budget.find(({ source }) => source === 'phase').sigma.gammaOpt).toBeGreaterThan(0.002);
});
