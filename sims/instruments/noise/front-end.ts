import type { BenchPorts } from '../../physics/types.js';
import type { CommandTable, Setting } from '../../scpi/command-table.js';

/** Densities over kT0 at the mixer, with the preamplifier on and no attenuation. */
const LINEAR_TO_DB = 75;
const OVERLOAD_DB = 80;
/** The analyzer's own noise in that state, which the bench's receiver includes. */
export const OWN_NOISE = 16;

export const toDecibels = (ratio: number): number => 10 * Math.log10(ratio);
export const fromDecibels = (db: number): number => 10 ** (db / 10);
export const KT0_MW_PER_HZ = 1.380649e-23 * 290 * 1000;

type Reading = Parameters<BenchPorts['readNoise']>;

/** What lies between an analyzer's input and its detector. It compresses before it reports an overload. */
export abstract class FrontEnd {
  /** The status register's condition, which holds until the next sweep. */
  protected condition = 0;
  private earlierCondition = 0;
  private events = 0;

  constructor(
    private readonly bench: BenchPorts,
    private readonly overloadBit = 1,
  ) {}

  get isOverloaded(): boolean {
    return this.condition !== 0;
  }

  beforeSweep(): void {
    [this.earlierCondition, this.condition] = [this.condition, 0];
  }

  /** A density over kT0. With less gain ahead of the mixer, the analyzer's own noise counts for more. */
  read(...reading: Reading): number {
    const gain = fromDecibels(this.gainDb(reading[0]));
    const level = gain * this.atInput(...reading) + OWN_NOISE * Math.max(0, 1 - gain);
    const knee = fromDecibels(LINEAR_TO_DB);
    if (level > fromDecibels(OVERLOAD_DB)) this.report(this.overloadBit);
    return level > knee ? knee * (1 + Math.log(level / knee)) : level;
  }

  protected atInput(...reading: Reading): number {
    return this.bench.readNoise(...reading);
  }

  /** An event marks only a change of the condition. */
  protected report(bit: number): void {
    this.events |= bit & ~(this.earlierCondition | this.condition);
    this.condition |= bit;
  }

  protected addStatusRegister(table: CommandTable, name: string): void {
    table.query(`STATus:QUEStionable:${name}:CONDition`, 0, () => String(this.condition));
    table.query(`STATus:QUEStionable:${name}[:EVENt]`, 0, () => {
      const { events } = this;
      this.events = 0;
      return String(events);
    });
  }

  protected abstract gainDb(hz: number): number;
}

const X_SERIES = { preamplifierDb: 20, lowBandHz: 3.6e9, alignmentStepDb: 0.25, sweepsBetweenAlignments: 20 };
/** What a setting that is not pinned does to the gain, here. */
const STRAY_DB = { electronicAttenuator: -6, bypassedPreselector: 3, externalPreamplifier: -12 };

/** Left to itself it aligns now and then, and each alignment steps its gain. */
export class XSeriesFrontEnd extends FrontEnd {
  private readonly attenuationDb: Setting<number>;
  private readonly electronicAttenuator: Setting<boolean>;
  private readonly microwavePath: Setting<string>;
  private readonly preamplifier: Setting<boolean>;
  private readonly band: Setting<string>;
  private readonly autoAlign: Setting<string>;
  private alignments = 0;
  private sweeps = 0;

  /** It rounds an attenuation to its step. */
  constructor(
    bench: BenchPorts,
    table: CommandTable,
    private readonly hardware = { stepDb: 2, preamplifierToHz: Infinity },
  ) {
    super(bench, 16);
    const toStep = (db: number): number => hardware.stepDb * Math.round(db / hardware.stepDb);
    this.attenuationDb = table.number('[SENSe]:POWer[:RF]:ATTenuation', 0, [0, 70], toStep);
    this.electronicAttenuator = table.flag('[SENSe]:POWer[:RF]:EATTenuation:STATe', false);
    this.microwavePath = table.choice('[SENSe]:POWer[:RF]:MW:PATH', ['STD', 'MPBypass']);
    this.preamplifier = table.flag('[SENSe]:POWer[:RF]:GAIN[:STATe]', true);
    this.band = table.choice('[SENSe]:POWer[:RF]:GAIN:BAND', ['FULL', 'LOW']);
    this.autoAlign = table.choice('CALibration:AUTO', ['ON', 'PARTial', 'OFF']);
    table.command('CALibration[:ALL]', 0, () => this.alignments++);
    table.query('CALibration:TEMPerature:LALL', 0, () => table.formatNumber(38.5 + this.alignments / 8));
    this.addStatusRegister(table, 'INTegrity');
  }

