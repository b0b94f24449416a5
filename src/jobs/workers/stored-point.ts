import { F50Error } from '../../base/errors.js';
import type { PointMessage } from '../../contract/messages.js';
import type { Scope } from '../../extraction/fit/evidence.js';
import type { ExtractionOptions } from '../../extraction/result/options.js';
import type { Contribution, Joint } from '../../extraction/shared-bench.js';
import type { Device } from '../../fet/circuit/device.js';
import { temperaturesIn } from '../../rf/types.js';
import type { PointKey } from '../../store/points.js';
import type { Store } from '../../store/store.js';
import type { WorkerPool } from './worker-pool.js';

export interface Overrides {
  options?: ExtractionOptions;
  device?: Device;
  deviceTemperatureK?: number;
}

/** Extracts a point from what the store holds alone. The daemon and re-extraction both come this way. */
export async function extractStored(
  store: Store,
  workers: WorkerPool,
  key: PointKey,
  {
    scope,
    joint,
    signal,
    ...overrides
  }: Overrides & { scope?: Scope; joint?: Joint; signal?: AbortSignal } = {},
): Promise<{ point: PointMessage; contribution?: Contribution }> {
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
      calibrationId: calibration,
      calibration: store.calibrations.data(calibration),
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
    point: { ...key, labels, bias, calibration, ...result, flags: [...flags, ...result.flags] },
    contribution,
  };
}
