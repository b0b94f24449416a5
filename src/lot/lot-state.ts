import { F50Error } from '../base/errors.js';
import type { Die } from './prober/prober.js';
import type { Entry, ProgressFile } from './progress-file.js';

export interface Touchdown {
  job: string;
  die: DieRecord;
  subsite: string;
  /** Absent if the job gave no result, or has none yet. */
  verdict?: 'passed' | 'failed' | 'undecided';
  bin?: number;
  /** The calibration that it rests on, until a drift check has passed that. */
  calibration?: string;
  doubt?: string;
}

export interface DieRecord extends Die {
  touchdowns: Touchdown[];
  /** As the prober was told it, since the die was last measured. */
  sentBin?: number;
}

export interface WaferRecord {
  id: string;
  /** By `x y`, in the order of the prober's route. */
  dies: Map<string, DieRecord>;
  isRouteEnded: boolean;
  isFinished: boolean;
}

export const keyOf = ({ x, y }: Die): string => `${x} ${y}`;

/** How far a lot has come. It changes only by an entry of its progress file, so a restart finds it the same. */
export class LotState {
  readonly wafers = new Map<string, WaferRecord>();
  /** The last one loaded. */
  wafer: WaferRecord | undefined;
  /** The job that was sent last, until its result is recorded. */
  pending: Touchdown | undefined;
  /** Those measured since the last check. */
  unchecked: Touchdown[] = [];
  /** Those last put in doubt, until their check has ended. */
  doubted: Touchdown[] = [];

  constructor(private readonly file: ProgressFile) {
    for (const entry of file.earlier) this.apply(entry);
  }

  record(entry: Entry): void {
    this.file.append(entry);
    this.apply(entry);
  }

  private apply(entry: Entry): void {
    switch (entry.event) {
      case 'loaded':
        this.wafer = this.wafers.get(entry.wafer) ?? {
          id: entry.wafer,
          dies: new Map(),
          isRouteEnded: false,
          isFinished: false,
        };
        this.wafers.set(entry.wafer, this.wafer);
        return;
      case 'reached':
        this.known(this.wafer).dies.set(keyOf(entry), { x: entry.x, y: entry.y, touchdowns: [] });
        return;
      case 'submitted':
        this.pending = { job: entry.job, subsite: entry.subsite, die: this.dieAt(entry) };
        this.pending.die.touchdowns.push(this.pending);
        return;
      case 'measured': {
        const { verdict, bin, calibration } = entry;
        const touchdown = Object.assign(this.known(this.pending), { verdict, bin, calibration });
        [this.pending, touchdown.die.sentBin] = [undefined, undefined];
        this.unchecked.push(touchdown);
        return;
      }
      case 'binned':
        this.dieAt(entry).sentBin = entry.bin;
        return;
      case 'no-drift':
        for (const touchdown of this.unchecked) touchdown.calibration = undefined;
        return;
      case 'doubted': {
        const jobs = new Set(entry.jobs);
        this.doubted = this.unchecked.filter(({ job }) => jobs.has(job));
        this.unchecked = this.unchecked.filter(({ job }) => !jobs.has(job));
        for (const touchdown of this.doubted)
          [touchdown.doubt, touchdown.die.sentBin] = [entry.reason, undefined];
        return;
      }
      case 'checked':
        [this.unchecked, this.doubted] = [[], []];
        return;
      case 'route-ended':
        this.known(this.wafer).isRouteEnded = true;
        return;
      case 'finished':
        [this.known(this.wafer).isFinished, this.unchecked] = [true, []];
    }
  }

  private dieAt(die: Die): DieRecord {
    return this.known(this.wafer?.dies.get(keyOf(die)));
  }

  private known<Value>(value: Value | undefined): Value {
    if (value === undefined)
      throw new F50Error('bad-lot', `${this.file.path} has lines missing or out of order`);
    return value;
  }
}
