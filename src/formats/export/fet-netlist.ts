import type { FetModel } from '../../fet/circuit/device.js';
import type { NoneLeft, Values } from '../../fet/circuit/elements.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, Z0_OHM } from '../../rf/units.js';
import { asciiLine } from '../touchstone/writer.js';
import { atLeast, over, plus, root, times, type Value, type WithExpressions } from './expression.js';
import { Subcircuit, type Nodes } from './netlist.js';
import type { NoiseShaping } from './noise-shaping.js';

type Scaled = 'access' | 'intrinsic' | 'substrate' | 'ionisation' | 'conductances' | 'leakage';

/** A circuit whose size, and whatever goes with size or bias, may be expressions. */
export type SpiceModel = Omit<FetModel, Scaled | 'geometry' | 'noise'> &
  WithExpressions<Pick<FetModel, Scaled>> & {
    geometry?: { fingers: Value; fingerWidth: Value; slices: number };
    /** The expression for τ may be negative. */
    mayAdvance?: boolean;
    /** The share of the cell's thermal and shot noise that it makes itself. The shaped sources give the rest. */
    cellNoiseShare?: number;
  };

type Shaping = Pick<NoiseShaping, 'cornersHz'> & { weights: readonly (readonly Value[])[] };

type NewSubcircuit = (suffix: string, pins: string, share?: number) => Subcircuit;

/** 27 °C, to which the white source's resistor is referred. */
const NOMINAL_K = 300.15;
/** Shot noise, 2q·I, over 4k. */
const SHOT_KELVIN_SIEMENS_PER_A = ELECTRON_CHARGE_C / (2 * BOLTZMANN_J_PER_K);
/** A shorter delay is nothing at any frequency that a FET reaches. */
const LEAST_DELAY_S = 1e-20;
/** Stands in for a conductance of zero. */
const LEAST_SIEMENS = 1e-30;
/** Stands in for a self-inductance of zero, which cannot be coupled. */
const LEAST_H_PER_M = 1e-18;

/** The resistance grows as the absolute temperature, so its noise current is the same at any simulated temperature. */
function whiteSource(circuit: Subcircuit): Subcircuit {
  circuit.add('.model proportional R tnom=27', `tc1=${1 / NOMINAL_K}`);
  circuit.add('Rwhite shorted 0 1 proportional');
  circuit.add('Vsense shorted 0 0');
  circuit.add('Hwhite out 0 Vsense', 1 / Math.sqrt(NOMINAL_K));
  return circuit;
}

/** Returns the nodes of the taps. A section's output is twice its low-pass node less its input. */
function addAllPassChain(cell: Subcircuit, source: string, cornersHz: readonly number[]): string[] {
  const taps = [`${source}0`];
  cell.whiteNoise(taps[0]);
  for (const [k, cornerHz] of cornersHz.entries()) {
    const lowPass = `${source}low${k + 1}`;
    cell.sum(lowPass, [[taps[k], 1]]);
    cell.capacitor(lowPass, `${lowPass} 0`, 1 / (2 * Math.PI * cornerHz));
    taps.push(`${source}${k + 1}`);
    cell.sum(taps[k + 1], [
      [lowPass, 2],
      [taps[k], -1],
    ]);
  }
  return taps;
}

/** The nodes `ngate` and `ndrain` carry the densities 4k·tg and 4k·td, with the cross-density 4k·tc. */
function shapedSources(circuit: Subcircuit, { cornersHz, weights: [a, b, c] }: Shaping): Subcircuit {
  const [first, second] = ['p', 'q'].map((source) => addAllPassChain(circuit, source, cornersHz));
  const weigh = (taps: string[], weights: readonly Value[]): [string, Value][] =>
    taps.map((tap, k) => [tap, weights[k]]);
  circuit.sum('ngate', weigh(first, a));
  circuit.sum('ndrain', [...weigh(first, b), ...weigh(second, c)]);
  return circuit;
}

