import { F50Error } from '../base/errors.js';
import type { ReceiverCalibration } from '../calibration/receiver/schema.js';
import { deviceNoiseFigures, type MeasuredNoiseFigure } from '../calibration/two-port/noise-figures.js';
import { implausibility } from '../calibration/two-port/plausibility.js';
import { extractChecked } from '../extraction/extract.js';
import type { ExtractionOptions } from '../extraction/result/options.js';
import type { ExtractionInput, ExtractionResult } from '../extraction/result/result.js';
import type { Device } from '../fet/circuit/device.js';
import { DEFAULT_BUDGET } from '../priors/noise.js';
import type { Bias, Flag } from '../rf/types.js';
import { sweepsOn, type NoiseSource, type RawSweep } from './raw-sweep.js';

/** Everything that one bias point's noise parameters follow from. */
export interface PointData {
  calibration: ReceiverCalibration;
  sweeps: readonly RawSweep[];
  bias: Bias;
  temperatureK: number;
  device?: Device;
  options: ExtractionOptions;
}

export interface CalibratedPoint {
  input: ExtractionInput;
  options: ExtractionOptions;
  bySource: Record<NoiseSource, MeasuredNoiseFigure[]>;
  flags: Flag[];
}

/** Raw sweeps to noise figures, for each source that was used. */
export function calibratePoint(point: PointData): CalibratedPoint {
  const { calibration, sweeps, bias, temperatureK, device, options } = point;
  const sParameters = sweeps.findLast((sweep) => sweep.kind === 's-parameters')?.network;
  if (!sParameters) throw new F50Error('bad-data', 'the point has no S-parameters');
  const fromSource = (source: NoiseSource): ReturnType<typeof deviceNoiseFigures> => {
    const powers = sweepsOn(sweeps, 'noise-powers').filter((sweep) => sweep.source === source);
    if (powers.length === 0) return { points: [], flags: [], gainErrorDb: 0 };
    return deviceNoiseFigures(calibration, { sParameters, source, sweeps: powers, temperatureK });
  };
  const [noise, second] = [fromSource('noise'), fromSource('second')];
  const noiseFigures = [...noise.points, ...second.points];
  // A gain that has moved since the calibration acts on the noise figure as a wrong ENR does.
  const enrDb = Math.hypot(options.budget?.enrDb ?? DEFAULT_BUDGET.enrDb, noise.gainErrorDb);
  return {
    options: { ...options, budget: { ...options.budget, enrDb } },
    input: {
      sParameters,
      noiseFigures,
      device,
      temperatureK,
      gateCurrentA: bias.igs,
      outputFrequenciesHz: calibration.frequenciesHz,
    },
    bySource: { noise: noise.points, second: second.points },
    flags: [
      ...noise.flags,
      ...second.flags.map((flag) => ({ ...flag, message: `Second source: ${flag.message}` })),
    ],
  };
}

export function extractPoint(data: PointData): ExtractionResult {
  const { input, options, flags } = calibratePoint(data);
  const result = extractChecked(input, options);
  return { ...result, flags: [...flags, ...result.flags] };
}

/** Throws if the sweeps of a point show a fault of the bench, which would otherwise be taken for the die's. */
export function checkPlausible(
  calibration: ReceiverCalibration,
  sweeps: readonly RawSweep[],
  temperatureK: number,
): void {
  const [{ network }] = sweepsOn(sweeps, 's-parameters');
  for (const sweep of sweepsOn(sweeps, 'noise-powers')) {
    const why = implausibility(calibration, network, sweep, temperatureK);
    if (why) throw new F50Error('implausible-readings', why);
  }
}
