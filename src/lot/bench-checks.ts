import { F50Error } from '../base/errors.js';
import { withController } from '../base/waiting.js';
import type { JobResult, Status } from '../contract/messages.js';
import { MOST_DOUBTED_JOBS, type Request } from '../contract/requests.js';
import { CONNECTOR_STEPS, RECONNECT_STEP } from '../pipeline/calibration.js';
import type { Touchdown } from './lot-state.js';
import type { LotParts } from './parts.js';
import { departureOf, type Reference } from './reference.js';
import { isOfCalibration } from './reserved-station.js';

const REFERENCE = 'reference';
/** Only a person can do these, unless the lot file says how. */
const AT_CONNECTOR: readonly string[] = [...Object.values(CONNECTOR_STEPS), RECONNECT_STEP];
/** A calibration is renewed when this share of its life is left, or this long if that is less. */
const RENEWAL = { share: 0.1, mostMs: 600_000 };
/** One bad contact should cost neither a calibration nor the dies since the last check. */
const TOUCHDOWNS = 2;
const MOST_FAILURES_IN_A_ROW = 6;
/** After a failure, checks come twice as often. Each good one lengthens the interval by this factor. */
const RECOVERY = 1.5;

function isExpiring({ takenAt = '', expiresAt = '' }: Status['calibration']): boolean {
  const endMs = Date.parse(expiresAt);
  return endMs - Date.now() < Math.min(RENEWAL.mostMs, RENEWAL.share * (endMs - Date.parse(takenAt)));
}

const diesOf = (touchdowns: readonly Touchdown[]): number => new Set(touchdowns.map(({ die }) => die)).size;

/** True where the bench kept a subsite from being judged, unless it has had its second round. */
function deservesSecondRound({ die, subsite }: Touchdown): boolean {
  const own = die.touchdowns.filter((touchdown) => touchdown.subsite === subsite && touchdown.verdict);
  return (
    own.at(-1)?.verdict === 'undecided' &&
    !own.some(({ verdict, doubt }) => verdict === 'undecided' && doubt !== undefined)
  );
}

/** Keeps the bench true during a lot, and puts in doubt what was measured while it may not have been. */
export class BenchChecks {
  private checkedMs = -Infinity;
  /** Nothing has been done since the last check, so another could tell nothing new. */
  private isFresh = false;
  private isWanted = false;
  private mostDies = Infinity;
  private longestPassed = 0;
  private failures = 0;

  constructor(private readonly parts: LotParts) {}

  /** The next die may be preceded by a check; with `isWanted` it is. */
  noteWork({ isWanted = false } = {}): void {
    this.isFresh = false;
    this.isWanted ||= isWanted;
  }

  isDue(calibration: Status['calibration']): boolean {
    const { enabled, everyDies = Infinity, everyMinutes } = this.parts.plan.checks;
    if (!enabled || this.isFresh) return false;
    const isLate = performance.now() - this.checkedMs >= 60_000 * everyMinutes;
    const isFull = diesOf(this.parts.state.unchecked) >= Math.min(everyDies, this.mostDies);
    return this.isWanted || isLate || isFull || !calibration.valid || isExpiring(calibration);
  }

  /** Visits each standard with the probes lifted, so that a wrong name shows now and not in the night. */
  async rehearse(standards: readonly string[] = []): Promise<void> {
    const { plan, prober, operator, signal } = this.parts;
    if (!plan.checks.enabled) return;
    const byHand: string[] = [];
    for (const name of [...standards, ...(plan.checks.reference ? [REFERENCE] : [])])
      if (!(await prober.toStandard(name, { touch: false }, signal))) byHand.push(name);
    if (byHand.length > 0)
      operator.tell(
        `warning: the prober cannot place ${byHand.join(', ')}, so checks will wait for a person; see prober.standards`,
      );
  }

  async run(): Promise<void> {
    const { plan, state, station, operator, signal } = this.parts;
    const { reference } = plan.checks;
    const dies = diesOf(state.unchecked);
    operator.tell('checking the bench');
    const { id, valid } = (await station.ready(signal)).calibration;
    if (state.unchecked.some(({ calibration = id }) => calibration !== id))
      await this.doubt('its calibration was replaced before it had been checked');
    let failure = valid || state.unchecked.length > 0 ? await this.drift() : undefined;
    if (failure === undefined) state.record({ event: 'no-drift' });
    else await this.doubt(failure);
    const { calibration } = await station.ready(signal);
    const undecided = state.unchecked.filter(deservesSecondRound);
    if (undecided.length > 0) await this.doubt('the bench kept it from being judged', undecided);
    // The thru does not show every fault that a new calibration cures.
    const isSuspect = failure !== undefined || (this.isWanted && undecided.length > 0);
    const isRenewed = isSuspect || !calibration.valid || isExpiring(calibration);
    if (isRenewed) await this.calibrate();
    let departure = reference && (await this.compare(reference));
    if (reference && departure !== undefined) {
      await this.doubt((failure = departure));
      if (!isRenewed) departure = await this.calibrate().then(() => this.compare(reference));
      if (departure !== undefined)
        throw new F50Error('check-failed', `with a new calibration too, ${departure}`);
    }
    state.record({ event: 'checked' });
    [this.checkedMs, this.isFresh, this.isWanted] = [performance.now(), true, false];
    if (dies > 0) this.adapt(dies, failure);
  }

