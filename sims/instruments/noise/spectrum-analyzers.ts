import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import { DataFormat } from '../../scpi/data-format.js';
import { ScpiDevice, type Manner } from '../../scpi/scpi-device.js';
import { NOT_A_NUMBER, scientific, ScpiError, toChoice } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import {
  fromDecibels,
  KT0_MW_PER_HZ,
  OWN_NOISE,
  RohdeSchwarzFrontEnd,
  toDecibels,
  XSeriesFrontEnd,
} from './front-end.js';
import { legalBandwidth, ROHDE_SCHWARZ_MANNER } from './rohde-schwarz-fsw.js';

/** How far the usual detector, and an average of decibels, misread noise. */
const PEAK_DETECTOR_DB = 8;
const LOG_AVERAGE_DB = -2.51;
const DBUV_OVER_DBM = 107;
/** Each point of a trace scatters about the whole trace's mean power, by this share of it. */
const RIPPLE = 0.05;

/** A swept analyzer without a noise application. Only in zero span does its whole trace show one frequency. */
abstract class SpectrumAnalyzer extends ScpiDevice {
  protected abstract readonly frontEnd: XSeriesFrontEnd | RohdeSchwarzFrontEnd;
  protected abstract readonly bandwidthHz: Setting<number>;
  protected abstract readonly traceMode: Setting<string>;
  private readonly format = new DataFormat(this.table, 'NORMal');
  private readonly continuous = this.table.flag('INITiate:CONTinuous', true);
  private readonly trigger = this.table.choice('TRIGger[:SEQuence]:SOURce', ['IMMediate', 'EXTernal']);
  private readonly spanHz = this.table.number('[SENSe]:FREQuency:SPAN', 1e9, [0, 44e9]);
  private readonly points = this.table.count('[SENSe]:SWEep:POINts', 1001, [101, 40_001]);
  private readonly sweepTimeS = this.table.number('[SENSe]:SWEep:TIME', 0.001, [1e-6, 6000]);
  private readonly unit = this.table.choice('UNIT:POWer', ['DBM', 'DBUV']);
  private readonly centreHz: Setting<number>;
  private levels: number[] = [];

  constructor(bench: BenchPorts, manner: Manner, maxHz: number) {
    super(bench, manner);
    const { table } = this;
    this.centreHz = table.number('[SENSe]:FREQuency:CENTer', 1e9, [10, maxHz]);
    table.command('ABORt', 0, () => this.halt());
    table.command('INITiate[:IMMediate]', 0, () => this.initiate());
    // Whatever the last sweep left, without complaint.
    table.query('TRACe1[:DATA]', 1, ([trace], execution) => {
      toChoice(trace, ['TRACE1']);
      return this.format.encode(
        execution.strikes('missing-reading') ? this.levels.with(1, NOT_A_NUMBER) : this.levels,
      );
    });
  }

  leaveLastUserState(): void {
    this.frontEnd.leaveLastUserState();
    this.format.bits.value = 32;
    this.continuous.value = true;
    this.trigger.value = 'EXT';
    this.spanHz.value = 2e9;
    this.points.value = 401;
    this.unit.value = 'DBUV';
    this.traceMode.value = 'MAXH';
  }

  protected abstract get firesSource(): boolean;
  protected abstract get detectorErrorDb(): number;

  /** The density that it shows for one that it has detected in a sweep of this length. */
  protected shown?(density: number, sweepS: number): number;

  private initiate(): void {
    if (this.continuous.value) throw new ScpiError(-213);
    if (this.trigger.value !== 'IMM') return;
    this.frontEnd.beforeSweep();
    const [bandwidthHz, integrationS, count] = [
      this.bandwidthHz.value,
      this.sweepTimeS.value,
      this.points.value,
    ];
    this.begin(TIMING.noise.retuneMs + 1000 * integrationS, () => {
      const hz = Math.max(1e6, this.centreHz.value - this.spanHz.value / 2);
      const density = this.frontEnd.read(hz, { sourceOn: this.firesSource, bandwidthHz, integrationS });
      const milliwatts = KT0_MW_PER_HZ * bandwidthHz * (this.shown?.(density, integrationS) ?? density);
      const offsetDb = this.detectorErrorDb + (this.unit.value === 'DBUV' ? DBUV_OVER_DBM : 0);
      this.levels = Array.from({ length: count }, (_, index) => {
        const level =
          toDecibels(milliwatts * (1 + RIPPLE * Math.cos((2 * Math.PI * index) / count))) + offsetDb;
        return this.traceMode.value === 'MAXH' ? Math.max(level, this.levels.at(index) ?? level) : level;
      });
    });
  }
}

const KEYSIGHT = {
  N9030B: { options: '"544,P44,B25,NF2"', stepDb: 2, preamplifierToHz: 44e9 },
  N9010B: { options: '"544,P03,NF2"', stepDb: 10, preamplifierToHz: 3.6e9 },
};
/** The adaptive Noise Floor Extension takes up to 10 dB off the analyzer's noise, and half of that in this sweep time. */
const EXTENSION = { mostShare: 0.9, halfAtS: 0.1 };
const IF_GAIN_ERROR_DB = 0.2;

