import { F50Error } from '../../src/base/errors.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import {
  checkAgainst,
  checked,
  checkRange,
  checkSetting,
  isSameCompliance,
  isSameLevel,
  type ChannelReading,
  type Expectation,
} from './checks.js';
import type { BiasDriver, Wiring } from './driver.js';

/** What outlasts a connection. */
export interface Output extends Wiring {
  /** The compliance of the last `prepare`. */
  preparedA?: number;
}

/** The set-up that decides what reaches the device. It is read back with every reading. */
const WATCHED_SETUP = ['voltageSource', 'remoteSense', 'powerLimitOff'];
/** A supply refuses a current range above the compliance that is in force. */
const AFTER_COMPLIANCE = ['measureRange', 'lowestRange'];
const STATE_QUERIES = ['readOutput', 'readVoltage', 'readCompliance', 'readTripped'] as const;

/** One output of a supply. */
export class SupplyChannel {
  private readonly driver: BiasDriver;

  private constructor(
    private readonly supply: Dialogue<BiasDriver>,
    private readonly output: Output,
  ) {
    this.driver = supply.driver;
  }

  /** Refuses a channel that the unit lacks. */
  static async open(supply: Dialogue<BiasDriver>, output: Output): Promise<SupplyChannel> {
    const { driver, identity, known, line } = supply;
    const { name, channel } = output;
    const lack = `the ${identity.model} has no channel ${channel} for the ${name}`;
    if (channel > driver.channels(identity.model)) {
      const advice = name === 'source' ? '' : '. With two supplies, give "gate" and "drain" an address each';
      throw new F50Error('unsupported-setting', lack + advice);
    }
    if (!known.has(`slot ${channel}`)) {
      const misfit = await driver.misfitIn?.(channel, line);
      if (misfit) throw new F50Error('unsupported-setting', `${lack}: that slot holds ${misfit}`);
      known.set(`slot ${channel}`, true);
    }
    return new SupplyChannel(supply, output);
  }

  /** Reads channels of one supply together. `expected` goes by their names. */
  static async read(
    channels: SupplyChannel[],
    expected: Partial<Record<string, Expectation>> = {},
  ): Promise<ChannelReading[]> {
    const ordered = channels.toSorted((a, b) => a.output.channel - b.output.channel);
    const numbers = ordered.map(({ output }) => output.channel);
    const { supply, driver } = ordered[0];
    // A round trip of its own, because on some supplies measuring turns an output on.
    const outputs = await supply.send([
      ...ordered.flatMap((channel) => channel.pendingSetup()),
      ...ordered.map((channel) => channel.command('readOutput')),
    ]);
    ordered.forEach((channel, index) => channel.expectOn(outputs[index]));

    const measuring = driver.commands.measure.includes('{channels}') ? [ordered[0]] : ordered;
    const watched = ordered.flatMap((channel) => {
      const set = expected[channel.output.name];
      return set ? channel.watchedSetup(set.complianceA) : [];
    });
    const queries = [
      ...ordered.flatMap((channel) => STATE_QUERIES.map((key) => channel.command(key))),
      ...watched.map(({ query }) => query),
    ];
    const answers = await supply.send([
      ...measuring.map((channel) => channel.command('measure', { channels: numbers.join(',') })),
      ...queries,
    ]);
    const states = answers.splice(-queries.length);
    watched.forEach(({ check }, at) => check(states[STATE_QUERIES.length * ordered.length + at]));
    const measured = driver.dialect.measured(answers, numbers);
    return ordered.map((each, index) => {
      const { name, channel } = each.output;
      const [output, level, limit, tripped] = states.slice(STATE_QUERIES.length * index);
      each.expectOn(output);
      const found = { levelV: driver.dialect.levelV(level, channel), complianceA: each.complianceIn(limit) };
      const reading = { name, ...measured[index], inCompliance: driver.dialect.isTripped(tripped, channel) };
      if (expected[name]) checkAgainst(expected[name], reading, found);
      return checked(reading, found);
    });
  }

  async prepare(complianceA: number): Promise<void> {
    const { name, highCapacitance } = this.output;
    if ((await this.readState()).on) {
      throw new F50Error('wrong-state', `the ${name} output is on, so it cannot be set up`);
    }
    if (highCapacitance && !('highCapacitance' in this.driver.setup)) {
      throw new F50Error(
        'unsupported-setting',
        `the ${this.supply.identity.model} has no high-capacitance mode`,
      );
    }
    this.output.preparedA = complianceA;
    this.pendingSetup();
    const setup = this.setup(complianceA);
    if (this.driver.forgetsWhenOff) {
      await this.supply.send(setup);
      return;
    }
    await this.limitTo(
      complianceA,
      // The level is first, because one left above the range would have the range refused.
      [this.command('voltage', { volts: 0 }), ...setup.filter(({ key }) => !AFTER_COMPLIANCE.includes(key))],
      setup.filter(({ key }) => AFTER_COMPLIANCE.includes(key)),
    );
  }

  async setVoltage(volts: number): Promise<void> {
    const { name, channel } = this.output;
    if (volts !== 0) await this.restoreCompliance();
    const [level] = await this.supply.send([this.command('voltage', { volts }), this.command('readVoltage')]);
    const levelV = this.driver.dialect.levelV(level, channel);
    if (!isSameLevel(levelV, volts))
      throw new F50Error('instrument-error', `the ${name} is set to ${levelV} V, not ${volts} V`);
  }

