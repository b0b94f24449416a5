import type { Instruments, NoiseSettings, Route } from '../../../drivers/roles.js';
import { F50Error } from '../../base/errors.js';
import { receiverPaths, type ReceiverPath } from '../../measurement/receiver-paths.js';
import { median } from '../../numerics/statistics.js';
import { linearGrid } from '../../rf/interpolate.js';
import type { NoiseReading, TwoPortPoint } from '../../rf/types.js';
import { toDb } from '../../rf/units.js';
import type { Setup } from './setup.js';

const POINTS = 5;
const AVERAGES = 8;
/** Three outvote a burst of interference. */
const REPEATS = 3;

/** At each frequency, in dB. */
export interface Levels {
  coldDb: number[];
  /** The hot reading over the cold one. */
  yDb: number[];
}

/** Short sweeps along any route, for experiments on the bench. */
export class Probe {
  /** Each way to the receiver, with all of the sweep's frequencies that take it. */
  readonly paths: ReceiverPath[];

  constructor(
    readonly setup: Setup,
    readonly instruments: Instruments,
    readonly bandwidthHz: number,
    readonly signal: AbortSignal,
  ) {
    const { startHz, stopHz, points } = setup.sweep;
    this.paths = receiverPaths(instruments, linearGrid(startHz, stopHz, points));
  }

  async network(route: Route): Promise<TwoPortPoint[]> {
    const { instruments, setup, signal } = this;
    await instruments.switch.select(route, signal);
    return instruments.vna.measureTwoPort({ ...setup.sweep, ...setup.network, points: POINTS }, signal);
  }

  async levels(input: Route['input'], path: ReceiverPath, bandwidthHz = this.bandwidthHz): Promise<Levels> {
    const sweeps = await this.repeated(input, path, bandwidthHz, (settings) =>
      this.instruments.noise.measurePowers(settings, this.signal),
    );
    return levelsOf(sweeps);
  }

  /** Undefined if the receiver does not have so many steps of attenuation. */
  async attenuatedLevels(
    path: ReceiverPath,
    steps: number,
  ): Promise<(Levels & { attenuationDb: number }) | undefined> {
    const sweeps = await this.repeated('noise', path, this.bandwidthHz, (settings) =>
      this.instruments.noise.measureAttenuated(settings, this.signal, steps),
    );
    if (!sweeps.every((sweep) => sweep !== undefined)) return undefined;
    return { ...levelsOf(sweeps.map(({ readings }) => readings)), attenuationDb: sweeps[0].attenuationDb };
  }

  private async repeated<T>(
    input: Route['input'],
    { output, frequenciesHz: all }: ReceiverPath,
    bandwidthHz: number,
    sweep: (settings: NoiseSettings) => Promise<T>,
  ): Promise<T[]> {
    const { instruments, signal } = this;
    const frequenciesHz = [
      ...new Set(linearGrid(0, all.length - 1, POINTS).map((at) => all[Math.round(at)])),
    ];
    await instruments.vna.ensureRfOff(signal);
    await instruments.switch.select({ input, output }, signal);
    const sweeps: T[] = [];
    while (sweeps.length < REPEATS)
      sweeps.push(await sweep({ frequenciesHz, bandwidthHz, averages: AVERAGES }));
    return sweeps;
  }
}

function levelsOf(sweeps: NoiseReading[][]): Levels {
  const inDb = (state: 'hot' | 'cold'): number[] =>
    sweeps[0].map((_, at) => {
      const powers = sweeps.flatMap((sweep) => sweep[at][state] ?? []);
      if (powers.length === 0)
        throw new F50Error('bad-reply', `it gives no ${state} power at ${sweeps[0][at].frequencyHz} Hz`);
      return toDb(median(powers));
    });
  const coldDb = inDb('cold');
  return { coldDb, yDb: inDb('hot').map((db, at) => db - coldDb[at]) };
}
