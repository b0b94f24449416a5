import { BehaviorSubject } from 'rxjs';
import type { BiasReading, BiasSupply, Terminal } from '../../../drivers/roles.js';
import { F50Error, toF50Error } from '../../base/errors.js';
import { sleep, withController, withDeadline } from '../../base/waiting.js';
import type { BiasSettings } from '../../contract/settings.js';
import { rampLevels, removeBias, stepOf } from './bias-off.js';

/** `off` is only ever what was read back. */
export type BiasState = 'off' | 'on' | 'unknown';

/** A command cut short could still land after bias-off was confirmed, so it gets this long to finish. */
const COMMAND_GRACE_MS = 300;

/** For a look at outputs that are meant to be off. The first try may only show that the link is dead. */
const LOOK = { tries: 2, deadlineMs: 1000 };

/** The only way to the supply: it keeps the order of switching, and ramps every change. */
export class BiasSwitch {
  readonly state$ = new BehaviorSubject<BiasState>('unknown');
  /** True from before this daemon turns an output on until both have read back off. */
  readonly driving$ = new BehaviorSubject(false);
  readonly levelV: Record<Terminal, number> = { gate: 0, drain: 0 };
  private complianceA: Record<Terminal, number> = { gate: NaN, drain: NaN };
  /** Counts the beginning and the end of each `off`, so it is odd during one and 0 before the first. */
  private offEdges = 0;
  private looking: Promise<BiasState> | undefined;

  constructor(
    private readonly supply: BiasSupply,
    readonly settings: BiasSettings,
  ) {}

  /** Leaves the gate at `gateV` and the drain on at 0 V. */
  async on(complianceA: Record<Terminal, number>, gateV: number, signal: AbortSignal): Promise<void> {
    await this.off();
    signal.throwIfAborted();
    this.complianceA = complianceA;
    this.levelV.gate = this.levelV.drain = 0;
    this.driving$.next(true);
    this.state$.next('on');
    // The drain is set up twice: a refusal then comes before the gate is on, and nothing can change in the ramp.
    await this.prepare('drain', signal);
    for (const terminal of ['gate', 'drain'] as const) {
      await this.prepare(terminal, signal);
      await this.send(signal, (grace) => this.supply.setOutput(terminal, true, grace));
      if (terminal === 'gate') await this.ramp('gate', gateV, signal);
    }
  }

  async off(): Promise<void> {
    this.offEdges++;
    try {
      await removeBias(this.supply, this.settings);
    } catch (error) {
      this.state$.next('unknown');
      throw error;
    } finally {
      this.offEdges++;
    }
    this.driving$.next(false);
    this.state$.next('off');
  }

  /** Asks the supply, since someone may have used it. It changes nothing, and waits for the daemon's first `off`. */
  look(): Promise<BiasState> {
    const edges = this.offEdges;
    if (this.driving$.value || edges === 0 || edges % 2 === 1) return Promise.resolve(this.state$.value);
    return (this.looking ??= this.readOutputs().then((state) => {
      this.looking = undefined;
      if (edges === this.offEdges && state !== this.state$.value) this.state$.next(state);
      return this.state$.value;
    }));
  }

  async ramp(terminal: Terminal, toV: number, signal: AbortSignal): Promise<void> {
    for (const volts of rampLevels(this.levelV[terminal], toV, stepOf(terminal, this.settings))) {
      await this.set(terminal, volts, signal);
      await sleep(this.settings.stepDelayMs, signal);
    }
  }

  /** A reply that says that the supply has changed could be garbled, so it is asked for twice. */
  read(signal: AbortSignal, mostDrainA?: number): Promise<BiasReading> {
    const expected = { levelV: this.levelV, complianceA: this.complianceA, mostDrainA };
    const read = (): Promise<BiasReading> => this.send(signal, (grace) => this.supply.read(grace, expected));
    return read().catch((error: unknown) => {
      if (toF50Error(error).code !== 'bench-changed') throw error;
      return read();
    });
  }

  private async readOutputs(): Promise<BiasState> {
    const anyIsOn = async (signal: AbortSignal): Promise<boolean> =>
      (await this.supply.readState('drain', signal)).on || (await this.supply.readState('gate', signal)).on;
    for (let tries = 0; tries < LOOK.tries; tries++) {
      const on = await withDeadline(LOOK.deadlineMs, 'the supply', anyIsOn).catch(() => undefined);
      if (on !== undefined) return on ? 'on' : 'off';
    }
    return 'unknown';
  }

  private async prepare(terminal: Terminal, signal: AbortSignal): Promise<void> {
    await this.send(signal, (grace) =>
      this.supply.prepare(terminal, this.complianceA[terminal], grace),
    ).catch((cause: unknown) => {
      const { code, message } = toF50Error(cause);
      throw code === 'wrong-state' ? new F50Error('bench-changed', message, { cause }) : cause;
    });
  }

  private async set(terminal: Terminal, volts: number, signal: AbortSignal): Promise<void> {
    await this.send(signal, (grace) => this.supply.setVoltage(terminal, volts, grace));
    this.levelV[terminal] = volts;
  }

  private send<T>(signal: AbortSignal, command: (grace: AbortSignal) => Promise<T>): Promise<T> {
    return withController(signal, (controller) => command(controller.signal), COMMAND_GRACE_MS);
  }
}
