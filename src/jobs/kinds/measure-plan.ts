import { F50Error } from '../../base/errors.js';
import { validate } from '../../base/validate.js';
import { forField } from '../../config/station-file.js';
import type { StationConfig } from '../../config/station-schema.js';
import { biasListSchema, expandGrid, type BiasTarget } from '../../contract/bias-plan.js';
import type { Recipe } from '../../contract/recipe.js';
import type { Request } from '../../contract/requests.js';
import { fixedCount, type Band } from '../../contract/settings.js';
import { isUnplanned, type ExtractionOptions } from '../../extraction/result/options.js';
import { needsCircuit } from '../../extraction/result/planes.js';
import { quantityNamed } from '../../extraction/result/quantities.js';
import type { Device } from '../../fet/circuit/device.js';
import type { DcPlan } from '../../measurement/bias/dc-stage.js';
import { isDcQuantity } from '../../pipeline/dc-tests.js';
import { checkContradictions, checkGrading, everyLimit, type Grading } from '../../pipeline/test-limits.js';
import { linearGrid, withinBand } from '../../rf/interpolate.js';
import type { DeviceLibrary } from '../devices.js';
import { temperaturesFor, type BasePlan } from '../procedure.js';
import { checkBiases, planDc, targetOf } from './bias-targets.js';
import type { Goal } from './planned-sweeps.js';

export interface MeasurePlan extends BasePlan {
  dc?: DcPlan;
  /** None in a job of DC tests alone. */
  targets: BiasTarget[];
  device: { name: string; file?: Device; band?: Band };
  noise: { averages: number } | Goal;
  extraction: ExtractionOptions;
  grading: Grading;
}

const DEFAULT_POINT_TIME_S = 300;

function recipeNamed(name: string | undefined, { recipes }: StationConfig): Recipe {
  if (name === undefined) return {};
  if (Object.hasOwn(recipes, name)) return recipes[name];
  const known = Object.keys(recipes).join(', ') || 'none';
  throw new F50Error('not-found', `recipe: the station has no ${JSON.stringify(name)}; it has ${known}`);
}

/** Of two alternatives, the request's choice replaces the recipe's. */
function either<Key extends keyof Recipe>(
  keys: [Key, Key],
  request: Recipe,
  recipe: Recipe,
): Pick<Recipe, Key> {
  const chosen = keys.some((key) => request[key] !== undefined) ? request : recipe;
  if (keys.every((key) => chosen[key] !== undefined)) {
    throw new F50Error('bad-request', `give ${keys.join(' or ')}, not both`);
  }
  return chosen;
}

function averaging(
  averages: number | 'auto',
  method: Recipe['method'],
  maxPointTimeS: number,
): MeasurePlan['noise'] {
  const isPlanned = averages === 'auto' && !isUnplanned(method);
  return isPlanned ? { maxPointTimeS } : { averages: fixedCount(averages) };
}

/** Refused before the die is biased, since every point would fail. */
function checkModelFree(settings: Recipe, { instruments }: StationConfig): void {
  if (settings.plane === 'device') throw needsCircuit('plane: the device plane', 'bad-request');
  const ofCircuit = everyLimit(settings).find(
    ({ quantity }) => quantityNamed(quantity)?.restsOn === 'generators',
  );
  if (ofCircuit) throw needsCircuit(`limits: ${ofCircuit.quantity}`, 'bad-request');
  const { second, terminations = {} } = instruments.switch.input;
  if (second === undefined && Object.keys(terminations).length === 0)
    throw new F50Error(
      'bad-request',
      'method: model-free needs terminations on the input switch, and this station has none',
    );
}

/** From the first to the last frequency that is measured. */
function measuredBand({ startHz, stopHz, points }: StationConfig['sweep'], band?: Band): Band {
  const gridHz = linearGrid(startHz, stopHz, points).filter(withinBand(band));
  return band ? { startHz: gridHz[0], stopHz: gridHz[gridHz.length - 1] } : { startHz, stopHz };
}

/** Settles a request against its recipe and the station's defaults. */
export function planMeasurement(
  request: Omit<Request<'measure'>, 'id'>,
  config: StationConfig,
  devices: DeviceLibrary,
): MeasurePlan {
  const recipe = recipeNamed(request.recipe, config);
  const merged = { ...config.extraction, ...recipe, ...request };
  const { bias, grid } = either(['bias', 'grid'], request, recipe);
  const points = grid ? validate(biasListSchema, expandGrid(grid), 'bad-request', 'grid') : (bias ?? []);
  if (points.length === 0 && !merged.dc)
    throw new F50Error('bad-request', 'bias: give a bias list, a grid or a recipe');
  const { averages = config.noise.averages, targetSigmaDb } = either(
    ['averages', 'targetSigmaDb'],
    request,
    recipe,
  );
  const {
    method,
    order,
    topology,
    form,
    plane,
    bestBy,
    limits,
    bins,
    failBin,
    maxPointTimeS = DEFAULT_POINT_TIME_S,
  } = merged;
  if (targetSigmaDb !== undefined && isUnplanned(method))
    throw new F50Error('bad-request', `targetSigmaDb: a target needs a fitted method, not ${String(method)}`);
  if (method === 'model-free') checkModelFree(merged, config);
  const grading = { bestBy, limits, bins, failBin };
  const device = devices.get(merged.device);
  const { name, file, band, ratings } = device;
  checkGrading(grading, points.length, measuredBand(config.sweep, band), merged.dc);
  if (
    ratings.polarity < 0 &&
    everyLimit(grading).some(({ quantity, min = 0, max = 0 }) => quantity === 'ids' && Math.min(min, max) < 0)
  )
    throw new F50Error('bad-request', 'limits: ids is judged by its magnitude, which is never negative');
  return {
    ...temperaturesFor(request, config, 'die'),
    dc: merged.dc && planDc(merged.dc, device),
    targets: points.map((point, index) => targetOf(`bias[${index}]`, point, device)),
    device: { name, file, band },
    noise:
      targetSigmaDb === undefined
        ? averaging(averages, method, maxPointTimeS)
        : { targetSigmaDb, maxPointTimeS },
    extraction: {
      method,
      order,
      topology,
      form,
      plane,
      budget: { ...config.extraction.budget, ...recipe.budget, ...request.budget },
    },
    grading,
  };
}

/** Finds a recipe's mistakes at start-up, not at the first die of the night. */
export async function checkRecipes(config: StationConfig, devices: DeviceLibrary): Promise<void> {
  for (const [recipe, fields] of Object.entries(config.recipes)) {
    await forField(`recipes.${recipe}`, () => {
      // The rest of a recipe without bias is checked with each request that supplies it.
      checkContradictions(fields, fields.dc);
      if (!fields.bias && !fields.grid && !fields.dc) return;
      const device = devices.get(fields.device);
      const isWhole =
        fields.bias ?? fields.grid ?? everyLimit(fields).every(({ quantity }) => isDcQuantity(quantity));
      const plan = isWhole
        ? planMeasurement({ recipe }, config, devices)
        : { targets: [], dc: fields.dc && planDc(fields.dc, device) };
      checkBiases(plan, device.ratings);
    });
  }
}
