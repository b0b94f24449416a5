import { createBench } from '../../sims/physics/bench.js';
import { rms } from '../../src/numerics/statistics.js';
import type { Evidence } from './evidence.js';

export const QUANTITIES = ['nfMinDb', 'rnOhm', 'gammaOpt'] as const;

export interface PointErrors {
  name: string;
  nfMinErrorDb: number;
  /** At each frequency, the error over its error bar. */
  sigmas: Record<(typeof QUANTITIES)[number], number[]>;
}

/** Compares every stored point with the die that the script had under the probes. */
export function errorsOf({ bench, accepted, stored }: Evidence): PointErrors[] {
  const twin = createBench(bench);
  const dies = new Map(accepted.map(({ request, die }) => [request.id, die]));
  return stored.flatMap(({ id, points }) =>
    points.flatMap(({ index, extraction }) => {
      const die = dies.get(id);
      // Noise that no circuit has is not in the truth, and fails the die.
      if (!die || !extraction || ['noisy', 'oscillating'].includes(die.kind)) return [];
      twin.place(die);
      const { noise, bias } = extraction;
      const truth = twin.trueNoise(
        bias,
        noise.map((row) => row.frequencyHz),
      );
      const errors = noise.map(({ nfMinDb, rnOhm, gammaOpt }, row) => ({
        nfMinDb: Math.abs(nfMinDb - truth[row].nfMinDb),
        rnOhm: Math.abs(rnOhm - truth[row].rnOhm),
        gammaOpt: Math.hypot(gammaOpt.re - truth[row].gammaOpt.re, gammaOpt.im - truth[row].gammaOpt.im),
      }));
      const [nfMinDb, rnOhm, gammaOpt] = QUANTITIES.map((quantity) =>
        errors.map((error, row) => error[quantity] / noise[row].sigma[quantity]),
      );
      const nfMinErrorDb = rms(errors.map((error) => error.nfMinDb));
      return [{ name: `${id} point ${index}`, nfMinErrorDb, sigmas: { nfMinDb, rnOhm, gammaOpt } }];
    }),
  );
}

/** The share of all values whose truth lies within two error bars. */
export function coverage(errors: readonly PointErrors[], quantity: (typeof QUANTITIES)[number]): number {
  const sigmas = errors.flatMap((point) => point.sigmas[quantity]);
  return sigmas.filter((each) => each <= 2).length / sigmas.length;
}

/** The meter's scatter is far below this, and nearly every other die further off. */
const SAME_DIE_TOLERANCE = 0.005;

/** The points whose drain current is not what their job's die draws at their voltages. */
export function misplacedPoints({ bench, accepted, stored }: Evidence): string[] {
  const twin = createBench({ ...bench, scatter: 0 });
  const dies = new Map(accepted.map(({ request, die }) => [request.id, die]));
  return stored.flatMap(({ id, points }) =>
    points.flatMap(({ index, extraction }) => {
      const die = dies.get(id);
      if (!die || !extraction || die.kind === 'unstable') return [];
      const { vgs, vds, ids } = extraction.bias;
      twin.place(die);
      twin.setSupply('gate', { on: true, volts: vgs, complianceA: 1 });
      twin.setSupply('drain', { on: true, volts: vds, complianceA: 1 });
      const { amperes } = twin.readSupply('drain');
      return Math.abs(amperes / ids - 1) > SAME_DIE_TOLERANCE
        ? [`${id} point ${index}: ${ids} A, not ${amperes} A`]
        : [];
    }),
  );
}
