import { median } from '../../numerics/statistics.js';
import { complex, distance, plain } from '../../rf/complex.js';
import { blendComplex, blendNumbers, resample, resampleTwoPort } from '../../rf/interpolate.js';
import { availableGain, outputReflection } from '../../rf/two-port.js';
import type { ComplexValue, EnrPoint, Flag, OnePortPoint, TwoPortPoint } from '../../rf/types.js';
import { fromDb, T0_K } from '../../rf/units.js';

const MATCHED: ComplexValue = { re: 0, im: 0 };
/** Beyond this, the files no longer describe the path that was measured. */
const MOST_PATH_DISAGREEMENT = 0.05;

export interface SourceDescription {
  /** Ambient: the path, the standards and the source when it is off. */
  temperatureK: number;
  enr: readonly EnrPoint[];
  /** From the source's connector (port 1) to the gate probe tip. */
  inputPath: readonly TwoPortPoint[];
  /** At the connector. Without them, the reflections in the ENR table serve. */
  sourceHot?: readonly OnePortPoint[];
  sourceCold?: readonly OnePortPoint[];
  /** The source, off, as measured at the gate probe tip. It is preferred to what the files imply. */
  sourceColdAtTip?: readonly OnePortPoint[];
  secondSourceAtTip?: readonly OnePortPoint[];
}

export interface TipSource {
  gammaCold: ComplexValue;
  gammaHot: ComplexValue;
  gammaSecond?: ComplexValue;
  hotTemperatureK: number;
}

export function reflectionsAt(
  table: readonly OnePortPoint[],
  gridHz: readonly number[],
  name: string,
): ComplexValue[] {
  return resample(table, gridHz, name, (low, high, fraction) => ({
    s11: blendComplex(low.s11, high.s11, fraction),
  })).map((point) => plain(point.s11));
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
  }));
  const path = resampleTwoPort(source.inputPath, gridHz, 'The input path');
  const hot = onGrid(source.sourceHot ?? reflectionsInEnr(source.enr, 'gammaHot'), 'The hot reflection');
  const cold = onGrid(source.sourceCold ?? reflectionsInEnr(source.enr, 'gammaCold'), 'The cold reflection');
  const measured = onGrid(source.sourceColdAtTip, 'The source reflection at the probe tip');
  const second = onGrid(source.secondSourceAtTip, "The second source's reflection");

  const coldByFiles = path.map((s, index) => outputReflection(s, (cold ?? hot)?.[index] ?? MATCHED));
  const sources = path.map((s, index): TipSource => {
    const hotAtConnector = (hot ?? cold)?.[index] ?? MATCHED;
    const gammaCold = (measured ?? coldByFiles)[index];
    const firingStep = complex(outputReflection(s, hotAtConnector)).sub(coldByFiles[index]);
    const pathGain = availableGain(s, hotAtConnector);
    return {
      gammaCold,
      gammaHot: plain(firingStep.add(gammaCold)),
      ...(second && { gammaSecond: second[index] }),
      hotTemperatureK:
        pathGain * T0_K * (1 + fromDb(enr[index].enrDb)) + (1 - pathGain) * source.temperatureK,
    };
  });

  const flags: Flag[] = [];
  if (!hot || !cold) {
    const assumed = (hot ?? cold ?? measured) ? 'the same hot and cold' : 'zero at its connector';
    flags.push({
      code: 'source-reflection-assumed',
      message: `The noise source's reflection is not given in both states, and is taken to be ${assumed}`,
    });
  }
  if (measured && cold) flags.push(...pathFlags(measured, coldByFiles));
  return { sources, flags };
}

function pathFlags(measured: readonly ComplexValue[], byFiles: readonly ComplexValue[]): Flag[] {
  const apart = median(measured.map((gamma, index) => distance(gamma, byFiles[index])));
  if (apart <= MOST_PATH_DISAGREEMENT) return [];
  const message =
    `The source reflection measured at the probe tip is ${apart.toFixed(3)} from what the input path's ` +
    'file implies. If the path has changed, so has its loss: measure it again';
  return [{ code: 'input-path-changed', message }];
}
