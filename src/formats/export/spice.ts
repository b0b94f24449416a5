import type { FetModel } from '../../fet/circuit/device.js';
import type { NoneLeft, Values } from '../../fet/circuit/elements.js';
import { langeRatio } from '../../rf/figures-of-merit.js';
import type { NoisePoint } from '../../rf/types.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, formatGhz, Z0_OHM } from '../../rf/units.js';
import { asciiLine } from '../touchstone/writer.js';
import { Subcircuit } from './netlist.js';
import { inputDensities, intrinsicDensities } from './noise-densities.js';
import { shapeNoise, type NoiseShaping } from './noise-shaping.js';

type NewSubcircuit = (suffix: string, pins: string) => Subcircuit;

/** 27 °C, to which the white source's resistor is referred. */
const NOMINAL_K = 300.15;
/** Shot noise, 2q·I, over 4k. */
const SHOT_KELVIN_SIEMENS_PER_A = ELECTRON_CHARGE_C / (2 * BOLTZMANN_J_PER_K);
/** A shorter delay is nothing at any frequency that a FET reaches. */
const LEAST_DELAY_S = 1e-20;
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
function shapedSources(circuit: Subcircuit, { cornersHz, weights: [a, b, c] }: NoiseShaping): Subcircuit {
  const [first, second] = ['p', 'q'].map((source) => addAllPassChain(circuit, source, cornersHz));
  const weigh = (taps: string[], weights: number[]): [string, number][] =>
    taps.map((tap, k) => [tap, weights[k]]);
  circuit.sum('ngate', weigh(first, a));
  circuit.sum('ndrain', [...weigh(first, b), ...weigh(second, c)]);
  return circuit;
}

/** Returns the nodes of Vc·e^(−jωτ), from a matched line. A negative delay is that line in a feedback loop. */
function addDelay(cell: Subcircuit, tauS: number): `${string} ${string}` {
  if (Math.abs(tauS) < LEAST_DELAY_S) return 'gi c';
  cell.add('Edrive early 0', tauS > 0 ? 'gi c' : 'advanced 0', 1);
  cell.line('tau', 'early 0', 'late 0', 1, Math.abs(tauS));
  cell.conductance('match', 'late 0', 1);
  if (tauS > 0) return 'late 0';
  cell.transconductance('want', '0 advanced', 'gi c', 1);
  cell.transconductance('have', 'advanced 0', 'late 0', 1);
  return 'advanced 0';
}

function addLeakage(cell: Subcircuit, leakage: Values<'leakage'>, slices: number): void {
  const { gateCurrent, drainShare = 0, ...rest } = leakage;
  rest satisfies NoneLeft;
  const kelvinSiemens = SHOT_KELVIN_SIEMENS_PER_A * (Math.abs(gateCurrent) / slices);
  cell.noiseCurrent('shot', 'gi si', kelvinSiemens * (1 - drainShare));
  cell.noiseCurrent('shotd', 'gi di', kelvinSiemens * drainShare);
}

function addConductances(cell: Subcircuit, conductances: Values<'conductances'>, slices: number): void {
  const { ggs, ggd, ...rest } = conductances;
  rest satisfies NoneLeft;
  if (ggs) cell.resistor('ggs', 'gi si', slices / ggs);
  if (ggd) cell.resistor('ggd', 'gi di', slices / ggd);
}

function addSubstrate(cell: Subcircuit, substrate: Values<'substrate'>, slices: number): void {
  const { cgb, cdb, csb, rsub, gmb, ...rest } = substrate;
  rest satisfies NoneLeft;
  cell.capacitor('gb', 'gi body', cgb / slices);
  cell.capacitor('db', 'di body', cdb / slices);
  cell.capacitor('sb', 'si body', csb / slices);
  cell.resistor('rsub', 'body s', rsub * slices);
  cell.transconductance('mb', 'di si', 'body si', gmb / slices);
}

