import { F50Error } from '../../base/errors.js';
import { addScaled } from '../../numerics/qr.js';
import type { TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Circuit, Device } from '../circuit/device.js';
import { judge, S_NAMES, toMeasured, type ScatteringQuality } from './misfit.js';
import { search } from './search.js';
import { Descent } from './template-fit.js';
import { templatesFor, type Topology } from './templates.js';
import { fill } from './unknowns.js';

/** The search for a start uses no more frequencies than this. */
const SEARCH_POINTS = 24;
const MOST_FINAL_STEPS = 60;

/** The size of `CircuitFit.nudged`'s steps, in sigmas: small enough to be linear. */
export const NUDGE = 1e-3;

export interface CircuitFit extends ScatteringQuality {
  circuit: Circuit;
  /** The elements that were extracted, such as `intrinsic.gm`. */
  extracted: string[];
  /** The circuit moved by `NUDGE` along each independent direction of its uncertainty. */
  nudged: Circuit[];
}

/** Checked, ascending, and without a 0 Hz row. */
export function usableRows(sParameters: readonly TwoPortPoint[]): TwoPortPoint[] {
  for (const point of sParameters) {
    const finite = S_NAMES.every((name) => Number.isFinite(point[name].re + point[name].im));
    if (!finite || !Number.isFinite(point.frequencyHz)) {
      throw new F50Error('bad-data', `An S-parameter at ${formatGhz(point.frequencyHz)} is not a number`);
    }
  }
  const rows = sParameters.filter((point) => point.frequencyHz > 0);
  if (rows.length === 0) throw new F50Error('bad-data', 'There are no S-parameters above 0 Hz');
  return rows.sort((a, b) => a.frequencyHz - b.frequencyHz);
}

function thinned(rows: readonly TwoPortPoint[]): readonly TwoPortPoint[] {
  if (rows.length <= SEARCH_POINTS) return rows;
  const stride = (rows.length - 1) / (SEARCH_POINTS - 1);
  return Array.from({ length: SEARCH_POINTS }, (_, index) => rows[Math.round(index * stride)]);
}

/**
 * Fits the elements that the device file leaves out to measured S-parameters, with a robust loss.
 * The result is the best that the model can do: `relativeError` says how good that is.
 */
export function fitCircuit(
  sParameters: readonly TwoPortPoint[],
  device: Device = {},
  topology?: Topology,
): CircuitFit {
  const rows = usableRows(sParameters);
  const [few, all] = [toMeasured(thinned(rows)), toMeasured(rows)];
  const [{ template, scores: start }] = search(few, templatesFor(few, device, topology));
  const final = new Descent(all, template, start).run(MOST_FINAL_STEPS);
  if (!final.errors.every(Number.isFinite)) {
    throw new F50Error('extraction-failed', 'No circuit could be fitted to the S-parameters');
  }
  const directions = final.linearise().errorDirections();
  return {
    circuit: fill(template, final.scores),
    extracted: template.unknowns.map(({ section, key }) => `${section}.${key}`),
    nudged: directions.map((direction) => fill(template, addScaled(final.scores.slice(), NUDGE, direction))),
    ...judge(all, final.errors),
  };
}