/** Returns the nodes of V·e^(−jωτ), from a matched line. An advance is that line in a feedback loop. */
function addShift(cell: Subcircuit, from: Nodes, seconds: Value, isAdvance: boolean, id = ''): Nodes {
  const [early, late, advanced] = ['early', 'late', 'advanced'].map((node): Nodes => `${node}${id} 0`);
  cell.add(`Edrive${id} ${early}`, isAdvance ? advanced : from, 1);
  cell.line(`tau${id}`, early, late, 1, seconds);
  cell.conductance(`match${id}`, late, 1);
  if (!isAdvance) return late;
  cell.transconductance('want', `0 advanced${id}`, from, 1);
  cell.transconductance('have', advanced, late, 1);
  return advanced;
}

/** Returns the nodes of Vc·e^(−jωτ). A τ that the simulator works out may have either sign, so it gets both. */
function addDelay(cell: Subcircuit, tauS: Value, mayAdvance: boolean): Nodes {
  if (typeof tauS === 'number')
    return Math.abs(tauS) < LEAST_DELAY_S ? 'gi c' : addShift(cell, 'gi c', Math.abs(tauS), tauS < 0);
  const late = addShift(cell, 'gi c', atLeast(LEAST_DELAY_S, tauS), false);
  return mayAdvance ? addShift(cell, late, atLeast(LEAST_DELAY_S, times(-1, tauS)), true, '2') : late;
}

function addLeakage(cell: Subcircuit, leakage: WithExpressions<Values<'leakage'>>, slices: number): void {
  const { gateCurrent, drainShare = 0, ...rest } = leakage;
  rest satisfies NoneLeft;
  const kelvinSiemens = times(
    SHOT_KELVIN_SIEMENS_PER_A,
    over(typeof gateCurrent === 'number' ? Math.abs(gateCurrent) : gateCurrent, slices),
  );
  cell.noiseCurrent('shot', 'gi si', times(kelvinSiemens, plus(1, times(-1, drainShare))));
  cell.noiseCurrent('shotd', 'gi di', times(kelvinSiemens, drainShare));
}

function addConductances(
  cell: Subcircuit,
  conductances: WithExpressions<Values<'conductances'>>,
  slices: number,
): void {
  const { ggs, ggd, ...rest } = conductances;
  rest satisfies NoneLeft;
  if (ggs) cell.resistor('ggs', 'gi si', over(slices, atLeast(LEAST_SIEMENS, ggs)));
  if (ggd) cell.resistor('ggd', 'gi di', over(slices, atLeast(LEAST_SIEMENS, ggd)));
}

function addSubstrate(
  cell: Subcircuit,
  substrate: WithExpressions<Values<'substrate'>>,
  slices: number,
): void {
  const { cgb, cdb, csb, rsub, gmb, ...rest } = substrate;
  rest satisfies NoneLeft;
  cell.capacitor('gb', 'gi body', over(cgb, slices));
  cell.capacitor('db', 'di body', over(cdb, slices));
  cell.capacitor('sb', 'si body', over(csb, slices));
  cell.resistor('rsub', 'body s', times(rsub, slices));
  cell.transconductance('mb', 'di si', 'body si', over(gmb, slices));
}

/** The node `ion` is a low-pass of 1 Ω, whose voltage is the ionisation current with its noise. */
function addIonisation(
  cell: Subcircuit,
  ionisation: WithExpressions<Values<'ionisation'>>,
  slices: number,
): void {
  const { gm, tau, noiseCurrent, ...rest } = ionisation;
  rest satisfies NoneLeft;
  cell.conductance('ionload', 'ion 0', 1);
  cell.capacitor('ion', 'ion 0', tau);
  cell.transconductance('iondrive', '0 ion', 'di gi', over(gm, slices));
  cell.noiseCurrent('ion', '0 ion', over(times(SHOT_KELVIN_SIEMENS_PER_A, noiseCurrent), slices));
  cell.transconductance('ion', 'di si', 'ion 0', 1);
}

