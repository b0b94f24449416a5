import { toF50Error } from '../../base/errors.js';
import type { BiasTarget } from '../../contract/bias-plan.js';
import type { Findings } from '../../contract/messages.js';
import { whyOutside, type DcLimits, type DcValues } from '../../pipeline/dc-tests.js';
import type { Bias } from '../../rf/types.js';
import type { BiasControl } from './bias-control.js';
import { crossing, type GateSample } from './gate-search.js';

/** A recipe's DC stage, settled for its device. */
export interface DcPlan {
  vds: number;
  tests: DcLimits;
  leakageAt: { vds: number; vgs: number };
  /** Where the channel counts as pinched off. */
  pinchOffAt?: BiasTarget;
  gateStepV?: number;
}

export type DcFindings = { dc: DcValues } & Pick<Findings, 'transfer'>;

/** The sweep ends once gm has fallen to this share of its peak. */
const PAST_PEAK = 0.8;
/** Until the current is this many times that of the shut channel, a peak may be the meter's noise. */
const OPEN_OVER_SHUT = 10;

function slopesS(samples: readonly GateSample[]): number[] {
  return samples
    .slice(1)
    .map(({ vgs, currentA }, at) => (currentA - samples[at].currentA) / (vgs - samples[at].vgs));
}

function isPastPeak(samples: readonly GateSample[], floorA: number): boolean {
  const slopes = slopesS(samples);
  const isOpen =
    samples[samples.length - 1].currentA > OPEN_OVER_SHUT * Math.max(floorA, samples[0].currentA);
  return isOpen && slopes[slopes.length - 1] < PAST_PEAK * Math.max(...slopes);
}

async function pinchOffV(
  control: BiasControl,
  { vds, ids = 0, idssShare }: BiasTarget,
  samples: readonly GateSample[],
  signal: AbortSignal,
): Promise<number | undefined> {
  const currentA = idssShare === undefined ? ids : idssShare * (await control.idssAt(vds, signal));
  const swept = crossing(samples, currentA);
  if (swept) return control.view.signed(swept.vgs);
  try {
    // The channel passes more than that at vgsOffV already.
    return (await control.moveTo({ vds, ids: currentA }, signal)).vgs;
  } catch (error) {
    if (toF50Error(error).code !== 'current-unreachable') throw error;
    return undefined;
  }
}

/** Fills `found` as it goes, so that a fault of the die loses nothing. Resolves with the bias at which it rests. */
export async function measureDc(
  control: BiasControl,
  plan: DcPlan,
  found: DcFindings,
  signal: AbortSignal,
): Promise<Bias> {
  const { vds, tests, pinchOffAt } = plan;
  const { view, supply } = control;
  const { gateStepV, currentFloorA } = supply.settings;
  const { dc } = found;
  if (tests.gateLeakageA) {
    const shut = await control.holdShut(plan.leakageAt, signal);
    dc.gateLeakageA = Math.abs(shut.igs);
    // A leaky gate is stressed no further.
    const isLeaky = whyOutside('gateLeakageA', { max: tests.gateLeakageA.max }, dc) !== undefined;
    if (isLeaky) return shut;
  }
  const wantsCurve = (tests.gmMaxS ?? pinchOffAt) !== undefined;
  const isEnough = (samples: readonly GateSample[]): boolean => {
    const { vgs, currentA } = samples[samples.length - 1];
    const isPinchOffSeen =
      pinchOffAt?.idssShare === undefined ? currentA >= (pinchOffAt?.ids ?? 0) : vgs >= 0;
    return isPinchOffSeen && (!tests.gmMaxS || isPastPeak(samples, currentFloorA));
  };
  const stepV = Math.min(gateStepV, plan.gateStepV ?? (wantsCurve ? gateStepV / 2 : gateStepV));
  const samples = await control.sweepGate(vds, stepV, isEnough, signal);
  // A current that wanders would spoil the sweep's slopes.
  if (wantsCurve) {
    await control.settle(signal);
    const shown = (value: number): number => Number(view.signed(value).toPrecision(6));
    found.transfer = samples.map(({ vgs, currentA }) => ({ vgs: shown(vgs), ids: shown(currentA) }));
  }
  if (tests.gmMaxS && samples.length > 1) dc.gmMaxS = Math.max(...slopesS(samples));
  if (pinchOffAt) dc.pinchOffV = await pinchOffV(control, pinchOffAt, samples, signal);
  if (tests.idssA) dc.idssA = await control.idssAt(vds, signal);
  return supply.reading;
}