  async setOutput(on: boolean): Promise<void> {
    // Switching a live output on again could drop it to its defaults.
    const isLive = on && this.driver.forgetsWhenOff && (await this.readState()).on;
    const [output] = await this.supply.send([
      ...(isLive ? [] : [this.command(on ? 'outputOn' : 'outputOff')]),
      this.command('readOutput'),
    ]);
    if (on) {
      this.expectOn(output);
      await this.restoreCompliance();
    } else if (this.isOn(output)) {
      throw new F50Error('bias-unconfirmed', `the ${this.output.name} output stays on`);
    }
  }

  /** No level that was left on the supply reaches the output first. */
  async switchOnAt(volts: number): Promise<void> {
    if (!this.driver.forgetsWhenOff) await this.setVoltage(volts);
    await this.setOutput(true);
    if (this.driver.forgetsWhenOff) await this.setVoltage(volts);
  }

  async readState(): Promise<{ on: boolean; volts: number }> {
    const [output, level] = await this.supply.send([this.command('readOutput'), this.command('readVoltage')]);
    return { on: this.isOn(output), volts: this.driver.dialect.levelV(level, this.output.channel) };
  }

  /** Every command that can be sent with the outputs off. */
  static async rehearse(channels: SupplyChannel[], complianceA: number): Promise<void> {
    for (const channel of channels) {
      if ((await channel.readState()).on)
        throw new F50Error('wrong-state', 'an output is on, so nothing was tried');
    }
    for (const channel of channels) {
      await channel.prepare(complianceA);
      await channel.setOutput(false);
      await channel.supply.send([
        ...STATE_QUERIES.map((key) => channel.command(key)),
        ...channel.watchedSetup(complianceA).map(({ query }) => query),
      ]);
    }
  }

  /** Only at 0 V, so that taking down a bias that someone else set never raises its compliance. */
  private async restoreCompliance(): Promise<void> {
    const { preparedA } = this.output;
    if (!this.driver.forgetsWhenOff || preparedA === undefined) return;
    const { on, volts } = await this.readState();
    if (on && volts === 0) await this.limitTo(preparedA);
  }

  private async limitTo(complianceA: number, before: Command[] = [], after: Command[] = []): Promise<void> {
    const [limit] = await this.supply.send([
      ...before,
      this.command('compliance', { amperes: complianceA }),
      ...after,
      this.command('readCompliance'),
    ]);
    const foundA = this.complianceIn(limit);
    if (!isSameCompliance(foundA, complianceA)) {
      const message = `the ${this.output.name} compliance is ${foundA} A, not ${complianceA} A`;
      throw new F50Error('unsupported-setting', message);
    }
  }

  private command(key: keyof BiasDriver['commands'], values: Values = {}): Command {
    return this.supply.command(key, { ...this.placeholders(), ...values });
  }

  private setup(amperes = 0): Command[] {
    return this.supply.setupCommands({ ...this.placeholders(), amperes });
  }

  private placeholders(): Values {
    const { channel, rangeV, remoteSense, highCapacitance, preparedA = Infinity } = this.output;
    const lowestRangeA = Math.min(this.output.lowestRangeA, preparedA);
    return {
      channel,
      rangeV,
      lowestRangeA,
      remoteSense: remoteSense ? 'ON' : 'OFF',
      highCapacitance: highCapacitance ? 'ON' : 'OFF',
      ...this.driver.placeholders?.({ ...this.output, lowestRangeA }),
    };
  }

  /** What a reading relies on and is not yet in force. Also notes it as sent. */
  private pendingSetup(): Command[] {
    const wanted = this.setup().filter(({ key }) => this.driver.beforeReading.includes(key));
    return this.supply.changed(wanted, String(this.output.channel));
  }

  /** A setting that the station file has left out, or made several commands, has no query. */
  private watchedSetup(complianceA: number): { query: Command; check: (answer: Field) => void }[] {
    const setup = this.setup(complianceA).filter(({ text }) => text !== '');
    const rangeKey = setup.some(({ key }) => key === 'measureRange') ? 'measureRange' : 'measureAutoRange';
    return setup.flatMap(({ key, text }) => {
      const setting = [...WATCHED_SETUP, rangeKey].includes(key) && this.driver.dialect.readBack?.(text);
      // An override may name a range by any current within it.
      if (!setting || (key !== 'measureRange' && !/^\w+$/.test(setting.value))) return [];
      const compare = key === 'measureRange' ? checkRange : checkSetting;
      const check = (answer: Field): void => compare(this.output.name, setting, String(answer).trim());
      return [{ query: { key, text: setting.query }, check }];
    });
  }

  private complianceIn(answer: Field): number {
    return Math.abs(this.driver.dialect.complianceA(answer, this.output.channel));
  }

  private isOn(answer: Field): boolean {
    return this.driver.dialect.isOn(answer, this.output.channel);
  }

  private expectOn(answer: Field): void {
    if (!this.isOn(answer)) throw new F50Error('instrument-error', `the ${this.output.name} output is off`);
  }
}
