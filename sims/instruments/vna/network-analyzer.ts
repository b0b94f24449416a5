import type { SParameters } from '../../../src/rf/types.js';
import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import { DataFormat } from '../../scpi/data-format.js';
import type { Answer } from '../../scpi/device.js';
import { ScpiDevice, type Manner } from '../../scpi/scpi-device.js';
import { ScpiError, toChoice, toText } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { nextFilter } from '../../scpi/filters.js';

interface VnaSpecification extends Manner {
  bandHz: [number, number];
  maxPoints: number;
  byteOrder: 'NORMal' | 'SWAPped';
  presetPowerDbm: number;
  presetTrace: string;
}

/** What the user calibrated, and the power that they saved with it. */
const SAVED_STATE = { startHz: 100e6, stopHz: 41e9, powerDbm: -25 };
const OTHER_CHANNEL_DBM = 0;
const legalBandwidth = nextFilter([1, 1.5, 2, 3, 5, 7]);

/** Channel 1 of a two-port analyzer, as far as both makes agree. */
export abstract class NetworkAnalyzer extends ScpiDevice {
  protected readonly format: DataFormat;
  protected readonly traces: Setting<ReadonlyMap<string, keyof SParameters>>;
  protected readonly selected: Setting<string>;
  protected readonly continuous = this.table.state(true);
  /** A second channel that the last user left sweeping at a high power. */
  protected readonly otherChannelSweeps = this.table.state(false);
  protected readonly correction: Setting<boolean>;
  private readonly startHz: Setting<number>;
  private readonly stopHz: Setting<number>;
  private readonly points: Setting<number>;
  private readonly powerDbm: Setting<number>;
  private readonly sweepType = this.table.choice('[SENSe1]:SWEep:TYPE', ['LINear', 'LOGarithmic', 'CW']);
  private readonly automaticTime = this.table.flag('[SENSe1]:SWEep:TIME:AUTO', true);
  private readonly averaging = this.table.flag('[SENSe1]:AVERage[:STATe]', false);
  private readonly averages = this.table.count('[SENSe1]:AVERage:COUNt', 1, [1, 1000]);
  private readonly ifBandwidthHz = this.table.number(
    '[SENSe1]:BANDwidth[:RESolution]',
    1e4,
    [1, 1e6],
    legalBandwidth,
  );
  private readonly rf = this.table.flag(
    'OUTPut1[:STATe]',
    true,
    (on, run) => on || run.strikes('stuck-output'),
  );
  private data: SParameters[] = [];

  constructor(
    bench: BenchPorts,
    private readonly specification: VnaSpecification,
  ) {
    super(bench, specification);
    const { table } = this;
    const { bandHz, presetTrace } = specification;
    this.format = new DataFormat(table, specification.byteOrder);
    this.traces = table.state<ReadonlyMap<string, keyof SParameters>>(new Map([[presetTrace, 's11']]));
    this.selected = table.state(presetTrace);
    this.points = table.count('[SENSe1]:SWEep:POINts', 201, [1, specification.maxPoints]);
    this.powerDbm = table.number(
      'SOURce1:POWer1[:LEVel][:IMMediate][:AMPLitude]',
      specification.presetPowerDbm,
      [-60, 10],
    );
    this.startHz = table.number('[SENSe1]:FREQuency:STARt', bandHz[0], bandHz, (hz) => {
      this.stopHz.value = Math.max(this.stopHz.value, hz);
      return hz;
    });
    this.stopHz = table.number('[SENSe1]:FREQuency:STOP', bandHz[1], bandHz, (hz) => {
      this.startHz.value = Math.min(this.startHz.value, hz);
      return hz;
    });
    this.correction = table.flag('[SENSe1]:CORRection[:STATe]', false, (on) => {
      if (on && !this.withinCalibration()) throw new ScpiError(-221);
      return on;
    });
    this.addCommands();
    table.onChange = () => this.apply();
    this.recallSavedState();
  }

  override powerCycle(): void {
    const { onChange } = this.table;
    // It starts in the saved state, without passing through the preset's power.
    this.table.onChange = undefined;
    super.powerCycle();
    this.table.onChange = onChange;
    this.recallSavedState();
  }

  override switchCorrectionOff(): void {
    this.correction.value = false;
  }

