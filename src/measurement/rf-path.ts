import { defer, lastValueFrom, of, retry, type MonoTypeOperatorFunction } from 'rxjs';
import type { Identity, Instruments, NetworkSweep, NoiseSettings, Route } from '../../drivers/roles.js';
import { F50Error, type ErrorCode } from '../base/errors.js';
import type { StationConfig } from '../config/station-schema.js';
import { USUAL_BANDWIDTH_HZ, type Band, type BenchSettings } from '../contract/settings.js';
import { terminationOf, type NoiseSource, type Reflector, type SweepOf } from '../pipeline/raw-sweep.js';
import { linearGrid, withinBand } from '../rf/interpolate.js';
import { flagIf } from '../rf/raise-flag.js';
import type { Flag, NoiseReading, OnePortPoint } from '../rf/types.js';
import { noiseBandwidthHz } from './noise-bandwidth.js';
import { receiverPaths } from './receiver-paths.js';

type Identities = Record<keyof Instruments, Identity[]>;

/** Less than a whole noise sweep. */
export type SweepPart = Partial<Pick<NoiseSettings, 'frequenciesHz' | 'coldOnly'>>;

/** With the thru placed, one port of the network analyzer looks through it at the other switch's choice. */
function pathTo(reflector: Reflector): { port: 1 | 2; route: Route } {
  if (reflector.of === 'receiver') return { port: 1, route: { input: 'vna', output: 'receiver' } };
  const input = terminationOf(reflector) ?? (reflector.of === 'standard' ? 'vna' : 'noise');
  return { port: 2, route: { input, output: 'vna' } };
}

const TRANSIENT: readonly ErrorCode[] = [
  'timeout',
  'connection-failed',
  'bad-reply',
  'instrument-error',
  'implausible-readings',
];
const TRIES = 3;

/** The RF side of the station: routes the switches and takes one sweep at a time. */
export class RfPath {
  /** Of the job in hand. */
  settings: BenchSettings;
  private band: Band | undefined;
  private input: Route['input'] | undefined;

  constructor(
    private readonly instruments: Instruments,
    private readonly station: Pick<StationConfig, keyof BenchSettings>,
    private readonly onRetry: (error: F50Error) => void,
  ) {
    this.settings = this.settingsWith(USUAL_BANDWIDTH_HZ);
  }

  /** Takes the station file's settings as they are now, for one job. */
  async useFor(job: { bandwidthHz?: number; band?: Band }, signal: AbortSignal): Promise<void> {
    const chosen = (): Promise<number> => noiseBandwidthHz(this.station, this.instruments, signal);
    this.settings = this.settingsWith(job.bandwidthHz ?? (await this.insisting(chosen)));
    this.band = job.band;
  }

  get sources(): NoiseSource[] {
    return ['noise', ...this.instruments.switch.terminations];
  }

  /** Where the input switch was last put, so that a sequence can start there. */
  get lastInput(): Route['input'] | undefined {
    return this.input;
  }

  async identify(signal: AbortSignal): Promise<Identities> {
    const identify = (role: keyof Instruments): Promise<Identity[]> =>
      this.insisting(() => this.instruments[role].identify(signal));
    const asked = [identify('vna'), identify('noise'), identify('bias'), identify('switch')];
    await Promise.allSettled(asked);
    const [vna, noise, bias, rfSwitch] = await Promise.all(asked);
    return { vna, noise, bias, switch: rfSwitch };
  }

  /** Sets both analyzers up, and adds to their identities the settings that their readings rest on. */
  async prepare(found: Identities, signal: AbortSignal): Promise<{ instruments: Identities; flags: Flag[] }> {
    const { vna, noise } = this.instruments;
    const ofChannel = this.insisting(() => vna.prepare(this.networkSweep, signal)).catch((error: unknown) => {
      // A job that needs no S-parameters can do without, and any other hears of it at its first sweep.
      if (error instanceof F50Error && ['correction-off', 'unsupported-setting'].includes(error.code))
        return undefined;
      throw error;
    });
    const ofReceiver = this.insisting(() => noise.prepare(signal));
    await Promise.allSettled([ofChannel, ofReceiver]);
    const [channel, gain] = await Promise.all([ofChannel, ofReceiver]);
    const withSettings = ([first, ...others]: Identity[], settings?: Identity['settings']): Identity[] => [
      { ...first, settings },
      ...others,
    ];
    return {
      instruments: {
        ...found,
        vna: withSettings(found.vna, channel?.settings),
        noise: withSettings(found.noise, gain),
      },
      flags: flagIf(channel?.isDoubtful ?? false, 'correction-doubtful'),
    };
  }