/** One of `slices` cells, between the gate, drain and source electrodes. */
function cellOf(cell: Subcircuit, model: SpiceModel, slices: number, sources?: Subcircuit): Subcircuit {
  const {
    intrinsic,
    access,
    leakage,
    conductances,
    substrate,
    ionisation,
    mayAdvance = false,
    cellNoiseShare,
    ...outside
  } = model;
  const { schema, temperature, geometry, package: outer, pads, electrodes, ...otherSections } = outside;
  otherSections satisfies NoneLeft;
  const { cgs, ri, cgd, rgd, gm, tau, rds, cds, ...rest } = intrinsic;
  rest satisfies NoneLeft;
  // `rg` is in the gate's lead.
  const { rs, rd, rg, ...restOfAccess } = access;
  restOfAccess satisfies NoneLeft;
  if (sources) cell.instance('sources', 'ngate ndrain', sources);
  else for (const node of ['ngate', 'ndrain']) cell.add(`V${node} ${node} 0`, 0);
  cell.capacitor('gs', 'gi c', over(cgs, slices));
  cell.resistor('ri', 'c e', times(ri, slices), 0);
  cell.add('Egate e si ngate 0', root(times(ri, slices)));
  cell.lossyCapacitor('gd', 'gi', 'di', over(cgd, slices), times(rgd, slices));
  cell.transconductance('m', 'di si', addDelay(cell, tau, mayAdvance), over(gm, slices));
  cell.conductance('rds', 'di si', over(1, times(rds, slices)));
  cell.transconductance('drain', 'di si', 'ndrain 0', over(1, root(times(rds, slices))));
  cell.capacitor('ds', 'di si', over(cds, slices));
  if (leakage) addLeakage(cell, leakage, slices);
  if (conductances) addConductances(cell, conductances, slices);
  if (substrate) addSubstrate(cell, substrate, slices);
  if (ionisation) addIonisation(cell, ionisation, slices);
  cell.resistor('rd', 'di d', times(rd, slices));
  cell.resistor('rs', 'si s', times(rs, slices));
  return cell;
}

/** A length of the three coupled electrodes. Fingers in parallel are one finger with a share of the impedance. */
function electrodeLength(
  line: Subcircuit,
  electrodes: Values<'electrodes'>,
  metresOverFingers: Value,
): Subcircuit {
  // The capacitances are in the cell.
  const { rgg, rdd, rss, lgg, ldd, lss, mgd, mgs, mds, cgs, cgd, cds, ...rest } = electrodes;
  rest satisfies NoneLeft;
  const self: Record<string, number> = {
    g: lgg || LEAST_H_PER_M,
    d: ldd || LEAST_H_PER_M,
    s: lss || LEAST_H_PER_M,
  };
  for (const [id, ohmPerM] of Object.entries({ g: rgg, d: rdd, s: rss })) {
    line.lossyInductor(
      id,
      `${id}1`,
      `${id}2`,
      times(self[id], metresOverFingers),
      times(ohmPerM, metresOverFingers),
    );
  }
  for (const [[a, b], mutual] of Object.entries({ gd: mgd, gs: mgs, ds: mds })) {
    if (mutual !== 0) line.add(`K${a}${b} L${a} L${b}`, mutual / Math.sqrt(self[a] * self[b]));
  }
  return line;
}

/** Gate and source are fed at g0 and s0. Returns the drain's feed, and the subcircuits that were needed. */
function addFingers(
  top: Subcircuit,
  model: SpiceModel,
  sources: Subcircuit | undefined,
  create: NewSubcircuit,
): [string, Subcircuit[]] {
  const { geometry, electrodes } = model;
  const slices = geometry && electrodes ? geometry.slices : 1;
  const cell = cellOf(create('_cell', 'gi d s', model.cellNoiseShare), model, slices, sources);
  if (!geometry || !electrodes) {
    top.instance('cell', 'g0 d0 s0', cell);
    return ['d0', [cell]];
  }
  const stepM = over(geometry.fingerWidth, slices);
  const [half, whole] = (['half', 'whole'] as const).map((size) =>
    electrodeLength(
      create(`_${size}`, 'g1 d1 s1 g2 d2 s2'),
      electrodes,
      times(over(stepM, geometry.fingers), size === 'half' ? 0.5 : 1),
    ),
  );
  cell.capacitor('egs', 'gi s', times(electrodes.cgs, stepM, geometry.fingers));
  cell.capacitor('egd', 'gi d', times(electrodes.cgd, stepM, geometry.fingers));
  cell.capacitor('eds', 'd s', times(electrodes.cds, stepM, geometry.fingers));
  const at = (k: number): string => `g${k} d${k} s${k}`;
  for (let k = 0; k <= slices; k++) {
    top.instance(`line${k}`, `${at(k)} ${at(k + 1)}`, k === 0 || k === slices ? half : whole);
    if (k < slices) top.instance(`cell${k + 1}`, at(k + 1), cell);
  }
  return [`d${slices + 1}`, [cell, half, whole]];
}

