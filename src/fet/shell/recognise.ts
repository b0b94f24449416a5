import { median } from '../../rf/statistics.js';
import { sToZ } from '../../rf/two-port.js';
import { piEstimate } from './estimates.js';
import { COLD_VDS_V, portState, type BiasedSweep } from './sweeps.js';

/** Sweeps near threshold are neither: a sweep must come this close to the best of its kind. */
const MOST_EXTRA_CAPACITANCE = 1.15;
const MOST_EXTRA_RESISTANCE = 1.25;

function nearLeast<Item>(items: readonly Item[], factor: number, size: (item: Item) => number): Item[] {
  const sizes = items.map((item) => Math.abs(size(item)));
  const least = sizes.reduce((a, b) => Math.min(a, b), Infinity);
  return items.filter((_, index) => sizes[index] <= factor * least);
}

/** Sorts a bias sweep. The drain voltage tells cold from hot, and the data pinched off from open. */
export function recogniseSweeps<Sweep extends BiasedSweep>(
  sweeps: readonly Sweep[],
): Record<'pinchedOff' | 'forward' | 'hot', Sweep[]> {
  const cold = sweeps.filter(({ bias }) => Math.abs(bias?.vds ?? NaN) <= COLD_VDS_V);
  const conducting = cold.filter(({ network }) => portState(network, 's22') === 'conducts');
  const rows = ({ network }: Sweep): Sweep['network'] => network.filter(({ frequencyHz }) => frequencyHz > 0);
  return {
    pinchedOff: nearLeast(
      cold.filter((sweep) => !conducting.includes(sweep)),
      MOST_EXTRA_CAPACITANCE,
      (sweep) => piEstimate(rows(sweep)).farads.common,
    ),
    forward: nearLeast(conducting, MOST_EXTRA_RESISTANCE, (sweep) =>
      median(rows(sweep).map((row) => sToZ(row)[3].re)),
    ),
    hot: sweeps.filter(({ bias }) => Math.abs(bias?.vds ?? NaN) > COLD_VDS_V),
  };
}
