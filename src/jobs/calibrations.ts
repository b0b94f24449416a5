import { createHash } from 'node:crypto';
import { uptime } from 'node:os';
import { F50Error } from '../base/errors.js';
import { THRU } from '../calibration/receiver/receiver-model.js';
import type { MeasuredPath, ReceiverCalibration } from '../calibration/receiver/schema.js';
import { overdueFlags, type Inputs } from '../config/inputs.js';
import type { StationConfig } from '../config/station-schema.js';
import type { Provenance, Status } from '../contract/messages.js';
import type { BenchFiles } from '../pipeline/calibration.js';
import { flagIf } from '../rf/raise-flag.js';
import type { Flag } from '../rf/types.js';
import { formatGhz } from '../rf/units.js';
import type { CalibrationRecord, CalibrationTable } from '../store/records.js';

type Instruments = Provenance['instruments'];

export interface CalibrationUse {
  temperatureK: number;
  instruments?: Instruments;
  /** A check may run on a calibration that failed one, or it could never be cleared. */
  isCheck?: boolean;
  allowExpired?: boolean;
}

const RECEIVER_SETTINGS = 'setting of the receiver';
/**
 * A calibration from before these were recorded still holds. Not so with the Noise Floor Extension, which was on
 * wherever it was licensed.
 */
const LATER_SETTINGS =
  /, (electronicAttenuatorOff|microwavePath|ifGainOff|externalGain|levelOffset|ownConverterOff|externalPreamplifierOff|yigFilter|loss(Before|After)(Mode)?|compressionCheck|preamplifierUpTo) [^,]*/g;
const BANDWIDTH = 'noise bandwidth';
const HOUR_MS = 3_600_000;
/** A clock that is this far from what it should read has been stepped. */
const STEP_MS = 10_000;

/** Time that no setting of the clock changes, and that goes on while the machine sleeps. */
const steadyMs = (): number => 1000 * uptime();

/** Readings hold only in the bandwidth of their calibration. */
export function basisOf({ id, setup }: CalibrationRecord): { calibration: string; bandwidthHz: number } {
  return { calibration: id, bandwidthHz: parseFloat(setup[BANDWIDTH]) };
}

/** Knows whether the latest calibration still describes the bench. */
export class Calibrations {
  /** To be replaced whenever the station file is read. */
  inputs: Inputs = { files: [] };
  private latest: CalibrationRecord | undefined;
  /** When the latest was taken, in steady time. Undefined if the clock was then ahead of today's. */
  private takenMs: number | undefined;
  private fixedSetup: Record<string, string> = {};

  constructor(
    private readonly config: StationConfig,
    public files: BenchFiles,
    private readonly terminations: readonly string[],
    private readonly table: CalibrationTable,
  ) {
    this.latest = table.latest();
    const ageMs = Date.now() - Date.parse(this.latest?.takenAt ?? '');
    if (ageMs > -STEP_MS) this.takenMs = steadyMs() - ageMs;
    this.useFiles(files);
  }

  /** To be called whenever the station file has changed. */
  useFiles(files: BenchFiles): void {
    const { config, terminations } = this;
    const [{ startHz, stopHz, points }, { bandwidthHz }] = [config.sweep, config.noise];
    const digest = (table: unknown): string =>
      createHash('sha256').update(JSON.stringify(table)).digest('hex').slice(0, 12);
    const named = terminations.filter((name) => name !== 'second');
    this.files = files;
    this.fixedSetup = {
      sweep: `${formatGhz(startHz)} to ${formatGhz(stopHz)} in ${points} points`,
      ...(bandwidthHz !== undefined && { [BANDWIDTH]: `${bandwidthHz} Hz` }),
      'second source': terminations.includes('second') ? 'present' : 'absent',
      ...(named.length > 0 && { 'set of terminations': named.toSorted().join(', ') }),
      'ENR table': digest(files.enr),
      'input path': files.inputPath
        ? digest(files.inputPath)
        : `measured with ${digest(files.connectorStandards ?? {})}`,
      'reflection files': digest([files.sourceHot, files.sourceCold, files.receiverReflection]),
    };
  }

  /** The calibration that a job may use; otherwise the error says why there is none. */
  require(use: CalibrationUse): CalibrationRecord {
    const problem = this.problem(use);
    if (problem || !this.latest) throw problem ?? missing();
    return this.latest;
  }

  data({ id }: CalibrationRecord): ReceiverCalibration {
    return this.table.data(id);
  }

  /** The input path as the latest calibration had it measured, if it still holds for the sweep and the standards. */
  measuredPath(): MeasuredPath | undefined {
    const { latest, fixedSetup } = this;
    const holds = ['sweep', 'input path'].every((part) => latest?.setup[part] === fixedSetup[part]);
    return latest && holds ? this.data(latest).measuredPath : undefined;
  }

