import type { LotPlan } from '../config/lot-file.js';
import { countingOf, decidingOf } from '../contract/dies.js';
import type { DieRecord, Touchdown, WaferRecord } from './lot-state.js';

export type Subsite = LotPlan['subsites'][number];

export interface Grade {
  verdict: NonNullable<Touchdown['verdict']>;
  bin: number;
}

export interface WaferSummary {
  wafer: string;
  dies: number;
  passed: number;
  undecided: number;
  /** Touchdowns that a failed check put in doubt. */
  doubted: number;
  diesByBin: Record<string, number>;
}

/** Those that count, oldest first. */
function resultsOf(die: DieRecord, { name }: Subsite): Touchdown[] {
  return die.touchdowns.filter(
    ({ subsite, verdict, doubt }) => subsite === name && verdict && doubt === undefined,
  );
}

export function gradeOfSubsite({ bins }: LotPlan, die: DieRecord, subsite: Subsite): Grade {
  const { verdict = 'undecided', bin } =
    countingOf(resultsOf(die, subsite), (own) => own.verdict ?? 'pending') ?? {};
  return {
    verdict,
    bin: bin ?? { passed: bins.pass, failed: bins.fail, undecided: bins.undecided ?? bins.fail }[verdict],
  };
}

export function needsTouchdown(plan: LotPlan, die: DieRecord, subsite: Subsite): boolean {
  const count = resultsOf(die, subsite).length;
  const { verdict, bin } = gradeOfSubsite(plan, die, subsite);
  // A die that was not judged always gets a second chance.
  if (verdict === 'undecided') return count <= Math.max(1, plan.retests);
  return verdict === 'failed' && count <= plan.retests && (plan.retestBins?.includes(bin) ?? true);
}

export function gradeOfDie(plan: LotPlan, die: DieRecord): Grade {
  return decidingOf(
    plan.subsites.filter(({ binsDie }) => binsDie).map((subsite) => gradeOfSubsite(plan, die, subsite)),
  );
}

/** Of the dies that the prober has a bin for. */
export function summarise(plan: LotPlan, wafer: WaferRecord): WaferSummary {
  const dies = [...wafer.dies.values()];
  const binned = dies.filter(({ sentBin }) => sentBin !== undefined);
  const count = (wanted: Grade['verdict']): number =>
    binned.filter((die) => gradeOfDie(plan, die).verdict === wanted).length;
  const diesByBin: Record<string, number> = {};
  for (const { sentBin } of binned) diesByBin[String(sentBin)] = (diesByBin[String(sentBin)] ?? 0) + 1;
  const doubted = dies.flatMap(({ touchdowns }) =>
    touchdowns.filter(({ doubt }) => doubt !== undefined),
  ).length;
  return {
    wafer: wafer.id,
    dies: binned.length,
    passed: count('passed'),
    undecided: count('undecided'),
    doubted,
    diesByBin,
  };
}
