import { createBench } from '../../sims/physics/bench.js';
import type { DieKind } from '../../sims/physics/types.js';
import type { JobSummary } from '../../src/contract/messages.js';
import type { Night } from './night.js';

const SLOTS = [1, 2, 3];
const SUBSITES = { lna: 0, 'p-channel': 2 };
/** By the simulator's recipes. The p-channel one tests only the gate at DC. */
const FAIL_BINS: Record<string, Partial<Record<DieKind, number>>> = {
  lna: { open: 9, shorted: 9, unstable: 9, leaky: 4, 'low-idss': 5, 'shifted-threshold': 6, 'low-gm': 7 },
  'p-channel': { open: 9, shorted: 9, unstable: 9, leaky: 4 },
};
/** The highest NFmin at 26 GHz of each bin. */
const GRADES: Record<string, [bin: number, mostDb: number][]> = {
  lna: [
    [1, 1.25],
    [2, 1.8],
    [9, Infinity],
  ],
  'p-channel': [
    [1, 2],
    [9, Infinity],
  ],
};
/** A die whose true NFmin is this near a limit may fall either way. It is about three sigma on an ordinary bench. */
const GUARD_BAND_DB = 0.3;

/** Everything that is wrong at the end of a night, judged by the simulator's own truth. */
export function faultsOf({ simulation: { bench, prober }, jobs, drifted, status }: Night): string[] {
  const faults = [
    ...(status === 0 ? [] : [`f50 lot ended with ${String(status)}`]),
    ...bench.abuse.map(({ message }) => message),
  ];
  const truth = createBench(bench.options);
  const rightBins = (
    name: string,
    kind: DieKind,
    { best, labels }: JobSummary,
    subsite: number,
  ): number[] => {
    const failBin = FAIL_BINS[name][kind];
    if (failBin !== undefined || !best?.bias) return failBin === undefined ? [] : [failBin];
    // Twice, since the first touchdown on an oxidised die makes no contact.
    for (let twice = 0; twice < 2; twice++)
      truth.place({ x: Number(labels.x), y: Number(labels.y), subsite });
    const [{ nfMinDb }] = truth.trueNoise(best.bias, [26e9]);
    return [-GUARD_BAND_DB, 0, GUARD_BAND_DB].flatMap(
      (errorDb) => GRADES[name].find(([, mostDb]) => nfMinDb + errorDb <= mostDb)?.[0] ?? [],
    );
  };
  for (const slot of SLOTS) {
    truth.loadWafer(slot);
    const map = prober.binsOf(slot);
    for (const [name, subsite] of Object.entries(SUBSITES)) {
      for (const { x, y, kind } of bench.diesOf(slot, subsite)) {
        const own = jobs.filter(
          ({ labels }) =>
            [labels.wafer, labels.x, labels.y, labels.subsite].join() === [slot, x, y, name].join(),
        );
        const counted = own.filter(({ bin, doubt }) => bin !== undefined && doubt === undefined);
        const [last, place] = [counted.at(-1), `wafer ${slot}, ${x} ${y}, ${name} (${kind})`];
        const sent = map.filter(
          (each) =>
            each.x === x &&
            each.y === y &&
            [subsite, subsite === 0 ? undefined : subsite].includes(each.subsite),
        );
        if (!last || last !== own.at(-1)) faults.push(`${place} has no result that counts`);
        else if (!rightBins(name, kind, last, subsite).includes(last.bin ?? NaN))
          faults.push(`${place} has bin ${String(last.bin)}`);
        if (counted.length > 2 || counted.slice(0, -1).some(({ passed }) => passed))
          faults.push(`${place} is counted twice`);
        if ((subsite === 0 && sent.length === 0) || sent.some(({ bin }) => bin !== last?.bin))
          faults.push(`${place} has another bin on the prober`);
        if (
          drifted.has(`${slot} ${x} ${y}`) &&
          own.every(({ doubt }) => doubt === undefined) &&
          subsite === 2
        )
          faults.push(`${place} was measured after the drift, and never put in doubt`);
      }
    }
  }
  return faults;
}
