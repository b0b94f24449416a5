import { F50Error } from '../../src/base/errors.js';
import type { CommandTrial, Identity } from '../roles.js';
import type { ScpiConnection } from './connection.js';
import {
  countQueries,
  fillTemplate,
  templatesOf,
  type Command,
  type Driver,
  type CommandOverrides,
  type Values,
} from './driver.js';
import type { Field } from './reply-reader.js';
import { describeField, errorCodeOf, parseNumber, shorten, unexpected } from './values.js';

export const ERROR_QUERY = ':SYST:ERR?';
const POWER_ON_BIT = 128;

export interface DialogueOptions {
  timeoutMs: number;
  /** False for an instrument that takes only one command in a message. */
  compound: boolean;
  commands?: CommandOverrides;
}

export type Trial = Omit<CommandTrial, 'instrument'>;

/** Whether the reply to `*ESR?` says that the instrument was switched on since it was last asked. */
export function hasRestarted(eventStatus: Field): boolean {
  return (parseNumber(eventStatus) & POWER_ON_BIT) !== 0;
}

/** A recognised instrument on one connection, and what is known to be in force on it. */
export class Dialogue<D extends Driver> {
  /** While set, commands go one at a time and their outcomes are added to it. */
  trials?: Trial[];
  /** By any name that the role chooses. It ends with the connection, and so with any failure. */
  readonly known = new Map<string, unknown>();
  private readonly templates: CommandOverrides;

  constructor(
    readonly connection: ScpiConnection,
    readonly driver: D,
    readonly identity: Identity,
    readonly options: DialogueOptions,
  ) {
    this.templates = { ...templatesOf(driver), ...options.commands };
  }

  command(key: keyof D['commands'] & string, values: Values = {}): Command {
    return { key, text: fillTemplate(this.templates[key] ?? '', values).trim() };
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
    const timeoutMs = this.options.timeoutMs + workMs;
    if (wanted.length === 0) return [];
    return this.trials ? this.tryEach(wanted, timeoutMs, this.trials) : this.confirmed(wanted, timeoutMs);
  }

  /** Sends commands that stop a sweep. What was waiting on it, from a link now gone, runs next and may draw errors. */
  async sendAbort(commands: Command[]): Promise<Field[]> {
    const fields = await this.send(commands);
    await this.connection.exchange('*CLS', 0, this.options.timeoutMs);
    return fields;
  }

  private async tryEach(commands: Command[], timeoutMs: number, trials: Trial[]): Promise<Field[]> {
    const fields: Field[] = [];
    let refusal: F50Error | undefined;
    for (const command of commands) {
      const trial = { key: command.key, command: command.text };
      try {
        fields.push(...(await this.confirmed([command], timeoutMs)));
        trials.push({ ...trial, outcome: 'accepted' });
      } catch (error) {
        if (!(error instanceof F50Error)) throw error;
        trials.push({ ...trial, outcome: 'refused', message: error.message });
        if (error.code !== 'instrument-error') throw error;
        refusal ??= error;
        await this.connection.exchange('*CLS', 0, timeoutMs);
      }
    }
    if (refusal) throw refusal;
    return fields;
  }

  /**
   * The leading `*ESR?` shows a restart, and draws a reply even when a later command is refused and the rest of
   * the message dropped: a failure is then prompt, where it would have been a time-out.
   */
  private async confirmed(commands: Command[], timeoutMs: number): Promise<Field[]> {
    const texts = commands.map(({ text }) => (/^[:*]/.test(text) ? text : `:${text}`));
    const units = ['*ESR?', ...texts, ERROR_QUERY];
    const fields: Field[] = [];
    for (const message of this.options.compound ? [units.join(';')] : units) {
      fields.push(...(await this.connection.exchange(message, countQueries(message), timeoutMs)));
    }
    if (hasRestarted(fields[0]))
      throw new F50Error('instrument-error', 'it has restarted and lost its settings');

    const last = fields[fields.length - 1];
    const answered = errorCodeOf(last) !== undefined;
    const error = answered ? last : await this.connection.ask(ERROR_QUERY, this.options.timeoutMs);
    if (errorCodeOf(error)) {
      throw new F50Error('instrument-error', `${describeField(error)} after ${shorten(texts.join(';'))}`);
    }
    const expected = countQueries(units.join(';'));
    if (!answered || fields.length !== expected) {
      throw unexpected(fields.map(describeField).join(';'), `${expected} answers`);
    }
    return fields.slice(1, -1);
  }
}
