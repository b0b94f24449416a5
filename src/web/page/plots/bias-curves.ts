import { hasSigma, QUANTITIES, type Quantity } from '../../../extraction/result/quantities.js';
import { SHOWN_UNITS, unitAt } from '../../../fet/circuit/elements.js';
import type { PointRow } from '../../../report/model.js';
import { compared, type MidBands } from '../data/mid-bands.js';
import { axisLabel } from '../parts/format.js';
import { comparedText, sizeName } from '../parts/quantity-text.js';

/** Something to plot against bias: a quantity of the noise, or an element of the circuit. */
export interface BiasCurve {
  key: string;
  name: string;
  label: string;
  caption: string;
  /** In the unit of the label. */
  at: (row: PointRow) => { value?: number; sigma?: number };
}

/** All that the fitted points of a job offer. The elements are those of the `chosen` one. */
export function biasCurves(job: string, rows: PointRow[], chosen: PointRow, midBands: MidBands): BiasCurve[] {
  const ofQuantity = (quantity: Quantity): BiasCurve => ({
    key: quantity.key,
    name: sizeName(quantity),
    label: axisLabel({ ...quantity, heading: sizeName(quantity) }),
    get caption() {
      return `${comparedText(
        quantity,
        rows.map((row) => midBands.fill(job, row, quantity)),
      )}${hasSigma(quantity) ? ', ±2σ' : ''}.`;
    },
    at: (row) => compared(quantity, midBands.fill(job, row, quantity)),
  });
  const ofElement = (path: string): BiasCurve => {
    const [unit, size] = SHOWN_UNITS[unitAt(path)];
    return {
      key: path,
      name: path,
      label: `${path} (${unit})`,
      caption: '±2σ. The part that comes from the parasitics is common to all biases of a die.',
      at: (row) => {
        const { value, sigma } = midBands.fetched(job, row).elements?.[path] ?? {};
        return { value: value && value / size, sigma: sigma && sigma / size };
      },
    };
  };
  return [
    ...(chosen.nfMinDb === undefined ? [] : QUANTITIES.map(ofQuantity)),
    ...Object.keys(midBands.fetched(job, chosen).elements ?? {}).map(ofElement),
  ];
}
