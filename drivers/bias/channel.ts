import { F50Error } from '../../src/base/errors.js';
import type { BiasExpectation, Terminal } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import type { Field } from '../scpi/reply-reader.js';
import { parseFlag, parseNumber, parseNumbers, shorten } from '../scpi/values.js';
import type { BiasDriver } from './driver.js';

export interface Wiring {
  terminal: Terminal;
  channel: number;
  rangeV: number;
  remoteSense: boolean;
}

interface ChannelReading {
  terminal: Terminal;
  volts: number;
  amperes: number;
  inCompliance: boolean;
}

/** The coarsest step of a 200 V range. */
const LEVEL_TOLERANCE_V = 0.005;
/** Far beyond any supply's error: a reading further than this from the level is in compliance, or corrupt. */
const READING_TOLERANCE_V = 0.1;
const COMPLIANCE_TOLERANCE = 0.1;

/** The set-up that decides what reaches the device. It is read back with every reading. */
const WATCHED_SETUP = ['voltageSource', 'remoteSense', 'measureAutoRange'];

/** One output of a supply. */
export class SupplyChannel {
  constructor(
    private readonly supply: Dialogue<BiasDriver>,
    private readonly wiring: Wiring,
  ) {
    const { model } = supply.identity;
    if (wiring.channel > supply.driver.channels(model)) {
      throw new F50Error(
        'unsupported-setting',
        `the ${model} has no channel ${wiring.channel} for the ${wiring.terminal}. With two supplies, give "gate" and "drain" an address each`,
      );
    }
  }

  /** Reads channels of one supply together. */
  static async read(channels: SupplyChannel[], expected?: BiasExpectation): Promise<ChannelReading[]> {
    const ordered = channels.toSorted((a, b) => a.wiring.channel - b.wiring.channel);
    const { supply } = ordered[0];
    // A round trip of its own, because on some supplies measuring turns an output on.
    const outputs = await supply.send([
      ...ordered.flatMap((channel) => channel.pendingSetup(supply.driver.beforeReading)),
      ...ordered.map((channel) => channel.command('readOutput')),
    ]);
    ordered.forEach((channel, index) => channel.expectOn(parseFlag(outputs[index])));

    const keys = ['readOutput', 'readTripped', 'readVoltage', 'readCompliance'] as const;
    const watched = expected ? ordered.flatMap((channel) => channel.watchedSetup()) : [];
    const [measured, ...states] = await supply.send([
      supply.command('measure', { channels: ordered.map(({ wiring }) => wiring.channel).join(',') }),
      ...ordered.flatMap((channel) => keys.map((key) => channel.command(key))),
      ...watched.map(({ query }) => query),
    ]);
    watched.forEach(({ check }, at) => check(states[keys.length * ordered.length + at]));
    const values = parseNumbers(measured, 2 * ordered.length);
    return ordered.map((channel, index) => {
      const [output, tripped, level, limit] = states.slice(keys.length * index);
      channel.expectOn(parseFlag(output));
      const [volts, amperes] = values.slice(2 * index);
      const reading = { terminal: channel.wiring.terminal, volts, amperes, inCompliance: parseFlag(tripped) };
      const [levelV, limitA] = [parseNumber(level), Math.abs(parseNumber(limit))];
      if (expected) checkAgainst(expected, reading, levelV, limitA);
      return checked(reading, levelV, limitA);
    });
  }

  async prepare(complianceA: number): Promise<void> {
    const { terminal } = this.wiring;
    if ((await this.readState()).on) {
      throw new F50Error('wrong-state', `the ${terminal} output is on, so it cannot be set up`);
    }
    this.pendingSetup(this.supply.driver.beforeReading);
    const [limit] = await this.supply.send([
      // First, because a level left above the range would have the range refused.
      this.command('voltage', { volts: 0 }),
      ...this.setup(),
      this.command('compliance', { amperes: complianceA }),
      this.command('readCompliance'),
    ]);
    if (!(Math.abs(parseNumber(limit) / complianceA - 1) <= COMPLIANCE_TOLERANCE / 10)) {
      throw new F50Error(
        'unsupported-setting',
        `the ${terminal} compliance is ${parseNumber(limit)} A, not ${complianceA} A`,
      );
    }
  }

  async setVoltage(volts: number): Promise<void> {
    const [level] = await this.supply.send([this.command('voltage', { volts }), this.command('readVoltage')]);
    if (Math.abs(parseNumber(level) - volts) > LEVEL_TOLERANCE_V) {
      throw new F50Error(
        'instrument-error',
        `the ${this.wiring.terminal} is set to ${parseNumber(level)} V, not ${volts} V`,
      );
    }
  }

