import { describe, expect, it } from 'vitest';
import { GRID_HZ, randomTrial } from '../../evidence/validation/devices.js';
import { COSTS, IdealStation } from '../../evidence/validation/ideal-station.js';
import { score, summarise } from '../../evidence/validation/score.js';
import { extractChecked } from '../../src/extraction/extract.js';
import { durationS, firstSweep } from '../../src/extraction/planner/candidates.js';
import { planReadings } from '../../src/extraction/planner/plan.js';
import { mean } from '../../src/numerics/statistics.js';
import { NO_BUDGET } from '../../src/priors/bench.js';

const OPTIONS = { budget: NO_BUDGET };

function afterFirstSweep(request = {}) {
  const station = new IdealStation(randomTrial(3), 2);
  station.take([firstSweep(station.candidates)]);
  const { input, candidates } = station;
  return { input, candidates, costs: COSTS, targetSigmaDb: 0.03, remainingS: 300, ...request };
}

describe('planning readings', () => {
  it('begins with one quick sweep of one source across the whole band', () => {
    const { candidates } = afterFirstSweep();
    const sweep = firstSweep(candidates);
    expect(sweep).toMatchObject({ source: 0, averages: 1 });
    expect(sweep.candidates).toHaveLength(12);
    expect([sweep.candidates[0], sweep.candidates.at(-1)]).toEqual([0, GRID_HZ.length - 1]);
    expect(firstSweep(candidates.slice(0, 1)).candidates).toEqual([0]);
  });

  it("reaches uniform averaging's uncertainty in well under its time, with bars that stay true", () => {
    const outcomes = Array.from({ length: 20 }, (_, seed) => {
      const trial = randomTrial(700 + seed);
      const uniform = new IdealStation(trial, 1).measureUniformly(4);
      const targetDb = score(extractChecked(uniform.input, OPTIONS), trial.truth).sigmaDb;
      const station = new IdealStation(trial, 1);
      const plan = station.measureToTarget(targetDb, OPTIONS);
      const scored = score(extractChecked(station.input, OPTIONS), trial.truth);
      expect(plan.status).toBe('met');
      expect(scored.sigmaDb).toBeCloseTo(plan.sigmaDb, 10);
      expect(scored.sigmaDb).toBeLessThanOrEqual(targetDb);
      return { ...scored, share: station.seconds / uniform.seconds };
    });
    expect(mean(outcomes.map(({ share }) => share))).toBeLessThan(0.6);
    expect(summarise(outcomes).covered.nfMinDb).toBeGreaterThan(0.9);
  });

  it('stops at once when the target is met', () => {
    expect(planReadings(afterFirstSweep({ targetSigmaDb: 1 }))).toMatchObject({ status: 'met', sweeps: [] });
  });

  it('soon gives up on a target below the systematic errors', () => {
    const station = new IdealStation(randomTrial(3), 1);
    const plan = station.measureToTarget(0.02, { budget: { enrDb: 0.1 } });
    expect(plan).toMatchObject({ status: 'unreachable', sweeps: [] });
    expect(plan.bestPossibleDb).toBeGreaterThan(0.05);
    expect(station.seconds).toBeLessThan(15);
  });

  it('plans nothing beyond the time that is left, and keeps each sweep to one source', () => {
    const request = afterFirstSweep({ remainingS: 20, targetSigmaDb: 0.04 });
    const { status, sweeps } = planReadings(request, OPTIONS);
    expect(status).toBe('continue');
    expect(durationS(sweeps, COSTS)).toBeLessThanOrEqual(20);
    for (const sweep of sweeps)
      for (const index of sweep.candidates) expect(request.candidates[index].source).toBe(sweep.source);
    expect(planReadings({ ...request, remainingS: 0 }, OPTIONS).status).toBe('unreachable');
  });

  it('reads the gaps in the band before it believes a fit that interference has spoilt', () => {
    const request = afterFirstSweep();
    const noiseFigures = request.input.noiseFigures.map((reading, k) => ({
      ...reading,
      nfDb: reading.nfDb + (k % 2),
    }));
    const { status, sweeps } = planReadings(
      { ...request, input: { ...request.input, noiseFigures } },
      OPTIONS,
    );
    expect(status).toBe('continue');
    expect(sweeps[0].candidates).toHaveLength(GRID_HZ.length - noiseFigures.length);
  });

  it('refuses a method that cannot share readings among frequencies', () => {
    expect(() => planReadings(afterFirstSweep(), { method: 'pospieszalski-direct' })).toThrow(
      /fitted method/,
    );
  });
});
