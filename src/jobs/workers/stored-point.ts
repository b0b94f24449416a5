import { F50Error, toF50Error } from '../../base/errors.js';
import { partOf } from '../../calibration/receiver/schema.js';
import type { PointMessage } from '../../contract/messages.js';
import type { BiasSettings } from '../../contract/settings.js';
import type { Scope } from '../../extraction/result/choices.js';
import type { ExtractionOptions } from '../../extraction/result/options.js';
import type { DieTasks } from '../../extraction/joint-fit.js';
import type { Contribution, Joint } from '../../extraction/joint-point.js';
import type { Device } from '../../fet/circuit/device.js';
import { temperaturesIn, type Bias, type PointBias } from '../../rf/types.js';
import type { PointKey } from '../../store/points.js';
import type { Store } from '../../store/store.js';
import type { WorkerPool } from './worker-pool.js';

export interface Overrides {
  options?: ExtractionOptions;
  device?: Device;
  deviceTemperatureK?: number;
}

export interface StoredFit {
  point: PointMessage;
  contribution?: Contribution;
}

interface How extends Overrides {
  scope?: Scope;
  joint?: Joint;
  die?: Joint['die'];
  signal?: AbortSignal;
}

function withDrops(bias: Bias, { gatePathOhm, drainPathOhm }: BiasSettings): PointBias {
  if (gatePathOhm === undefined && drainPathOhm === undefined) return bias;
  const { vgs, vds, igs, ids } = bias;
  return { ...bias, atDevice: { vgs: vgs - igs * (gatePathOhm ?? 0), vds: vds - ids * (drainPathOhm ?? 0) } };
}

async function fitStored(
  store: Store,
  workers: WorkerPool,
  key: PointKey,
  { scope, joint, die, signal, ...overrides }: How,
): Promise<StoredFit> {
  const measurement = store.points.measurement(key);
  const provenance = measurement && store.jobs.provenance(key.id, measurement.attempt);
  if (!measurement || provenance?.calibration === undefined) {
    throw new F50Error('not-found', `point ${key.index} of job ${key.id} has no stored measurement`);
  }
  const { bias, flags } = measurement;
  const { labels } = store.jobs.get(key.id);
  const { extraction, calibration } = provenance;
  const { result, contribution } = await workers.run(
    'extractPoint',
    {
      scope,
      joint,
      die,
      calibrationId: calibration,
      calibration: partOf(store.calibrations.data(calibration), provenance.device?.band),
      sweeps: store.points.sweepsOf(key, measurement),
      bias,
      ...temperaturesIn(provenance),
      deviceTemperatureK: overrides.deviceTemperatureK ?? provenance.deviceTemperatureK,
      device: overrides.device ?? provenance.device?.file,
      options: {
        ...extraction,
        ...overrides.options,
        budget: { ...extraction?.budget, ...overrides.options?.budget },
      },
    },
    signal,
  );
  return {
    point: {
      ...key,
      labels,
      bias: withDrops(bias, provenance.settings.bias),
      calibration,
      ...result,
      flags: [...flags, ...result.flags],
    },
    contribution,
  };
}

/** Data that cannot be fitted give their error; a stop or a fault of the station is thrown. */
function orFailure<Value>(
  work: Promise<Value>,
  workers: WorkerPool,
  { signal }: How,
): Promise<Value | F50Error> {
  return work.catch((caught: unknown) => {
    const error = toF50Error(caught);
    if (error.kind === 'bench' || workers.closed || signal?.aborted) throw error;
    return error;
  });
}

/** Extracts a point from what the store holds alone. The daemon and re-extraction both come this way. */
export function extractStored(
  store: Store,
  workers: WorkerPool,
  key: PointKey,
  how: How = {},
): Promise<StoredFit | F50Error> {
  return orFailure(fitStored(store, workers, key, how), workers, how);
}

/** A die's fit from the store, off the event loop. */
export function storedDieTasks<Key>(
  store: Store,
  workers: WorkerPool,
  pointOf: (key: Key) => PointKey,
  how: How,
): DieTasks<Key> {
  return {
    fitDie: async (input) => {
      const die = await orFailure(workers.run('fitDie', input, how.signal), workers, how);
      return die instanceof F50Error ? undefined : die;
    },
    fitInDie: async (key, die) => {
      const fit = await extractStored(store, workers, pointOf(key), { ...how, die });
      return fit instanceof F50Error ? undefined : fit.contribution;
    },
  };
}
