import type * as z from 'zod';
import { F50Error } from '../../src/base/errors.js';
import type { NoiseReading } from '../../src/rf/types.js';
import { BOLTZMANN_J_PER_K, formatGhz, fromDb, T0_K } from '../../src/rf/units.js';
import type {
  Identity,
  NoiseReceiver,
  NoiseSettings,
  ReceiverFindings,
  SourceDrive,
  SweepLimits,
  TrialReport,
} from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import { Session, type SessionContext } from '../scpi/session.js';
import { SweepingInstrument } from '../scpi/sweeping.js';
import { expectComplete, unexpected } from '../scpi/values.js';
import { NOISE_DRIVERS, type noiseAnalyzerSchema } from './config.js';
import { isIn, tuningsHz, type Converter } from './converter.js';
import type { NoiseDriver, Receiver } from './driver.js';
import { findingsOf } from './findings.js';
import {
  attenuationBy,
  checkGainUnchanged,
  checkOverload,
  readGain,
  type Attenuation,
  type GainSettings,
} from './gain.js';
import { checkFired, findSmartSource, fireSource, sensorK } from './noise-source.js';

type Analyzer = Dialogue<NoiseDriver>;

/** What the analyzer is wired to. */
interface Surroundings {
  /** Fires the noise source in the analyzer's place. */
  drive?: SourceDrive;
  /** Whether a down-converter can be switched out. */
  hasDirectPath: boolean;
  networkChannel?: number;
}

/** Loading a measurement application takes this long. */
const MODE_CHANGE_MS = 10_000;
/** For the noise source's own regulator, after the analyzer has switched its 28 V. */
const SOURCE_SETTLING_MS = 20;
/** Densities over kT0: no receiver reads below -30 dB, or survives 130 dB. */
const PLAUSIBLE = { least: 1e-3, most: 1e13 };

function checkSettings({ frequenciesHz, bandwidthHz, averages }: NoiseSettings): void {
  const ascending = frequenciesHz.every(
    (hz, index) => Number.isFinite(hz) && hz > (frequenciesHz[index - 1] ?? 0),
  );
  if (!ascending || frequenciesHz.length === 0) {
    throw new F50Error('out-of-range', 'a noise sweep needs frequencies in ascending order');
  }
  if (!(bandwidthHz > 0 && Number.isFinite(bandwidthHz) && Number.isInteger(averages) && averages >= 1)) {
    throw new F50Error('out-of-range', `a noise sweep cannot have ${averages} averages in ${bandwidthHz} Hz`);
  }
}

function nearest(choices: number[], wanted: number): number {
  const distance = (choice: number): number => Math.abs(Math.log(choice / wanted));
  return choices.reduce((best, choice) => (distance(choice) < distance(best) ? choice : best));
}

function density(db: number | null, scale: number): number | null {
  if (db === null) return null;
  const value = scale * fromDb(db);
  if (value < PLAUSIBLE.least || value > PLAUSIBLE.most) throw unexpected(String(db), 'a noise power');
  return value;
}

/** Powers come out as densities over kT0, so that they do not depend on the bandwidth or the make. */
export class ScpiNoiseReceiver extends SweepingInstrument<NoiseDriver> implements NoiseReceiver {
  readonly converterBand?: Converter;
  /** As `prepare` found it. It outlasts a connection, so that setting up again cannot hide a change. */
  private pinned?: GainSettings;
  private cooling?: Promise<void>;
  /** It outlasts a connection too, so that a source that was left hot can be switched off. */
  private smartSource?: string;

  constructor(
    private readonly config: z.output<typeof noiseAnalyzerSchema>,
    context: SessionContext,
    private readonly surroundings: Surroundings,
  ) {
    super(new Session('noise', NOISE_DRIVERS, { ...config, ...context }), config);
    this.converterBand = config.downConverter;
  }

  override async identify(signal: AbortSignal): Promise<Identity[]> {
    return [...(await super.identify(signal)), ...((await this.surroundings.drive?.identify(signal)) ?? [])];
  }

  override async limits(signal: AbortSignal): Promise<SweepLimits> {
    const [own, converter] = [await super.limits(signal), this.converterBand];
    if (!converter) return own;
    const minHz = this.surroundings.hasDirectPath ? Math.min(own.minHz, converter.minHz) : converter.minHz;
    return { ...own, minHz, maxHz: converter.maxHz };
  }

  override invalidate(): void {
    super.invalidate();
    this.surroundings.drive?.invalidate();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.cooling;
    await this.surroundings.drive?.close();
  }

