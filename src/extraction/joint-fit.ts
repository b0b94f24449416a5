import { groupsBy } from '../base/groups.js';
import { formText } from '../fet/circuit/form.js';
import { isBorneOut, missesNoise, plainerForms } from './diagnosis/plainer-form.js';
import type { InputImpedance } from './diagnosis/worn-contact.js';
import type { fitDie } from './die/die.js';
import type { DieCircuit } from './fit/circuit-start.js';
import { addInformation, type InformationMatrix } from './fit/information.js';
import type { Contribution, Joint } from './joint-point.js';
import type { Scope } from './result/choices.js';

/** Contributions of about 70 kB each. A die that is yet to be fitted may have this many more. */
const MOST_KEPT = { points: 500, spare: 100 };

/** The work of a die's fit, done in this thread or in others. */
export interface DieTasks<Key> {
  /** Undefined if it fails. The points then keep their own circuits, so that none is lost. */
  fitDie: (input: Parameters<typeof fitDie>[0]) => Promise<DieCircuit | undefined>;
  /** A point's own fit in that form and those parasitics; undefined if it fails. */
  fitInDie: (key: Key, die: DieCircuit) => Promise<Contribution | undefined>;
}

type Entry = Pick<Joint, 'own' | 'die' | 'isOwnInDie'>;
type Point<Key> = { key: Key } & Contribution;

interface Candidate<Key> {
  die: DieCircuit;
  /** The points whose own form is another, fitted again in this one. */
  refitted: Map<Key, Contribution>;
  flags: string[][];
}

/**
 * The points that share the die's circuit. One that had another device file than most keeps its own, and so does one
 * whose contact was worn while most were not.
 */
function mostAlike<Key>(points: readonly Point<Key>[]): Point<Key>[] {
  const [alike = []] = groupsBy(points, ({ given: { device, ...rest } }) =>
    JSON.stringify([{ ...device, leakage: undefined }, rest]),
  ).sort((a, b) => b.length - a.length);
  const sound = alike.filter(({ flags }) => !flags.includes('worn-contact'));
  return 2 * sound.length > alike.length ? sound : alike;
}

/** The form that the S-parameters call for, or a plainer one if more points then fit their noise figures. */
async function likeliestDie<Key>(
  points: readonly Point<Key>[],
  tasks: DieTasks<Key>,
): Promise<Candidate<Key> | undefined> {
  const [{ given }, sweeps] = [points[0], points.map(({ sweep }) => sweep)];
  const candidateIn = async (form = given.device.form): Promise<Candidate<Key> | undefined> => {
    const die = await tasks.fitDie({ ...given, device: { ...given.device, form }, sweeps });
    if (!die) return undefined;
    const refitted = new Map<Key, Contribution>();
    for (const { key, circuitFit } of points) {
      const again = formText(circuitFit.form) !== formText(die.form) && (await tasks.fitInDie(key, die));
      if (again) refitted.set(key, again);
    }
    return { die, refitted, flags: points.map((point) => (refitted.get(point.key) ?? point).flags) };
  };
  const first = await candidateIn();
  if (!first || !points.some(({ flags }, at) => missesNoise(first.flags[at]) && !missesNoise(flags)))
    return first;
  for (const form of plainerForms(first.die.form, given.device)) {
    const plainer = await candidateIn(form);
    if (plainer && isBorneOut(plainer.flags, first.flags)) return plainer;
  }
  return first;
}

/** Collects what each point's own fit says about its die and the bench, for a second fit of each that knows it all. */
export class JointFit<Key> {
  private readonly totals = new Map<string, InformationMatrix>();
  private readonly impedances: InputImpedance[] = [];
  /** Null for a point that has no contribution. */
  private readonly entries = new Map<Key, Entry | null>();
  private kept = 0;

  constructor(readonly scope: Scope) {}

  has(key: Key): boolean {
    return this.entries.has(key);
  }

  add(key: Key, own: Contribution | undefined): void {
    const isKept = own !== undefined && this.kept < MOST_KEPT.points + MOST_KEPT.spare;
    this.entries.set(key, own ? { ...(isKept && { own }) } : null);
    this.kept += Number(isKept);
    if (own?.isCounted && this.scope === 'wafer' && this.impedances.length < MOST_KEPT.points)
      this.impedances.push(own.impedance);
    this.count(own, 1);
  }

  /** Gives these points, which are the biases of one die, one form of circuit and one set of parasitics. */
  async addDie(keys: readonly Key[], tasks: DieTasks<Key>): Promise<void> {
    const known = keys.flatMap((key) => {
      const own = this.entries.get(key)?.own;
      return own ? [{ key, ...own }] : [];
    });
    const points = mostAlike(known);
    const apart = new Set(known.filter((point) => !points.includes(point)).map(({ key }) => key));
    const found = points.length > 1 ? await likeliestDie(points, tasks) : undefined;
    const sharing = keys.filter((key) => this.entries.get(key) && !apart.has(key));
    // Exact parasitics, and one form already, leave each point's own circuit as it is.
    const changes = found && found.die.parameters.length + found.refitted.size > 0;
    const die = changes ? { ...found.die, biases: sharing.length } : undefined;
    for (const key of sharing) {
      const [before, again] = [this.entries.get(key)?.own, found?.refitted.get(key)];
      if (again) [before, again].forEach((own, at) => this.count(own, at === 0 ? -1 : 1));
      const isDropped = before !== undefined && this.kept > MOST_KEPT.points;
      this.kept -= Number(isDropped);
      this.entries.set(key, {
        own: isDropped ? undefined : (again ?? before),
        die,
        isOwnInDie: again !== undefined,
      });
    }
  }

  /** Undefined where a second fit would be the first again. */
  jointFor(key: Key): Joint | undefined {
    const entry = this.entries.get(key);
    if (!entry || this.entries.size < 2 || (this.totals.size === 0 && !entry.die)) return undefined;
    return { scope: this.scope, totals: [...this.totals.values()], impedances: this.impedances, ...entry };
  }

  private count(own: Contribution | undefined, times: 1 | -1): void {
    if (!own?.isCounted || !own.information) return;
    const { information } = own;
    const total = this.totals.get(information.key);
    this.totals.set(information.key, total ? addInformation(total, information, times) : information);
  }
}
