import { join } from 'node:path';
import { F50Error } from '../base/errors.js';
import { withDeadline } from '../base/waiting.js';
import type { LotPlan } from '../config/lot-file.js';
import type { StationClient } from '../mqtt/client/client.js';
import { BenchChecks } from './bench-checks.js';
import { summarise, type Grade, type WaferSummary } from './binning.js';
import { LotState, type WaferRecord } from './lot-state.js';
import type { LotParts, Operator } from './parts.js';
import { ProberCommands } from './prober/commands.js';
import { Prober, type Die } from './prober/prober.js';
import { ProgressFile } from './progress-file.js';
import { ReservedStation } from './reserved-station.js';
import { WaferRun } from './wafer-run.js';

export interface LotProgress extends Die, Grade {
  wafer: string;
  /** Counted from 1. */
  waferNumber: number;
  diesDone: number;
  /** On this wafer. These two are absent until the prober or an earlier wafer has told. */
  dies?: number;
  timeLeftS?: number;
}

export interface LotOptions {
  patienceMs: number;
  signal: AbortSignal;
  operator: Operator;
  onDie: (progress: LotProgress) => void;
}

/** After a stop, the probes are lifted if the station allows it this soon. */
const LAST_LIFT_MS = 10_000;

const binnedOn = (wafer?: WaferRecord): number =>
  [...(wafer?.dies.values() ?? [])].filter(({ sentBin }) => sentBin !== undefined).length;

/** With a loader, even the wafer that a stopped run left is loaded afresh: it may have been moved, or lost its alignment. */
async function load(
  { state, prober, operator, signal }: LotParts,
  { id, slot }: LotPlan['wafers'][number],
): Promise<WaferRecord> {
  const isLeft = state.wafer?.id === id;
  const outcome = slot === undefined ? 'no-loader' : await prober.load({ id, slot }, signal);
  const isTrusted = isLeft && outcome === 'no-loader';
  if (isTrusted) operator.tell(`going on with wafer ${id}, which must still be on the chuck`);
  else if (outcome !== 'loaded') {
    if (outcome instanceof Error) operator.tell(outcome.message);
    await prober.lift(signal);
    await operator.load(id, signal);
    prober.forget();
  }
  prober.hasLostBins = !isTrusted || prober.binsAnywhere;
  state.record({ event: 'loaded', wafer: id });
  return state.wafer as WaferRecord;
}

async function runWafers(parts: LotParts, onDie: LotOptions['onDie']): Promise<void> {
  const { plan, state, station, prober, signal } = parts;
  const left = plan.wafers.filter(({ id }) => !state.wafers.get(id)?.isFinished);
  if (left.length === 0) return;
  if (state.wafer && !state.wafer.isFinished && state.wafer.id !== left[0].id)
    throw new F50Error(
      'bad-lot',
      `wafers: ${state.wafer.id} is under way, so it must come before all that are not finished`,
    );
  const checks = new BenchChecks(parts);
  await checks.markDoubted();
  const { standards } = (await station.ready(signal)).calibration;
  // The pace counts checks and repeats, but not the wait for a wafer or the first check.
  const pace = { dies: 0, busyMs: 0 };
  for (const [at, entry] of left.entries()) {
    const earlier = [...state.wafers.values()].findLast(({ isFinished }) => isFinished);
    const wafer = await load(parts, entry);
    checks.noteWork();
    if (at === 0) await checks.rehearse(standards);
    const dies = (await prober.countDies(signal)) ?? earlier?.dies.size;
    let last: { ms: number; diesDone: number } | undefined;
    await new WaferRun(parts, checks, wafer, ({ x, y }, grade) => {
      const now = { ms: performance.now(), diesDone: binnedOn(wafer) };
      pace.dies += now.diesDone - (last ?? now).diesDone;
      pace.busyMs += now.ms - (last ?? now).ms;
      last = now;
      const diesLeft = dies && Math.max(0, dies - now.diesDone) + dies * (left.length - at - 1);
      const timeLeftS =
        diesLeft !== undefined && pace.dies > 0 ? (diesLeft * pace.busyMs) / pace.dies / 1000 : undefined;
      onDie({
        wafer: wafer.id,
        waferNumber: plan.wafers.indexOf(entry) + 1,
        x,
        y,
        ...grade,
        diesDone: now.diesDone,
        dies,
        timeLeftS,
      });
    }).run();
  }
  if (left.at(-1)?.slot !== undefined) await prober.unload(signal);
}

/** Runs a lot from wherever its progress file says that it stopped. */
export async function runLot(
  plan: LotPlan,
  client: StationClient,
  options: LotOptions,
): Promise<WaferSummary[]> {
  const { patienceMs, operator, signal, onDie } = options;
  const station = new ReservedStation(client, {
    lot: plan.lot,
    patienceMs,
    operatorMs: 1000 * plan.operatorTimeoutS,
    tell: operator.tell,
  });
  // First, since the reservation also keeps two runs from one progress file.
  await station.reserve(signal);
  const state = new LotState(
    new ProgressFile(join(plan.folder, `${plan.lot}.progress.jsonl`), {
      lot: plan.lot,
      station: client.station,
    }),
  );
  const commands = new ProberCommands(plan.prober, plan.folder, (own) => station.mayMove(own));
  const prober = new Prober(commands, plan.subsites[0].site);
  try {
    await runWafers({ plan, state, station, prober, operator, signal }, onDie);
  } finally {
    if (prober.mayBeDown)
      await withDeadline(LAST_LIFT_MS, 'lifting', (own) => prober.lift(own)).catch(() => undefined);
    commands.close();
  }
  return [...state.wafers.values()].map((wafer) => summarise(plan, wafer));
}
