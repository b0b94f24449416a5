import type { LotPlan } from '../config/lot-file.js';
import type { LotState } from './lot-state.js';
import type { Prober } from './prober/prober.js';
import type { ReservedStation } from './reserved-station.js';

/** Whoever watches the lot, if anyone does. */
export interface Operator {
  tell: (message: string) => void;
  /** These resolve once a person has done it. */
  load: (wafer: string, signal: AbortSignal) => Promise<void>;
  place: (standard: string, signal: AbortSignal) => Promise<void>;
}

export interface LotParts {
  plan: LotPlan;
  state: LotState;
  station: ReservedStation;
  prober: Prober;
  operator: Operator;
  signal: AbortSignal;
}