  prepare(signal: AbortSignal): Promise<Record<string, string>> {
    return this.session.run(signal, async (analyzer) => {
      this.pinned = await this.setUp(this.receiverOf(analyzer, signal));
      const converter = this.converterBand;
      const downConverter =
        converter &&
        `${formatGhz(converter.minHz)} to ${formatGhz(converter.maxHz)}, LO ${formatGhz(converter.loHz)}`;
      const [{ preamplifierToHz }, { smartSource }] = [analyzer.manner, this];
      return {
        ...this.pinned,
        ...(downConverter && { downConverter }),
        ...(preamplifierToHz !== undefined && { preamplifierUpTo: formatGhz(preamplifierToHz) }),
        ...(smartSource && { smartSource }),
      };
    });
  }

  sourceTemperatureK(signal: AbortSignal): Promise<number | undefined> {
    return this.whenSetUp(signal, (receiver) =>
      this.smartSource ? sensorK(receiver, this.smartSource) : undefined,
    );
  }

  findings(frequenciesHz: readonly number[], signal: AbortSignal): Promise<ReceiverFindings> {
    const { converterBand, surroundings } = this;
    const tunedHz = frequenciesHz.flatMap((hz) => tuningsHz([hz], converterBand, surroundings.hasDirectPath));
    return this.whenSetUp(signal, (receiver) =>
      findingsOf(receiver, Math.max(...tunedHz), converterBand !== undefined),
    );
  }

  measurePowers(settings: NoiseSettings, signal: AbortSignal): Promise<NoiseReading[]> {
    return this.sweep(signal, (analyzer) => this.measure(this.receiverOf(analyzer, signal), settings));
  }

  readsColdAlone(signal: AbortSignal): Promise<boolean> {
    return this.session.run(signal, ({ driver }) => Promise.resolve(!driver.method.pulsesSource));
  }

  widestBandwidthHz(signal: AbortSignal): Promise<number | undefined> {
    return this.session.run(signal, ({ driver }) => Promise.resolve(driver.widestBandwidthHz));
  }

  measureAttenuated(
    settings: NoiseSettings,
    signal: AbortSignal,
    steps = 1,
  ): ReturnType<NoiseReceiver['measureAttenuated']> {
    return this.sweep(signal, async (analyzer) => {
      const receiver = this.receiverOf(analyzer, signal);
      await this.setUp(receiver);
      const step = await attenuationBy(receiver, steps);
      return step && { readings: await this.measure(receiver, settings, step), attenuationDb: step.db };
    });
  }

  async tryCommands(settings: NoiseSettings, signal: AbortSignal): Promise<TrialReport> {
    const ends = [
      ...new Set([settings.frequenciesHz[0], settings.frequenciesHz[settings.frequenciesHz.length - 1]]),
    ];
    const { converterBand, surroundings } = this;
    const sweeps =
      converterBand && isIn(converterBand, ends[0]) !== isIn(converterBand, ends[ends.length - 1])
        ? ends.map((hz) => [hz])
        : [ends];
    const ofDrive = await surroundings.drive?.tryCommands(signal);
    if (ofDrive?.error) return ofDrive;
    const own = await this.session
      .rehearse(signal, async (analyzer) => {
        for (const frequenciesHz of sweeps)
          await this.measure(this.receiverOf(analyzer, signal), { ...settings, frequenciesHz });
      })
      .finally(() => this.stopSoon());
    return { ...own, commands: [...(ofDrive?.commands ?? []), ...own.commands] };
  }

  /** A source left hot would warm up, and read hotter. */
  protected async stop(analyzer: Analyzer): Promise<void> {
    const signal = new AbortController().signal;
    const receiver = this.receiverOf(analyzer, signal);
    await analyzer.sendAbort([receiver.command('abort')]);
    if (!analyzer.driver.method.pulsesSource && !this.surroundings.drive)
      await this.fire(receiver, false, signal);
  }

  /** The supply is told even if the analyzer is out of reach. */
  protected override stopSoon(): void {
    super.stopSoon();
    this.cooling = this.surroundings.drive?.set(false, new AbortController().signal).catch(() => undefined);
  }

  private whenSetUp<T>(signal: AbortSignal, work: (receiver: Receiver) => Promise<T> | T): Promise<T> {
    return this.session.run(signal, async (analyzer) => {
      const receiver = this.receiverOf(analyzer, signal);
      await this.setUp(receiver);
      return work(receiver);
    });
  }

