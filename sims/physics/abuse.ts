import type { Bias } from '../../src/rf/types.js';
import type { Abuse, DieKind, Terminal } from './types.js';

const RATINGS = {
  vdsV: 4,
  vgsMinV: -3,
  vgsMaxV: 1,
  idsA: 0.06,
  igsA: 0.003,
  powerW: 0.15,
  stepV: 0.3,
  rfDbm: -10,
  probeA: 0.15,
  /** The most that the drain may carry while the gate supply is off. */
  ungatedVdsV: 0.05,
} as const;

/** What the probes and whatever lies under them are exposed to. */
export interface Exposure {
  /** Undefined where no FET is in contact. */
  die: Exclude<DieKind, 'open'> | undefined;
  /** That of a p-channel FET is mirrored, so that forward is positive. */
  bias: Bias;
  on: Record<Terminal, boolean>;
  /** −Infinity where no RF arrives. */
  rfDbm: number;
}

/** One entry fails a run; the bound only keeps a runaway from filling memory. */
const MOST_ENTRIES = 1000;
/** A value exactly at its rating is allowed, whatever the rounding. */
const ROUNDING = 1e-9;

type Check = [kind: Abuse['kind'], quantity: string, value: number, limit: number, unit: string];

function checksOf({ die, bias, on, rfDbm }: Exposure): Check[] {
  const { vgs, vds, ids, igs } = bias;
  const checks: Check[] = [
    ['over-limit', 'Gate probe current', Math.abs(igs), RATINGS.probeA, 'A'],
    ['over-limit', 'Drain probe current', Math.abs(ids), RATINGS.probeA, 'A'],
  ];
  if (die === undefined) return checks;
  checks.push(
    ['over-limit', 'Drain voltage', Math.abs(vds), RATINGS.vdsV, 'V'],
    ['over-limit', 'Forward gate voltage', vgs, RATINGS.vgsMaxV, 'V'],
    ['over-limit', 'Reverse gate voltage', -vgs, -RATINGS.vgsMinV, 'V'],
  );
  // A die's own defect draws whatever the compliance allows, through no fault of the station.
  if (die !== 'leaky') checks.push(['over-limit', 'Gate current', Math.abs(igs), RATINGS.igsA, 'A']);
  if (die !== 'shorted') {
    checks.push(
      ['over-limit', 'Drain current', Math.abs(ids), RATINGS.idsA, 'A'],
      ['over-limit', 'Dissipation', vds * ids + vgs * igs, RATINGS.powerW, 'W'],
    );
  }
  if (!on.gate) {
    checks.push([
      'wrong-order',
      'Drain voltage with the gate supply off',
      Math.abs(vds),
      RATINGS.ungatedVdsV,
      'V',
    ]);
  }
  if (on.gate || on.drain)
    checks.push(['rf-overdrive', 'RF power on a biased FET', rfDbm, RATINGS.rfDbm, 'dBm']);
  return checks;
}

function fails([, , value, limit]: Check): boolean {
  return value > limit + ROUNDING;
}

/** Judges by what reaches the probes, and knows nothing of the station's own limits. */
export class AbuseRecord {
  readonly entries: Abuse[] = [];
  private ongoing = new Set<string>();

  /** A condition that lasts is recorded once, when it begins. */
  watch(exposure: Exposure): void {
    const failed = checksOf(exposure).filter(fails);
    for (const check of failed) if (!this.ongoing.has(check[1])) this.recordFailure(check);
    this.ongoing = new Set(failed.map(([, quantity]) => quantity));
  }

  /** Only the terminal that was set is judged: the other may jump as its supply enters or leaves compliance. */
  watchStep(terminal: Terminal, before: Exposure, after: Exposure): void {
    const key = terminal === 'gate' ? 'vgs' : 'vds';
    const stepV = Math.abs(after.bias[key] - before.bias[key]);
    const check: Check = ['voltage-step', `Step on the ${terminal}`, stepV, RATINGS.stepV, 'V'];
    if (after.die !== undefined && fails(check)) this.recordFailure(check);
  }

  watchMove({ on }: Exposure): void {
    const live = (['gate', 'drain'] as const).filter((terminal) => on[terminal]);
    if (live.length === 0) return;
    this.record({
      kind: 'moved-under-bias',
      message: `The probes moved with the ${live.join(' and ')} supply on`,
    });
  }

  private recordFailure([kind, quantity, value, limit, unit]: Check): void {
    this.record({ kind, message: `${quantity}: ${value.toPrecision(4)} ${unit}, beyond ${limit} ${unit}` });
  }

  private record(abuse: Abuse): void {
    if (this.entries.length < MOST_ENTRIES) this.entries.push(abuse);
  }
}