/** Returns the nodes of the chip's gate pad, drain pad and ground. */
function addPackage(top: Subcircuit, { package: outer }: SpiceModel): [string, string, string] {
  if (!outer) return ['gate', 'drain', 'source'];
  // `rpg` and `rpd` are in series with the pads.
  const { delayG, delayD, cg, cd, cgd, lg, ld, ls, rg, rd, cpgd, rpg, rpd, ...rest } = outer;
  rest satisfies NoneLeft;
  const [gate, drain] = Object.entries({ gate: delayG, drain: delayD }).map(([pin, delayS]) => {
    if (delayS < LEAST_DELAY_S) return pin;
    top.line(pin, `${pin} source`, `${pin}_lead source`, Z0_OHM, delayS);
    return `${pin}_lead`;
  });
  top.capacitor('kg', `${gate} source`, cg);
  top.capacitor('kd', `${drain} source`, cd);
  top.capacitor('kgd', `${gate} ${drain}`, cgd);
  top.lossyInductor('kg', gate, 'gate_pad', lg, rg);
  top.lossyInductor('kd', drain, 'drain_pad', ld, rd);
  top.lossyInductor('ks', 'chip', 'source', ls, 0);
  top.capacitor('pgd', 'gate_pad drain_pad', cpgd);
  return ['gate_pad', 'drain_pad', 'chip'];
}

/** Any noisy two-port is a noiseless one behind a series voltage and a shunt current (Rothe and Dahlke). */
function behindInputSources(outer: Subcircuit, noiseless: Subcircuit, sources: Subcircuit): Subcircuit {
  outer.instance('sources', 'nv ni', sources);
  outer.add('Einput gate inner nv 0', Math.sqrt(Z0_OHM));
  outer.transconductance('input', 'gate source', 'ni 0', 1 / Math.sqrt(Z0_OHM));
  outer.instance('fet', 'inner drain source', noiseless);
  return outer;
}

/**
 * The subcircuits of a model, the outermost first, with the pins gate, drain and source. The shaped sources are the
 * intrinsic ones or, `atInput`, give all the noise of a circuit that has none.
 */
export function fetSubcircuits(
  name: string,
  model: SpiceModel,
  shaping: Shaping,
  atInput = false,
): Subcircuit[] {
  const thermal = { whiteNoise: `${name}_white`, temperatureK: model.temperature };
  const create: NewSubcircuit = (suffix, pins, share) =>
    new Subcircuit(name + suffix, pins, atInput ? undefined : { ...thermal, share });
  const sources = shapedSources(new Subcircuit(`${name}_sources`, 'ngate ndrain', thermal), shaping);

  const top = create(atInput ? '_noiseless' : '', 'gate drain source');
  const { cpg, cpd, lg, ld, ls, rg, rd, rs, ...rest } = model.pads;
  rest satisfies NoneLeft;
  const [gatePad, drainPad, ground] = addPackage(top, model);
  top.lossyCapacitor('pg', gatePad, ground, cpg, model.package?.rpg ?? 0);
  top.lossyCapacitor('pd', drainPad, ground, cpd, model.package?.rpd ?? 0);
  const [drainFeed, parts] = addFingers(top, model, atInput ? undefined : sources, create);
  top.lossyInductor('g', gatePad, 'g0', lg, plus(rg, model.access.rg ?? 0));
  top.lossyInductor('d', drainPad, drainFeed, ld, rd);
  top.lossyInductor('s', 's0', ground, ls, rs);
  const outer = atInput ? [behindInputSources(create('', 'gate drain source'), top, sources)] : [];
  return [...outer, top, ...parts, sources, whiteSource(create('_white', 'out'))];
}

export const netlistText = (header: readonly string[], circuits: readonly Subcircuit[]): string =>
  `${[header.map((line) => `* ${asciiLine(line)}`).join('\n'), ...circuits.map(String)].join('\n\n')}\n`;
