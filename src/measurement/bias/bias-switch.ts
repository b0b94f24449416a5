import { BehaviorSubject } from 'rxjs';
import type { BiasReading, BiasSupply, Terminal } from '../../../drivers/roles.js';
import { sleep, withController } from '../../base/waiting.js';
import type { BiasSettings } from '../../contract/settings.js';
import { rampLevels, removeBias, stepOf } from './bias-off.js';

/** `off` is only ever what was read back. */
export type BiasState = 'off' | 'on' | 'unknown';

/** A command cut short could still land after bias-off was confirmed, so it gets this long to finish. */
const COMMAND_GRACE_MS = 300;

/** The only way to the supply: it keeps the order of switching, and ramps every change. */
export class BiasSwitch {
  readonly state$ = new BehaviorSubject<BiasState>('unknown');
  readonly levelV: Record<Terminal, number> = { gate: 0, drain: 0 };

  constructor(
    private readonly supply: BiasSupply,
    readonly settings: BiasSettings,
  ) {}

  /** Leaves the gate at `gateV` and the drain on at 0 V. */
  async on(complianceA: Record<Terminal, number>, gateV: number, signal: AbortSignal): Promise<void> {
    if (this.state$.value !== 'off') await this.off();
    signal.throwIfAborted();
    this.state$.next('on');
    for (const terminal of ['gate', 'drain'] as const) {
      await this.send(signal, (grace) => this.supply.prepare(terminal, complianceA[terminal], grace));
      await this.set(terminal, 0, signal);
    }
    await this.send(signal, (grace) => this.supply.setOutput('gate', true, grace));
    await this.ramp('gate', gateV, signal);
    await this.send(signal, (grace) => this.supply.setOutput('drain', true, grace));
  }

  async off(): Promise<void> {
    try {
      await removeBias(this.supply, this.settings);
    } catch (error) {
      this.state$.next('unknown');
      throw error;
    }
    this.state$.next('off');
  }

  async ramp(terminal: Terminal, toV: number, signal: AbortSignal): Promise<void> {
    for (const volts of rampLevels(this.levelV[terminal], toV, stepOf(terminal, this.settings))) {
      await this.set(terminal, volts, signal);
      await sleep(this.settings.stepDelayMs, signal);
    }
  }

  read(signal: AbortSignal): Promise<BiasReading> {
    return this.send(signal, (grace) => this.supply.read(grace));
  }

  private async set(terminal: Terminal, volts: number, signal: AbortSignal): Promise<void> {
    await this.send(signal, (grace) => this.supply.setVoltage(terminal, volts, grace));
    this.levelV[terminal] = volts;
  }

  private send<T>(signal: AbortSignal, command: (grace: AbortSignal) => Promise<T>): Promise<T> {
    return withController(signal, (controller) => command(controller.signal), COMMAND_GRACE_MS);
  }
}