  standing(instruments: Instruments): Status['calibration'] {
    const { latest } = this;
    const error = this.problem({ temperatureK: latest?.temperatureK ?? NaN, instruments })?.toJSON();
    const standards = [THRU, ...this.files.standards.map(({ name }) => name)];
    if (!latest) return { valid: false, standards, error };
    const { id, takenAt, temperatureK } = latest;
    const expiresSoon = this.expiryFlags().length > 0;
    return {
      valid: !error,
      expiresSoon,
      id,
      takenAt,
      expiresAt: this.expiresAt(latest),
      temperatureK,
      standards,
      error,
    };
  }

  warnings(): Flag[] {
    return [...this.expiryFlags(), ...this.sourceFlags()];
  }

  sourceFlags(): Flag[] {
    return overdueFlags(this.inputs.noiseSource);
  }

  private expiryFlags(): Flag[] {
    const { latest } = this;
    const leftMs = latest ? this.leftMs(latest) : NaN;
    const soon = leftMs > 0 && leftMs < this.config.calibration.warnBeforeHours * HOUR_MS;
    return flagIf(soon, 'calibration-expiring', `in ${Math.ceil(leftMs / 60_000)} minutes`);
  }

  add(
    id: string,
    { temperatureK, instruments, bandwidthHz }: CalibrationUse & { bandwidthHz: number },
    calibration: ReceiverCalibration,
  ): void {
    const { maxAgeHours } = this.config.calibration;
    const takenAt = new Date().toISOString();
    const setup = { ...this.setup(instruments), [BANDWIDTH]: `${bandwidthHz} Hz` };
    const record = { id, takenAt, maxAgeHours, temperatureK, setup, failedChecks: {} };
    this.table.add(record, calibration);
    [this.latest, this.takenMs] = [record, steadyMs()];
  }

  /** A failed check takes the calibration out of use until the same check passes. */
  recordCheck(record: CalibrationRecord, check: 'drift' | 'verify', failure: string | undefined): void {
    record.failedChecks[check] = failure;
    this.table.update(record);
  }

  private problem({
    temperatureK,
    instruments,
    isCheck,
    allowExpired,
  }: CalibrationUse): F50Error | undefined {
    const { latest } = this;
    if (!latest) return missing();
    const refuse = (code: 'calibration-expired' | 'calibration-mismatch', why: string): F50Error =>
      new F50Error(code, `calibration ${latest.id} ${why}; calibrate again`);
    for (const [part, now] of Object.entries(this.setup(instruments))) {
      const then = Object.hasOwn(latest.setup, part) ? latest.setup[part] : 'none';
      // A calibration from before they were recorded cannot say.
      if (part === RECEIVER_SETTINGS && !Object.hasOwn(latest.setup, part)) continue;
      if (then !== now && then !== now.replace(LATER_SETTINGS, ''))
        return refuse('calibration-mismatch', `is for another ${part} (${then}, now ${now})`);
    }
    if (Math.abs(temperatureK - latest.temperatureK) > this.config.calibration.maxTemperatureChangeK) {
      return refuse(
        'calibration-mismatch',
        `was taken at ${latest.temperatureK} K, and it is now ${temperatureK} K`,
      );
    }
    if (this.takenMs === undefined && !allowExpired)
      return refuse('calibration-expired', `is dated ${latest.takenAt}, so its age is unknown`);
    if (this.leftMs(latest) < 0 && !allowExpired)
      return refuse('calibration-expired', `expired at ${this.expiresAt(latest)}`);
    const failure = latest.failedChecks.drift ?? latest.failedChecks.verify;
    return failure && !isCheck
      ? refuse('calibration-expired', `failed its last check (${failure})`)
      : undefined;
  }

  private setup(instruments: Instruments = {}): Record<string, string> {
    if (!('noise' in instruments)) return this.fixedSetup;
    const [{ model, serial, driver, settings }] = instruments.noise;
    const gain = settings && Object.entries({ driver, ...settings }).map((entry) => entry.join(' '));
    return {
      ...this.fixedSetup,
      'noise analyzer': `${model} ${serial}`,
      ...(gain && { [RECEIVER_SETTINGS]: gain.join(', ') }),
    };
  }

  private lifeMs({ maxAgeHours }: CalibrationRecord): number {
    return Math.min(maxAgeHours, this.config.calibration.maxAgeHours) * HOUR_MS;
  }

  private leftMs(record: CalibrationRecord): number {
    return (this.takenMs ?? NaN) + this.lifeMs(record) - steadyMs();
  }

  /** By the clock as it reads now. */
  private expiresAt(record: CalibrationRecord): string {
    const datedMs = Date.parse(record.takenAt) + this.lifeMs(record);
    const steps = Math.round((Date.now() + this.leftMs(record) - datedMs) / STEP_MS) || 0;
    return new Date(datedMs + steps * STEP_MS).toISOString();
  }
}

function missing(): F50Error {
  return new F50Error('calibration-missing', 'the station has no calibration; calibrate first');
}
