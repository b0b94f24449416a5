import type { z } from 'zod';
import { F50Error } from '../../src/base/errors.js';
import type { NoiseReading } from '../../src/rf/types.js';
import { BOLTZMANN_J_PER_K, formatGhz, fromDb, T0_K } from '../../src/rf/units.js';
import type { NoiseReceiver, NoiseSettings, TrialReport } from '../roles.js';
import type { Dialogue } from '../scpi/dialogue.js';
import type { Field } from '../scpi/reply-reader.js';
import { Session, type SessionContext } from '../scpi/session.js';
import { sameTuning, splitEvenly, SweepingInstrument } from '../scpi/sweeping.js';
import { expectComplete, parseNumber, parseNumbers, parseReadings, unexpected } from '../scpi/values.js';
import { NOISE_DRIVERS, type noiseAnalyzerSchema } from './config.js';
import type { NoiseDriver } from './driver.js';

type Analyzer = Dialogue<NoiseDriver>;

/** Loading a measurement application takes this long. */
const MODE_CHANGE_MS = 10_000;
const RETUNE_MS = 50;
const REFERENCE_BANDWIDTH_HZ = 4e6;
const PADDING_STEP_HZ = 1e6;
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

/** Powers come out as densities over kT0, so that they do not depend on the bandwidth or the make. */
export class ScpiNoiseReceiver extends SweepingInstrument<NoiseDriver> implements NoiseReceiver {
  constructor(config: z.output<typeof noiseAnalyzerSchema>, context: SessionContext) {
    super(new Session('noise', NOISE_DRIVERS, { ...config, ...context }), config);
  }

  measurePowers(settings: NoiseSettings, signal: AbortSignal): Promise<NoiseReading[]> {
    return this.sweep(signal, (analyzer) => this.measure(analyzer, settings));
  }

  tryCommands(settings: NoiseSettings, signal: AbortSignal): Promise<TrialReport> {
    const frequenciesHz = settings.frequenciesHz.filter(
      (_, index, all) => index === 0 || index === all.length - 1,
    );
    return this.session
      .rehearse(signal, (analyzer) => this.measure(analyzer, { ...settings, frequenciesHz }))
      .finally(() => this.stopSoon());
  }

  protected async stop(analyzer: Analyzer): Promise<void> {
    await analyzer.sendAbort([analyzer.command('abort')]);
  }

  private async measure(analyzer: Analyzer, settings: NoiseSettings): Promise<NoiseReading[]> {
    const { frequenciesHz, averages } = settings;
    const { maxAverages } = analyzer.driver;
    checkSettings(settings);
    this.checkBand(analyzer, frequenciesHz[0], frequenciesHz[frequenciesHz.length - 1]);
    if (averages > maxAverages) {
      throw new F50Error('unsupported-setting', `it takes at most ${maxAverages} averages, not ${averages}`);
    }
    await this.setUp(analyzer);

    const runs: NoiseReading[][] = [];
    for (const run of splitEvenly(frequenciesHz, this.limitsOf(analyzer).maxPoints)) {
      const part = { ...settings, frequenciesHz: this.padded(analyzer, run) };
      await this.configure(analyzer, part);
      const readings = await this.read(analyzer, part);
      runs.push(
        part.frequenciesHz === run ? readings : readings.filter(({ frequencyHz }) => frequencyHz === run[0]),
      );
    }
    return runs.flat();
  }

  private async setUp(analyzer: Analyzer): Promise<void> {
    if (analyzer.known.has('set-up')) return;
    await this.stop(analyzer);
    // Alone, because the mode decides which commands exist.
    await analyzer.send([analyzer.command('selectMode')], this.allowanceMs(MODE_CHANGE_MS));
    await analyzer.send(analyzer.setupCommands());
    await this.stop(analyzer);
    analyzer.known.set('set-up', true);
  }

  /** A lone frequency gets a neighbour where a list needs two: below it, so that 3 GHz itself throws no switch. */
  private padded(analyzer: Analyzer, run: number[]): number[] {
    if (run.length >= analyzer.driver.minPoints) return run;
    const belowHz = run[0] - PADDING_STEP_HZ;
    return belowHz >= this.limitsOf(analyzer).minHz ? [belowHz, run[0]] : [run[0], run[0] + PADDING_STEP_HZ];
  }

  private async configure(
    analyzer: Analyzer,
    { frequenciesHz, bandwidthHz, averages }: NoiseSettings,
  ): Promise<void> {
    const { bandwidthsHz = [bandwidthHz] } = analyzer.driver;
    const changes = analyzer.changed([
      analyzer.command('frequencies', { list: frequenciesHz.map(Math.round).join(',') }),
      analyzer.command('bandwidth', { hz: nearest(bandwidthsHz, bandwidthHz) }),
      analyzer.command('averages', { count: averages }),
      analyzer.command('averaging', { state: averages > 1 ? 'ON' : 'OFF' }),
    ]);
    await analyzer.send(changes);
  }

  /** The frequencies and bandwidth are read back with every sweep, as the front panel may have changed them. */
  private async read(
    analyzer: Analyzer,
    { frequenciesHz, bandwidthHz, averages }: NoiseSettings,
  ): Promise<NoiseReading[]> {
    const { readingMs, unit } = analyzer.driver;
    const slowdown = Math.max(1, REFERENCE_BANDWIDTH_HZ / bandwidthHz);
    const keys = ['trigger', 'wait', 'readFrequencies', 'readBandwidth', 'readHot', 'readCold'] as const;
    const [complete, list, bandwidth, ...powers] = await analyzer.send(
      keys.map((key) => analyzer.command(key)),
      this.allowanceMs(frequenciesHz.length * (RETUNE_MS + 2 * averages * readingMs * slowdown)),
    );
    expectComplete(complete);
    parseNumbers(list, frequenciesHz.length).forEach((hz, index) => {
      if (sameTuning(hz, frequenciesHz[index])) return;
      throw new F50Error(
        'unsupported-setting',
        `asked for ${formatGhz(frequenciesHz[index])}, it read ${formatGhz(hz)}`,
      );
    });
    const actualHz = parseNumber(bandwidth);
    if (!(actualHz >= bandwidthHz / 2 && actualHz <= 2 * bandwidthHz)) {
      throw new F50Error(
        'unsupported-setting',
        `asked for a bandwidth of ${bandwidthHz} Hz, it has ${actualHz} Hz`,
      );
    }
    const scale = unit === 'dBm' ? 1e-3 / (BOLTZMANN_J_PER_K * T0_K * actualHz) : 1;
    const [hot, cold] = powers.map((field) => densities(field, frequenciesHz.length, scale));
    return frequenciesHz.map((frequencyHz, index) => ({ frequencyHz, hot: hot[index], cold: cold[index] }));
  }
}

function densities(field: Field, count: number, scale: number): (number | null)[] {
  return parseReadings(field, count).map((db) => {
    if (db === null) return null;
    const density = scale * fromDb(db);
    if (density < PLAUSIBLE.least || density > PLAUSIBLE.most) throw unexpected(String(db), 'a noise power');
    return density;
  });
}
