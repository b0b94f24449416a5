import { F50Error } from '../../base/errors.js';
import { isTrusted } from '../../base/flags.js';
import { groupsBy } from '../../base/groups.js';
import type { FetModel } from '../../fet/circuit/device.js';
import { BIAS_DEPENDENT } from '../../fet/circuit/elements.js';
import { GENERATORS, kelvinsOf } from '../../fet/circuit/model.js';
import { OVER_BIAS } from '../../priors/prediction.js';
import { evenSample, frequenciesOf } from '../../rf/interpolate.js';
import type { Bias } from '../../rf/types.js';
import {
  covarianceOf,
  errorsIn,
  valueAt,
  withValues,
  type ModelChange,
  type ModelError,
} from '../result/covariance.js';
import { DEPARTURE_PARTS, onBand } from '../result/departure.js';
import { intrinsicNoiseOf } from '../result/frequency-points.js';
import { asFitted, circuitOf } from '../result/planes.js';
import type { ExtractionResult } from '../result/schema.js';
import { BiasSpace, type Place } from './bias-space.js';
import { elementSamples, type ElementSamples } from './element-surfaces.js';
import { alongside, fitSurfaces, surfaceAt, type Surface } from './surfaces.js';

/** One of a die's results, with its bias. */
export interface BiasResult {
  bias?: Partial<Bias>;
  result: ExtractionResult;
}

/** Flags of one measurement, which say nothing of another bias. */
const OF_ONE_POINT = [
  'outliers',
  's-outliers',
  'below-unity',
  'impossible-reading',
  'missing-readings',
  'target-missed',
];

/** A parameter of the noise goes as this power of the drain's temperature. */
const powerOf = (path: string): number =>
  /^(noise\.td|departure\.drainK)/.test(path) ? 1 : path.startsWith('noise.tc') ? 0.5 : 0;

/** A model's parameters with its departure, so that paths reach them all. */
const parametersOf = ({
  model,
  departure,
}: ExtractionResult): FetModel & Pick<ExtractionResult, 'departure'> => ({ ...model, departure });

function noisePaths({ model: { noise }, departure }: ExtractionResult): string[] {
  const terms = (section: string, name: string, of: readonly number[] = []): string[] =>
    of.map((_, degree) => `${section}.${name}.${degree}`);
  return [
    ...GENERATORS.flatMap((name) => terms('noise', name, noise[name])),
    ...(noise.tdFlicker === undefined ? [] : ['noise.tdFlicker']),
    ...(departure
      ? ['departure.drainK', ...DEPARTURE_PARTS.flatMap((name) => terms('departure', name, departure[name]))]
      : []),
  ];
}

function checkOneDie(points: readonly BiasResult[]): void {
  const ofBias = new Set<string>([...BIAS_DEPENDENT, 'noise']);
  const dies = groupsBy(points, ({ result: { model, circuit } }) =>
    JSON.stringify([circuit?.form, Object.entries(model).filter(([section]) => !ofBias.has(section))]),
  );
  if (dies.length === 1) return;
  throw new F50Error(
    'bad-data',
    `The ${points.length} trusted results have ${dies.length} sets of parasitics. Extract the biases of one die together, and by themselves`,
  );
}

/**
 * A die's circuit and noise as smooth functions of bias, through its trusted results. Each element is a surface of its
 * own. The parameters of the noise trade against one another, so they all take the weights of its `level`.
 */
export class BiasModel {
  readonly space: BiasSpace;
  /** That of the results as they were given. */
  readonly plane: ExtractionResult['plane'];
  /** The trusted ones, at the probe tips. */
  readonly results: ExtractionResult[];
  readonly elements: (ElementSamples & { surface: Surface })[];
  /** The device's temperature plus the one drain temperature that would explain the readings, which they settle well. */
  readonly level: Surface;
  private readonly levelsK: number[];
  /** The drain's current, if every result states it. */
  readonly current?: Surface;
  private readonly noise: Map<string, Surface>;
  private readonly untrusted: Place[];

