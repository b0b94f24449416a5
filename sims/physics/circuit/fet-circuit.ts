import type { NoisePoint, TwoPortPoint } from '../../../src/rf/types.js';
import {
  capacitor,
  coupledLeads,
  GROUND,
  lead,
  LEAST_OHM,
  Netlist,
  type Network,
  type Part,
} from './nodal.js';
import { delayed, noiseParametersOf, scatteringOf } from './waves.js';

type Values<Key extends string> = Record<Key, number>;

/** A gate junction's small-signal conductance, and its noise current as <|i|²>/4k. */
export interface Junction {
  siemens: number;
  noiseKS: number;
}

/** A complete device file, and the gate junctions, which a device file does not hold. */
export interface FetCircuit {
  temperature: number;
  geometry?: Values<'fingers' | 'fingerWidth' | 'slices'>;
  pads: Values<'cpg' | 'cpd' | 'lg' | 'ld' | 'ls' | 'rg' | 'rd' | 'rs'>;
  electrodes?: Values<
    'rgg' | 'rdd' | 'rss' | 'lgg' | 'ldd' | 'lss' | 'mgd' | 'mgs' | 'mds' | 'cgs' | 'cgd' | 'cds'
  >;
  access: Values<'rs' | 'rd'>;
  intrinsic: Values<'cgs' | 'ri' | 'cgd' | 'rgd' | 'gm' | 'tau' | 'rds' | 'cds'>;
  noise: Record<'tg' | 'td' | 'tcRe' | 'tcIm', readonly number[]>;
  junctions?: Record<'source' | 'drain', Junction>;
}

type Terminals = Values<'gate' | 'drain' | 'source'>;

const NONE = { re: 0, im: 0 };

/** On three branches: across cgs (the control voltage), ri, and the channel. */
function channel({ intrinsic, noise }: FetCircuit, cells: number): Part {
  const ri = Math.max(intrinsic.ri * cells, LEAST_OHM);
  const rds = intrinsic.rds * cells;
  return (frequencyHz) => {
    const at = (polynomial: readonly number[]): number =>
      polynomial.reduceRight((value, coefficient) => (value * frequencyHz) / 1e9 + coefficient, 0);
    // The noise voltage e in series with ri acts as a current −e/ri across it.
    const crossRe = -at(noise.tcRe) / Math.sqrt(ri * rds);
    const crossIm = -at(noise.tcIm) / Math.sqrt(ri * rds);
    const gm = delayed(intrinsic.gm / cells, intrinsic.tau, frequencyHz);
    const output = { re: 1 / rds, im: (2 * Math.PI * frequencyHz * intrinsic.cds) / cells };
    const gateRow = [NONE, { re: at(noise.tg) / ri, im: 0 }, { re: crossRe, im: crossIm }];
    const drainRow = [NONE, { re: crossRe, im: -crossIm }, { re: at(noise.td) / rds, im: 0 }];
    return {
      admittance: [NONE, NONE, NONE, NONE, { re: 1 / ri, im: 0 }, NONE, gm, NONE, output],
      noise: [NONE, NONE, NONE, ...gateRow, ...drainRow],
    };
  };
}

function cellPlacer(netlist: Netlist, circuit: FetCircuit, cells: number): (at: Terminals) => void {
  const { intrinsic, access, junctions, temperature } = circuit;
  const junction = (farads: number, { siemens, noiseKS }: Junction = { siemens: 0, noiseKS: 0 }): Part =>
    capacitor(farads / cells, siemens / cells, noiseKS / cells);
  const cgs = junction(intrinsic.cgs, junctions?.source);
  const cgd = junction(intrinsic.cgd, junctions?.drain);
  const [rgd, rs, rd] = [intrinsic.rgd, access.rs, access.rd].map((ohms) =>
    lead(ohms * cells, 0, temperature),
  );
  const active = channel(circuit, cells);
  return ({ gate, drain, source }) => {
    const [belowCgs, belowCgd, innerDrain, innerSource] = Array.from({ length: 4 }, () => netlist.node());
    netlist.add(cgs, [gate, belowCgs]);
    netlist.add(cgd, [gate, belowCgd]);
    netlist.add(rgd, [belowCgd, innerDrain]);
    netlist.add(active, [gate, belowCgs], [belowCgs, innerSource], [innerDrain, innerSource]);
    netlist.add(rd, [innerDrain, drain]);
    netlist.add(rs, [innerSource, source]);
  };
}