  async setOutput(on: boolean): Promise<void> {
    const [output] = await this.supply.send([
      this.command(on ? 'outputOn' : 'outputOff'),
      this.command('readOutput'),
    ]);
    if (on) this.expectOn(parseFlag(output));
    else if (parseFlag(output))
      throw new F50Error('bias-unconfirmed', `the ${this.wiring.terminal} output stays on`);
  }

  async readState(): Promise<{ on: boolean; volts: number }> {
    const [output, level] = await this.supply.send([this.command('readOutput'), this.command('readVoltage')]);
    return { on: parseFlag(output), volts: parseNumber(level) };
  }

  /** Every command that can be sent with the output off. */
  async rehearse(complianceA: number): Promise<void> {
    await this.prepare(complianceA);
    await this.setOutput(false);
    await this.supply.send([this.command('readTripped'), ...this.watchedSetup().map(({ query }) => query)]);
  }

  private command(key: keyof BiasDriver['commands'], values: Values = {}): Command {
    return this.supply.command(key, { channel: this.wiring.channel, ...values });
  }

  private setup(): Command[] {
    const { channel, rangeV, remoteSense } = this.wiring;
    return this.supply.setupCommands({ channel, rangeV, remoteSense: remoteSense ? 'ON' : 'OFF' });
  }

  /** Also notes them as sent. */
  private pendingSetup(keys: string[]): Command[] {
    const wanted = this.setup().filter(({ key }) => keys.includes(key));
    return this.supply.changed(wanted, String(this.wiring.channel));
  }

  /** A setting's query is its header. One that the station file has left out, or made several commands, has none. */
  private watchedSetup(): { query: Command; check: (answer: Field) => void }[] {
    const inShort = (value: string): string =>
      value.toUpperCase().replace(/^ON$/, '1').replace(/^OFF$/, '0').replace(/^\+/, '').slice(0, 4);
    return this.setup().flatMap(({ key, text }) => {
      const parts = WATCHED_SETUP.includes(key) ? /^([^\s;]+) (\w+)$/.exec(text) : null;
      if (!parts) return [];
      const check = (answer: Field): void => {
        const found = String(answer).trim();
        if (inShort(found) !== inShort(parts[2]))
          throw changed(this.wiring.terminal, `${parts[1]} is ${shorten(found)}, not ${parts[2]}`);
      };
      return [{ query: { key, text: `${parts[1]}?` }, check }];
    });
  }

  private expectOn(on: boolean): void {
    if (!on) throw new F50Error('instrument-error', `the ${this.wiring.terminal} output is off`);
  }
}

function changed(terminal: Terminal, what: string): F50Error {
  return new F50Error('bench-changed', `the ${terminal} supply is not as it was set: ${what}`);
}

/** A device can pull a supply that is in compliance towards ground or the other supply, and never beyond them. */
function checkAgainst(
  expected: BiasExpectation,
  { terminal, volts, amperes }: ChannelReading,
  levelV: number,
  limitA: number,
): void {
  const [setV, setA] = [expected.levelV[terminal], expected.complianceA[terminal]];
  if (Math.abs(levelV - setV) > LEVEL_TOLERANCE_V)
    throw changed(terminal, `its level is ${levelV} V, not ${setV} V`);
  if (Math.abs(limitA / setA - 1) > COMPLIANCE_TOLERANCE / 10)
    throw changed(terminal, `its compliance is ${limitA} A, not ${setA} A`);
  const isLimited = Math.abs(amperes) >= (1 - COMPLIANCE_TOLERANCE) * limitA;
  const reachV = [0, ...(isLimited ? Object.values(expected.levelV) : [setV])];
  if (
    volts > Math.max(...reachV) + READING_TOLERANCE_V ||
    volts < Math.min(...reachV) - READING_TOLERANCE_V
  ) {
    throw changed(terminal, `it gives ${volts} V at a level of ${setV} V`);
  }
}

/** A voltage source is at its level or at its current limit. The flag is asked later, and may miss a brief trip. */
function checked(reading: ChannelReading, levelV: number, limitA: number): ChannelReading {
  const { terminal, volts, amperes } = reading;
  const load = Math.abs(amperes) / limitA;
  const offLevel = Math.abs(volts - levelV) > READING_TOLERANCE_V;
  const inCompliance = reading.inCompliance || (offLevel && load >= 1 - COMPLIANCE_TOLERANCE);
  if (inCompliance || (!offLevel && load <= 1 + COMPLIANCE_TOLERANCE)) return { ...reading, inCompliance };
  throw new F50Error(
    'bad-reply',
    `the ${terminal} reads ${volts} V and ${amperes} A, which a source of ${levelV} V limited to ${limitA} A cannot give`,
  );
}