  private receiverOf(analyzer: Analyzer, signal: AbortSignal): Receiver {
    const { channel } = this.config;
    const command: Receiver['command'] = (key, values) => analyzer.command(key, { channel, ...values });
    const receiver: Receiver = {
      analyzer,
      channel,
      networkChannel: this.surroundings.networkChannel,
      command,
      limits: this.limitsOf(analyzer),
      acquire: async (settings, expectedMs, queries) => {
        await analyzer.send([...settings, command('trigger')]);
        await this.poller.awaitEnd(analyzer, this.allowanceMs(expectedMs));
        // An overload that began before the sweep makes no new event, so the condition is read too.
        const [wait, condition] = [command('wait'), command('readOverloadNow')];
        const answers = await analyzer.answers([wait, condition, ...queries]);
        expectComplete(answers.of(wait));
        checkOverload(analyzer.driver, answers.get(condition));
        return answers;
      },
      coldThenHot: async ({ frequenciesHz, coldOnly }, read) => {
        const inState = async (on: boolean): Promise<(number | null)[]> => {
          await this.fire(receiver, on, signal);
          const readings = await read();
          if (!this.surroundings.drive) await checkFired(receiver, on);
          return readings;
        };
        const [cold, hot] = [await inState(false), coldOnly ? undefined : await inState(true)];
        if (hot) await this.fire(receiver, false, signal);
        return frequenciesHz.map((frequencyHz, index) => ({
          frequencyHz,
          hot: hot?.[index] ?? null,
          cold: cold[index],
        }));
      },
    };
    return receiver;
  }

  private async fire(receiver: Receiver, on: boolean, signal: AbortSignal): Promise<void> {
    const { drive } = this.surroundings;
    if (drive) return drive.set(on, signal);
    await fireSource(receiver, on, this.smartSource);
    await receiver.analyzer.line.connection.pause(
      Math.min(SOURCE_SETTLING_MS, this.allowanceMs(SOURCE_SETTLING_MS)),
    );
  }

  private async setUp(receiver: Receiver): Promise<GainSettings> {
    const { analyzer, command, channel } = receiver;
    const { method, name } = analyzer.driver;
    const known = analyzer.known.get('gain') as GainSettings | undefined;
    if (known) return known;
    if (this.surroundings.drive && method.pulsesSource) {
      throw new F50Error(
        'unsupported-setting',
        `with the driver ${name} it fires the source itself. Take instruments.sourceSupply out, or name a spectrum driver`,
      );
    }
    if (method.enter) await method.enter(receiver);
    else {
      await analyzer.sendAbort([command('abort')]);
      // Alone, because the mode decides which commands exist.
      await analyzer.send([command('selectMode')], this.allowanceMs(MODE_CHANGE_MS));
    }
    await method.adapt?.(receiver);
    await analyzer.leaveOutAbsent({ channel });
    await analyzer.send(analyzer.setupCommands({ channel }));
    await analyzer.sendAbort([command('abort')]);
    this.smartSource = await findSmartSource(receiver);
    const { settings } = await readGain(receiver);
    analyzer.known.set('gain', settings);
    return settings;
  }

  private async measure(
    receiver: Receiver,
    settings: NoiseSettings,
    step?: Attenuation,
  ): Promise<NoiseReading[]> {
    const { analyzer, command } = receiver;
    const { frequenciesHz, bandwidthHz, averages } = settings;
    const { maxAverages, method, unit, bandwidthsHz = [bandwidthHz] } = analyzer.driver;
    checkSettings(settings);
    const tunedHz = tuningsHz(frequenciesHz, this.converterBand, this.surroundings.hasDirectPath);
    const ascendingHz = tunedHz.toSorted((a, b) => a - b);
    this.checkBand(analyzer, ascendingHz[0], ascendingHz[ascendingHz.length - 1]);
    if (averages > maxAverages) {
      throw new F50Error('unsupported-setting', `it takes at most ${maxAverages} averages, not ${averages}`);
    }
    const asSetUp = await this.setUp(receiver);
    await analyzer.send([
      ...analyzer.changed([command('bandwidth', { hz: nearest(bandwidthsHz, bandwidthHz) })]),
      ...(step ? [step.on] : []),
      // Reading it clears what the switches, or an earlier device, left there.
      command('readOverload'),
    ]);
    const readings = await method.read(receiver, { ...settings, frequenciesHz: ascendingHz });
    if (step) await analyzer.send([step.off]);

    const gain = await readGain(receiver);
    checkGainUnchanged(gain.settings, this.pinned ?? asSetUp);
    checkOverload(analyzer.driver, gain.events);
    if (!(gain.bandwidthHz >= bandwidthHz / 2 && gain.bandwidthHz <= 2 * bandwidthHz)) {
      throw new F50Error(
        'unsupported-setting',
        `asked for a bandwidth of ${bandwidthHz} Hz, it has ${gain.bandwidthHz} Hz`,
      );
    }
    const scale = unit === 'dBm' ? 1e-3 / (BOLTZMANN_J_PER_K * T0_K * gain.bandwidthHz) : 1;
    // Below its local oscillator, a converter turns the band round.
    return (tunedHz[0] === ascendingHz[0] ? readings : readings.toReversed()).map(({ hot, cold }, index) => ({
      frequencyHz: frequenciesHz[index],
      hot: density(hot, scale),
      cold: density(cold, scale),
    }));
  }
}
