import { F50Error } from '../../base/errors.js';
import { checkTarget, type DeviceRatings } from '../../config/limits.js';
import type { BiasPoint, BiasTarget } from '../../contract/bias-plan.js';
import type { DcStage } from '../../contract/recipe.js';
import type { DcPlan } from '../../measurement/bias/dc-stage.js';
import { DC_QUANTITIES } from '../../pipeline/dc-tests.js';
import { parseRelativeCurrent } from '../../rf/relative-current.js';
import type { KnownDevice } from '../devices.js';

/** The usual definition for a compound-semiconductor FET. */
const PINCH_OFF_CURRENT = '1mA/mm';

/** Settles a point's current for this device. */
export function targetOf(
  field: string,
  { ids, ...volts }: BiasPoint,
  { name, file, ratings }: KnownDevice,
): BiasTarget {
  const refusal = (why: string): F50Error => new F50Error('bad-request', `${field}.ids: ${why}`);
  if (ids === undefined) return volts;
  const relative = typeof ids === 'string' ? parseRelativeCurrent(ids) : undefined;
  if (!relative) {
    if (Number(ids) < 0 && ratings.polarity > 0)
      throw refusal(`must be positive, since ${name} has an n-channel`);
    return { ...volts, ids: Math.abs(Number(ids)) };
  }
  if (relative.of === 'idss') {
    if (ratings.polarity * ratings.vgsOffV >= 0)
      throw refusal(`${name} is shut at 0 V, so it has no Idss to take ${ids} of`);
    return { ...volts, idssShare: relative.value };
  }
  const { fingers, fingerWidth } = file?.geometry ?? {};
  if (fingers === undefined || fingerWidth === undefined)
    throw refusal(
      `${ids} needs geometry.fingers and geometry.fingerWidth in the device file of ${name}; or give amperes`,
    );
  return { ...volts, ids: Number((relative.value * fingers * fingerWidth).toPrecision(12)) };
}

export function planDc({ vds, gateStepV, ...tests }: DcStage, device: KnownDevice): DcPlan {
  if (DC_QUANTITIES.every((quantity) => !tests[quantity]))
    throw new F50Error('bad-request', `dc: name at least one of ${DC_QUANTITIES.join(', ')}`);
  const { gateLeakageA: leakage, pinchOffV: pinchOff } = tests;
  return {
    vds,
    tests,
    gateStepV,
    leakageAt: { vds: leakage?.vds ?? vds, vgs: leakage?.vgs ?? device.ratings.vgsOffV },
    pinchOffAt: pinchOff && targetOf('dc.pinchOffV', { vds, ids: pinchOff.ids ?? PINCH_OFF_CURRENT }, device),
  };
}

/** Throws unless the device may be given every bias of a job. */
export function checkBiases(
  { targets, dc }: { targets: readonly BiasTarget[]; dc?: DcPlan },
  ratings: DeviceRatings,
): void {
  targets.forEach((target, index) => checkTarget(`bias[${index}]`, target, ratings));
  if (!dc) return;
  checkTarget('dc', dc.pinchOffAt ?? { vds: dc.vds }, ratings);
  checkTarget('dc.gateLeakageA', dc.leakageAt, ratings);
}
