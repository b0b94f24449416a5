import type { Observable } from 'rxjs';
import type { JobKind } from '../../contract/requests.js';
import type { RawSweep } from '../../pipeline/raw-sweep.js';
import type { PointProcessor, Procedures } from '../procedure.js';
import { Calibrate } from './calibrate.js';
import { Characterise } from './characterise.js';
import { Check } from './check.js';
import { Measure, type MeasureParts } from './measure.js';

/** A procedure that measures bias points must say what is done with them. */
type Complete = { points: PointProcessor } | { acquire(...given: never[]): Observable<RawSweep> };

/** The procedure of each kind of job in the contract. */
export function createProcedures(parts: MeasureParts): Procedures {
  const { config, devices, calibrations, workers } = parts;
  return {
    measure: new Measure(parts),
    calibrate: new Calibrate(config, calibrations, workers),
    drift: new Check('drift', config, calibrations),
    verify: new Check('verify', config, calibrations),
    characterise: new Characterise(config, devices, workers),
  } satisfies Record<JobKind, Complete>;
}
