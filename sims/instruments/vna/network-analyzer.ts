import type { SParameters } from '../../../src/rf/types.js';
import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import { DataFormat } from '../../scpi/data-format.js';
import type { Answer } from '../../scpi/device.js';
import { ScpiDevice, type Manner } from '../../scpi/scpi-device.js';
import { ScpiError, toChoice, toNumber, toText } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { nextFilter } from '../../scpi/filters.js';
import { PortSource } from './source.js';

interface VnaSpecification extends Manner {
  bandHz: [number, number];
  maxPoints: number;
  byteOrder: 'NORMal' | 'SWAPped';
  presetPowerDbm: number;
  presetTrace: string;
  /** Whether its source has step attenuators, which a calibration includes. */
  hasAttenuators: boolean;
}

/** How the user calibrated the channel. A one-port calibration is of port 1. */
export interface UserCalibration {
  kind: 'two-port' | 'one-port' | 'response';
  sweepType: 'LIN' | 'LOG' | 'SEGM';
  /** Of ports 1 and 2, which are coupled if they are alike. */
  powersDbm: [number, number];
}

/** What the user calibrated, and saved. */
const SAVED_STATE = { startHz: 100e6, stopHz: 41e9, ifBandwidthHz: 1e4 };
const USUAL_CALIBRATION: UserCalibration = { kind: 'two-port', sweepType: 'LIN', powersDbm: [-25, -25] };
/** What another attenuator, or a lesser calibration, leaves in a trace. */
const RESIDUAL = { re: 0.95, im: 0.08 };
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
  protected readonly sources: PortSource[];
  protected readonly coupled = this.table.state(true);
  protected calibration = USUAL_CALIBRATION;
  protected calibrationCount = 0;
  private calibratedAttenuatorsDb: number[] = [];
  private readonly sweepType = this.table.choice('[SENSe1]:SWEep:TYPE', [
    'LINear',
    'LOGarithmic',
    'SEGMent',
    'CW',
  ]);
  private readonly manualTimeS = this.table.state(10);
  private readonly automaticTime = this.table.flag('[SENSe1]:SWEep:TIME:AUTO', true);
  private readonly averaging = this.table.flag('[SENSe1]:AVERage[:STATe]', false);
  private readonly averages = this.table.count('[SENSe1]:AVERage:COUNt', 1, [1, 1000]);
  protected readonly ifBandwidthHz = this.table.number(
    '[SENSe1]:BANDwidth[:RESolution]',
    SAVED_STATE.ifBandwidthHz,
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
    const couple = (dbm: number): void => {
      if (this.coupled.value) for (const { powerDbm } of this.sources) powerDbm.value = dbm;
    };
    this.sources = ([1, 2] as const).map(
      (port) => new PortSource(table, port, specification.presetPowerDbm, couple),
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
      if (on && this.dropsCorrection && !this.withinCalibration()) throw new ScpiError(-221);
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

  /** Stands for a user who calibrates, and saves the state. */
  calibrate(how: Partial<UserCalibration>): void {
    this.calibration = { ...USUAL_CALIBRATION, ...how };
    this.calibrationCount++;
    this.recallSavedState();
  }

  leaveLastUserState(): void {
    this.format.bits.value = 32;
    this.format.order.value = 'NORM';
    this.automaticTime.value = this.rf.value = false;
    this.averaging.value = this.continuous.value = this.otherChannelSweeps.value = true;
    this.averages.value = 64;
    this.points.value = 11;
    for (const { follows, powerDbm } of this.sources) [follows.value, powerDbm.value] = [false, -3];
    this.apply();
  }

  /** Whether the correction's switch goes off by itself where the calibration does not hold. */
  protected get dropsCorrection(): boolean {
    return true;
  }

  /** Of the selected trace. `changed`: a setting differs from the calibration's, whether or not that matters. */
  protected get traceCorrection(): 'off' | 'changed' | 'valid' {
    const isCovered =
      this.calibration.kind !== 'one-port' || this.traces.value.get(this.selected.value) === 's11';
    if (!this.correction.value || !this.withinCalibration() || !isCovered) return 'off';
    const isAsSaved =
      this.ifBandwidthHz.value === SAVED_STATE.ifBandwidthHz &&
      this.sources.every(
        ({ powerDbm }, port) => powerDbm.value === this.calibration.powersDbm[port] && !this.hasMoved(port),
      );
    return isAsSaved ? 'valid' : 'changed';
  }

  protected apply(): void {
    if (this.dropsCorrection && !this.withinCalibration()) this.correction.value = false;
    for (const source of this.sources) source.settle();
    const powerDbm = Math.max(
      this.sources[0].powerDbm.value,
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
    const { sweepType, powersDbm } = this.calibration;
    this.sweepType.value = sweepType;
    this.ifBandwidthHz.value = SAVED_STATE.ifBandwidthHz;
    this.coupled.value = powersDbm[0] === powersDbm[1];
    this.sources.forEach(
      ({ follows, powerDbm }, port) => ([follows.value, powerDbm.value] = [true, powersDbm[port]]),
    );
    this.correction.value = true;
    this.apply();
    this.calibratedAttenuatorsDb = this.sources.map(({ attenuatorDb }) => attenuatorDb.value);
  }

  private hasMoved(port: number): boolean {
    return (
      this.specification.hasAttenuators &&
      this.sources[port].attenuatorDb.value !== this.calibratedAttenuatorsDb[port]
    );
  }

  private withinCalibration(): boolean {
    return (
      this.sweepType.value === this.calibration.sweepType &&
      this.startHz.value >= SAVED_STATE.startHz &&
      this.stopHz.value <= SAVED_STATE.stopHz
    );
  }

  private sweepMs(): number {
    const fastestMs = this.points.value * (1000 / this.ifBandwidthHz.value + TIMING.vna.retuneMs);
    return this.automaticTime.value ? fastestMs : Math.max(fastestMs, 1000 * this.manualTimeS.value);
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
    const isCorrected = this.traceCorrection !== 'off';
    const isExact = this.calibration.kind === 'two-port' && !this.hasMoved(Number(key[2]) - 1);
    const error = isCorrected ? RESIDUAL : { re: 0, im: -0.6 };
    const values = Array.from({ length: this.points.value }, (_, index) => {
      const { re, im } = this.data.at(index)?.[key] ?? { re: 0, im: 0 };
      return isCorrected && isExact
        ? [re, im]
        : [re * error.re - im * error.im, re * error.im + im * error.re];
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
    table.command('[SENSe1]:SWEep:TIME', 1, ([seconds]) => {
      [this.manualTimeS.value, this.automaticTime.value] = [toNumber(seconds, 0, 86_400), false];
    });
    table.query(
      'CALCulate1:PARameter:SELect',
      0,
      () => `"${this.traces.value.has(this.selected.value) ? this.selected.value : ''}"`,
    );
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
