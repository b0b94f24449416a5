import type { BenchPorts } from '../bench/types.js';
import type { Answer, Device, Execution } from '../device.js';
import { ScpiDevice } from '../scpi/scpi-device.js';
import { toChannels } from '../scpi/syntax.js';
import { TIMING } from '../timing.js';

/** The ports of the two coaxial switches, in order. */
const INPUTS = ['vna', 'noise', 'second'] as const;
const OUTPUTS = ['vna', 'receiver'] as const;

function only<T>(positions: readonly T[], made: (index: number) => boolean): T | 'none' {
  const connected = positions.filter((_, index) => made(index));
  return connected.length === 1 ? connected[0] : 'none';
}

/** The unit answers before its relays have settled: waiting for them is the driver's job. */
function countSettling(bench: BenchPorts): void {
  void bench.spend(TIMING.relayMs);
}

/** An 11713C with one coil for each port: the input switch from channel 101, the output switch from 201. */
export class RouteSwitch extends ScpiDevice {
  static readonly wiring = {
    input: { vna: [101], noise: [102], second: [103] },
    output: { vna: [201], receiver: [202] },
  };
  private readonly closed = this.table.state<readonly number[]>([]);
  private lastMove?: Execution;

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Agilent Technologies,11713C,SIM00005,1.02',
      formatNumber: String,
      signsIntegers: true,
    });
    const { table, closed } = this;
    const channelsIn = (list: string): number[] =>
      toChannels(list, (channel) => /^[12](0[1-9]|10)$/.test(String(channel)));
    const states = (list: string, wanted: boolean): string =>
      channelsIn(list)
        .map((channel) => Number(closed.value.includes(channel) === wanted))
        .join(',');
    table.command('ROUTe:CLOSe', 1, ([list], run) =>
      this.move([...new Set([...closed.value, ...channelsIn(list)])], run),
    );
    table.command('ROUTe:OPEN', 1, ([list], run) => {
      const opened = channelsIn(list);
      this.move(
        closed.value.filter((channel) => !opened.includes(channel)),
        run,
      );
    });
    table.command('ROUTe:OPEN:ALL', 0, (_, run) => this.move([], run));
    table.query('ROUTe:CLOSe', 1, ([list]) => states(list, true));
    table.query('ROUTe:OPEN', 1, ([list]) => states(list, false));
    table.onChange = () => this.apply();
    this.apply();
  }

  leaveLastUserState(): void {
    this.closed.value = [101, 102, 105, 201, 202];
    this.apply();
  }

  private move(closed: readonly number[], execution: Execution): void {
    if (execution.strikes('stuck-output') || closed.length === this.closed.value.length) return;
    this.relayThrows += Math.abs(closed.length - this.closed.value.length);
    if (this.lastMove !== execution) countSettling(this.bench);
    this.lastMove = execution;
    this.closed.value = closed;
    this.apply();
  }

  private apply(): void {
    this.bench.setInput(only(INPUTS, (index) => this.closed.value.includes(101 + index)));
    this.bench.setOutput(only(OUTPUTS, (index) => this.closed.value.includes(201 + index)));
  }
}

/** An RC-2SP4T, with switch A at the input and B at the output. It has no SCPI, and answers every command. */
export class MiniCircuitsSwitch implements Device {
  static readonly wiring = {
    input: { vna: { A: 1 }, noise: { A: 2 }, second: { A: 3 } },
    output: { vna: { B: 1 }, receiver: { B: 2 } },
  };
  readonly terminator = '\r\n';
  readonly greeting = '\n';
  readonly errors: string[] = [];
  relayThrows = 0;
  /** One bit for each port, with A in the low four. */
  private state = 0;

  constructor(private readonly bench: BenchPorts) {
    this.set(0);
  }

  execute(message: string, execution: Execution): Promise<Answer[]> {
    const answers: Partial<Record<string, string>> = {
      'MN?': 'MN=RC-2SP4T-40',
      'SN?': 'SN=12208010006',
      'FIRMWARE?': 'F1',
      'SWPORT?': String(this.state),
    };
    const command = message.trim().toUpperCase();
    return Promise.resolve([answers[command] ?? this.setPorts(command, execution)]);
  }

  statusByte = (): number => 0;
  raise = (): void => undefined;
  halt = (): void => undefined;
  switchCorrectionOff = (): void => undefined;
  powerCycle = (): void => this.set(0);
  leaveLastUserState = (): void => this.set(0x88);

  private setPorts(command: string, execution: Execution): string {
    const state = Number(/^SETP=(\d+)$/.exec(command)?.[1]);
    if (!(state <= 255)) {
      this.errors.push(command);
      return '-99 Unrecognized Command';
    }
    if (![state & 15, state >> 4].every((ports) => [0, 1, 2, 4, 8].includes(ports))) return '4';
    if (state !== this.state && !execution.strikes('stuck-output')) {
      this.relayThrows += [0x0f, 0xf0].filter((ports) => (state ^ this.state) & ports).length;
      countSettling(this.bench);
      this.set(state);
    }
    return '1';
  }

  private set(state: number): void {
    this.state = state;
    this.bench.setInput(only(INPUTS, (index) => (state & (0x01 << index)) !== 0));
    this.bench.setOutput(only(OUTPUTS, (index) => (state & (0x10 << index)) !== 0));
  }
}
