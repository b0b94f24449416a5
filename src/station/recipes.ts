import type { DeviceLibrary } from '../jobs/devices.js';
import { planMeasurement } from '../jobs/kinds/measure-plan.js';
import { checkTargets } from '../measurement/limits.js';
import type { StationConfig } from './config.js';
import { forField } from './station-file.js';

/** Finds a recipe's mistakes at start-up, not at the first die of the night. */
export async function checkRecipes(config: StationConfig, devices: DeviceLibrary): Promise<void> {
  for (const [recipe, { bias, grid }] of Object.entries(config.recipes)) {
    // A recipe without bias is checked with each request that supplies it.
    if (!bias && !grid) continue;
    await forField(`recipes.${recipe}`, () => {
      const { targets, device } = planMeasurement({ recipe }, config, devices);
      checkTargets(targets, devices.get(device.name).ratings.limits);
    });
  }
}
