import {
  concatMap,
  concatWith,
  defer,
  dematerialize,
  filter,
  fromEvent,
  ignoreElements,
  lastValueFrom,
  map,
  materialize,
  takeUntil,
  toArray,
  type BehaviorSubject,
} from 'rxjs';
import { F50Error, toF50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { withController, withDeadline } from '../../base/waiting.js';
import type { Findings, Provenance } from '../../contract/messages.js';
import type { Acquired } from '../../measurement/bias-sweep.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import { temperaturesIn, type Flag } from '../../rf/types.js';
import type { Job } from '../../store/jobs.js';
import type { Calibrations } from '../calibrations.js';
import { JobRun, type RunParts } from '../job-run.js';
import type { BasePlan, Procedures } from '../procedure.js';

export interface Ending {
  findings?: Findings;
  error?: F50Error;
}

interface RunnerParts extends RunParts {
  station: string;
  procedures: Procedures;
  calibrations: Calibrations;
}

/** A stopped job's result waits no longer than this for RF-off and for its last extractions. */
const WIND_DOWN_MS = 300;
/** How long the network analyzer gets to take its user's settings back. */
const RELEASE_MS = 5000;

/** Takes a job of any kind from the queue to the point where bias-off has been tried. */
export class JobRunner {
  constructor(private readonly parts: RunnerParts) {}

  prepare(job: Job, paused$: BehaviorSubject<boolean>, hasClient: () => boolean): JobRun {
    return new JobRun(job, this.parts, paused$, hasClient);
  }

  /** It never throws. */
  async execute(run: JobRun): Promise<Ending> {
    const { rfPath, guard, procedures } = this.parts;
    const { points } = procedures[run.job.kind];
    const ending: Ending = {};
    points?.begin(run.job.id);
    try {
      ending.findings = await this.perform(run);
    } catch (error) {
      ending.error = toF50Error(run.signal.aborted ? run.signal.reason : error);
    }
    await run.sweeper.quiet();
    run.step('finishing');
    await withDeadline(WIND_DOWN_MS, 'RF off', (signal) => rfPath.rfOff(signal)).catch(() => undefined);
    // Only now, as the user's own power may be too much for a biased device. A failure is made up after the next job.
    const released = withDeadline(run.signal.aborted ? WIND_DOWN_MS : RELEASE_MS, 'the release', (signal) =>
      rfPath.release(signal),
    ).catch(() => undefined);
    const drain = async (signal: AbortSignal): Promise<void> => points?.drained(run.job.id, signal);
    await (
      run.signal.aborted
        ? withDeadline(WIND_DOWN_MS, 'extraction', drain)
        : withController(run.signal, ({ signal }) => drain(signal))
    ).catch(() => undefined);
    if (!ending.error || ending.error.kind === 'device') {
      // No die is judged by its points' own fits, so a stop or a failure here is the job's ending.
      await points?.finish(run.signal).catch((error: unknown) => {
        ending.error = toF50Error(run.signal.aborted ? run.signal.reason : error);
      });
    }
    await released;
    // Last of all, so that the result says what the supply says now.
    const unconfirmed = guard.state.alarm?.error ?? (await guard.secure());
    if (run.signal.aborted && (!ending.findings || points?.isBusyWith(run.job.id))) {
      ending.error ??= toF50Error(run.signal.reason);
    }
    // Bias that may be on outranks a bad die.
    if (unconfirmed && (!ending.error || ending.error.kind === 'device')) ending.error = unconfirmed;
    return ending;
  }

  private async perform(run: JobRun): Promise<Findings> {
    const { procedures, rfPath, guard, store, station, disk, calibrations } = this.parts;
    const { id, kind, attempt } = run.job;
    const [procedure, plan] = [procedures[kind], { ...(run.job.plan as BasePlan) }];
    store.jobs.move(id, 'running');
    disk.check();
    const { bandwidthHz, device } = procedure.check(plan);
    const { files, noiseSource } = calibrations.inputs;
    const ofPlan = plan.files ?? files.filter(({ role }) => role === 'station');
    // Someone may have turned a knob since the last job.
    rfPath.invalidate();
    const saveProvenance = (instruments: Provenance['instruments']): void => {
      run.instruments = instruments;
      const { calibration, extraction } = procedure.check(plan, instruments);
      store.jobs.saveProvenance(id, attempt, {
        software: VERSION,
        station,
        ...temperaturesIn(plan),
        instruments,
        settings: rfPath.settings,
        calibration,
        device,
        extraction,
        files: [...ofPlan, ...files.filter(({ role }) => role.startsWith('calibration.'))],
        noiseSource,
      });
    };
    const found = await rfPath.identify(run.signal);
    await rfPath.useFor({ bandwidthHz, band: device?.band }, run.signal);
    saveProvenance(found);
    await guard.requireOff();
    this.checkSameUnits(found);
    // No instrument is set up before it is known to be the right one, and bias to be off.
    const { instruments, flags } = await rfPath.prepare(found, run.signal);
    plan.sourceSensorK = await rfPath.sourceTemperatureK(run.signal);
    saveProvenance(instruments);
    run.signal.throwIfAborted();
    store.setBiasMayBeOn(true);
    const record = this.recorder(run, flags);
    const sweeps = await guard.scope((bias, endBias) => {
      const ofStandards$ = procedure.acquire(plan, run, bias).pipe(
        takeUntil(fromEvent(run.signal, 'abort')),
        materialize(),
        // Bias goes off as soon as the sweeping ends, even if the store still keeps some sweeps waiting.
        concatWith(defer(endBias).pipe(ignoreElements())),
        concatMap((note) =>
          store.whenFree(() => note.kind === 'N' && record(note.value)).pipe(map(() => note)),
        ),
        dematerialize(),
        filter((item): item is RawSweep => 'standard' in item),
        toArray(),
      );
      return lastValueFrom(ofStandards$);
    });
    run.signal.throwIfAborted();
    if (!procedure.evaluate) return {};
    guard.checkNoAlarm();
    const findings = await procedure.evaluate(plan, sweeps, run);
    return flags.length > 0 ? { ...findings, flags: [...(findings.flags ?? []), ...flags] } : findings;
  }

  /** The noise analyzer is the calibration's concern. Any other new unit is reported once, and then accepted. */
  private checkSameUnits({ noise, ...roles }: Provenance['instruments']): void {
    const { store } = this.parts;
    const known = store.unitsByAddress();
    const found = Object.values(roles)
      .flat()
      .map(({ address, model, serial }) => [address, `${model} ${serial}`] as const);
    const fresh = found.filter(([address, unit]) => known[address] !== unit);
    if (fresh.length > 0) store.setUnitsByAddress({ ...known, ...Object.fromEntries(fresh) });
    const replaced = fresh
      .filter(([address]) => address in known)
      .map(([address, unit]) => `${unit} answers at ${address} in place of ${known[address]}`);
    if (replaced.length > 0)
      throw new F50Error('bench-changed', `${replaced.join('; ')}. Check the wiring, then resume`);
  }

  /** Sweeps go to the store, and whole points on to their kind's processor. If it throws, the stream is torn down. */
  private recorder(run: JobRun, ofBench: Flag[]): (item: Acquired) => void {
    const { journal, store, procedures } = this.parts;
    const { id, kind, attempt } = run.job;
    const idOfSweep = new WeakMap<RawSweep, number>();
    return (item) => {
      if (item.kind === 'point-measured') {
        const { index, bias, flags } = item;
        const sweepIds = item.sweeps.flatMap((sweep) => idOfSweep.get(sweep) ?? []);
        store.points.addMeasured({ id, index }, attempt, { bias, flags: [...flags, ...ofBench], sweepIds });
        procedures[kind].points?.enqueue({ id, index });
      } else if (item.kind === 'point-failed')
        journal.failPoint({ id, index: item.index }, attempt, item.error);
      else idOfSweep.set(item, journal.sweep(id, item));
    };
  }
}
