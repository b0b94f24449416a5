import { NOMINAL_TRAITS, type DieTraits } from './phemt.js';
import { randomStream, type RandomStream } from './random.js';
import { DC_DEFECTS, type BenchOptions, type Die, type DieKind } from './types.js';

export interface WaferDie extends Die {
  traits: DieTraits;
}

type Defect = Exclude<DieKind, 'good'> | 'mild-leakage';

const DEFECT_SHARES: [Defect, number][] = [
  ['open', 0.03],
  ['shorted', 0.03],
  ['leaky', 0.03],
  ['unstable', 0.02],
  ['mild-leakage', 0.08],
];
const SHORT_S = 2;
/** Applied to a die's own traits. Each is named for the first DC test that it fails. */
const DC_FAULTS: Partial<Record<Defect, { shiftV: number; current: number; swing: number }>> = {
  'low-idss': { shiftV: 0, current: 0.42, swing: 0.6 },
  'shifted-threshold': { shiftV: -0.22, current: 0.95, swing: 1 },
  'low-gm': { shiftV: 0.15, current: 0.93, swing: 1.27 },
};

/** Row by row, turning at each edge, as a prober steps. */
function route(diameterDies: number): { x: number; y: number }[] {
  const centre = (diameterDies - 1) / 2;
  const lines = Array.from({ length: diameterDies }, (_, index) => index);
  return lines.flatMap((y) =>
    (y % 2 === 0 ? lines : lines.toReversed())
      .filter((x) => Math.hypot(x - centre, y - centre) <= diameterDies / 2)
      .map((x) => ({ x, y })),
  );
}

/** By die index. Every defect occurs where there is room, and the first die is always sound. */
function dealDefects(
  dieCount: number,
  { rfDefects: rfShare = 0, dcDefects: dcShare = 0 }: BenchOptions,
  random: RandomStream,
): Map<number, Defect> {
  const shuffled = Array.from({ length: dieCount - 1 }, (_, index) => ({
    index: index + 1,
    key: random.uniform(),
  })).sort((a, b) => a.key - b.key);
  const dealt = ([defect, share]: [Defect, number]): Defect[] =>
    Array<Defect>(Math.max(1, Math.round(share * dieCount))).fill(defect);
  const defects = [
    ...DEFECT_SHARES.flatMap(dealt).slice(0, Math.floor(dieCount / 2)),
    ...(rfShare > 0 ? [...dealt(['noisy', rfShare]), ...dealt(['oscillating', rfShare])] : []),
    ...(dcShare > 0 ? DC_DEFECTS.flatMap((defect) => dealt([defect, dcShare])) : []),
  ];
  return new Map(shuffled.slice(0, defects.length).map(({ index }, order) => [index, defects[order]]));
}

function leakageA(defect: Defect | undefined, random: RandomStream): number {
  const between = (lowA: number, highA: number): number => lowA * (highA / lowA) ** random.uniform();
  if (defect === 'leaky') return between(400e-6, 1.5e-3);
  return defect === 'mild-leakage' ? between(1e-6, 10e-6) : between(2e-9, 20e-9);
}

/** Threshold tilts from left to right; towards the edge gm falls and the channel runs hotter. */
export function createWafer(options: BenchOptions, slot: number, subsite: number): WaferDie[] {
  const { seed, waferDiameterDies: diameterDies } = options;
  const random = randomStream(
    seed,
    slot === 1 && subsite === 0 ? 'wafer' : `wafer ${slot}, subsite ${subsite}`,
  );
  const sites = route(diameterDies);
  const defects = dealDefects(sites.length, options, random);
  const fromCentre = (index: number): number => (2 * index + 1) / diameterDies - 1;
  return sites.map(({ x, y }, index) => {
    const defect = defects.get(index);
    const edge = fromCentre(x) ** 2 + fromCentre(y) ** 2;
    const { shiftV = 0, current = 1, swing = 1 } = (defect && DC_FAULTS[defect]) ?? {};
    const traits = {
      thresholdShiftV: 0.05 * fromCentre(x) + 0.008 * random.gaussian() + shiftV,
      currentScale: current * (1.03 - 0.08 * edge + 0.01 * random.gaussian()),
      swingScale: swing,
      heatingScale: 0.92 + 0.25 * edge + 0.05 * fromCentre(y) + 0.02 * random.gaussian(),
      leakageA: leakageA(defect, random),
      shuntS: defect === 'shorted' ? SHORT_S : NOMINAL_TRAITS.shuntS,
    };
    return { x, y, kind: defect === undefined || defect === 'mild-leakage' ? 'good' : defect, traits };
  });
}
