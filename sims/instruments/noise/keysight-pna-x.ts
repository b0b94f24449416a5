import type { BenchPorts } from '../../physics/types.js';
import type { Setting } from '../../scpi/command-table.js';
import type { Answer, Execution } from '../../scpi/device.js';
import { NOT_A_NUMBER, ScpiError, toBoolean, toChoice, toText } from '../../scpi/syntax.js';
import { TIMING } from '../../scpi/timing.js';
import { KeysightPna } from '../vna/keysight-pna.js';
import { PortSource } from '../vna/source.js';
import { FrontEnd, toDecibels } from './front-end.js';

const CHANNEL = 11;
const BAND_HZ = [10e6, 50e9];
const BANDWIDTHS_HZ = [800e3, 2e6, 4e6, 8e6, 24e6];
const FULL_GAIN_DB = 30;

class NoiseReceiver extends FrontEnd {
  constructor(
    bench: BenchPorts,
    private readonly gain: Setting<number>,
  ) {
    super(bench);
  }

  protected gainDb(): number {
    return this.gain.value - FULL_GAIN_DB;
  }
}

/**
 * A PNA-X with option 029. Channel 11 can become a noise channel, which switches port 2 to the noise receiver
 * while it sweeps. The source's drive is on by default, and no sweep pulses it.
 */
export class KeysightPnaX extends KeysightPna {
  /** Older firmware clips the count at 99. */
  mostAverages = 16_000;
  /** Stands in the place of the source on the 28 V line. */
  usbSource?: { id: string; kelvin: number; isOn?: boolean };
  private readonly sense = `SENSe${CHANNEL}`;
  private readonly noiseTraces = this.table.state<ReadonlyMap<string, { parameter: string; format: string }>>(
    new Map(),
  );
  private readonly noiseSelected = this.table.state('');
  private readonly drive = this.table.state(true);
  private readonly checksCompression = this.table.flag(`${this.sense}:NOISe:GAIN:CTCheck`, false);
  private readonly noiseSources = ([1, 2] as const).map(
    (port) => new PortSource(this.table, port, 0, () => undefined, CHANNEL),
  );
  private readonly noisePoints = this.table.count(`${this.sense}:SWEep:POINts`, 201, [1, 100_003]);
  private readonly edgesHz = ['STARt', 'STOP'].map((edge, index) =>
    this.table.number(`${this.sense}:FREQuency:${edge}`, BAND_HZ[index], BAND_HZ),
  );
  private readonly noiseAveraging = this.table.flag(`${this.sense}:NOISe:AVERage:STATe`, false);
  private readonly noiseAverages = this.table.number(
    `${this.sense}:NOISe:AVERage[:COUNt]`,
    1,
    [1, 16_000],
    (count) => Math.min(Math.round(count), this.mostAverages),
  );
  private readonly receiverKind = this.table.choice(`${this.sense}:NOISe:RECeiver`, ['NOISe', 'NORMal']);
  private readonly noiseGainDb = this.table.number(
    `${this.sense}:NOISe:GAIN`,
    FULL_GAIN_DB,
    [0, FULL_GAIN_DB],
    (db) => 15 * Math.ceil(db / 15),
  );
  private readonly noiseBandwidthHz = this.table.number(
    `${this.sense}:NOISe:BWIDth[:RESolution]`,
    4e6,
    [1, 24e6],
    (hz) => BANDWIDTHS_HZ.find((each) => each >= hz) ?? hz,
  );
  private readonly receiver = new NoiseReceiver(this.bench, this.noiseGainDb);
  private readings: { density: number; isOverRange: boolean }[] = [];

  constructor(bench: BenchPorts) {
    super(bench);
    const { table, sense } = this;
    const calculate = `CALCulate${CHANNEL}`;
    for (const source of this.noiseSources) source.addAttenuatorCommands(table);
    this.addSourceCommands();
    table.choice(`${sense}:SWEep:TYPE`, ['LINear']);
    table.flag(`${sense}:CORRection[:STATe]`, false);
    table.command(`${sense}:SWEep:MODE`, 1, ([mode]) =>
      this.setNoiseMode(toChoice(mode, ['HOLD', 'SINGle', 'CONTinuous'])),
    );
    table.query('SYSTem:CHANnels:CATalog', 0, () =>
      this.noiseTraces.value.size > 0 ? `"1,${CHANNEL}"` : '"1"',
    );
    table.command(`${calculate}:CUSTom:DEFine`, 3, (args) => this.defineNoiseTrace(args.map(toText)));
    table.query(
      `${calculate}:PARameter:CATalog:EXTended`,
      0,
      () => `"${[...this.noiseTraces.value].map(([name, { parameter }]) => `${name},${parameter}`).join()}"`,
    );
    table.command(`${calculate}:PARameter:SELect`, 1, ([name]) => {
      this.noiseSelected.value = toText(name);
      this.noiseTrace();
    });
    table.command(
      `${calculate}:FORMat`,
      1,
      ([format]) => (this.noiseTrace().format = toChoice(format, ['MLOGarithmic', 'MLINear', 'REAL'])),
    );
    table.query(`${calculate}:FORMat`, 0, () => this.noiseTrace().format);
    table.query(`${calculate}:X[:VALues]`, 0, () => this.format.encode(this.noiseFrequenciesHz()));
    table.query(`${calculate}:DATA`, 1, ([kind], execution) => this.noiseData(kind, execution));
    bench.setOutput('vna');
  }

