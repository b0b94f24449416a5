import type { BenchPorts } from '../../physics/types.js';
import type { CommandTable, Setting } from '../../scpi/command-table.js';

/** Densities over kT0 at the mixer, with the preamplifier on and no attenuation. */
const LINEAR_TO_DB = 75;
const OVERLOAD_DB = 80;

export const toDecibels = (ratio: number): number => 10 * Math.log10(ratio);
export const fromDecibels = (db: number): number => 10 ** (db / 10);
export const KT0_MW_PER_HZ = 1.380649e-23 * 290 * 1000;

/** What lies between an analyzer's input and its detector. It compresses before it reports an overload. */
export abstract class FrontEnd {
  private overloaded = false;

  constructor(private readonly bench: BenchPorts) {}

  /** A density over kT0. */
  read(hz: number, settings: Parameters<BenchPorts['readNoise']>[1]): number {
    const level = fromDecibels(this.gainDb(hz)) * this.bench.readNoise(hz, settings);
    const knee = fromDecibels(LINEAR_TO_DB);
    this.overloaded ||= level > fromDecibels(OVERLOAD_DB);
    return level > knee ? knee * (1 + Math.log(level / knee)) : level;
  }

  /** Since it was last asked. */
  takeOverload(): boolean {
    const { overloaded } = this;
    this.overloaded = false;
    return overloaded;
  }

  /** Adds an event register. */
  protected reportOverload(table: CommandTable, header: string, bit: number): void {
    table.query(`STATus:QUEStionable:${header}[:EVENt]`, 0, () => String(this.takeOverload() ? bit : 0));
  }

  protected abstract gainDb(hz: number): number;
}

const X_SERIES = { preamplifierDb: 20, lowBandHz: 3.6e9, alignmentStepDb: 0.25, sweepsBetweenAlignments: 20 };

/** Left to itself it aligns now and then, and each alignment steps its gain. */
export class XSeriesFrontEnd extends FrontEnd {
  private readonly attenuationDb: Setting<number>;
  private readonly preamplifier: Setting<boolean>;
  private readonly band: Setting<string>;
  private readonly autoAlign: Setting<string>;
  private alignments = 0;
  private sweeps = 0;

  constructor(bench: BenchPorts, table: CommandTable) {
    super(bench);
    this.attenuationDb = table.number('[SENSe]:POWer[:RF]:ATTenuation', 0, [0, 70]);
    this.preamplifier = table.flag('[SENSe]:POWer[:RF]:GAIN[:STATe]', true);
    this.band = table.choice('[SENSe]:POWer[:RF]:GAIN:BAND', ['FULL', 'LOW']);
    this.autoAlign = table.choice('CALibration:AUTO', ['ON', 'PARTial', 'OFF']);
    table.command('CALibration[:ALL]', 0, () => this.alignments++);
    table.query('CALibration:TEMPerature:LALL', 0, () => table.formatNumber(38.5 + this.alignments / 8));
    this.reportOverload(table, 'INTegrity', 16);
  }

  beforeSweep(): void {
    if (this.autoAlign.value === 'ON' && ++this.sweeps % X_SERIES.sweepsBetweenAlignments === 0)
      this.alignments++;
  }

  leaveLastUserState(): void {
    this.attenuationDb.value = 10;
    this.preamplifier.value = false;
    this.band.value = 'LOW';
    this.autoAlign.value = 'ON';
  }

  protected gainDb(hz: number): number {
    const isAmplified = this.preamplifier.value && (this.band.value === 'FULL' || hz <= X_SERIES.lowBandHz);
    return (
      (this.alignments % 2) * X_SERIES.alignmentStepDb -
      this.attenuationDb.value -
      (isAmplified ? 0 : X_SERIES.preamplifierDb)
    );
  }
}

const FSW = { preamplifierDb: 30, levelDbm: -30, errorPerDb: 0.01 };

/** Its reference level sets the gain at the intermediate frequency, which is never quite what it is taken for. */
export class RohdeSchwarzFrontEnd extends FrontEnd {
  readonly referenceLevelDbm: Setting<number>;
  private readonly attenuationDb: Setting<number>;
  private readonly preamplifier: Setting<boolean>;
  private readonly preamplifierDb?: Setting<number>;

  constructor(bench: BenchPorts, table: CommandTable, hasTwoGains = true) {
    super(bench);
    this.attenuationDb = table.number('INPut:ATTenuation', 10, [0, 79]);
    this.preamplifier = table.flag('INPut:GAIN:STATe', false);
    this.preamplifierDb = hasTwoGains
      ? table.number('INPut:GAIN:VALue', FSW.preamplifierDb, [15, 30])
      : undefined;
    this.referenceLevelDbm = table.number('DISPlay[:WINDow1]:TRACe1:Y[:SCALe]:RLEVel', 0, [-130, 30]);
    this.reportOverload(table, 'POWer', 1);
  }

  beforeSweep(): void {
    // It aligns only when told to.
  }

  leaveLastUserState(): void {
    this.attenuationDb.value = 20;
    this.preamplifier.value = false;
    if (this.preamplifierDb) this.preamplifierDb.value = 15;
    this.referenceLevelDbm.value = 10;
  }

  protected gainDb(): number {
    const preamplifierDb = this.preamplifier.value ? (this.preamplifierDb?.value ?? FSW.preamplifierDb) : 0;
    const levelErrorDb = FSW.errorPerDb * (this.referenceLevelDbm.value - FSW.levelDbm);
    return preamplifierDb - FSW.preamplifierDb - this.attenuationDb.value + levelErrorDb;
  }
}