  override beforeSweep(): void {
    super.beforeSweep();
    if (this.autoAlign.value === 'ON' && ++this.sweeps % X_SERIES.sweepsBetweenAlignments === 0)
      this.alignments++;
  }

  leaveLastUserState(): void {
    this.attenuationDb.value = 10;
    this.electronicAttenuator.value = true;
    this.microwavePath.value = 'MPB';
    this.preamplifier.value = false;
    this.band.value = 'LOW';
    this.autoAlign.value = 'ON';
  }

  protected gainDb(hz: number): number {
    const isLowBand = hz <= X_SERIES.lowBandHz;
    const isAmplified =
      this.preamplifier.value &&
      (isLowBand || (this.band.value === 'FULL' && hz <= this.hardware.preamplifierToHz));
    return (
      (this.alignments % 2) * X_SERIES.alignmentStepDb -
      this.attenuationDb.value -
      (isAmplified ? 0 : X_SERIES.preamplifierDb) +
      (isLowBand && this.electronicAttenuator.value ? STRAY_DB.electronicAttenuator : 0) +
      (!isLowBand && this.microwavePath.value === 'MPB' ? STRAY_DB.bypassedPreselector : 0)
    );
  }
}

const FSW = { preamplifierDb: 30, levelDbm: -30, errorPerDb: 0.01, tripsAtDb: 110, trippedBit: 8 };

/**
 * Its reference level sets the gain at the intermediate frequency, which is never quite what it is taken for.
 * Far too much power disconnects the input, until the protection is reset.
 */
export class RohdeSchwarzFrontEnd extends FrontEnd {
  readonly referenceLevelDbm: Setting<number>;
  private readonly levelOffsetDb: Setting<number>;
  private readonly attenuationDb: Setting<number>;
  private readonly preamplifier: Setting<boolean>;
  private readonly ofFsw?: {
    preamplifierDb: Setting<number>;
    externalPreamplifier: Setting<boolean>;
    yigFilter: Setting<boolean>;
  };
  private isTripped = false;

  constructor(bench: BenchPorts, table: CommandTable, isFsw = true) {
    super(bench);
    const level = 'DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel';
    this.attenuationDb = table.number('INPut:ATTenuation', 10, [0, 79]);
    this.preamplifier = table.flag('INPut:GAIN:STATe', false);
    this.referenceLevelDbm = table.number(level, 0, [-130, 30]);
    this.levelOffsetDb = table.number(`${level}:OFFSet`, 0, [-200, 200]);
    if (isFsw) {
      this.ofFsw = {
        preamplifierDb: table.number('INPut:GAIN:VALue', FSW.preamplifierDb, [15, 30]),
        externalPreamplifier: table.flag('INPut:EGAin[:STATe]', false),
        yigFilter: table.flag('INPut:FILTer:YIG[:STATe]', true),
      };
    }
    table.command('INPut:ATTenuation:PROTection:RESet', 0, () => {
      [this.isTripped, this.condition] = [false, 0];
    });
    this.addStatusRegister(table, 'POWer');
  }

  leaveLastUserState(): void {
    this.attenuationDb.value = 20;
    this.preamplifier.value = false;
    this.referenceLevelDbm.value = 10;
    this.levelOffsetDb.value = 3;
    if (!this.ofFsw) return;
    this.ofFsw.preamplifierDb.value = 15;
    this.ofFsw.externalPreamplifier.value = true;
    this.ofFsw.yigFilter.value = false;
  }

  protected override atInput(...reading: Reading): number {
    const level = super.atInput(...reading);
    this.isTripped ||= level > fromDecibels(FSW.tripsAtDb);
    if (!this.isTripped) return level;
    this.report(FSW.trippedBit);
    return OWN_NOISE;
  }

  protected gainDb(): number {
    const { ofFsw } = this;
    const preamplifierDb = this.preamplifier.value ? (ofFsw?.preamplifierDb.value ?? FSW.preamplifierDb) : 0;
    const levelErrorDb = FSW.errorPerDb * (this.referenceLevelDbm.value - FSW.levelDbm);
    const strayDb =
      this.levelOffsetDb.value +
      (ofFsw?.externalPreamplifier.value ? STRAY_DB.externalPreamplifier : 0) +
      (ofFsw?.yigFilter.value === false ? STRAY_DB.bypassedPreselector : 0);
    return preamplifierDb - FSW.preamplifierDb - this.attenuationDb.value + levelErrorDb + strayDb;
  }
}
