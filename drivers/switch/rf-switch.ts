import { setTimeout as sleep } from 'node:timers/promises';
import type * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import type { Identity, RfSwitch, Route, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import { Session, type SessionContext } from '../scpi/session.js';
import { inputPositions, SWITCH_DRIVERS, type switchSchema } from './config.js';
import type { RelayStates, SwitchDriver } from './driver.js';

type Config = z.output<typeof switchSchema>;
type Position = Config['input']['vna'];
type Unit = Dialogue<SwitchDriver>;

/** A list closes its channels, and opens those that the side's other positions name. */
function statesOf(position: Position, side: Record<string, Position | undefined>): RelayStates {
  if (!Array.isArray(position)) return position;
  const channels = Object.values(side).flatMap((other) => (Array.isArray(other) ? other : []));
  return Object.fromEntries(channels.map((channel) => [channel, Number(position.includes(channel))]));
}

function differences(wanted: RelayStates, actual: RelayStates): RelayStates {
  return Object.fromEntries(Object.entries(wanted).filter(([relay, state]) => actual[relay] !== state));
}

export class RelaySwitch implements RfSwitch {
  readonly terminations: string[];
  readonly outputs: Route['output'][];
  private readonly session: Session<SwitchDriver>;
  private settledAtMs = 0;

  constructor(
    private readonly config: Config,
    context: SessionContext,
  ) {
    this.terminations = Object.entries<Position | undefined>(inputPositions(config.input)).flatMap(
      ([name, position]) => (position && name !== 'vna' && name !== 'noise' ? [name] : []),
    );
    this.outputs = (['vna', 'receiver', 'converter'] as const).filter((name) => config.output?.[name]);
    const naming = Array.isArray(config.input.vna) ? 'channels' : 'letters';
    const drivers = SWITCH_DRIVERS.filter(({ relays }) => relays === naming);
    const { greeting } = drivers.find(({ name }) => name === config.driver) ?? drivers[0];
    this.session = new Session('switch', drivers, { ...config, ...context }, greeting);
  }

  async identify(signal: AbortSignal): Promise<Identity[]> {
    return [await this.session.identify(signal)];
  }

  invalidate(): void {
    this.session.invalidate();
  }

  close(): Promise<void> {
    return this.session.close();
  }

  async select(route: Route, signal: AbortSignal): Promise<void> {
    await this.session.run(signal, (unit) => this.move(unit, route));
    await this.settle(signal);
  }

  async check(route: Route, signal: AbortSignal): Promise<void> {
    if (this.config.closeOnly) return;
    const wanted = this.wantedFor(route);
    await this.session.run(signal, async (unit) => {
      const moved = Object.keys(differences(wanted, await unit.driver.read(unit, Object.keys(wanted))));
      if (moved.length > 0)
        throw new F50Error('instrument-error', `relay ${moved.join(', ')} moved by itself`);
    });
  }

  tryCommands(signal: AbortSignal): Promise<TrialReport> {
    const inputs = [...this.terminations, 'noise', 'vna'];
    const routes: Route[] = [
      ...(this.outputs.includes('converter') ? [{ input: 'noise', output: 'converter' } as const] : []),
      ...inputs.map((input): Route => ({ input, output: input === 'vna' ? 'vna' : 'receiver' })),
    ];
    return this.session.rehearse(signal, async (unit) => {
      for (const route of routes) {
        await this.move(unit, route);
        await this.settle(signal);
      }
    });
  }

  private async settle(signal: AbortSignal): Promise<void> {
    const leftMs = this.settledAtMs - performance.now();
    if (leftMs > 0)
      await sleep(Math.ceil(leftMs), undefined, { signal }).catch(() => signal.throwIfAborted());
  }

  private wantedFor(route: Route): RelayStates {
    const [input, { output }] = [inputPositions(this.config.input), this.config];
    if (!['vna', 'noise', ...this.terminations].includes(route.input))
      throw new F50Error('unsupported-setting', `instruments.switch.input has no "${route.input}" position`);
    const source = input[route.input];
    if (!output) return statesOf(source, input);
    const load = output[route.output];
    if (!load)
      throw new F50Error('unsupported-setting', 'instruments.switch.output has no "converter" position');
    return { ...statesOf(source, input), ...statesOf(load, output) };
  }

  /** The unit is asked where it stands, since a route wrongly believed gives plausible wrong numbers. */
  private async move(unit: Unit, route: Route): Promise<void> {
    const wanted = this.wantedFor(route);
    if (this.config.closeOnly) return this.pulse(unit, wanted);
    const relays = Object.keys(wanted);
    const changes = differences(wanted, await unit.driver.read(unit, relays));
    if (!(await this.drive(unit, changes))) return;
    const stuck = Object.keys(differences(wanted, await unit.driver.read(unit, relays)));
    if (stuck.length > 0) throw new F50Error('instrument-error', `relay ${stuck.join(', ')} did not move`);
  }

  /** Pulsed coils can be neither opened nor read: closing one releases the others. */
  private async pulse(unit: Unit, wanted: RelayStates): Promise<void> {
    const changes = differences(wanted, (unit.known.get('relays') ?? {}) as RelayStates);
    await this.drive(unit, Object.fromEntries(Object.entries(changes).filter(([, state]) => state === 1)));
    unit.known.set('relays', wanted);
  }

  private async drive(unit: Unit, changes: RelayStates): Promise<boolean> {
    if (Object.keys(changes).length === 0) return false;
    try {
      await unit.driver.move(unit, changes);
      return true;
    } finally {
      // Also after a failure or an abort, when the relays may have moved all the same.
      this.settledAtMs = performance.now() + this.config.settlingMs;
    }
  }
}