/** The node `ion` is a low-pass of 1 Ω, whose voltage is the ionisation current with its noise. */
function addIonisation(cell: Subcircuit, ionisation: Values<'ionisation'>, slices: number): void {
  const { gm, tau, noiseCurrent, ...rest } = ionisation;
  rest satisfies NoneLeft;
  cell.conductance('ionload', 'ion 0', 1);
  cell.capacitor('ion', 'ion 0', tau);
  cell.transconductance('iondrive', '0 ion', 'di gi', gm / slices);
  cell.noiseCurrent('ion', '0 ion', (SHOT_KELVIN_SIEMENS_PER_A * noiseCurrent) / slices);
  cell.transconductance('ion', 'di si', 'ion 0', 1);
}

/** One of `slices` cells, between the gate, drain and source electrodes. */
function cellOf(cell: Subcircuit, model: FetModel, slices: number, sources?: Subcircuit): Subcircuit {
  const { intrinsic, access, leakage, conductances, substrate, ionisation, ...outside } = model;
  const {
    schema,
    temperature,
    geometry,
    noise,
    package: outer,
    pads,
    electrodes,
    ...otherSections
  } = outside;
  otherSections satisfies NoneLeft;
  const { cgs, ri, cgd, rgd, gm, tau, rds, cds, ...rest } = intrinsic;
  rest satisfies NoneLeft;
  // `rg` is in the gate's lead.
  const { rs, rd, rg, ...restOfAccess } = access;
  restOfAccess satisfies NoneLeft;
  if (sources) cell.add('Xsources ngate ndrain', sources.name);
  else for (const node of ['ngate', 'ndrain']) cell.add(`V${node} ${node} 0`, 0);
  cell.capacitor('gs', 'gi c', cgs / slices);
  cell.resistor('ri', 'c e', ri * slices, 0);
  cell.add('Egate e si ngate 0', Math.sqrt(ri * slices));
  cell.lossyCapacitor('gd', 'gi', 'di', cgd / slices, rgd * slices);
  cell.transconductance('m', 'di si', addDelay(cell, tau), gm / slices);
  cell.conductance('rds', 'di si', 1 / (rds * slices));
  cell.transconductance('drain', 'di si', 'ndrain 0', 1 / Math.sqrt(rds * slices));
  cell.capacitor('ds', 'di si', cds / slices);
  if (leakage) addLeakage(cell, leakage, slices);
  if (conductances) addConductances(cell, conductances, slices);
  if (substrate) addSubstrate(cell, substrate, slices);
  if (ionisation) addIonisation(cell, ionisation, slices);
  cell.resistor('rd', 'di d', rd * slices);
  cell.resistor('rs', 'si s', rs * slices);
  return cell;
}

/** A length of the three coupled electrodes. Fingers in parallel are one finger with a share of the impedance. */
function electrodeLength(
  line: Subcircuit,
  electrodes: Values<'electrodes'>,
  metresOverFingers: number,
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
    line.lossyInductor(id, `${id}1`, `${id}2`, self[id] * metresOverFingers, ohmPerM * metresOverFingers);
  }
  for (const [[a, b], mutual] of Object.entries({ gd: mgd, gs: mgs, ds: mds })) {
    if (mutual !== 0) line.add(`K${a}${b} L${a} L${b}`, mutual / Math.sqrt(self[a] * self[b]));
  }
  return line;
}

/** Gate and source are fed at g0 and s0. Returns the drain's feed, and the subcircuits that were needed. */
function addFingers(
  top: Subcircuit,
  model: FetModel,
  sources: Subcircuit | undefined,
  create: NewSubcircuit,
): [string, Subcircuit[]] {
  const { geometry, electrodes } = model;
  const slices = geometry && electrodes ? geometry.slices : 1;
  const cell = cellOf(create('_cell', 'gi d s'), model, slices, sources);
  if (!geometry || !electrodes) {
    top.add('Xcell g0 d0 s0', cell.name);
    return ['d0', [cell]];
  }
  const stepM = geometry.fingerWidth / slices;
  const [half, whole] = (['half', 'whole'] as const).map((size) =>
    electrodeLength(
      create(`_${size}`, 'g1 d1 s1 g2 d2 s2'),
      electrodes,
      (stepM / geometry.fingers) * (size === 'half' ? 0.5 : 1),
    ),
  );
  cell.capacitor('egs', 'gi s', electrodes.cgs * stepM * geometry.fingers);
  cell.capacitor('egd', 'gi d', electrodes.cgd * stepM * geometry.fingers);
  cell.capacitor('eds', 'd s', electrodes.cds * stepM * geometry.fingers);
  const at = (k: number): string => `g${k} d${k} s${k}`;
  for (let k = 0; k <= slices; k++) {
    top.add(`Xline${k}`, at(k), at(k + 1), k === 0 || k === slices ? half.name : whole.name);
    if (k < slices) top.add(`Xcell${k + 1}`, at(k + 1), cell.name);
  }
  return [`d${slices + 1}`, [cell, half, whole]];
}

