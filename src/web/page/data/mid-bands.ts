import { elementsOf, type ElementValues } from '../../../extraction/result/circuit-result.js';
import {
  inUnit,
  midBandOf,
  sizeOf,
  type NoiseRow,
  type Quantity,
} from '../../../extraction/result/quantities.js';
import type { PointRow } from '../../../report/model.js';
import { oneAtATime } from './one-at-a-time.js';
import type { Results } from './results.js';

/** Points are compared by their mean NFmin, and by any other quantity at mid-band. In the unit that is shown. */
export function compared(quantity: Quantity, row: PointRow | undefined): { value?: number; sigma?: number } {
  if (quantity.key === 'nfMinDb') return { value: row?.nfMinDb, sigma: row?.sigmaDb };
  if (!row?.midBand) return {};
  const { midBand } = row;
  return {
    value: inUnit(quantity, sizeOf(quantity, midBand)),
    sigma: inUnit(quantity, midBand.sigma[quantity.key]),
  };
}

const FETCHED_AT_ONCE = 25;

export const isFitted = ({ nfMinDb, sError }: PointRow): boolean => (nfMinDb ?? sError) !== undefined;

interface Fetched {
  midBand?: NoiseRow;
  elements?: ElementValues;
}

/** No summary holds the circuit's elements, and those of an earlier release hold NFmin alone. The rest comes from their points. */
export class MidBands {
  /** Grows whenever more have come. */
  version = 0;
  private readonly known = new Map<string, Fetched>();
  private readonly wanted = new Map<string, [jobId: string, index: number]>();
  private readonly fetchSoon: () => void;

  constructor(
    private readonly results: Results,
    private readonly onChange: () => void,
    onError: (error: unknown) => void,
  ) {
    this.fetchSoon = oneAtATime(() => this.fetchSome(), 0, onError);
  }

  get arePending(): boolean {
    return this.wanted.size > 0;
  }

  /** The row with whatever it has of this quantity so far. */
  fill(jobId: string, row: PointRow, { key }: Quantity): PointRow {
    if (key === 'nfMinDb' || row.midBand || row.nfMinDb === undefined) return row;
    return { ...row, midBand: this.fetched(jobId, row).midBand };
  }

  /** What has come so far of a point. */
  fetched(jobId: string, row: PointRow): Fetched {
    const name = JSON.stringify([jobId, row.index, row.nfMinDb]);
    if (!this.known.has(name)) {
      this.wanted.set(name, [jobId, row.index]);
      this.fetchSoon();
    }
    return this.known.get(name) ?? {};
  }

  private async fetchSome(): Promise<void> {
    for (const [name, [jobId, index]] of [...this.wanted].slice(-FETCHED_AT_ONCE)) {
      const point = await this.results.point(jobId, index);
      this.known.set(name, {
        midBand: point && 'noise' in point ? midBandOf(point.noise) : undefined,
        elements: point?.model && elementsOf(point),
      });
      this.wanted.delete(name);
    }
    this.version++;
    if (this.arePending) this.fetchSoon();
    this.onChange();
  }
}
