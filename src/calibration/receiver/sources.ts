import { median } from '../../numerics/statistics.js';
import { PATH } from '../../priors/calibration.js';
import { complex, distance, plain } from '../../rf/complex.js';
import { blendNumbers, resample, resampleOnePort, resampleTwoPort } from '../../rf/interpolate.js';
import { flagIf } from '../../rf/raise-flag.js';
import { availableGain, outputReflection, sourceReflection } from '../../rf/two-port.js';
import type {
  ComplexValue,
  EnrPoint,
  Flag,
  OnePortPoint,
  Temperatures,
  TwoPortPoint,
} from '../../rf/types.js';
import { fromDb, T0_K } from '../../rf/units.js';
import type { CalibrationPoint } from './schema.js';

const MATCHED: ComplexValue = { re: 0, im: 0 };

export interface SourceDescription extends Temperatures {
  enr: readonly EnrPoint[];
  /** From the source's connector (port 1) to the gate probe tip. */
  inputPath: readonly TwoPortPoint[];
  /** At the connector. Without them, the reflections in the ENR table serve. */
  sourceHot?: readonly OnePortPoint[];
  sourceCold?: readonly OnePortPoint[];
  /** As found when the path was measured. It serves where no file gives a reflection, whose plane might be another. */
  sourceColdFound?: readonly OnePortPoint[];
  /** The source, off, as measured at the gate probe tip. It is preferred to what the files imply. */
  sourceColdAtTip?: readonly OnePortPoint[];
  terminationsAtTip?: readonly { name: string; reflection: readonly OnePortPoint[] }[];
}

export type TipSource = Pick<
  CalibrationPoint,
  'gammaCold' | 'gammaHot' | 'terminations' | 'hotTemperatureK' | 'enrSigmaDb'
> &
  Required<Pick<CalibrationPoint, 'pathGain'>>;

/** What is available behind a passive two-port of this available gain, at its own temperature. */
export function passedOnK(sourceK: number, gain: number, ownK: number): number {
  return gain * sourceK + (1 - gain) * ownK;
}

export function reflectionsAt(
  table: readonly OnePortPoint[],
  gridHz: readonly number[],
  name: string,
): ComplexValue[] {
  return resampleOnePort(table, gridHz, name).map((point) => plain(point.s11));
}

function reflectionsInEnr(
  enr: readonly EnrPoint[],
  state: 'gammaHot' | 'gammaCold',
): OnePortPoint[] | undefined {
  const rows = enr.flatMap(({ frequencyHz, [state]: s11 }) => (s11 ? [{ frequencyHz, s11 }] : []));
  return rows.length === enr.length ? rows : undefined;
}

/** Moves the noise source to the gate probe tip. */
export function sourcesAtTip(
  source: SourceDescription,
  gridHz: readonly number[],
): { sources: TipSource[]; flags: Flag[] } {
  const onGrid = (table: readonly OnePortPoint[] | undefined, name: string): ComplexValue[] | undefined =>
    table && reflectionsAt(table, gridHz, name);
  const enr = resample(source.enr, gridHz, 'The ENR table', (low, high, fraction) => ({
    enrDb: blendNumbers(low.enrDb, high.enrDb, fraction),
    uncertaintyDb: blendNumbers(low.uncertaintyDb ?? NaN, high.uncertaintyDb ?? NaN, fraction),
  }));
  const path = resampleTwoPort(source.inputPath, gridHz, 'The input path');
  const hot = onGrid(source.sourceHot ?? reflectionsInEnr(source.enr, 'gammaHot'), 'The hot reflection');
  const cold = onGrid(
    source.sourceCold ??
      reflectionsInEnr(source.enr, 'gammaCold') ??
      (hot ? undefined : source.sourceColdFound),
    'The cold reflection',
  );
  const measured = onGrid(source.sourceColdAtTip, 'The source reflection at the probe tip');
  const terminations = source.terminationsAtTip?.map(({ name, reflection }) => ({
    name,
    gammas: reflectionsAt(reflection, gridHz, `The reflection of the termination "${name}"`),
  }));

  const coldByFiles = path.map((s, index) => outputReflection(s, (cold ?? hot)?.[index] ?? MATCHED));
  const sources = path.map((s, index): TipSource => {
    const hotAtConnector = (hot ?? cold)?.[index] ?? MATCHED;
    const gammaCold = (measured ?? coldByFiles)[index];
    const firingStep = complex(outputReflection(s, hotAtConnector)).sub(coldByFiles[index]);
    const pathGain = {
      cold: availableGain(s, (cold ?? hot)?.[index] ?? MATCHED),
      hot: availableGain(s, hotAtConnector),
    };
    const { enrDb, uncertaintyDb = NaN } = enr[index];
    return {
      gammaCold,
      gammaHot: plain(firingStep.add(gammaCold)),
      // They are taken to lie behind the same path.
      terminations: terminations?.map(({ name, gammas }) => ({
        name,
        gamma: gammas[index],
        pathGain: Math.max(0, availableGain(s, sourceReflection(s, gammas[index]))),
      })),
      hotTemperatureK: passedOnK(
        T0_K * (1 + fromDb(enrDb)),
        pathGain.hot,
        source.inputPathTemperatureK ?? source.temperatureK,
      ),
      pathGain,
      ...(uncertaintyDb > 0 && { enrSigmaDb: uncertaintyDb / PATH.enrCertificateSigmas }),
    };
  });

  const assumed = (hot ?? cold ?? measured) ? 'the same hot and cold' : 'zero at its connector';
  const apart =
    measured && cold ? median(measured.map((gamma, index) => distance(gamma, coldByFiles[index]))) : 0;
  const advice = `${apart.toFixed(3)} apart. If the path has changed, so has its loss: measure it again`;
  const flags = [
    ...flagIf(!hot || !cold, 'source-reflection-assumed', `it is taken to be ${assumed}`),
    ...flagIf(apart > PATH.mostDisagreement, 'input-path-changed', advice),
  ];
  return { sources, flags };
}