function newTerminals(netlist: Netlist): Terminals {
  return { gate: netlist.node(), drain: netlist.node(), source: netlist.node() };
}

/** Gate and source are fed at one end of the fingers, and the drain at the other. */
function addFingers(netlist: Netlist, circuit: FetCircuit): Terminals {
  const { geometry, electrodes, temperature } = circuit;
  const feed = newTerminals(netlist);
  if (!geometry || !electrodes) {
    cellPlacer(netlist, circuit, 1)(feed);
    return feed;
  }
  const { rgg, rdd, rss, lgg, ldd, lss, mgd, mgs, mds } = electrodes;
  const sliceM = geometry.fingerWidth / geometry.slices;
  const [halfLine, wholeLine] = [sliceM / 2, sliceM].map((lengthM) => {
    const inParallel = (perMetre: number): number => (perMetre * lengthM) / geometry.fingers;
    const henries = [lgg, mgd, mgs, mgd, ldd, mds, mgs, mds, lss].map(inParallel);
    return coupledLeads([rgg, rdd, rss].map(inParallel), henries, temperature);
  });
  const [cgs, cgd, cds] = [electrodes.cgs, electrodes.cgd, electrodes.cds].map((perMetre) =>
    capacitor(perMetre * sliceM * geometry.fingers),
  );
  const extend = (from: Terminals, line: Part): Terminals => {
    const to = newTerminals(netlist);
    netlist.add(line, [from.gate, to.gate], [from.drain, to.drain], [from.source, to.source]);
    return to;
  };
  const placeCell = cellPlacer(netlist, circuit, geometry.slices);
  let at = feed;
  for (let slice = 0; slice < geometry.slices; slice++) {
    at = extend(at, slice === 0 ? halfLine : wholeLine);
    netlist.add(cgs, [at.gate, at.source]);
    netlist.add(cgd, [at.gate, at.drain]);
    netlist.add(cds, [at.drain, at.source]);
    placeCell(at);
  }
  return { ...feed, drain: extend(at, halfLine).drain };
}

function withinPads(
  { pads, temperature }: Pick<FetCircuit, 'pads' | 'temperature'>,
  addInside: (netlist: Netlist) => Terminals,
): Network {
  const netlist = new Netlist();
  const gatePad = netlist.node();
  const { gate, drain, source } = addInside(netlist);
  const drainPad = netlist.node();
  netlist.add(capacitor(pads.cpg), [gatePad, GROUND]);
  netlist.add(capacitor(pads.cpd), [drainPad, GROUND]);
  netlist.add(lead(pads.rg, pads.lg, temperature), [gatePad, gate]);
  netlist.add(lead(pads.rd, pads.ld, temperature), [drainPad, drain]);
  netlist.add(lead(pads.rs, pads.ls, temperature), [source, GROUND]);
  return netlist.between(gatePad, drainPad);
}

export function fetNetwork(circuit: FetCircuit): Network {
  return withinPads(circuit, (netlist) => addFingers(netlist, circuit));
}

/** The pads with no FET: the three leads end in the air, or on each other. */
export function dummyNetwork(
  parasitics: Pick<FetCircuit, 'pads' | 'temperature'>,
  kind: 'open' | 'short',
): Network {
  return withinPads(parasitics, (netlist) => {
    if (kind === 'open') return newTerminals(netlist);
    const joint = netlist.node();
    return { gate: joint, drain: joint, source: joint };
  });
}

/** S-parameters and noise parameters at the pads of any complete device file. */
export function solveFet(
  circuit: FetCircuit,
  frequenciesHz: readonly number[],
): { sParameters: TwoPortPoint[]; noise: NoisePoint[] } {
  const network = fetNetwork(circuit);
  const solved = frequenciesHz.map((frequencyHz) => ({ frequencyHz, waves: network(frequencyHz) }));
  return {
    sParameters: solved.map(({ frequencyHz, waves }) => ({ frequencyHz, ...scatteringOf(waves) })),
    noise: solved.map(({ frequencyHz, waves }) => ({ frequencyHz, ...noiseParametersOf(waves) })),
  };
}
