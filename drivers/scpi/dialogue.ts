import { F50Error } from '../../src/base/errors.js';
import type { CommandTrial, Identity } from '../roles.js';
import {
  fillTemplate,
  type Command,
  type CommandOverrides,
  type Driver,
  type Framing,
  type Line,
  type Values,
} from './driver.js';
import type { Field } from './reply-reader.js';
import { settingOf } from './settings.js';

export type Trial = Omit<CommandTrial, 'instrument'>;

/** How one unit is spoken to: its driver's way, adapted to the unit, and then as the station file has it. */
export interface Manner {
  framing: Framing;
  compound: boolean;
  templates: CommandOverrides;
  /** The keys that the station file gives. They must be accepted. */
  overridden: readonly string[];
  /** The other keys of `ifPresent`, until they have been tried. */
  untried: readonly string[];
  preamplifierToHz?: number;
  /** Answers for a trial in the replay of a transcript that holds none: whether this header was ever sent. */
  wasRecorded?: (header: string) => boolean;
}

export class Answers extends Map<Command, Field> {
  /** For a query that cannot be left out. */
  of(query: Command): Field {
    return this.get(query) ?? '';
  }
}

/** A recognised instrument on one connection, and what is known to be in force on it. */
export class Dialogue<D extends Driver> {
  /** While set, commands go one at a time and their outcomes are added to it. */
  trials?: Trial[];
  /** By any name that the role chooses. It ends with the connection, and so with any failure. */
  readonly known = new Map<string, unknown>();

  constructor(
    readonly line: Line,
    readonly driver: D,
    readonly identity: Identity,
    readonly manner: Manner,
  ) {}

  command(key: keyof D['commands'] & string, values: Values = {}): Command {
    return { key, text: fillTemplate(this.manner.templates[key] ?? '', values).trim() };
  }

  setupCommands(values: Values = {}): Command[] {
    return Object.keys(this.driver.setup).map((key) => this.command(key, values));
  }

  /** Those of the settings that are not yet in force, which the caller must send next. */
  changed(settings: Command[], scope = ''): Command[] {
    const changed = settings.filter(({ key, text }) => this.known.get(`${scope}/${key}`) !== text);
    for (const { key, text } of changed) this.known.set(`${scope}/${key}`, text);
    return changed;
  }

  /**
   * Sends commands and gives one field for each query, once the instrument has confirmed them all.
   * `workMs` is added to the time-out.
   */
  async send(commands: Command[], workMs = 0): Promise<Field[]> {
    const wanted = commands.filter(({ text }) => text !== '');
    if (wanted.length === 0) return [];
    return this.trials ? this.tryEach(wanted, workMs, this.trials) : this.exchange(wanted, workMs);
  }

  /** As `send`, with the answers by command. A setting, or a query that is left out, has none. */
  async answers(commands: Command[], workMs = 0): Promise<Answers> {
    const fields = await this.send(commands, workMs);
    const queries = commands.filter(({ text }) => this.manner.framing.countQueries(text) > 0);
    return new Answers(queries.map((query, index) => [query, fields[index]]));
  }

  /** Sends commands that this unit may not have. Undefined if it refuses any, which the doctor then does not report. */
  async attempt(commands: Command[]): Promise<Field[] | undefined> {
    const { framing, wasRecorded } = this.manner;
    const wanted = commands.filter(({ text }) => text !== '');
    if (wanted.length === 0) return undefined;
    if (wasRecorded) return wanted.every(({ text }) => wasRecorded(text.split(/[ ?]/)[0])) ? [] : undefined;
    try {
      const fields = await framing.exchange(this.line, wanted, { compound: true, workMs: 0 });
      for (const { key, text } of wanted) this.trials?.push({ key, command: text, outcome: 'accepted' });
      return fields;
    } catch (error) {
      if (!(error instanceof F50Error) || error.code !== 'instrument-error') throw error;
      await framing.clearErrors(this.line);
      return undefined;
    }
  }

  /** Tries the driver's `ifPresent` keys, each with its read-back. The unit must be in the mode that has them. */
  async leaveOutAbsent(values: Values): Promise<void> {
    for (const key of this.manner.untried) {
      const command = this.command(key, values);
      const read = settingOf(command)?.read;
      if (!(await this.attempt(read ? [command, read] : [command]))) this.leaveOut(key);
    }
    this.manner.untried = [];
  }

  leaveOut(...keys: string[]): void {
    for (const key of keys) this.manner.templates[key] = '';
  }

  has(key: string): boolean {
    return Boolean(this.manner.templates[key]?.trim());
  }

  /** Sends commands that stop a sweep. What was waiting on it, from a link now gone, runs next and may draw errors. */
  async sendAbort(commands: Command[]): Promise<Field[]> {
    const fields = await this.send(commands);
    await this.manner.framing.clearErrors(this.line);
    return fields;
  }

  private exchange(commands: Command[], workMs: number): Promise<Field[]> {
    return this.manner.framing.exchange(this.line, commands, { compound: this.manner.compound, workMs });
  }

  private async tryEach(commands: Command[], workMs: number, trials: Trial[]): Promise<Field[]> {
    const fields: Field[] = [];
    let refusal: F50Error | undefined;
    for (const { key, text } of commands) {
      try {
        fields.push(...(await this.exchange([{ key, text }], workMs)));
        trials.push({ key, command: text, outcome: 'accepted' });
      } catch (error) {
        if (!(error instanceof F50Error)) throw error;
        trials.push({ key, command: text, outcome: 'refused', message: error.message });
        if (error.code !== 'instrument-error') throw error;
        refusal ??= error;
        await this.manner.framing.clearErrors(this.line);
      }
    }
    if (refusal) throw refusal;
    return fields;
  }
}
