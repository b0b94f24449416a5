import type { BenchPorts, Terminal } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import { DataFormat } from '../../scpi/data-format.js';
import type { Answer, Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { NOT_A_NUMBER, scientific, toChannels } from '../../scpi/syntax.js';
import { elementsOf, elementsSetting, SmuChannel, toFunctions } from './smu-channel.js';

interface Channel {
  source: SmuChannel;
  autoOn: Setting<boolean>;
  autoOff: Setting<boolean>;
  protection: Setting<boolean>;
}

const ELEMENTS = ['VOLTage', 'CURRent', 'RESistance', 'TIME', 'STATus', 'SOURce'];

/** Gate on channel 1 and drain on channel 2. Measuring turns an output on unless that is disabled. */
export class KeysightB2902 extends ScpiDevice {
  private readonly format = new DataFormat(this.table, 'NORMal');
  private readonly elements = elementsSetting(this.table, 'FORMat:ELEMents:SENSe', ELEMENTS);
  private readonly channels = [this.addChannel(1, 'gate'), this.addChannel(2, 'drain')];

  constructor(bench: BenchPorts) {
    super(bench, {
      identity: 'Keysight Technologies,B2902A,SIM00004,3.4.2011.5100',
      formatNumber: (value) => scientific(value, 6, 2),
      signsIntegers: true,
    });
    const { table } = this;
    table.query('MEASure', [0, 1], (args, execution) => this.measure(args, execution, this.elements.value));
    table.query('READ[:SCALar]', [0, 1], (args, execution) =>
      this.measure(args, execution, this.elements.value),
    );
    table.query('MEASure:VOLTage[:DC]', [0, 1], (args, execution) => this.measure(args, execution, ['VOLT']));
    table.query('MEASure:CURRent[:DC]', [0, 1], (args, execution) => this.measure(args, execution, ['CURR']));
    table.onChange = () => this.apply();
  }

  leaveLastUserState(): void {
    this.format.bits.value = 32;
    this.elements.value = ['CURR', 'TIME'];
    for (const { source, autoOn, autoOff, protection } of this.channels) {
      source.leaveLastUserState();
      autoOn.value = autoOff.value = true;
      protection.value ||= !source.output.value;
    }
  }

  private apply(): void {
    for (const { source } of this.channels.toReversed()) source.apply();
  }

  private addChannel(channel: 1 | 2, terminal: Terminal): Channel {
    const { table } = this;
    const offState = table.choice(`OUTPut${channel}:OFF:MODE`, ['NORMal', 'HIZ', 'ZERO']);
    const source = new SmuChannel(this.bench, terminal, table, {
      channel,
      functionHeader: `[SOURce${channel}]:FUNCtion:MODE`,
      complianceHeader: `SENSe${channel}:CURRent[:DC]:PROTection[:LEVel]`,
      remoteSenseHeader: `SENSe${channel}:REMote`,
      defaultComplianceA: 100e-6,
      lowestRangeA: 1e-7,
      offLimitA: () => (offState.value === 'ZERO' ? 100e-6 : 0),
    });
    table.choice(`[SOURce${channel}]:FUNCtion[:SHAPe]`, ['DC', 'PULSe']);
    table.choice(`[SOURce${channel}]:VOLTage:MODE`, ['FIXed', 'SWEep', 'LIST']);
    table.flag(`OUTPut${channel}:HCAPacitance[:STATe]`, false);
    table.command(`SENSe${channel}:FUNCtion[:ON]`, [1, 3], (args) => {
      source.measured.value = [...new Set([...source.measured.value, ...toFunctions(args)])];
    });
    return {
      source,
      autoOn: table.flag(`OUTPut${channel}:ON:AUTO`, true),
      autoOff: table.flag(`OUTPut${channel}:OFF:AUTO`, false),
      protection: table.flag(`OUTPut${channel}:PROTection[:STATe]`, false),
    };
  }

  /** The channel is a list and not a suffix, and channel 1 comes first however it is written. */
  private async measure(
    [list = '(@1)']: string[],
    execution: Execution,
    elements: string[],
  ): Promise<Answer> {
    const wanted = toChannels(list, (channel) => channel === 1 || channel === 2);
    const channels = this.channels.filter((_, index) => wanted.includes(index + 1));
    for (const { source, autoOn } of channels) source.output.value ||= autoOn.value;
    this.apply();
    await this.bench.spend(Math.max(...channels.map(({ source }) => source.measurementMs)), execution.signal);
    const values = channels.flatMap(({ source, autoOff, protection }) => {
      if (!source.output.value) return elements.map(() => NOT_A_NUMBER);
      const measurement = source.measure(execution);
      if (autoOff.value || (protection.value && source.inCompliance)) source.output.value = false;
      return elementsOf(elements, measurement);
    });
    this.apply();
    return this.format.encode(values);
  }
}
