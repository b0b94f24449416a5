import type { Circuit, Device } from '../circuit/device.js';

export type Section = 'package' | 'pads' | 'electrodes' | 'access' | 'intrinsic';
type Values = Partial<Record<string, number>>;

/** A weak Gaussian prior: on the value, or with `log` on its logarithm. */
export interface Prior {
  centre: number;
  spread: number;
  log?: true;
  signed?: true;
}

/** An element to extract. The fit works on its score: the distance from the prior's centre, in spreads. */
export interface Unknown extends Prior {
  section: Section;
  key: string;
}

/** Rough totals of the device at its ports, which set the scale of every prior. */
export interface DeviceScale {
  inputF: number;
  feedbackF: number;
  gmS: number;
  outputOhm: number;
}

/** Keeps logarithmic elements finite whatever the data. */
const FARTHEST_SCORE = 12;

const around = (centre: number, spread: number): Prior => ({ centre, spread });
const times = (centre: number, factor: number): Prior => ({ centre, spread: Math.log(factor), log: true });

/** They decide only what the S-parameters leave open, such as how resistance splits among rg, ri and rs. */
export function priors(scale: DeviceScale): { [S in Section]: Record<keyof NonNullable<Circuit[S]>, Prior> } {
  const { inputF: c, feedbackF, gmS, outputOhm } = scale;
  const r = 1 / gmS;
  const [lead, sourceLead] = [around(0, 0.5e-9), around(0, 0.1e-9)];
  return {
    package: {
      delayG: around(0, 15e-12),
      delayD: around(0, 15e-12),
      cg: around(0, 0.3 * c),
      cd: around(0, 0.3 * c),
      cgd: around(0, 0.3 * feedbackF),
      lg: lead,
      ld: lead,
      ls: sourceLead,
      rg: around(0, 0.5),
      rd: around(0, 0.5),
      cpgd: around(0, 0.3 * feedbackF),
      rpg: times(200, 10),
      rpd: times(200, 10),
    },
    pads: {
      cpg: around(0.15 * c, 0.25 * c),
      cpd: around(0.15 * c, 0.25 * c),
      lg: lead,
      ld: lead,
      ls: sourceLead,
      rg: times(0.07 * r, 3),
      rd: around(0, 0.5),
      rs: around(0, 0.3),
    },
    electrodes: {
      rgg: times(3e5, 4),
      rdd: times(5e3, 2),
      rss: times(5e3, 2),
      lgg: times(1e-6, 1.2),
      ldd: times(6e-7, 1.1),
      lss: times(6e-7, 1.1),
      mgd: times(4.5e-7, 1.1),
      mgs: times(4.5e-7, 1.1),
      mds: times(4e-7, 1.1),
      cgs: times(5e-11, 1.5),
      cgd: times(4e-11, 1.5),
      cds: times(8e-11, 1.5),
    },
    access: { rs: times(0.12 * r, 2.5), rd: times(0.15 * r, 2.5) },
    intrinsic: {
      cgs: times(0.75 * c, 4),
      ri: times(0.15 * r, 2.5),
      cgd: times(feedbackF, 4),
      rgd: around(0, r),
      gm: times(1.15 * gmS, 4),
      tau: around(0.2 * c * r, 0.3 * c * r),
      rds: times(outputOhm, 4),
      cds: around(0.15 * c, 0.5 * c),
    },
  };
}

export function lowestScore({ centre, spread, log, signed }: Prior): number {
  return log || signed ? -FARTHEST_SCORE : -centre / spread;
}

export function highestScore({ log }: Prior): number {
  return log ? FARTHEST_SCORE : Infinity;
}

/** The score of a value, or that of the centre if the prior cannot hold it. */
export function toScore(prior: Prior, value: number): number {
  const score = (prior.log ? Math.log(value / prior.centre) : value - prior.centre) / prior.spread;
  return Number.isFinite(score) ? Math.min(highestScore(prior), Math.max(lowestScore(prior), score)) : 0;
}

function toValue(prior: Prior, score: number): number {
  if (prior.log) return prior.centre * Math.exp(score * prior.spread);
  // Exactly zero at the bound, so that the result is a valid device file.
  return prior.signed ? prior.centre + score * prior.spread : (score - lowestScore(prior)) * prior.spread;
}

export function valueIn(
  device: Device,
  { section, key }: Pick<Unknown, 'section' | 'key'>,
): number | undefined {
  const values: Values | undefined = device[section];
  return values?.[key];
}

/** A circuit of fixed elements and unknown ones. */
export interface Template {
  fixed: Circuit;
  unknowns: readonly Unknown[];
}

export function fill({ fixed, unknowns }: Template, scores: Float64Array): Circuit {
  const sections: Partial<Record<Section, Values>> = {};
  unknowns.forEach((unknown, j) => {
    (sections[unknown.section] ??= { ...fixed[unknown.section] })[unknown.key] = toValue(unknown, scores[j]);
  });
  return { ...fixed, ...sections } as Circuit;
}
