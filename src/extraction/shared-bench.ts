import type { CircuitFit } from '../fet/fit/fit-circuit.js';
import { addEvidence, type Evidence, type Scope } from './fit/evidence.js';
import type { BenchVerdict } from './fitted-errors.js';

/** What a point's own fit leaves for the joint one. */
export interface Contribution {
  circuitFit: CircuitFit;
  isUsual?: boolean;
  evidence: Evidence;
  verdict: BenchVerdict;
  /** A point that the model does not describe says nothing of the bench, though it still learns from the others. */
  isCounted: boolean;
}

/** Plain data, which a point's second fit needs. */
export interface Joint {
  scope: Scope;
  /** One for each calibration, band and budget among the points. */
  totals: readonly Evidence[];
  /** The point's own contribution, if it was kept; else it is worked out again. */
  own?: Contribution;
}

/** About 50 kB each. */
const MOST_KEPT = 500;

/** Collects what each point's own fit says about the bench, for a second fit of each that knows it all. */
export class SharedBench<Key> {
  private readonly totals = new Map<string, Evidence>();
  /** Null for a point that has none, and undefined for one that there was no room for. */
  private readonly kept = new Map<Key, Contribution | null | undefined>();

  constructor(readonly scope: Scope) {}

  has(key: Key): boolean {
    return this.kept.has(key);
  }

  add(key: Key, contribution: Contribution | undefined): void {
    this.kept.set(key, contribution ? (this.kept.size < MOST_KEPT ? contribution : undefined) : null);
    if (!contribution?.isCounted) return;
    const { evidence } = contribution;
    const total = this.totals.get(evidence.key);
    this.totals.set(evidence.key, total ? addEvidence(total, evidence) : evidence);
  }

  /** Undefined where a second fit would be the first again. */
  jointFor(key: Key): Joint | undefined {
    const own = this.kept.get(key);
    if (own === null || !this.has(key) || this.kept.size < 2 || this.totals.size === 0) return undefined;
    return { scope: this.scope, totals: [...this.totals.values()], own };
  }
}