  leaveLastUserState(): void {
    this.format.bits.value = 32;
    this.format.order.value = 'NORM';
    this.sweepType.value = 'LOG';
    this.automaticTime.value = this.rf.value = false;
    this.averaging.value = this.continuous.value = this.otherChannelSweeps.value = true;
    this.averages.value = 64;
    this.points.value = 11;
    this.powerDbm.value = -3;
    this.apply();
  }

  protected apply(): void {
    if (!this.withinCalibration()) this.correction.value = false;
    const powerDbm = Math.max(
      this.powerDbm.value,
      this.otherChannelSweeps.value ? OTHER_CHANNEL_DBM : -Infinity,
    );
    this.bench.setRf({ on: this.rf.value, powerDbm });
  }

  protected setBandwidth(hz: number): void {
    this.ifBandwidthHz.value = legalBandwidth(hz);
  }

  protected trigger(sweeps: number): void {
    const averages = this.averaging.value ? Math.min(sweeps, this.averages.value) : 1;
    const settings = { ifBandwidthHz: this.ifBandwidthHz.value, averages };
    this.begin(2 * sweeps * (this.sweepMs() + TIMING.vna.retraceMs), () => {
      this.data = this.frequencies().map((hz) => this.bench.readNetwork(hz, settings));
    });
  }

  protected defineTrace(name: string, parameter: string): void {
    const key = toChoice(parameter, ['S11', 'S12', 'S21', 'S22']).toLowerCase() as keyof SParameters;
    this.traces.value = new Map([...this.traces.value, [name, key]]);
  }

  protected catalogue(): string {
    return [...this.traces.value].map(([name, key]) => `${name},${key.toUpperCase()}`).join(',');
  }

  protected stimulus(): Answer {
    return this.format.encode(this.frequencies());
  }

  private recallSavedState(): void {
    this.startHz.value = SAVED_STATE.startHz;
    this.stopHz.value = Math.min(SAVED_STATE.stopHz, this.specification.bandHz[1]);
    this.powerDbm.value = SAVED_STATE.powerDbm;
    this.correction.value = true;
    this.apply();
  }

  private withinCalibration(): boolean {
    return this.startHz.value >= SAVED_STATE.startHz && this.stopHz.value <= SAVED_STATE.stopHz;
  }

  private sweepMs(): number {
    const fastestMs = this.points.value * (1000 / this.ifBandwidthHz.value + TIMING.vna.retuneMs);
    return this.automaticTime.value ? fastestMs : Math.max(fastestMs, 10_000);
  }

  private frequencies(): number[] {
    const [start, stop, points] = [this.startHz.value, this.stopHz.value, this.points.value];
    return Array.from({ length: points }, (_, index) => {
      const fraction = this.sweepType.value === 'CW' ? 0 : index / Math.max(1, points - 1);
      return this.sweepType.value === 'LOG'
        ? start * (stop / start) ** fraction
        : start + fraction * (stop - start);
    });
  }

  /** Whatever the last sweep left, without complaint, and with the cables' loss and delay if correction is off. */
  private trace(): Answer {
    const key = this.traces.value.get(this.selected.value);
    if (!key) throw new ScpiError(-221, 'Settings conflict; no measurement is selected');
    const values = Array.from({ length: this.points.value }, (_, index) => {
      const { re, im } = this.data.at(index)?.[key] ?? { re: 0, im: 0 };
      return this.correction.value ? [re, im] : [0.6 * im, -0.6 * re];
    });
    return this.format.encode(values.flat());
  }

  private knownTrace(argument: string): string {
    const name = toText(argument);
    if (!this.traces.value.has(name))
      throw new ScpiError(-224, 'Illegal parameter value; no such measurement');
    return name;
  }

  private addCommands(): void {
    const { table } = this;
    table.command('ABORt', 0, () => this.halt());
    table.command('[SENSe1]:AVERage:CLEar', 0, () => undefined);
    table.query('[SENSe1]:SWEep:TIME', 0, () => table.formatNumber(this.sweepMs() / 1000));
    table.command(
      'CALCulate1:PARameter:SELect',
      1,
      ([name]) => (this.selected.value = this.knownTrace(name)),
    );
    table.command('CALCulate1:PARameter:DELete', 1, ([argument]) => {
      const name = this.knownTrace(argument);
      this.traces.value = new Map([...this.traces.value].filter(([other]) => other !== name));
    });
    table.query('CALCulate1:DATA', 1, ([kind]) => {
      toChoice(kind, ['SDATa']);
      return this.trace();
    });
  }
}
