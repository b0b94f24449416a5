import { expect, test } from 'vitest';
import {
  developmentTables,
  moreSourcesCases,
  outcomeOf,
  tableOf,
  throughDaemon,
} from '../../../evidence/validation/real-fets.js';
import { summarise } from '../../../evidence/validation/score.js';
import { extract } from '../../../src/extraction/extract.js';
import { realFile } from '../../support/paths.js';

test.each([
  ['line', 'regularised', 0.03, 0.035, 0.025],
  ['tuner', 'regularised', 0.02, 0.025, 0.018],
  ['line', 'model-free', 0.03, 0.04, 0.025],
  ['tuner', 'model-free', 0.02, 0.025, 0.018],
])("vendors' FETs from %s data by %s all pass, and follow their readings", async (form, method, ...most) => {
  const cases = await moreSourcesCases(realFile(), form);
  const outcomes = cases.map(({ input, truth }) =>
    outcomeOf(extract(input, { method, budget: 'none' }), truth),
  );
  const { nfMinDb, rnFraction, gammaOpt, covered } = summarise(outcomes.map(({ scored }) => scored));
  expect(outcomes.filter(({ passes }) => !passes)).toEqual([]);
  [nfMinDb, rnFraction, gammaOpt].forEach((error, at) => expect(error).toBeLessThan(most[at]));
  expect(Math.min(...Object.values(covered))).toBeGreaterThan(0.8);
});

test("a vendor's FET whose circuit misses its S-parameters by 3.5 % passes through the daemon", async () => {
  const table = tableOf(
    (await developmentTables(realFile())).find(({ name }) => name.startsWith('ATF-54143')),
  );
  for (const [secondSource, mostRn] of [
    [false, 0.35],
    [true, 0.12],
  ]) {
    const { passes, scored } = await throughDaemon({
      bench: { kind: 'ordinary', table, seed: 2 },
      instruments: { secondSource },
    });
    expect(passes).toBe(true);
    expect(scored.rnFraction).toBeLessThan(mostRn);
    expect(scored.covered.nfMinDb).toBeGreaterThan(0.65);
  }
});
