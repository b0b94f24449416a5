import { F50Error } from '../../base/errors.js';
import { median } from '../../numerics/statistics.js';
import { COLD_VDS_V, SWEEP_KIND } from '../../priors/parasitics.js';
import { distance, type Complex } from '../../rf/complex.js';
import { evenSample } from '../../rf/interpolate.js';
import { invert } from '../../rf/matrix2.js';
import { sToY, sToZ } from '../../rf/two-port.js';
import type { Bias, TwoPortPoint } from '../../rf/types.js';
import type { Device } from '../circuit/device.js';
import { usableRows } from '../fit/fit-circuit.js';

/** Closed forms (Dambrine and others, 1988) that start the fit and set the scale of its priors. */

/** The three branches of a Π of admittances, or of a T of impedances. */
export interface Branches<Value = number> {
  gate: Value;
  drain: Value;
  common: Value;
}

type Row = Branches<Complex> & { omega: number };

function typical(rows: readonly Row[], read: (value: Complex, omega: number) => number): Branches {
  const of = (branch: keyof Branches): number =>
    median(rows.map((row) => read(row[branch], row.omega)).filter(Number.isFinite));
  return { gate: of('gate'), drain: of('drain'), common: of('common') };
}

function lowest<Item>(share: number, items: readonly Item[]): Item[] {
  return items.slice(0, Math.ceil(share * items.length));
}

/** A network that is open at low frequency, as a Π. The leads matter least at the low end. */
export function piEstimate(network: readonly TwoPortPoint[]): { farads: Branches; siemens: Branches } {
  const rows = network.map((point): Row => {
    const [y11, y12, y21, y22] = sToY(point);
    const common = y12.add(y21).div(-2);
    return { gate: y11.sub(common), drain: y22.sub(common), common, omega: 2 * Math.PI * point.frequencyHz };
  });
  return {
    farads: typical(lowest(0.4, rows), (y, omega) => y.im / omega),
    siemens: typical(lowest(0.05, rows), (y) => y.re),
  };
}

/** A network that conducts, as a T inside the pads. `junction` is its gate branch as a capacitor that leaks. */
export function teeEstimate(
  network: readonly TwoPortPoint[],
  pads: { cpg: number; cpd: number },
): { ohms: Branches; henries: Branches; junction: { farads: number; siemens: number } } {
  const rows = network.map((point): Row => {
    const omega = 2 * Math.PI * point.frequencyHz;
    const [y11, y12, y21, y22] = sToY(point);
    const [z11, z12, z21, z22] = invert([
      y11.sub(0, omega * pads.cpg),
      y12,
      y21,
      y22.sub(0, omega * pads.cpd),
    ]);
    const common = z12.add(z21).div(2);
    return { gate: z11.sub(common), drain: z22.sub(common), common, omega };
  });
  return {
    ohms: typical(rows, (z) => z.re),
    henries: typical(rows, (z, omega) => z.im / omega),
    junction: {
      farads: typical(lowest(0.4, rows), (z, omega) => z.inverse().im / omega).gate,
      siemens: typical(lowest(0.05, rows), (z) => z.inverse().re).gate,
    },
  };
}

/** For a closed-form estimate, which noise can make negative or NaN. */
export function atLeast(least: number, estimate: number): number {
  return estimate > least && estimate < Infinity ? estimate : least;
}

const FEWEST_POINTS = 5;
/** More frequencies, or more sweeps of one kind, cost time and tell nothing new. */
const MOST_POINTS = 201;
const MOST_SWEEPS_OF_A_KIND = 8;

export interface BiasedSweep {
  bias?: Partial<Bias>;
  network: readonly TwoPortPoint[];
  /** For messages: a file's name, say. */
  name?: string;
}

export interface ParasiticsInput {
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

function rowsToFit(network: readonly TwoPortPoint[], name: string): TwoPortPoint[] {
  const rows = usableRows(network, name);
  if (rows.length >= FEWEST_POINTS) return evenSample(rows, MOST_POINTS);
  throw new F50Error('bad-data', `${name} has ${rows.length} frequencies, and ${FEWEST_POINTS} are needed`);
}

/** Whether a port is open or conducts, from the lowest frequencies. Undefined where they are too high to tell. */
function portState(network: readonly TwoPortPoint[], port: 's11' | 's22'): 'open' | 'conducts' | undefined {
  const rows = network.filter(({ frequencyHz }) => frequencyHz > 0).slice(0, 3);
  const [re, im] = (['re', 'im'] as const).map((part) => median(rows.map((row) => row[port][part])));
  // A capacitor stays on the lower rim of the chart, where a resistor with its lead never is.
  if (Math.hypot(re, im) > SWEEP_KIND.openMagnitude && re > 0) return 'open';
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
  if (median(network.map(({ s12, s21 }) => distance(s12, s21))) > SWEEP_KIND.mostNonreciprocity) {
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
export function sweepsOf(input: ParasiticsInput): Sweep[] {
  const dummy = (network: ParasiticsInput['openDummy']): BiasedSweep[] => (network ? [{ network }] : []);
  const groups: [SweepKind, readonly BiasedSweep[]][] = [
    ['open-dummy', dummy(input.openDummy)],
    ['short-dummy', dummy(input.shortDummy)],
    ['pinched-off', input.pinchedOff],
    ['forward', input.forward],
  ];
  const sweeps = groups.flatMap(([kind, group]) =>
    evenSample([...group.entries()], MOST_SWEEPS_OF_A_KIND).map(([index, sweep]): Sweep => {
      const name = sweep.name ?? (group.length > 1 ? `The ${kind} sweep ${index + 1}` : `The ${kind} sweep`);
      return { ...sweep, name, kind, network: rowsToFit(sweep.network, name) };
    }),
  );
  if (sweeps.length === 0) {
    throw new F50Error('bad-data', 'The parasitics need a cold-FET sweep or a dummy, and there is neither');
  }
  sweeps.forEach(checkKind);
  return sweeps;
}

function nearLeast<Item>(items: readonly Item[], factor: number, size: (item: Item) => number): Item[] {
  const sizes = items.map((item) => Math.abs(size(item)));
  const least = sizes.reduce((a, b) => Math.min(a, b), Infinity);
  return items.filter((_, index) => sizes[index] <= factor * least);
}

export const isCold = ({ bias }: BiasedSweep): boolean => Math.abs(bias?.vds ?? NaN) <= COLD_VDS_V;

/** Sorts a bias sweep. The drain voltage tells cold from hot, and the data pinched off from open. */
export function recogniseSweeps<Sweep extends BiasedSweep>(
  sweeps: readonly Sweep[],
): Record<'pinchedOff' | 'forward' | 'hot', Sweep[]> {
  const cold = sweeps.filter(isCold);
  const conducting = cold.filter(({ network }) => portState(network, 's22') === 'conducts');
  const rows = ({ network }: Sweep): Sweep['network'] => network.filter(({ frequencyHz }) => frequencyHz > 0);
  return {
    pinchedOff: nearLeast(
      cold.filter((sweep) => !conducting.includes(sweep)),
      SWEEP_KIND.mostExtraCapacitance,
      (sweep) => piEstimate(rows(sweep)).farads.common,
    ),
    forward: nearLeast(conducting, SWEEP_KIND.mostExtraResistance, (sweep) =>
      median(rows(sweep).map((row) => sToZ(row)[3].re)),
    ),
    hot: sweeps.filter(({ bias }) => Math.abs(bias?.vds ?? NaN) > COLD_VDS_V),
  };
}