  /** It may be repeated, as it is at each start. */
  async markDoubted(): Promise<void> {
    const { state, station, signal } = this.parts;
    for (let at = 0; at < state.doubted.length; at += MOST_DOUBTED_JOBS) {
      const some = state.doubted.slice(at, at + MOST_DOUBTED_JOBS);
      await station.ask('doubt', { jobs: some.map(({ job }) => job), reason: some[0].doubt ?? '' }, signal);
    }
  }

  /** A bench that drifts steadily would otherwise fail every check, and the lot would never move on. */
  private adapt(dies: number, failure: string | undefined): void {
    this.failures = failure === undefined ? 0 : this.failures + 1;
    if (failure === undefined)
      [this.mostDies, this.longestPassed] = [
        Math.ceil(RECOVERY * this.mostDies),
        Math.max(this.longestPassed, dies),
      ];
    // Where it has held for longer before, one failure was a step and no steady drift.
    else if (dies > this.longestPassed || this.failures > 1) this.mostDies = Math.ceil(dies / 2);
    if (this.failures >= MOST_FAILURES_IN_A_ROW)
      throw new F50Error(
        'check-failed',
        `${this.failures} checks in a row have failed; the last: ${String(failure)}`,
      );
  }

  private async doubt(reason: string, touchdowns = this.parts.state.unchecked): Promise<void> {
    const { state, operator } = this.parts;
    const dies = diesOf(touchdowns);
    operator.tell(
      dies > 0
        ? `${dies === 1 ? 'one die is' : `${dies} dies are`} in doubt, and will be measured again: ${reason}`
        : reason,
    );
    if (dies === 0) return;
    state.record({ event: 'doubted', reason: reason.slice(0, 1000), jobs: touchdowns.map(({ job }) => job) });
    await this.markDoubted();
  }

  private async drift(): Promise<string | undefined> {
    let why: string | undefined;
    for (let touchdown = 0; touchdown < TOUCHDOWNS; touchdown++) {
      const ending = await this.job('drift', { allowExpired: true });
      if (typeof ending === 'string') return `the drift check was refused: ${ending}`;
      if (ending.passed) return undefined;
      why = `the drift check ${ending.id} did not pass: ${ending.error?.message ?? String(ending.check?.message)}`;
    }
    return why;
  }

  private async calibrate(): Promise<void> {
    this.parts.operator.tell('calibrating');
    let why: string | undefined;
    for (let touchdown = 0; touchdown < TOUCHDOWNS; touchdown++) {
      const ending = await this.job('calibrate', {});
      why = typeof ending === 'string' ? ending : ending.error?.message;
      if (why === undefined) return;
    }
    throw new F50Error('calibration-failed', String(why));
  }

  /** A measurement that departs is put in doubt, which keeps it out of the history. */
  private async compare(reference: Reference): Promise<string | undefined> {
    const { station, signal } = this.parts;
    const labels = { reference: reference.id, recipe: reference.recipe };
    let why: string | undefined;
    for (let touchdown = 0; touchdown < TOUCHDOWNS; touchdown++) {
      const ending = await this.job('measure', { recipe: reference.recipe, labels });
      if (typeof ending === 'string') return `the reference device could not be measured: ${ending}`;
      why = departureOf(ending, (await station.ask('list', { labels, limit: 1000 }, signal)).jobs, reference);
      if (why === undefined) return undefined;
      await station.ask('doubt', { jobs: [ending.id], reason: why.slice(0, 1000) }, signal);
    }
    return why;
  }

  /** Tries until there is a result, or else gives the reason why the calibration forbids one. */
  private async job<Kind extends 'drift' | 'calibrate' | 'measure'>(
    kind: Kind,
    fields: Omit<Request<Kind>, 'id'>,
  ): Promise<JobResult | string> {
    const { plan, station, signal } = this.parts;
    const place = (standard: string, jobEnded: AbortSignal): Promise<void> =>
      withController(signal, (own) => {
        jobEnded.addEventListener('abort', () => own.abort(jobEnded.reason));
        return this.place(standard, own.signal);
      });
    for (;;) {
      await station.ready(signal);
      if (kind === 'measure') await this.place(REFERENCE, signal);
      // Not under `lot`, which selects the dies.
      const labels = { ...fields.labels, duringLot: plan.lot };
      const request = {
        ...fields,
        labels,
        id: station.newId(kind === 'measure' ? REFERENCE : kind),
      } as Request<Kind>;
      const ending = await station.run(kind, request, signal, place);
      if (ending.result) return ending.result;
      if (isOfCalibration(ending.setback)) return ending.setback.message;
    }
  }

  private async place(standard: string, signal: AbortSignal): Promise<void> {
    const { plan, prober, operator } = this.parts;
    const isByHand = AT_CONNECTOR.includes(standard) && !Object.hasOwn(plan.prober.standards, standard);
    if (!isByHand && (await prober.toStandard(standard, { touch: true }, signal))) return;
    await operator.place(standard, signal);
    prober.forget();
  }
}