/** Returns the nodes of the chip's gate pad, drain pad and ground. */
function addPackage(top: Subcircuit, { package: outer }: FetModel): [string, string, string] {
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
  outer.add('Xsources nv ni', sources.name);
  outer.add('Einput gate inner nv 0', Math.sqrt(Z0_OHM));
  outer.transconductance('input', 'gate source', 'ni 0', 1 / Math.sqrt(Z0_OHM));
  outer.add('Xfet inner drain source', noiseless.name);
  return outer;
}

export interface SpiceStyle {
  /** Letters, digits and underscores. */
  name: string;
  /** Where the noise sources must be right. */
  bandHz: readonly [low: number, high: number];
  comments?: readonly string[];
  /** The whole two-port's noise, where it is not the model's. It ascends, and is interpolated. */
  noise?: readonly NoisePoint[];
}

/** The small-signal model with its noise, as a subcircuit with the pins gate, drain and source. */
export function formatSpice(model: FetModel, { name, bandHz, comments = [], noise }: SpiceStyle): string {
  const thermal = { whiteNoise: `${name}_white`, temperatureK: model.temperature };
  const create: NewSubcircuit = (suffix, pins) =>
    new Subcircuit(name + suffix, pins, noise ? undefined : thermal);
  const shaping = shapeNoise(noise ? inputDensities(noise) : intrinsicDensities(model.noise), ...bandHz);
  const sources = shapedSources(new Subcircuit(`${name}_sources`, 'ngate ndrain', thermal), shaping);

  const top = create(noise ? '_noiseless' : '', 'gate drain source');
  const { cpg, cpd, lg, ld, ls, rg, rd, rs, ...rest } = model.pads;
  rest satisfies NoneLeft;
  const [gatePad, drainPad, ground] = addPackage(top, model);
  top.lossyCapacitor('pg', gatePad, ground, cpg, model.package?.rpg ?? 0);
  top.lossyCapacitor('pd', drainPad, ground, cpd, model.package?.rpd ?? 0);
  const [drainFeed, parts] = addFingers(top, model, noise ? undefined : sources, create);
  top.lossyInductor('g', gatePad, 'g0', lg, rg + (model.access.rg ?? 0));
  top.lossyInductor('d', drainPad, drainFeed, ld, rd);
  top.lossyInductor('s', 's0', ground, ls, rs);

  const header = [
    ...comments,
    `Use: X1 gate drain source ${name}. Linear, for AC, S-parameter and noise analyses; it draws no bias current.`,
    `Its noise is that at ${model.temperature} K, whatever temperature is simulated.`,
    ...(noise
      ? [
          'The device departs from its circuit. So the circuit here is noiseless, and two sources at the gate give all of the noise.',
        ]
      : []),
    `The ${noise ? '' : 'intrinsic '}noise sources are within ${(100 * shaping.error).toPrecision(2)} % of the ${noise ? 'result' : 'model'}'s from ${bandHz.map(formatGhz).join(' to ')}, and do not hold outside that band.`,
    ...(noise?.some((row) => langeRatio(row) < 1)
      ? ['No netlist can have the noise of rows whose 4N*T0/Tmin is below 1. There it has less correlation.']
      : []),
    ...(model.intrinsic.tau < 0
      ? ['The transit delay is negative, so do not use it in a transient analysis.']
      : []),
  ];
  const outer = noise ? [behindInputSources(create('', 'gate drain source'), top, sources)] : [];
  const circuits = [...outer, top, ...parts, sources, whiteSource(create('_white', 'out'))];
  return `${[header.map((line) => `* ${asciiLine(line)}`).join('\n'), ...circuits.map(String)].join('\n\n')}\n`;
}
