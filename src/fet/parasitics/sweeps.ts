import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { absSquared, distance } from '../../rf/complex.js';
import { sToZ } from '../../rf/two-port.js';
import type { Bias, TwoPortPoint } from '../../rf/types.js';
import { formatGhz } from '../../rf/units.js';
import type { Device } from '../circuit/device.js';
import { S_NAMES } from '../fit/misfit.js';
import { piEstimate } from './closed-forms.js';

const FEWEST_POINTS = 5;
/** More frequencies, or more sweeps of one kind, cost time and tell nothing new. */
const MOST_POINTS = 201;
const MOST_SWEEPS_OF_A_KIND = 8;
/** A drain voltage below this is none. */
export const COLD_VDS_V = 0.02;
/** A port that reflects more than this at the lowest frequencies is open. */
const OPEN_MAGNITUDE = 0.85;
const MOST_NONRECIPROCITY = 0.15;

export interface BiasedSweep {
  bias?: Partial<Bias>;
  network: readonly TwoPortPoint[];
  /** For messages: a file's name, say. */
  name?: string;
}

export interface ShellInput {
  /** No drain voltage, and the gate well below threshold. */
  pinchedOff: readonly BiasedSweep[];
  /** No drain voltage, and the channel open. The gate may conduct, and need not. */
  forward: readonly BiasedSweep[];
  openDummy?: readonly TwoPortPoint[];
  shortDummy?: readonly TwoPortPoint[];
  /** What it gives is held. */
  base?: Device;
  temperatureK?: number;
}

export type SweepKind = 'open-dummy' | 'short-dummy' | 'pinched-off' | 'forward';

export interface Sweep extends BiasedSweep {
  name: string;
  kind: SweepKind;
}

/** At most `count` of the items, evenly spread and with both ends. */
function spread<Item>(items: readonly Item[], count: number): Item[] {
  const kept = Math.min(count, items.length);
  const last = items.length - 1;
  return Array.from(
    { length: kept },
    (_, index) => items[Math.round((index * last) / Math.max(1, kept - 1))],
  );
}

function usableRows(network: readonly TwoPortPoint[], name: string): TwoPortPoint[] {
  const broken = network.find((point) => S_NAMES.some((key) => !Number.isFinite(absSquared(point[key]))));
  if (broken) throw new F50Error('bad-data', `${name} has no number at ${formatGhz(broken.frequencyHz)}`);
  const rows = network
    .filter(({ frequencyHz }) => frequencyHz > 0)
    .sort((a, b) => a.frequencyHz - b.frequencyHz);
  if (rows.length < FEWEST_POINTS) {
    throw new F50Error('bad-data', `${name} has ${rows.length} frequencies, and ${FEWEST_POINTS} are needed`);
  }
  return spread(rows, MOST_POINTS);
}

/** Whether a port is open or conducts, from the lowest frequencies. Undefined where they are too high to tell. */
export function portState(
  network: readonly TwoPortPoint[],
  port: 's11' | 's22',
): 'open' | 'conducts' | undefined {
  const rows = network.filter(({ frequencyHz }) => frequencyHz > 0).slice(0, 3);
  const [re, im] = (['re', 'im'] as const).map((part) => median(rows.map((row) => row[port][part])));
  // A capacitor stays on the lower rim of the chart, where a resistor with its lead never is.
  if (Math.hypot(re, im) > OPEN_MAGNITUDE && re > 0) return 'open';
  return im < -0.3 ? undefined : 'conducts';
}

/** Of an open channel's two branches, the gate's is capacitive and the drain's inductive. */
function hasJunctionOnPort2(network: readonly TwoPortPoint[]): boolean {
  const lowBand = network.slice(0, Math.ceil(network.length / 2)).map(sToZ);
  const [first, second] = [0, 3].map((port) => median(lowBand.map((z) => z[port].sub(z[1]).arg())));
  return first > 0 && second < -0.1;
}

function checkKind({ name, kind, network, bias }: Sweep): void {
  const refuse = (cause: string): never => {
    throw new F50Error('bad-data', `${name} ${cause}`);
  };
  const [gate, drain] = [portState(network, 's11'), portState(network, 's22')];
  if (median(network.map(({ s12, s21 }) => distance(s12, s21))) > MOST_NONRECIPROCITY) {
    refuse('is not of a passive network: its S21 and S12 differ');
  }
  if (kind === 'forward' && Math.abs(bias?.vds ?? 0) > COLD_VDS_V)
    refuse('has a drain voltage, so it is not cold');
  if (kind === 'forward' && gate === 'conducts' && (drain === 'open' || hasJunctionOnPort2(network))) {
    throw new F50Error('ports-swapped', `${name} has its gate on port 2: swap the ports`);
  }
  if (kind === 'forward' && drain === 'open') refuse('shows no open channel: its drain does not conduct');
  if (kind === 'short-dummy' && [gate, drain].includes('open')) refuse('is not a short: a port is open');
  if (['pinched-off', 'open-dummy'].includes(kind) && [gate, drain].includes('conducts')) {
    refuse(`is not ${kind === 'open-dummy' ? 'an open' : 'pinched off'}: a port conducts`);
  }
}

/** The sweeps to fit, each checked to be what it is said to be. */
export function sweepsOf(input: ShellInput): Sweep[] {
  const dummy = (network: ShellInput['openDummy']): BiasedSweep[] => (network ? [{ network }] : []);
  const groups: [SweepKind, readonly BiasedSweep[]][] = [
    ['open-dummy', dummy(input.openDummy)],
    ['short-dummy', dummy(input.shortDummy)],
    ['pinched-off', input.pinchedOff],
    ['forward', input.forward],
  ];
  const sweeps = groups.flatMap(([kind, group]) =>
    spread([...group.entries()], MOST_SWEEPS_OF_A_KIND).map(([index, sweep]): Sweep => {
      const name = sweep.name ?? (group.length > 1 ? `The ${kind} sweep ${index + 1}` : `The ${kind} sweep`);
      return { ...sweep, name, kind, network: usableRows(sweep.network, name) };
    }),
  );
  if (sweeps.length === 0) {
    throw new F50Error('bad-data', 'A shell needs a cold-FET sweep or a dummy, and there is neither');
  }
  sweeps.forEach(checkKind);
  return sweeps;
}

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
