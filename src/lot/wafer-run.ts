import { F50Error, toF50Error } from '../base/errors.js';
import { verdictOf } from '../contract/dies.js';
import type { JobResult } from '../contract/messages.js';
import type { BenchChecks } from './bench-checks.js';
import { gradeOfDie, gradeOfSubsite, needsTouchdown, type Grade, type Subsite } from './binning.js';
import { keyOf, type DieRecord, type WaferRecord } from './lot-state.js';
import type { LotParts } from './parts.js';
import { hasVerdict, isOfCalibration } from './reserved-station.js';

/** Of dies in a row that the bench kept from being judged. What outlasts a check is a worn probe or interference. */
const UNDECIDED = { beforeCheck: 2, beforeStop: 5 };

/** Measures and bins the wafer on the chuck. Each step follows from the lot's state, so it can start anywhere. */
export class WaferRun {
  private undecided = 0;

  constructor(
    private readonly parts: LotParts,
    private readonly checks: BenchChecks,
    private readonly wafer: WaferRecord,
    private readonly onDie: (die: DieRecord, grade: Grade) => void,
  ) {}

  async run(): Promise<void> {
    const { parts, checks, wafer } = this;
    const { plan, state, station, prober, signal } = parts;
    await this.adoptPending();
    for (;;) {
      if (prober.hasLostBins) for (const die of wafer.dies.values()) die.sentBin = undefined;
      prober.hasLostBins = false;
      const { calibration } = await station.ready(signal);
      const die = [...wafer.dies.values()].find(({ sentBin }) => sentBin === undefined);
      const isAtEnd = !die && wafer.isRouteEnded;
      // Its dies can be measured again only while the wafer is still on the chuck.
      if (isAtEnd && !(plan.checks.enabled && state.unchecked.length > 0)) break;
      if (isAtEnd || checks.isDue(calibration)) await checks.run();
      else if (die) await this.finish(die);
      else await this.extendRoute();
    }
    state.record({ event: 'finished' });
  }

  /** A job that outlived the run that sent it has measured its die, since nothing moved meanwhile. */
  private async adoptPending(): Promise<void> {
    const { state, station, signal } = this.parts;
    if (!state.pending || this.wafer.dies.get(keyOf(state.pending.die)) !== state.pending.die) return;
    const standing = await station.ask('get', { job: state.pending.job }, signal).catch((error: unknown) => {
      if (toF50Error(error).code !== 'not-found') throw error;
    });
    if (standing?.result && hasVerdict(standing.result)) this.recordResult(standing.result);
  }

  private async extendRoute(): Promise<void> {
    const { state, prober, signal } = this.parts;
    const route = [...this.wafer.dies.values()];
    const die = await prober.dieAfter(route.at(-1), signal);
    if (die && this.wafer.dies.has(keyOf(die)))
      throw new F50Error('prober-fault', `the prober's route comes back to die ${die.x}, ${die.y}`);
    state.record(die ? { event: 'reached', ...die } : { event: 'route-ended' });
  }

  /** It returns early after a setback, so that the bench can be seen to first. */
  private async finish(die: DieRecord): Promise<void> {
    const { plan, state, prober, signal } = this.parts;
    const touchdowns = die.touchdowns.length;
    for (const subsite of plan.subsites)
      while (needsTouchdown(plan, die, subsite)) if (!(await this.measure(die, subsite))) return;
    const grade = gradeOfDie(plan, die);
    const grades = plan.subsites.map((subsite) => ({
      site: subsite.site,
      ...gradeOfSubsite(plan, die, subsite),
    }));
    const place = { x: die.x, y: die.y };
    await prober.bin(place, grade.bin, grades, signal);
    state.record({ event: 'binned', ...place, bin: grade.bin });
    if (die.touchdowns.length === touchdowns) return;
    this.onDie(die, grade);
    const isUndecided = grades.some(({ verdict }) => verdict === 'undecided');
    this.undecided = isUndecided ? this.undecided + 1 : 0;
    this.checks.noteWork({ isWanted: this.undecided === UNDECIDED.beforeCheck });
    if (this.undecided >= UNDECIDED.beforeStop)
      throw new F50Error(
        'check-failed',
        `the bench kept ${this.undecided} dies in a row from being judged; see f50 get ${die.touchdowns.at(-1)?.job ?? ''}`,
      );
  }

  /** One touchdown. False if it gave no result. */
  private async measure(die: DieRecord, { name, site, recipe, binsDie }: Subsite): Promise<boolean> {
    const { plan, state, station, prober, signal } = this.parts;
    const { x, y } = die;
    await station.ready(signal);
    await prober.touchDie({ x, y, site }, signal);
    const touchdown = 1 + die.touchdowns.filter(({ subsite }) => subsite === name).length;
    const labels = {
      ...plan.labels,
      lot: plan.lot,
      wafer: this.wafer.id,
      x,
      y,
      subsite: name,
      touchdown,
      ...(!binsDie && { binsDie }),
    };
    const id = station.newId(this.wafer.id, `x${x}y${y}`, name);
    state.record({ event: 'submitted', x, y, subsite: name, job: id });
    const ending = await station.run(
      'measure',
      { id, recipe, labels, deviceTemperatureK: plan.deviceTemperatureK },
      signal,
    );
    if (ending.result) {
      station.forgetSetbacks();
      this.recordResult(ending.result);
      return true;
    }
    const { code, message } = ending.setback;
    if (isOfCalibration(ending.setback) && !plan.checks.enabled) throw new F50Error(code, message);
    this.checks.noteWork({ isWanted: code === 'implausible-readings' || isOfCalibration(ending.setback) });
    return false;
  }

  private recordResult(result: JobResult): void {
    const { id, bin, error, failures = [], provenance } = result;
    const found = verdictOf({ ...result, state: result.outcome });
    const verdict = found === 'passed' || found === 'failed' ? found : 'undecided';
    if (verdict === 'undecided')
      this.parts.operator.tell(`${id} is undecided: ${error?.message ?? failures.join('; ')}`);
    this.parts.state.record({ event: 'measured', verdict, bin, calibration: provenance?.calibration });
  }
}
