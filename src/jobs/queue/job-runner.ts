import { toF50Error, type F50Error } from '../../base/errors.js';
import { VERSION } from '../../base/package-info.js';
import { withController, withDeadline } from '../../base/waiting.js';
import type { Findings } from '../../contract/messages.js';
import type { JobRun } from '../job-run.js';
import type { BasePlan, Procedures, Station } from '../procedure.js';

export interface Ending {
  findings?: Findings;
  error?: F50Error;
}

/** A stopped job's result waits no longer than this for RF-off and for its last extractions. */
const WIND_DOWN_MS = 300;

async function perform(run: JobRun, procedures: Procedures, station: Station): Promise<Findings> {
  const { bench, guard, store, config, disk } = station;
  const { id, kind, attempt } = run.job;
  const [procedure, plan] = [procedures[kind], run.job.plan as BasePlan];
  store.jobs.move(id, 'running');
  disk.check();
  procedure.check(plan);
  run.instruments = await bench.identify(run.signal);
  store.jobs.saveProvenance(id, attempt, {
    software: VERSION,
    station: config.station,
    temperatureK: plan.temperatureK,
    instruments: run.instruments,
    settings: bench.settings,
    ...procedure.check(plan, run.instruments),
  });
  // Someone may have turned a knob since the last job.
  await guard.requireOff();
  store.setBiasMayBeOn(true);
  return procedure.run(plan, run);
}

/** Runs one job up to the point where bias-off has been tried. It never throws. */
export async function execute(run: JobRun, procedures: Procedures, station: Station): Promise<Ending> {
  const { bench, guard, extractor } = station;
  const ending: Ending = {};
  try {
    ending.findings = await perform(run, procedures, station);
  } catch (error) {
    ending.error = toF50Error(run.signal.aborted ? run.signal.reason : error);
  }
  run.step('finishing');
  const rfOff = withDeadline(WIND_DOWN_MS, 'RF off', (signal) => bench.rfOff(signal)).catch(() => undefined);
  const unconfirmed = guard.alarm$.value?.error ?? (await guard.secure());
  await rfOff;
  const drain = (signal: AbortSignal): Promise<void> => extractor.drained(run.job.id, signal);
  await (
    run.signal.aborted
      ? withDeadline(WIND_DOWN_MS, 'extraction', drain)
      : withController(run.signal, ({ signal }) => drain(signal))
  ).catch(() => undefined);
  if (run.signal.aborted && (!ending.findings || extractor.isBusyWith(run.job.id))) {
    ending.error ??= toF50Error(run.signal.reason);
  }
  // Bias that may be on outranks a bad die.
  if (unconfirmed && (!ending.error || ending.error.kind === 'device')) ending.error = unconfirmed;
  return ending;
}
