import type * as z from 'zod';
import { F50Error, toF50Error } from '../../src/base/errors.js';
import { sleep, untilAborted } from '../../src/base/waiting.js';
import type { Identity, SourceDrive, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Session, SessionContext } from '../scpi/session.js';
import { SupplyChannel, type Output } from './channel.js';
import type { sourceSupplySchema } from './config.js';
import type { BiasDriver } from './driver.js';
import { supplySession } from './session.js';
import type { ScpiBiasSupply } from './supply.js';

/** Far below what a noise source draws, and far above a supply's offset on its 100 mA range. */
const LEAST_CURRENT_A = 5e-4;
/** Lower ranges would only slow the step from cold to hot. */
const LOWEST_RANGE_A = 1e-4;
const PREPARED = 'prepared';

/** One supply channel that fires the noise source. */
export class SourceSupply implements SourceDrive {
  private readonly session: Session<BiasDriver>;
  private readonly output: Output;
  private closing = new AbortController();
  /** Whether the channel is known to be neither the gate's nor the drain's. */
  private isApart = false;

  constructor(
    private readonly config: z.output<typeof sourceSupplySchema>,
    context: SessionContext,
    private readonly bias?: Pick<ScpiBiasSupply, 'terminalOn'>,
  ) {
    this.session = supplySession('source', config, context);
    const { channel, volts } = config;
    this.output = {
      name: 'source',
      channel,
      rangeV: volts,
      remoteSense: false,
      lowestRangeA: LOWEST_RANGE_A,
    };
  }

  async identify(signal: AbortSignal): Promise<Identity[]> {
    const identity = await this.session.identify(signal);
    await this.checkApart(signal);
    return [identity];
  }

  invalidate(): void {
    this.session.invalidate();
  }

  close(): Promise<void> {
    this.closing.abort();
    this.closing = new AbortController();
    return this.session.close();
  }

  async set(on: boolean, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    await this.checkApart(signal);
    if (!on) {
      await this.switchOff(signal);
      return sleep(this.config.settlingMs, signal);
    }
    const untilClosed = this.closing.signal;
    try {
      await this.session.run(signal, (supply) => this.switchOn(supply));
      await sleep(this.config.settlingMs, signal);
      await this.session.run(signal, (supply) => this.checkLoad(supply));
    } catch (error) {
      // A source that is not known to be well is not left on. After an abort this goes on in the background.
      await untilAborted(this.switchOff(untilClosed), signal).catch(() => undefined);
      throw error;
    }
  }

  async tryCommands(signal: AbortSignal): Promise<TrialReport> {
    try {
      await this.checkApart(signal);
    } catch (cause) {
      signal.throwIfAborted();
      return { commands: [], error: toF50Error(cause) };
    }
    return this.session.rehearse(signal, async (supply) =>
      SupplyChannel.rehearse([await this.ableChannel(supply)], this.config.complianceA),
    );
  }

  /** One unit can have several addresses. 28 V on the device, or its gate switched off, would destroy it. */
  private async checkApart(signal: AbortSignal): Promise<void> {
    if (this.isApart) return;
    const { channel, address } = this.config;
    const unit = await this.session.run(signal, ({ identity }) => Promise.resolve(identity));
    const terminal = await this.bias?.terminalOn(unit, channel, signal);
    if (terminal) {
      const message = `instruments.sourceSupply: channel ${channel} of the ${unit.model} at ${address} is wired to the ${terminal}`;
      throw new F50Error('bad-config', message);
    }
    this.isApart = true;
  }

  private switchOff(signal: AbortSignal): Promise<void> {
    return this.session.run(signal, async (supply) =>
      (await SupplyChannel.open(supply, this.output)).setOutput(false),
    );
  }

  private async switchOn(supply: Dialogue<BiasDriver>): Promise<void> {
    const channel = await this.ableChannel(supply);
    if (!supply.known.has(PREPARED)) {
      await channel.setOutput(false);
      await channel.prepare(this.config.complianceA);
      supply.known.set(PREPARED, true);
    }
    await channel.switchOnAt(this.config.volts);
  }

  private async checkLoad(supply: Dialogue<BiasDriver>): Promise<void> {
    const { volts: levelV, complianceA } = this.config;
    const [{ volts, amperes, inCompliance }] = await SupplyChannel.read(
      [await SupplyChannel.open(supply, this.output)],
      { source: { levelV, complianceA, neighboursV: [] } },
    );
    if (inCompliance) {
      const message = `the noise source reaches the compliance of ${complianceA} A at ${volts} V. Look for a short, or raise complianceA`;
      throw new F50Error('instrument-error', message);
    }
    if (amperes < LEAST_CURRENT_A) {
      const message = `the noise source draws no current (${amperes} A at ${volts} V). Check its cable and the channel`;
      throw new F50Error('instrument-error', message);
    }
  }

  private ableChannel(supply: Dialogue<BiasDriver>): Promise<SupplyChannel> {
    const { model } = supply.identity;
    const mostV = supply.driver.mostVolts?.(model) ?? Infinity;
    if (this.config.volts > mostV) {
      const message = `the ${model} gives at most ${mostV} V, and the noise source needs ${this.config.volts} V`;
      throw new F50Error('unsupported-setting', message);
    }
    return SupplyChannel.open(supply, this.output);
  }
}
