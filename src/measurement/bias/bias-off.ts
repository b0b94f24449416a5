import type { BiasSupply, Terminal } from '../../../drivers/roles.js';
import { F50Error, messageOf } from '../../base/errors.js';
import { sleep, withDeadline } from '../../base/waiting.js';
import type { BiasSettings } from '../../contract/settings.js';

/** Tries in a row that bring the level no nearer to 0 V. */
const TRIES = 3;

/** The levels of a ramp, without its start and with its end. */
export function rampLevels(fromV: number, toV: number, stepV: number): number[] {
  const steps = Math.ceil(Math.abs(toV - fromV) / stepV - 1e-9);
  return Array.from({ length: steps }, (_, index) =>
    index === steps - 1 ? toV : Number((fromV + ((toV - fromV) * (index + 1)) / steps).toFixed(6)),
  );
}

export function stepOf(terminal: Terminal, settings: BiasSettings): number {
  return terminal === 'gate' ? settings.gateStepV : settings.drainStepV;
}

/**
 * Takes bias off from any state, trusting nothing that it remembers, and resolves only once both outputs read
 * back off. It cannot be cancelled; each command has a deadline instead. While the drain is in doubt the gate
 * stays as it is, since a depletion FET conducts at 0 V.
 */
export async function removeBias(supply: BiasSupply, settings: BiasSettings): Promise<void> {
  for (const terminal of ['drain', 'gate'] as const) {
    try {
      await new TerminalShutdown(supply, terminal, settings).run();
    } catch (cause) {
      const message = `the ${terminal} supply could not be confirmed off: ${messageOf(cause)}`;
      throw new F50Error('bias-unconfirmed', message, { cause });
    }
  }
}

class TerminalShutdown {
  private lowestV = Infinity;
  private failures = 0;
  /** Ramps begun from that level, each just after the supply had answered. */
  private stalls = 0;

  constructor(
    private readonly supply: BiasSupply,
    private readonly terminal: Terminal,
    private readonly settings: BiasSettings,
  ) {}

  async run(): Promise<void> {
    for (;;) {
      try {
        const volts = await this.readLevel();
        // A supply that answers but will not ramp is cut off: a step is better than bias left on. One that only
        // was out of reach still gets its ramp, now or at the next attempt.
        if (this.stalls < TRIES) await this.rampToZero(volts);
        await this.switchOff();
        return;
      } catch (error) {
        this.supply.invalidate();
        if (++this.failures > TRIES) throw error;
      }
    }
  }

  /** A ramp from a misread level would itself be a step, so two readings must agree. */
  private async readLevel(): Promise<number> {
    const [first, state] = [await this.readState(), await this.readState()];
    if (first.on !== state.on || first.volts !== state.volts) {
      throw new F50Error('bad-reply', `it read ${first.volts} V, then ${state.volts} V`);
    }
    const volts = state.on ? state.volts : 0;
    if (Math.abs(volts) < this.lowestV) [this.lowestV, this.failures, this.stalls] = [Math.abs(volts), 0, 0];
    return volts;
  }

  private async rampToZero(fromV: number): Promise<void> {
    this.stalls++;
    for (const volts of rampLevels(fromV, 0, stepOf(this.terminal, this.settings))) {
      await this.command((signal) => this.supply.setVoltage(this.terminal, volts, signal));
      await sleep(this.settings.stepDelayMs, new AbortController().signal);
    }
  }

  private async switchOff(): Promise<void> {
    await this.command((signal) => this.supply.setOutput(this.terminal, false, signal));
    if ((await this.readState()).on) throw new F50Error('instrument-error', 'its output still reads on');
  }

  private readState(): Promise<{ on: boolean; volts: number }> {
    return this.command((signal) => this.supply.readState(this.terminal, signal));
  }

  private command<T>(send: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return withDeadline(this.settings.commandDeadlineMs, 'a command', send);
  }
}
