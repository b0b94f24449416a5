import type { OuterCell } from './cell.js';
import type { Circuit } from './device.js';
import { addProduct, addProducts, type Spectra, type Spectrum, type SpectrumMatrix } from './spectra.js';

/** One solution of the circuit, as seen at a pair of ports. Currents flow in. */
export interface PortState {
  v1: Spectrum;
  v2: Spectrum;
  i1: Spectrum;
  i2: Spectrum;
}

/** What fixes a solution along the electrodes: the voltages at z = 0 and the two feed currents. */
interface Feed {
  vgs: Spectrum;
  vds: Spectrum;
  i1: Spectrum;
  i2: Spectrum;
}

/** Gate and drain against source, at one cell. Valid only during the call. */
type CellVisitor = (vgs: Spectrum, vds: Spectrum) => void;

/** The electrodes with their cells, all fingers in parallel. */
export interface Fingers {
  slices: number;
  /** Two independent solutions; every other is a combination of them. */
  solutions: [PortState, PortState];
  /** Walks the cells for the combination a·solutions[0] + b·solutions[1]. */
  visitCells: (a: Spectrum, b: Spectrum, visit: CellVisitor) => void;
}

/**
 * Voltage gained along a length of line, per unit of the gate, drain and feed currents. Nothing leads from the
 * electrodes to ground, so the source current is −(ig + id + i2) everywhere and needs no state of its own.
 */
type Row = readonly [Spectrum, Spectrum, Spectrum];
interface Line {
  vgs: Row;
  vds: Row;
  vd: Row;
}

interface Ladder {
  slices: number;
  half: Line;
  whole: Line;
  /** Minus one slice's admittance. */
  shunt: SpectrumMatrix;
}

type Electrodes = NonNullable<Circuit['electrodes']>;

function line(grid: Spectra, e: Electrodes, lengthM: number): Line {
  const gain = (ohmPerM: number, henryPerM: number): Spectrum =>
    grid.linear(-ohmPerM * lengthM, -henryPerM * lengthM);
  const mutual = gain(e.rss, e.mgd - e.mgs - e.mds + e.lss);
  return {
    vgs: [gain(e.rgg + e.rss, e.lgg - 2 * e.mgs + e.lss), mutual, gain(e.rss, e.lss - e.mgs)],
    vds: [mutual, gain(e.rdd + e.rss, e.ldd - 2 * e.mds + e.lss), gain(e.rss, e.lss - e.mds)],
    vd: [gain(0, e.mgd - e.mds), gain(e.rdd, e.ldd - e.mds), gain(0, -e.mds)],
  };
}

function ladder(
  grid: Spectra,
  cell: OuterCell,
  e: Electrodes,
  geometry: NonNullable<Circuit['geometry']>,
): Ladder {
  const { fingers, fingerWidth, slices } = geometry;
  const stepM = fingerWidth / slices;
  const shunt = (entry: number, faradPerM: number): Spectrum =>
    grid.add(grid.linear(0, -faradPerM * stepM * fingers), cell.admittance[entry], -1 / slices);
  return {
    slices,
    half: line(grid, e, stepM / fingers / 2),
    whole: line(grid, e, stepM / fingers),
    shunt: [shunt(0, e.cgs + e.cgd), shunt(1, -e.cgd), shunt(2, -e.cgd), shunt(3, e.cds + e.cgd)],
  };
}

/** Carries a feed to the far end. It is a solution when the currents left over there are zero. */
function march(
  grid: Spectra,
  { slices, half, whole, shunt }: Ladder,
  feed: Partial<Feed>,
  visit?: CellVisitor,
): { vd: Spectrum; gateLeft: Spectrum; drainLeft: Spectrum } {
  const [vgs, vds, vd, ig] = [feed.vgs, feed.vds, feed.vds, feed.i1].map((start) =>
    start ? grid.scale(1, start) : grid.zero(),
  );
  const id = grid.zero();
  const advance = (voltage: Spectrum, row: Row): void => {
    addProducts(voltage, row[0], ig, row[1], id);
    if (feed.i2) addProduct(voltage, row[2], feed.i2);
  };
  for (let slice = 0; slice < slices; slice++) {
    const length = slice === 0 ? half : whole;
    advance(vgs, length.vgs);
    advance(vds, length.vds);
    advance(vd, length.vd);
    visit?.(vgs, vds);
    addProducts(ig, shunt[0], vgs, shunt[1], vds);
    addProducts(id, shunt[2], vgs, shunt[3], vds);
  }
  advance(vd, half.vd);
  return { vd, gateLeft: ig, drainLeft: feed.i2 ? grid.add(id, feed.i2) : id };
}

function distributedFingers(grid: Spectra, chain: Ladder): Fingers {
  const one = grid.linear(1);
  const byGate = march(grid, chain, { i1: one });
  const byDrain = march(grid, chain, { i2: one });
  const leftOver = [byGate.gateLeft, byDrain.gateLeft, byGate.drainLeft, byDrain.drainLeft] as const;
  const cancel = grid.matrixInverse(leftOver).map((entry) => grid.scale(-1, entry));
  const solve = (feed: Partial<Feed>): PortState => {
    const { vd, gateLeft, drainLeft } = march(grid, chain, feed);
    const i1 = grid.products(cancel[0], gateLeft, cancel[1], drainLeft);
    const i2 = grid.products(cancel[2], gateLeft, cancel[3], drainLeft);
    return { v1: grid.linear(feed.vgs ? 1 : 0), v2: addProducts(vd, byGate.vd, i1, byDrain.vd, i2), i1, i2 };
  };
  const [first, second] = [solve({ vgs: one }), solve({ vds: one })];
  // Embedding changes the solutions in place, so the feed currents are kept apart.
  const currents = [first.i1, second.i1, first.i2, second.i2].map((current) => grid.scale(1, current));
  return {
    slices: chain.slices,
    solutions: [first, second],
    visitCells: (a, b, visit) => {
      const i1 = grid.products(currents[0], a, currents[1], b);
      const i2 = grid.products(currents[2], a, currents[3], b);
      march(grid, chain, { vgs: a, vds: b, i1, i2 }, visit);
    },
  };
}

function lumpedFingers(grid: Spectra, cell: OuterCell): Fingers {
  const [y11, y12, y21, y22] = cell.admittance.map((entry) => grid.scale(1, entry));
  return {
    slices: 1,
    solutions: [
      { v1: grid.linear(1), v2: grid.zero(), i1: y11, i2: y21 },
      { v1: grid.zero(), v2: grid.linear(1), i1: y12, i2: y22 },
    ],
    visitCells: (a, b, visit) => visit(a, b),
  };
}

export function solveFingers(grid: Spectra, { electrodes, geometry }: Circuit, cell: OuterCell): Fingers {
  return electrodes && geometry
    ? distributedFingers(grid, ladder(grid, cell, electrodes, geometry))
    : lumpedFingers(grid, cell);
}