  override leaveLastUserState(): void {
    super.leaveLastUserState();
    this.drive.value = true;
    this.receiverKind.value = 'NORM';
    this.noiseGainDb.value = 0;
  }

  protected override exists(header: string): boolean {
    const isOfNoiseChannel = new RegExp(`^:[A-Z]+${CHANNEL}:(?!CUST)`, 'i').test(header);
    return !isOfNoiseChannel || this.noiseTraces.value.size > 0;
  }

  private addSourceCommands(): void {
    const { table, sense } = this;
    const named = (id: string): NonNullable<KeysightPnaX['usbSource']> => {
      if (this.usbSource?.id !== toText(id)) throw new ScpiError(-224);
      return this.usbSource;
    };
    table.command('OUTPut:MANual:NOISe[:STATe]', [1, 2], (args) => {
      if (args.length === 2) named(args[0]).isOn = toBoolean(args[1]);
      else this.drive.value = toBoolean(args[0]);
    });
    table.query('OUTPut:MANual:NOISe[:STATe]', 0, () => (this.drive.value ? '1' : '0'));
    table.query(`${sense}:NOISe:USBSource:CATalog`, 0, () => `"${this.usbSource?.id ?? ''}"`);
    table.query(`${sense}:NOISe:USBSource:TEMPerature`, 1, ([id]) => table.formatNumber(named(id).kelvin));
  }

  private defineNoiseTrace([name, kind, parameter]: string[]): void {
    if (kind !== 'Noise Figure Cold Source' || !/^(SYSRNPI?|OvrRng)$/.test(parameter))
      throw new ScpiError(-224);
    if (this.noiseTraces.value.has(name)) throw new ScpiError(110, 'Duplicate measurement name');
    // A new channel sweeps at once, at the preset's power.
    this.otherChannelSweeps.value ||= this.noiseTraces.value.size === 0;
    this.noiseTraces.value = new Map([...this.noiseTraces.value, [name, { parameter, format: 'MLIN' }]]);
    this.apply();
  }

  private noiseTrace(): { parameter: string; format: string } {
    const trace = this.noiseTraces.value.get(this.noiseSelected.value);
    if (!trace) throw new ScpiError(-224, 'Illegal parameter value; no such measurement');
    return trace;
  }

  private noiseFrequenciesHz(): number[] {
    const [[startHz, stopHz], points] = [this.edgesHz.map(({ value }) => value), this.noisePoints.value];
    return Array.from(
      { length: points },
      (_, index) => startHz + ((stopHz - startHz) * index) / Math.max(1, points - 1),
    );
  }

  private setNoiseMode(mode: string): void {
    this.halt();
    this.otherChannelSweeps.value = mode === 'CONT';
    this.apply();
    if (mode !== 'SING' || this.triggerSource.value !== 'IMM') return;
    // The attenuators are mechanical, and belong to a channel.
    this.noiseSources.forEach((source, port) => {
      source.settle();
      if (source.attenuatorDb.value !== this.sources[port].attenuatorDb.value) this.relayThrows++;
    });
    const integrationMs =
      (this.noiseAveraging.value ? this.noiseAverages.value : 1) * TIMING.noise.integrationMs;
    const frequenciesHz = this.noiseFrequenciesHz();
    this.begin(frequenciesHz.length * (TIMING.noise.retuneMs + integrationMs), () => {
      const settings = {
        sourceOn: this.usbSource ? this.usbSource.isOn === true : this.drive.value,
        bandwidthHz: this.noiseBandwidthHz.value,
        integrationS: integrationMs / 1000,
      };
      if (this.receiverKind.value === 'NOIS') this.bench.setOutput('receiver');
      this.readings = frequenciesHz.map((hz) => {
        this.receiver.beforeSweep();
        const density = this.receiver.read(hz, settings);
        return { density, isOverRange: this.checksCompression.value && this.receiver.isOverloaded };
      });
      this.bench.setOutput('vna');
    });
  }

  private noiseData(kind: string, execution: Execution): Answer {
    toChoice(kind, ['FDATa']);
    const { parameter, format } = this.noiseTrace();
    const values = this.readings
      .map(({ density, isOverRange }) => (parameter === 'OvrRng' ? Number(isOverRange) : density))
      .map((value) => (format === 'MLOG' ? toDecibels(Math.max(value, 1e-20)) : value));
    if (parameter !== 'OvrRng' && execution.strikes('missing-reading'))
      values[values.length >> 1] = NOT_A_NUMBER;
    return this.format.encode(values);
  }
}
