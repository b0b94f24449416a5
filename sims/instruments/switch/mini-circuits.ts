import type { BenchPorts } from '../../physics/types.js';
import type { Answer, Device, Execution } from '../../scpi/device.js';
import { connectPorts, countSettling } from './coaxial-switches.js';

const REPLY = { done: '1', invalidState: '4', unknown: '-99 Unrecognized Command' };

/** These units have no SCPI, greet a new connection, and answer every command. */
export abstract class MiniCircuitsUnit implements Device {
  readonly terminator = '\r\n';
  readonly greeting = '\n';
  readonly errors: string[] = [];
  relayThrows = 0;
  /** What `SWPORT?` answers. */
  protected state = 0;

  constructor(
    protected readonly bench: BenchPorts,
    private readonly model: string,
    private readonly switchMasks: number[],
  ) {
    this.apply();
  }

  execute(message: string, execution: Execution): Promise<Answer[]> {
    const answers = new Map([
      ['MN?', `MN=${this.model}`],
      ['SN?', 'SN=12208010006'],
      ['FIRMWARE?', 'F1'],
      ['SWPORT?', String(this.state)],
    ]);
    const command = message.toUpperCase();
    return Promise.resolve([answers.get(command) ?? this.move(command, execution)]);
  }

  statusByte = (): number => 0;
  raise = (): void => undefined;
  halt = (): void => undefined;
  switchCorrectionOff = (): void => undefined;
  powerCycle = (): void => this.set(0);
  leaveLastUserState = (): void => this.set(0x88);

  /** The state that a command asks for, or the reply that refuses it. */
  protected abstract requested(command: string): number | string;
  protected abstract apply(): void;

  private move(command: string, execution: Execution): string {
    const state = this.requested(command);
    if (typeof state === 'string') {
      this.errors.splice(0, this.errors.length - 100);
      this.errors.push(`${state}: ${command}`);
      return state;
    }
    if (state !== this.state && !execution.strikes('stuck-output')) {
      this.relayThrows += this.switchMasks.filter((mask) => (state ^ this.state) & mask).length;
      countSettling(this.bench);
      this.set(state);
    }
    return REPLY.done;
  }

  private set(state: number): void {
    this.state = state;
    this.apply();
  }
}

/** Two four-way switches, A at the input and B at the output, with one bit for each port. */
export class MiniCircuitsFourWay extends MiniCircuitsUnit {
  readonly wiring = {
    input: { vna: { A: 1 }, noise: { A: 2 }, second: { A: 3 } },
    output: { vna: { B: 1 }, receiver: { B: 2 }, converter: { B: 3 } },
  };

  constructor(bench: BenchPorts) {
    super(bench, 'RC-2SP4T-40', [0x0f, 0xf0]);
  }

  protected requested(command: string): number | string {
    const state = Number(/^SETP=(\d+)$/.exec(command)?.[1]);
    if (!(state <= 255)) return REPLY.unknown;
    return [state & 15, state >> 4].every((ports) => [0, 1, 2, 4, 8].includes(ports))
      ? state
      : REPLY.invalidState;
  }

  protected apply(): void {
    const made = (first: number) => (port: number) => port < 4 && (this.state & (first << port)) !== 0;
    connectPorts(this.bench, made(0x01), made(0x10));
  }
}

/** Two-way switches with one bit each: A chooses the analyzer or C, C one of the two sources, and B the output. */
export class MiniCircuitsTwoWay extends MiniCircuitsUnit {
  readonly wiring = {
    input: { vna: { A: 1 }, noise: { A: 2, C: 1 }, second: { A: 2, C: 2 } },
    output: { vna: { B: 1 }, receiver: { B: 2 } },
  };

  constructor(bench: BenchPorts) {
    super(bench, 'RC-4SPDT-A40', [1, 2, 4, 8]);
  }

  protected requested(command: string): number | string {
    const match = /^SET([A-D])=([01])$/.exec(command);
    if (!match) return REPLY.unknown;
    const bit = 1 << 'ABCD'.indexOf(match[1]);
    return match[2] === '1' ? this.state | bit : this.state & ~bit;
  }

  protected apply(): void {
    const [a, b, c] = [0, 1, 2].map((index) => (this.state >> index) & 1);
    connectPorts(
      this.bench,
      (port) => port === a + a * c,
      (port) => port === b,
    );
  }
}
