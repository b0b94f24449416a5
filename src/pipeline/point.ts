import { F50Error } from '../base/errors.js';
import { isTrusted, withoutBlame } from '../base/flags.js';
import type { ReceiverCalibration } from '../calibration/receiver/schema.js';
import { strayNoise } from '../calibration/two-port/checks.js';
import { deviceNoiseFigures, type MeasuredNoiseFigure } from '../calibration/two-port/noise-figures.js';
import { implausibility } from '../calibration/two-port/plausibility.js';
import { fullBudget, type ExtractionOptions } from '../extraction/result/options.js';
import { upgradeResult, type StationInput } from '../extraction/result/result.js';
import { extractAlone, extractJointly, type Joint, type OwnFit } from '../extraction/joint-point.js';
import type { Device } from '../fet/circuit/device.js';
import type { Budget } from '../priors/bench.js';
import { RAISED } from '../priors/noise.js';
import { temperaturesIn, type Bias, type Flag, type NoiseSweep, type Temperatures } from '../rf/types.js';
import { DB_PER_RELATIVE, fromDb } from '../rf/units.js';
import { sweepsOn, UNBIASED, type NoiseSource, type RawSweep } from './raw-sweep.js';

/** Everything that one bias point's noise parameters follow from. */
export interface PointData extends Temperatures {
  calibration: ReceiverCalibration;
  calibrationId?: string;
  sweeps: readonly RawSweep[];
  bias: Bias;
  device?: Device;
  options: ExtractionOptions;
}

export interface CalibratedPoint {
  input: StationInput;
  options: ExtractionOptions;
  /** The noise source first. */
  bySource: Map<NoiseSource, MeasuredNoiseFigure[]>;
  flags: Flag[];
}

/** One sigma of the gain, over a part of the band, by which hot readings may differ from the calibration. */
function gainSigmaDb({ driftDb, trackingDb, switchDb, match }: Budget): number {
  // Two switches move for the S-parameters, and two for the noise.
  return Math.hypot(driftDb, trackingDb, 2 * switchDb, DB_PER_RELATIVE * match);
}

function withoutGain({ averages, readings }: NoiseSweep, gainDb: number): NoiseSweep {
  const gain = fromDb(gainDb);
  return {
    averages,
    readings: readings.map(({ frequencyHz, hot, cold }) => ({
      frequencyHz,
      hot: hot && hot / gain,
      cold: cold && cold / gain,
    })),
  };
}

/** Adds to each noise figure what was seen at its frequency with bias off. */
function noteStrayNoise(
  point: PointData,
  source: NoiseSource,
  figures: readonly MeasuredNoiseFigure[],
): void {
  const sParameters = sweepsOn(point.sweeps, 's-parameters', UNBIASED).at(-1)?.network;
  const sweeps = sweepsOn(point.sweeps, 'noise-powers', UNBIASED).filter((sweep) => sweep.source === source);
  if (!sParameters || sweeps.length === 0) return;
  const measurement = { sParameters, sweeps, source, ...temperaturesIn(point) };
  const stray = strayNoise(point.calibration, measurement, RAISED.withoutBiasDb);
  for (const { frequencyHz, detail } of figures) detail.repeats.withoutBias = stray.get(frequencyHz);
}

/** Raw sweeps to noise figures, for each source that was used. */
export function calibratePoint(point: PointData): CalibratedPoint {
  const { calibration, calibrationId, sweeps, bias, device, options } = point;
  const temperatures = temperaturesIn(point);
  const expectedDb = gainSigmaDb(fullBudget(options));
  const sParameters = sweepsOn(sweeps, 's-parameters').at(-1)?.network;
  if (!sParameters) throw new F50Error('bad-data', 'the point has no S-parameters');
  const fromSource = (source: NoiseSource, stepDb = 0): ReturnType<typeof deviceNoiseFigures> => {
    const powers = sweepsOn(sweeps, 'noise-powers').filter((sweep) => sweep.source === source);
    if (powers.length === 0) return { points: [], flags: [], gainErrorDb: 0 };
    return deviceNoiseFigures(
      calibration,
      { sParameters, source, sweeps: powers.map((sweep) => withoutGain(sweep, stepDb)), ...temperatures },
      expectedDb,
    );
  };
  const asRead = fromSource('noise');
  // The fit takes the bench's errors as small, so a large one is taken out first.
  const gainStepDb = Math.abs(asRead.gainErrorDb) > 2 * expectedDb ? asRead.gainErrorDb : 0;
  const noise = { ...(gainStepDb === 0 ? asRead : fromSource('noise', gainStepDb)), flags: asRead.flags };
  const used = new Set(sweepsOn(sweeps, 'noise-powers').map(({ source }) => source));
  const others = [...used]
    .filter((name) => name !== 'noise')
    .sort()
    .map((name) => ({ name, ...fromSource(name, gainStepDb) }));
  const bySource = new Map(
    [{ name: 'noise', ...noise }, ...others].map(({ name, points }) => [name, points]),
  );
  for (const [source, figures] of bySource) noteStrayNoise(point, source, figures);
  const noiseFigures = [...bySource.values()].flat();
  return {
    options,
    input: {
      sParameters,
      noiseFigures,
      device,
      temperatureK: temperatures.temperatureK,
      deviceTemperatureK: temperatures.deviceTemperatureK,
      bench: calibrationId,
      gainStepDb,
      gateCurrentA: bias.igs,
      outputFrequenciesHz: calibration.frequenciesHz,
    },
    bySource,
    flags: [
      ...noise.flags,
      ...others.flatMap(({ name, flags }) =>
        flags.map((flag) => ({
          ...flag,
          message: `${name === 'second' ? 'Second source' : `Termination ${name}`}: ${flag.message}`,
        })),
      ),
    ],
  };
}

/** A point's own fit or, given what all the points say, its joint one. */
export function extractPoint({
  scope = 'biases',
  joint,
  die,
  ...data
}: PointData & Partial<Pick<Joint, 'scope' | 'die'>> & { joint?: Joint }): OwnFit {
  const { input, options, flags } = calibratePoint(data);
  const isSound = isTrusted({ flags });
  const fit = joint
    ? { result: extractJointly(input, options, joint, isSound) }
    : extractAlone(input, options, { scope, die }, isSound);
  const result = upgradeResult(fit.result, options.plane);
  return { ...fit, result: { ...result, flags: withoutBlame([...flags, ...result.flags]) } };
}

/** Throws if the sweeps of a point show a fault of the bench, which would otherwise be taken for the die's. */
export function checkPlausible(
  calibration: ReceiverCalibration,
  sweeps: readonly RawSweep[],
  temperatures: Temperatures,
): void {
  const [{ network }] = sweepsOn(sweeps, 's-parameters').slice(-1);
  for (const sweep of sweepsOn(sweeps, 'noise-powers')) {
    const why = implausibility(calibration, network, sweep, temperatures);
    if (why) throw new F50Error('implausible-readings', why);
  }
}