  constructor(all: readonly BiasResult[]) {
    for (const { result } of all) circuitOf(result, 'A model over bias');
    const sound = all.filter(({ result }) => isTrusted(result));
    const points = evenSample(sound, OVER_BIAS.mostBiases);
    this.space = new BiasSpace(points.map(({ bias = {} }) => bias));
    checkOneDie(points);
    if (2 * this.space.distinct() <= points.length)
      throw new F50Error('bad-data', 'The results repeat their biases, so they are not those of one die');
    this.plane = points[0].result.plane;
    this.untrusted = all
      .filter((point) => !sound.includes(point))
      .map(({ bias }) => this.space.axes.map(({ key }) => bias?.[key] ?? Infinity));

    const [{ departure: band }] = points.map(({ result }) => result);
    const results = (this.results = points.map(({ result }) => ({
      ...asFitted(result),
      departure: band && result.departure && { ...result.departure, ...onBand(result.departure, band) },
    })));
    this.levelsK = results.map(({ model, departure }) => (departure?.drainK ?? 0) + model.temperature);
    const elements = elementSamples(results.map(({ model }) => model));
    const currentsA = Float64Array.from(points, ({ bias }) => bias?.ids ?? NaN);
    const ofCurrent = currentsA.some(Number.isNaN)
      ? []
      : [{ values: currentsA, offsets: currentsA.every((each) => each > 0) ? [undefined, 0] : [undefined] }];
    const [level, ...surfaces] = fitSurfaces(this.space, [
      { values: Float64Array.from(this.levelsK), offsets: [0] },
      ...elements,
      ...ofCurrent,
    ]);
    [this.level, this.current] = [level, surfaces.at(elements.length)];
    this.elements = elements.map((element, at) => ({ ...element, surface: surfaces[at] }));
    this.noise = new Map(
      [...new Set(results.flatMap(noisePaths))].map((path) => [
        path,
        alongside(
          level,
          results.map(
            (result, at) => valueAt(parametersOf(result), path) / this.levelsK[at] ** powerOf(path),
          ),
        ),
      ]),
    );
  }

  /** Why nothing vouches for this bias, if that is so. */
  doubtAt(place: Place): string | undefined {
    const { space, untrusted } = this;
    if (space.isOutside(place))
      return `The bias lies outside those of the trusted results, which cover ${space.describe()}`;
    const isBesideFault = space.nearest(place, [...space.places, ...untrusted]) >= space.places.length;
    return isBesideFault
      ? 'The nearest measured bias is not trusted, and the model passes over it'
      : undefined;
  }

  /**
   * What a result at this bias would hold, to predict from. Its rows of noise are still the nearest result's. So are the
   * errors of its fit, which neighbours share and so do not average out.
   */
  resultAt(place: Place): ExtractionResult {
    const near = this.space.nearest(place);
    const nearest = this.results[near];
    const [values, growths, errors]: [ModelChange, ModelChange, ModelChange[]] = [{}, {}, []];
    for (const { path, surface, least, most, values: measured } of this.elements) {
      const { value, slope, errors: own } = surfaceAt(surface, place);
      values[path] = Math.min(most, Math.max(least, value));
      growths[path] = surface.offset === undefined ? 1 : slope / (measured[near] + surface.offset);
      errors.push({ [path]: Math.hypot(...own) });
    }
    const level = surfaceAt(this.level, place);
    const ofNoise = Array.from(level.errors, (): ModelChange => ({}));
    for (const [path, surface] of this.noise) {
      const [power, own] = [powerOf(path), surfaceAt(surface, place)];
      const unit = level.value ** power;
      values[path] = unit * own.value;
      growths[path] = (level.value / this.levelsK[near]) ** power;
      if (path !== 'departure.drainK')
        ofNoise.forEach(
          (change, k) =>
            (change[path] = unit * own.errors[k] + (power * values[path] * level.errors[k]) / level.value),
        );
    }
    const grown = ({ line, change }: ModelError): ModelError => ({
      line,
      change: Object.fromEntries(
        Object.entries(change).map(([path, by]) => [path, by * (growths[path] ?? 1)]),
      ),
    });
    const { departure, ...model } = withValues(parametersOf(nearest), values);
    const frequenciesHz = frequenciesOf(nearest.noise);
    return {
      ...nearest,
      model,
      departure: departure && {
        ...departure,
        size: Math.max(...this.results.map((result) => result.departure?.size ?? 0)),
      },
      flags: nearest.flags.filter(({ code }) => !OF_ONE_POINT.includes(code)),
      covariance: covarianceOf([
        ...errorsIn(nearest.covariance).map(grown),
        ...[...errors, ...ofNoise].map((change) => ({ line: 'interpolation', change })),
      ]),
      fit: {
        ...nearest.fit,
        intrinsicNoise: intrinsicNoiseOf(frequenciesHz, kelvinsOf(model.noise, frequenciesHz)),
      },
    };
  }
}
