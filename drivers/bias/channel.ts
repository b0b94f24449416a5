import { F50Error } from '../../src/base/errors.js';
import type { Terminal } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Command, Values } from '../scpi/driver.js';
import { parseFlag, parseNumber, parseNumbers } from '../scpi/values.js';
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
  static async read(channels: SupplyChannel[]): Promise<ChannelReading[]> {
    const ordered = channels.toSorted((a, b) => a.wiring.channel - b.wiring.channel);
    const { supply } = ordered[0];
    // A round trip of its own, because on some supplies measuring turns an output on.
    const outputs = await supply.send([
      ...ordered.flatMap((channel) => channel.pendingSetup(supply.driver.beforeReading)),
      ...ordered.map((channel) => channel.command('readOutput')),
    ]);
    ordered.forEach((channel, index) => channel.expectOn(parseFlag(outputs[index])));

    const keys = ['readOutput', 'readTripped', 'readVoltage', 'readCompliance'] as const;
    const [measured, ...states] = await supply.send([
      supply.command('measure', { channels: ordered.map(({ wiring }) => wiring.channel).join(',') }),
      ...ordered.flatMap((channel) => keys.map((key) => channel.command(key))),
    ]);
    const values = parseNumbers(measured, 2 * ordered.length);
    return ordered.map((channel, index) => {
      const [output, tripped, level, limit] = states.slice(keys.length * index);
      channel.expectOn(parseFlag(output));
      const [volts, amperes] = values.slice(2 * index);
      const reading = { terminal: channel.wiring.terminal, volts, amperes, inCompliance: parseFlag(tripped) };
      return checked(reading, parseNumber(level), Math.abs(parseNumber(limit)));
    });
  }

  async prepare(complianceA: number): Promise<void> {
    const { terminal, channel } = this.wiring;
    if ((await this.readState()).on) {
      throw new F50Error('wrong-state', `the ${terminal} output is on, so it cannot be set up`);
    }
    const [limit] = await this.supply.send([
      // First, because a level left above the range would have the range refused.
      this.command('voltage', { volts: 0 }),
      ...this.pendingSetup(Object.keys(this.supply.driver.setup)),
      ...this.supply.changed([this.command('compliance', { amperes: complianceA })], String(channel)),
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
    await this.supply.send([this.command('readTripped')]);
  }

  private command(key: keyof BiasDriver['commands'], values: Values = {}): Command {
    return this.supply.command(key, { channel: this.wiring.channel, ...values });
  }

  private pendingSetup(keys: string[]): Command[] {
    const { channel, rangeV, remoteSense } = this.wiring;
    const setup = this.supply.setupCommands({ channel, rangeV, remoteSense: remoteSense ? 'ON' : 'OFF' });
    return this.supply.changed(
      setup.filter(({ key }) => keys.includes(key)),
      String(channel),
    );
  }

  private expectOn(on: boolean): void {
    if (!on) throw new F50Error('instrument-error', `the ${this.wiring.terminal} output is off`);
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