/** Without the N9069 application. The Noise Floor Extension is on from the start. */
export class KeysightSpectrumAnalyzer extends SpectrumAnalyzer {
  protected readonly frontEnd: XSeriesFrontEnd;
  protected readonly bandwidthHz = this.table.number('[SENSe]:BANDwidth[:RESolution]', 3e6, [1, 8e6]);
  protected readonly traceMode = this.table.choice('TRACe1:TYPE', ['WRITe', 'AVERage', 'MAXHold']);
  private readonly detector = this.table.choice('[SENSe]:DETector:TRACe1', ['NORMal', 'AVERage', 'POSitive']);
  private readonly averageType = this.table.choice('[SENSe]:AVERage:TYPE', ['LOG', 'RMS']);
  private readonly drive = this.table.flag('SOURce:NOISe:STATe', false);
  private readonly extendsFloor = this.table.flag('[SENSe]:CORRection:NOISe:FLOor', true);
  private readonly ifGain = this.table.flag('[SENSe]:IF:GAIN:SWEPt[:STATe]', false);
  private readonly externalGainDb = this.table.number('[SENSe]:CORRection:SA[:RF]:GAIN', 0, [-120, 120]);
  private readonly levelOffsetDb = this.table.number(
    'DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel:OFFSet',
    0,
    [-327, 327],
  );

  constructor(bench: BenchPorts, model: keyof typeof KEYSIGHT = 'N9030B') {
    const formatNumber = (value: number): string => scientific(value, 9, 2);
    super(
      bench,
      {
        identity: `Keysight Technologies,${model},SIM00006,A.27.05`,
        options: KEYSIGHT[model].options,
        formatNumber,
        signsIntegers: true,
      },
      44e9,
    );
    const { table } = this;
    this.frontEnd = new XSeriesFrontEnd(bench, table, KEYSIGHT[model]);
    table.choice('INSTrument[:SELect]', ['SA', 'BASIC']);
    table.query('INSTrument:CATalog', 0, () => '"SA 1, BASIC 8"');
    table.command('CONFigure:SANalyzer:NDEFault', 0, () => undefined);
    table.number('DISPlay:WINDow1:TRACe:Y[:SCALe]:RLEVel', 0, [-170, 30]);
  }

  override leaveLastUserState(): void {
    super.leaveLastUserState();
    this.extendsFloor.value = this.ifGain.value = true;
    [this.externalGainDb.value, this.levelOffsetDb.value] = [20, 3];
  }

  protected override shown(density: number, sweepS: number): number {
    const share = this.extendsFloor.value ? (EXTENSION.mostShare * sweepS) / (sweepS + EXTENSION.halfAtS) : 0;
    const offsetDb =
      this.levelOffsetDb.value - this.externalGainDb.value + (this.ifGain.value ? IF_GAIN_ERROR_DB : 0);
    return (density - share * OWN_NOISE) * fromDecibels(offsetDb);
  }

  protected get firesSource(): boolean {
    return this.drive.value;
  }

  protected get detectorErrorDb(): number {
    if (this.detector.value !== 'AVER') return PEAK_DETECTOR_DB;
    return this.averageType.value === 'RMS' ? 0 : LOG_AVERAGE_DB;
  }
}

const ROHDE_SCHWARZ = {
  FSW: { identity: 'Rohde&Schwarz,FSW-43,1331.5003K43/100002,5.20', options: 'B24,B25', maxHz: 43.5e9 },
  FSV: { identity: 'Rohde&Schwarz,FSV-40,1307.9002K40/100003,3.60', options: 'B4,B24', maxHz: 40e9 },
};

/** Without the K30 application. The FSV's preamplifier has one gain. */
export class RohdeSchwarzSpectrumAnalyzer extends SpectrumAnalyzer {
  protected readonly frontEnd: RohdeSchwarzFrontEnd;
  protected readonly bandwidthHz = this.table.number(
    '[SENSe]:BANDwidth[:RESolution]',
    3e6,
    [1, 10e6],
    legalBandwidth,
  );
  protected readonly traceMode = this.table.choice('DISPlay[:WINDow1]:TRACe1:MODE', [
    'WRITe',
    'AVERage',
    'MAXHold',
  ]);
  private readonly detector = this.table.choice('[SENSe]:DETector[:FUNCtion]', ['APEak', 'RMS', 'POSitive']);
  private readonly drive = this.table.flag('DIAGnostic:SERVice:NSOurce', false);

  constructor(bench: BenchPorts, model: keyof typeof ROHDE_SCHWARZ) {
    super(bench, { ...ROHDE_SCHWARZ_MANNER, ...ROHDE_SCHWARZ[model] }, ROHDE_SCHWARZ[model].maxHz);
    this.frontEnd = new RohdeSchwarzFrontEnd(bench, this.table, model === 'FSW');
    this.table.choice('INSTrument[:SELect]', ['SANalyzer', 'IQ']);
    this.table.count('[SENSe]:SWEep:COUNt', 0, [0, 32_767]);
  }

  protected get firesSource(): boolean {
    return this.drive.value;
  }

  protected get detectorErrorDb(): number {
    return this.detector.value === 'RMS' ? 0 : PEAK_DETECTOR_DB;
  }
}
