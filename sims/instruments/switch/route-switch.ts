import type { BenchPorts } from '../../physics/types.js';
import type { Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { toChannels } from '../../scpi/syntax.js';
import { connectPorts, countSettling } from './coaxial-switches.js';

const IDENTITIES = {
  '11713C': 'Agilent Technologies,11713C,SIM00005,1.02',
  L4490A: 'Agilent Technologies,L4490A,SIM00005,2.43',
};

/**
 * One coil for each port: the input switch from channel 101, the output switch from 201. The 11713C has what
 * public drivers show of it, which is `*IDN?` and no status or error query.
 */
export class RouteSwitch extends ScpiDevice {
  readonly wiring = {
    input: { vna: [101], noise: [102], second: [103] },
    terminations: { open: [104], capacitor: [105], inductor: [106] },
    output: { vna: [201], receiver: [202], converter: [203] },
  };
  private readonly closed = this.table.state<readonly number[]>([]);

  constructor(
    bench: BenchPorts,
    private readonly model: keyof typeof IDENTITIES,
  ) {
    super(bench, {
      identity: IDENTITIES[model],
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
    this.closed.value = [101, 102, 108, 201, 202];
    this.apply();
  }

  protected override exists(header: string): boolean {
    return this.model !== '11713C' || /^(\*IDN\?|:ROUT)/i.test(header);
  }

  private move(closed: readonly number[], execution: Execution): void {
    if (execution.strikes('stuck-output') || closed.length === this.closed.value.length) return;
    this.relayThrows += Math.abs(closed.length - this.closed.value.length);
    // Breaking and making settle together.
    if (closed.length > this.closed.value.length) countSettling(this.bench);
    this.closed.value = closed;
    this.apply();
  }

  private apply(): void {
    const made = (first: number) => (port: number) => this.closed.value.includes(first + port);
    connectPorts(this.bench, made(101), made(201));
  }
}
