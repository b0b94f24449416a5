import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Driver } from '../scpi/driver.js';
import { parseSetting } from '../scpi/settings.js';

export interface Restorable {
  read: Command;
  /** What gives the setting this value again. */
  restore(found: string, others: Others): Command[];
  /** For a setting that we go on changing: whether this value is one of ours. */
  isOurs?(value: string): boolean;
}

/** The other settings of a loan, by the key of their query. */
interface Others {
  foundOf(key: string): string | undefined;
  /** Whether it will be as it was found. */
  comesBack(key: string): boolean;
}

interface Entry extends Restorable {
  found: string;
  /** As it read after our changes. Undefined while they are under way, or if they were cut short. */
  left?: string;
  /** Someone changed it during the loan, so `found` is theirs. */
  wasTaken?: boolean;
}

/**
 * The user's settings, for as long as ours stand in their place. It outlasts a connection. A setting that someone
 * has changed since is theirs, and stays as they made it.
 */
export class Loan {
  private entries: Entry[] = [];

  get isOpen(): boolean {
    return this.entries.length > 0;
  }

  /** Notes the settings, in the order of their restoring, before `change` alters any of them. */
  async during<T>(dialogue: Dialogue<Driver>, settings: Restorable[], change: () => Promise<T>): Promise<T> {
    const wanted = settings.filter(({ read }) => read.text !== '');
    const before = await valuesOf(dialogue, wanted);
    this.entries = wanted.map((setting, index) => {
      const earlier = this.entries.find(({ read }) => read.text === setting.read.text);
      if (earlier && isOurs(earlier, before[index])) return { ...earlier, left: undefined };
      return { ...setting, found: before[index], wasTaken: earlier !== undefined };
    });
    const result = await change();
    (await valuesOf(dialogue, wanted)).forEach((value, index) => (this.entries[index].left = value));
    return result;
  }

  /** The commands that end the loan. */
  async repayment(dialogue: Dialogue<Driver>): Promise<Command[]> {
    const now = await valuesOf(dialogue, this.entries);
    const others: Others = {
      foundOf: (key) => this.entries.find(({ read }) => read.key === key)?.found,
      comesBack: (key) =>
        this.entries.every(
          (entry, index) =>
            entry.read.key !== key ||
            (!entry.wasTaken && (isOurs(entry, now[index]) || now[index] === entry.found)),
        ),
    };
    return this.entries.flatMap((entry, index) =>
      isOurs(entry, now[index]) && now[index] !== entry.found ? entry.restore(entry.found, others) : [],
    );
  }

  close(): void {
    this.entries = [];
  }
}

const isOurs = (entry: Entry, value: string): boolean =>
  entry.isOurs?.(value) ?? (entry.left ?? value) === value;

async function valuesOf(dialogue: Dialogue<Driver>, settings: Restorable[]): Promise<string[]> {
  return (await dialogue.send(settings.map(({ read }) => read))).map(parseSetting);
}
