import type { BenchPorts } from '../../physics/types.js';
import type { Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { toChannels } from '../../scpi/syntax.js';
import { connectPorts, countSettling } from './coaxial-switches.js';

/** An 11713C with one coil for each port: the input switch from channel 101, the output switch from 201. */
export class RouteSwitch extends ScpiDevice {
  readonly wiring = {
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
    const made = (first: number) => (port: number) => this.closed.value.includes(first + port);
    connectPorts(this.bench, made(101), made(201));
  }
}
