import type { BenchPorts, Terminal } from '../../physics/types.js';
import { DataFormat } from '../../scpi/data-format.js';
import type { Answer, Execution } from '../../scpi/device.js';
import { ScpiDevice } from '../../scpi/scpi-device.js';
import { scientific, ScpiError, splitOutside, toBoolean } from '../../scpi/syntax.js';
import { elementsOf, elementsSetting, SmuChannel, toFunctions } from './smu-channel.js';

const DEFAULT_COMPLIANCE_A = 105e-6;
const NORMAL_OFF_SHARE = 0.005;
const LAST_YEAR_OF_ONE_PROTOCOL = 1998;

/** `READ?` with the output off draws an error and no reply. `MEAS?` resets the compliance and turns the output on. */
export class Keithley2400 extends ScpiDevice {
  private readonly source: SmuChannel;
  private readonly format = new DataFormat(this.table, 'NORMal');
  private readonly elements = elementsSetting(this.table, 'FORMat:ELEMents[:SENSe1]', [
    'VOLTage',
    'CURRent',
    'RESistance',
    'TIME',
    'STATus',
  ]);
  private readonly autoOff = this.table.flag('SOURce1:CLEar:AUTO', false);
  private readonly counts = ['ARM', 'TRIGger'].map((layer) =>
    this.table.count(`${layer}[:SEQuence1]:COUNt`, 1, [1, 2500]),
  );
  private readonly offState = this.table.choice('OUTPut1:SMODe', ['NORMal', 'HIMPedance', 'ZERO', 'GUARd']);
  /** False for the 488.1 protocol. A power cycle keeps it. */
  private scpiProtocol = true;

  constructor(bench: BenchPorts, terminal: Terminal, { model = '2400', firmwareYear = 2010 } = {}) {
    super(bench, {
      identity: `KEITHLEY INSTRUMENTS INC.,MODEL ${model},SIM-${terminal},C32   Oct  4 ${firmwareYear} 14:20:11/A02  /S/K`,
      formatNumber: (value) => scientific(value, 6, 2),
      signsIntegers: false,
      stopsAtAnyError: true,
    });
    const { table } = this;
    this.source = new SmuChannel(bench, terminal, table, {
      channel: 1,
      functionHeader: 'SOURce1:FUNCtion[:MODE]',
      complianceHeader: '[SENSe1]:CURRent[:DC]:PROTection[:LEVel]',
      remoteSenseHeader: 'SYSTem:RSENse',
      defaultComplianceA: DEFAULT_COMPLIANCE_A,
      lowestRangeA: 1e-6,
      rangeLags: true,
      offLimitA: (rangeA, complianceA) =>
        ({ NORM: NORMAL_OFF_SHARE * rangeA, ZERO: complianceA })[this.offState.value] ?? 0,
    });
    if (firmwareYear > LAST_YEAR_OF_ONE_PROTOCOL) {
      table.command('SYSTem:MEP[:STATe]', 1, ([state]) => (this.scpiProtocol = toBoolean(state)));
      table.query('SYSTem:MEP[:STATe]', 0, () => (this.scpiProtocol ? '1' : '0'));
    }
    const { measured } = this.source;
    table.choice('SOURce1:VOLTage:MODE', ['FIXed', 'SWEep', 'LIST']);
    table.choice('ARM[:SEQuence1][:LAYer1]:SOURce', ['IMMediate', 'BUS', 'TLINk', 'MANual']);
    table.choice('TRIGger[:SEQuence1]:SOURce', ['IMMediate', 'TLINk']);
    table.flag('[SENSe1]:FUNCtion:CONCurrent', true);
    table.flag('[SENSe1]:AVERage[:STATe]', false);
    table.command('[SENSe1]:FUNCtion[:ON]', [1, 3], (args) => {
      measured.value = [...new Set([...measured.value, ...toFunctions(args)])];
    });
    table.command('[SENSe1]:FUNCtion:OFF', [1, 3], (args) => {
      measured.value = measured.value.filter((name) => !toFunctions(args).includes(name));
    });
    table.query('READ', 0, (_, execution) => this.read(execution));
    table.query('MEASure[:CURRent][:DC]', 0, (_, execution) => {
      this.source.complianceA.value = DEFAULT_COMPLIANCE_A;
      this.source.output.value = true;
      measured.value = ['CURR'];
      return this.read(execution);
    });
    table.onChange = () => this.source.apply();
  }

  override execute(message: string, execution: Execution): Promise<Answer[]> {
    if (this.scpiProtocol || !message.includes('?') || splitOutside(message, ';').length === 1)
      return super.execute(message, execution);
    this.raise(-400, 'Query error');
    return Promise.resolve([]);
  }

  leaveLastUserState(): void {
    this.source.leaveLastUserState();
    this.format.bits.value = 32;
    this.elements.value = ['CURR', 'RES', 'TIME'];
    this.autoOff.value = true;
    for (const count of this.counts) count.value = 3;
  }

  private async read(execution: Execution): Promise<Answer> {
    const { source } = this;
    source.output.value ||= this.autoOff.value;
    if (!source.output.value) throw new ScpiError(803, 'Not permitted with OUTPUT off');
    source.apply();
    const readings = this.counts[0].value * this.counts[1].value;
    await this.bench.spend(readings * source.measurementMs, execution.signal);
    const values = Array.from({ length: readings }, () =>
      elementsOf(this.elements.value, source.measure(execution)),
    );
    if (this.autoOff.value) source.output.value = false;
    source.apply();
    return this.format.encode(values.flat());
  }
}