  sourceTemperatureK(signal: AbortSignal): Promise<number | undefined> {
    return this.insisting(() => this.instruments.noise.sourceTemperatureK(signal));
  }

  /** Gives the network analyzer's channel back to its user. */
  release(signal: AbortSignal): Promise<void> {
    return this.instruments.vna.release(signal);
  }

  async sParameters(signal: AbortSignal, ifBandwidthHz?: number): Promise<SweepOf<'s-parameters'>> {
    const chosen = ifBandwidthHz === undefined ? {} : { ifBandwidthHz };
    // Over the whole grid, since the analyzer would interpolate its correction for a part of it.
    const whole = await this.along({ input: 'vna', output: 'vna' }, signal, () =>
      this.instruments.vna.measureTwoPort({ ...this.networkSweep, ...chosen }, signal),
    );
    const network = whole.filter(({ frequencyHz }) => withinBand(this.band)(frequencyHz));
    return { kind: 's-parameters', network, ...chosen };
  }

  async reflection(reflector: Reflector, signal: AbortSignal): Promise<SweepOf<'reflection'>> {
    const { port, route } = pathTo(reflector);
    const { frequenciesHz } = this;
    const paths =
      reflector.of === 'receiver'
        ? receiverPaths(this.instruments, frequenciesHz)
        : [{ output: route.output, frequenciesHz }];
    const network: OnePortPoint[] = [];
    for (const { output, frequenciesHz: ownHz } of paths) {
      const whole = await this.along({ ...route, output }, signal, () =>
        this.instruments.vna.measureReflection(port, this.networkSweep, signal),
      );
      const first = frequenciesHz.indexOf(ownHz[0]);
      network.push(...whole.slice(first, first + ownHz.length));
    }
    return { kind: 'reflection', ...reflector, network };
  }

  async noisePowers(
    source: NoiseSource,
    averages: number,
    signal: AbortSignal,
    { frequenciesHz = this.frequenciesHz.filter(withinBand(this.band)), coldOnly }: SweepPart = {},
  ): Promise<SweepOf<'noise-powers'>> {
    await this.rfOff(signal);
    const { bandwidthHz } = this.settings.noise;
    const readings: NoiseReading[] = [];
    for (const { output, ...path } of receiverPaths(this.instruments, frequenciesHz)) {
      const read = (): Promise<NoiseReading[]> =>
        this.instruments.noise.measurePowers({ ...path, bandwidthHz, averages, coldOnly }, signal);
      readings.push(...(await this.along({ input: source, output }, signal, read)));
    }
    // An analyzer that is preset or restarted turns its RF on, which would read as noise.
    await this.instruments.vna.checkRfOff(signal);
    return { kind: 'noise-powers', source, averages, readings };
  }

  readsColdAlone(signal: AbortSignal): Promise<boolean> {
    return this.instruments.noise.readsColdAlone(signal);
  }

  rfOff(signal: AbortSignal): Promise<void> {
    return this.instruments.vna.ensureRfOff(signal);
  }

  /** One glitch should not cost a night: work is tried again, on instruments that are set up afresh. */
  retrying<T>(): MonoTypeOperatorFunction<T> {
    return retry({
      count: TRIES - 1,
      delay: (error: unknown) => {
        if (!(error instanceof F50Error && TRANSIENT.includes(error.code))) throw error;
        this.onRetry(error);
        this.invalidate();
        return of('now');
      },
    });
  }

  /** For when someone may have touched the instruments. */
  invalidate(): void {
    const { vna, noise, bias, switch: rfSwitch } = this.instruments;
    for (const instrument of [vna, noise, bias, rfSwitch]) instrument.invalidate();
  }

  private get frequenciesHz(): number[] {
    const { startHz, stopHz, points } = this.settings.sweep;
    return linearGrid(startHz, stopHz, points);
  }

  private get networkSweep(): NetworkSweep {
    return { ...this.settings.sweep, ...this.settings.network };
  }

  private settingsWith(bandwidthHz: number): BenchSettings {
    const { sweep, network, noise, bias } = this.station;
    return { sweep, network, noise: { ...noise, bandwidthHz }, bias };
  }

  private insisting<T>(work: () => Promise<T>): Promise<T> {
    return lastValueFrom(defer(work).pipe(this.retrying()));
  }

  /** The route is read again afterwards: relays that fell back in mid-sweep give plausible wrong numbers. */
  private async along<T>(route: Route, signal: AbortSignal, sweep: () => Promise<T>): Promise<T> {
    await this.instruments.switch.select(route, signal);
    this.input = route.input;
    const data = await sweep();
    await this.instruments.switch.check(route, signal);
    return data;
  }
}
