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
      if (!die || !extraction) return [];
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
