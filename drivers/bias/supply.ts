import type * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import { withController } from '../../src/base/waiting.js';
import type { BiasExpectation, BiasReading, BiasSupply, Identity, Terminal, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Session, SessionContext } from '../scpi/session.js';
import { SupplyChannel, type Output } from './channel.js';
import type { Expectation } from './checks.js';
import type { suppliesSchema, SupplyConfig } from './config.js';
import type { BiasDriver } from './driver.js';
import { supplySession } from './session.js';

const TERMINALS = ['gate', 'drain'] as const;
const TRIAL_COMPLIANCE_A = 1e-4;
/** How long a drain current that has jumped waits for the gate supply's reading. */
const GATE_GRACE_MS = 200;

interface Unit {
  session: Session<BiasDriver>;
  outputs: Output[];
}

/** Waits for every unit, so that none is still talking when the caller hears of another's failure. */
async function all<T>(calls: Promise<T>[]): Promise<T[]> {
  await Promise.allSettled(calls);
  return Promise.all(calls);
}

async function channelsOf(supply: Dialogue<BiasDriver>, outputs: Output[]): Promise<SupplyChannel[]> {
  const channels: SupplyChannel[] = [];
  for (const output of outputs) channels.push(await SupplyChannel.open(supply, output));
  return channels;
}

function byTerminal({ levelV, complianceA }: BiasExpectation): Record<Terminal, Expectation> {
  return {
    gate: { levelV: levelV.gate, complianceA: complianceA.gate, neighboursV: [levelV.drain] },
    drain: { levelV: levelV.drain, complianceA: complianceA.drain, neighboursV: [levelV.gate] },
  };
}

/** One supply with two channels, or one for each terminal. Each has its own link, so neither waits on the other. */
export class ScpiBiasSupply implements BiasSupply {
  private readonly units: Unit[];

  constructor(config: z.output<typeof suppliesSchema>, context: SessionContext) {
    const unit = (name: string, supply: SupplyConfig, channels: [Terminal, number][]): Unit => ({
      session: supplySession(name, supply, context),
      outputs: channels.map(([terminal, channel]) => ({
        name: terminal,
        channel,
        rangeV: supply.rangeV,
        remoteSense: supply.remoteSense,
        lowestRangeA: supply.lowestRangeA,
        highCapacitance: supply.highCapacitance,
      })),
    });
    this.units =
      'address' in config
        ? [
            unit('bias', config, [
              ['gate', config.gateChannel],
              ['drain', config.drainChannel],
            ]),
          ]
        : TERMINALS.map((name) => unit(name, config[name], [[name, config[name].channel]]));
  }

  identify(signal: AbortSignal): Promise<Identity[]> {
    return all(this.units.map(({ session }) => session.identify(signal)));
  }

  /** The terminal that is wired to this channel of this unit, under whatever address. */
  async terminalOn(unit: Identity, channel: number, signal: AbortSignal): Promise<string | undefined> {
    for (const { session, outputs } of this.units) {
      const output = outputs.find((each) => each.channel === channel);
      const own = output && (await session.run(signal, ({ identity }) => Promise.resolve(identity)));
      if (own?.model === unit.model && own.serial === unit.serial) return output?.name;
    }
    return undefined;
  }

  invalidate(): void {
    for (const { session } of this.units) session.invalidate();
  }

  async close(): Promise<void> {
    await all(this.units.map(({ session }) => session.close()));
  }

  async prepare(terminal: Terminal, complianceA: number, signal: AbortSignal): Promise<void> {
    if (!(complianceA > 0 && Number.isFinite(complianceA))) {
      throw new F50Error('out-of-range', `The ${terminal} compliance cannot be ${complianceA} A`);
    }
    await this.on(terminal, signal, (channel) => channel.prepare(complianceA));
  }

  async setVoltage(terminal: Terminal, volts: number, signal: AbortSignal): Promise<void> {
    if (!Number.isFinite(volts))
      throw new F50Error('out-of-range', `The ${terminal} cannot be set to ${volts} V`);
    // Rounded to 1 µV, so that a ramp's rounding error is not sent as 1E-17.
    await this.on(terminal, signal, (channel) => channel.setVoltage(Math.round(volts * 1e6) / 1e6));
  }

  setOutput(terminal: Terminal, on: boolean, signal: AbortSignal): Promise<void> {
    return this.on(terminal, signal, (channel) => channel.setOutput(on));
  }

  readState(terminal: Terminal, signal: AbortSignal): Promise<{ on: boolean; volts: number }> {
    return this.on(terminal, signal, (channel) => channel.readState());
  }

  async read(signal: AbortSignal, expected?: BiasExpectation): Promise<BiasReading> {
    const readings = await withController(signal, async (controller) => {
      let timer: NodeJS.Timeout | undefined;
      const hurry = (reason: unknown): void => {
        timer ??= setTimeout(() => controller.abort(reason), GATE_GRACE_MS);
      };
      const reads = this.units.map(async ({ session, outputs }) => {
        const reading = session.run(controller.signal, async (supply) =>
          SupplyChannel.read(await channelsOf(supply, outputs), expected && byTerminal(expected)),
        );
        reading.catch(hurry);
        const drainA = (await reading).find(({ name }) => name === 'drain')?.amperes ?? 0;
        if (Math.abs(drainA) > (expected?.mostDrainA ?? Infinity)) {
          hurry(
            new F50Error(
              'timeout',
              `the drain current has jumped to ${drainA} A, and the gate supply is silent`,
            ),
          );
        }
        return reading;
      });
      return all(reads).finally(() => clearTimeout(timer));
    });
    const [gate, drain] = TERMINALS.flatMap((terminal) =>
      readings.flat().filter(({ name }) => name === terminal),
    );
    return {
      vgs: gate.volts,
      igs: gate.amperes,
      vds: drain.volts,
      ids: drain.amperes,
      inCompliance: { gate: gate.inCompliance, drain: drain.inCompliance },
    };
  }

  async tryCommands(signal: AbortSignal): Promise<TrialReport> {
    const reports = await all(
      this.units.map(({ session, outputs }) =>
        session.rehearse(signal, async (supply) =>
          SupplyChannel.rehearse(await channelsOf(supply, outputs), TRIAL_COMPLIANCE_A),
        ),
      ),
    );
    return { ...reports.find(({ error }) => error), commands: reports.flatMap(({ commands }) => commands) };
  }

  private on<T>(
    terminal: Terminal,
    signal: AbortSignal,
    work: (channel: SupplyChannel) => Promise<T>,
  ): Promise<T> {
    const [{ session, output }] = this.units.flatMap(({ session, outputs }) =>
      outputs.filter(({ name }) => name === terminal).map((output) => ({ session, output })),
    );
    return session.run(signal, async (supply) => work(await SupplyChannel.open(supply, output)));
  }
}
