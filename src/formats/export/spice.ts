import type { FetModel } from '../../fet/circuit/device.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C, formatGhz, Z0_OHM } from '../../rf/units.js';
import { asciiLine } from '../touchstone/writer.js';
import { Subcircuit } from './netlist.js';
import { shapeNoise, type NoiseShaping } from './noise-shaping.js';

type NewSubcircuit = (suffix: string, pins: string) => Subcircuit;
type Electrodes = NonNullable<FetModel['electrodes']>;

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
function intrinsicSources(circuit: Subcircuit, { cornersHz, weights: [a, b, c] }: NoiseShaping): Subcircuit {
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

function addLeakage(cell: Subcircuit, { leakage, conductances }: FetModel, slices: number): void {
  const [gateA, drainShare] = [Math.abs(leakage?.gateCurrent ?? 0) / slices, leakage?.drainShare ?? 0];
  cell.noiseCurrent('shot', 'gi si', SHOT_KELVIN_SIEMENS_PER_A * gateA * (1 - drainShare));
  cell.noiseCurrent('shotd', 'gi di', SHOT_KELVIN_SIEMENS_PER_A * gateA * drainShare);
  if (conductances?.ggs) cell.resistor('ggs', 'gi si', slices / conductances.ggs);
  if (conductances?.ggd) cell.resistor('ggd', 'gi di', slices / conductances.ggd);
}

function addSubstrate(
  cell: Subcircuit,
  { cgb, cdb, csb, rsub, gmb }: NonNullable<FetModel['substrate']>,
  slices: number,
): void {
  cell.capacitor('gb', 'gi body', cgb / slices);
  cell.capacitor('db', 'di body', cdb / slices);
  cell.capacitor('sb', 'si body', csb / slices);
  cell.resistor('rsub', 'body s', rsub * slices);
  cell.transconductance('mb', 'di si', 'body si', gmb / slices);
}

/** The node `ion` is a low-pass of 1 Ω, whose voltage is the ionisation current with its noise. */
function addIonisation(
  cell: Subcircuit,
  { gm, tau, noiseCurrent }: NonNullable<FetModel['ionisation']>,
  slices: number,
): void {
  cell.conductance('ionload', 'ion 0', 1);
  cell.capacitor('ion', 'ion 0', tau);
  cell.transconductance('iondrive', '0 ion', 'di gi', gm / slices);
  cell.noiseCurrent('ion', '0 ion', (SHOT_KELVIN_SIEMENS_PER_A * noiseCurrent) / slices);
  cell.transconductance('ion', 'di si', 'ion 0', 1);
}

/** One of `slices` cells, between the gate, drain and source electrodes. */
function cellOf(cell: Subcircuit, model: FetModel, slices: number, sources: Subcircuit): Subcircuit {
  const { cgs, ri, cgd, rgd, gm, tau, rds, cds } = model.intrinsic;
  cell.add('Xsources ngate ndrain', sources.name);
  cell.capacitor('gs', 'gi c', cgs / slices);
  cell.resistor('ri', 'c e', ri * slices, 0);
  cell.add('Egate e si ngate 0', Math.sqrt(ri * slices));
  cell.lossyCapacitor('gd', 'gi', 'di', cgd / slices, rgd * slices);
  cell.transconductance('m', 'di si', addDelay(cell, tau), gm / slices);
  cell.conductance('rds', 'di si', 1 / (rds * slices));
  cell.transconductance('drain', 'di si', 'ndrain 0', 1 / Math.sqrt(rds * slices));
  cell.capacitor('ds', 'di si', cds / slices);
  addLeakage(cell, model, slices);
  if (model.substrate) addSubstrate(cell, model.substrate, slices);
  if (model.ionisation) addIonisation(cell, model.ionisation, slices);
  cell.resistor('rd', 'di d', model.access.rd * slices);
  cell.resistor('rs', 'si s', model.access.rs * slices);
  return cell;
}

/** A length of the three coupled electrodes. Fingers in parallel are one finger with a share of the impedance. */
function electrodeLength(line: Subcircuit, e: Electrodes, metresOverFingers: number): Subcircuit {
  const self = { g: e.lgg || LEAST_H_PER_M, d: e.ldd || LEAST_H_PER_M, s: e.lss || LEAST_H_PER_M };
  for (const [id, ohmPerM] of [
    ['g', e.rgg],
    ['d', e.rdd],
    ['s', e.rss],
  ] as const) {
    line.lossyInductor(id, `${id}1`, `${id}2`, self[id] * metresOverFingers, ohmPerM * metresOverFingers);
  }
  for (const [a, b, mutual] of [
    ['g', 'd', e.mgd],
    ['g', 's', e.mgs],
    ['d', 's', e.mds],
  ] as const) {
    if (mutual !== 0) line.add(`K${a}${b} L${a} L${b}`, mutual / Math.sqrt(self[a] * self[b]));
  }
  return line;
}

/** Gate and source are fed at g0 and s0. Returns the drain's feed, and the subcircuits that were needed. */
function addFingers(
  top: Subcircuit,
  model: FetModel,
  sources: Subcircuit,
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
  const [gate, drain] = (
    [
      ['gate', outer.delayG],
      ['drain', outer.delayD],
    ] as const
  ).map(([pin, delayS]) => {
    if (delayS < LEAST_DELAY_S) return pin;
    top.line(pin, `${pin} source`, `${pin}_lead source`, Z0_OHM, delayS);
    return `${pin}_lead`;
  });
  top.capacitor('kg', `${gate} source`, outer.cg);
  top.capacitor('kd', `${drain} source`, outer.cd);
  top.capacitor('kgd', `${gate} ${drain}`, outer.cgd);
  top.lossyInductor('kg', gate, 'gate_pad', outer.lg, outer.rg);
  top.lossyInductor('kd', drain, 'drain_pad', outer.ld, outer.rd);
  top.lossyInductor('ks', 'chip', 'source', outer.ls, 0);
  top.capacitor('pgd', 'gate_pad drain_pad', outer.cpgd);
  return ['gate_pad', 'drain_pad', 'chip'];
}

export interface SpiceStyle {
  /** Letters, digits and underscores. */
  name: string;
  /** Where the noise sources must be right. */
  bandHz: readonly [low: number, high: number];
  comments?: readonly string[];
}

/** The small-signal model with its noise, as a subcircuit with the pins gate, drain and source. */
export function formatSpice(model: FetModel, { name, bandHz, comments = [] }: SpiceStyle): string {
  const thermal = { whiteNoise: `${name}_white`, temperatureK: model.temperature };
  const create: NewSubcircuit = (suffix, pins) => new Subcircuit(name + suffix, pins, thermal);
  const shaping = shapeNoise(model.noise, ...bandHz);
  const sources = intrinsicSources(create('_sources', 'ngate ndrain'), shaping);

  const top = create('', 'gate drain source');
  const { pads } = model;
  const [gatePad, drainPad, ground] = addPackage(top, model);
  top.lossyCapacitor('pg', gatePad, ground, pads.cpg, model.package?.rpg ?? 0);
  top.lossyCapacitor('pd', drainPad, ground, pads.cpd, model.package?.rpd ?? 0);
  const [drainFeed, parts] = addFingers(top, model, sources, create);
  top.lossyInductor('g', gatePad, 'g0', pads.lg, pads.rg + (model.access.rg ?? 0));
  top.lossyInductor('d', drainPad, drainFeed, pads.ld, pads.rd);
  top.lossyInductor('s', 's0', ground, pads.ls, pads.rs);

  const header = [
    ...comments,
    `Use: X1 gate drain source ${name}. Linear, for AC, S-parameter and noise analyses; it draws no bias current.`,
    `Its noise is that at ${model.temperature} K, whatever temperature is simulated.`,
    `The intrinsic noise sources are within ${(100 * shaping.error).toPrecision(2)} % of the model's from ${bandHz.map(formatGhz).join(' to ')}, and do not hold outside that band.`,
    ...(model.intrinsic.tau < 0
      ? ['The transit delay is negative, so do not use it in a transient analysis.']
      : []),
  ];
  const circuits = [top, ...parts, sources, whiteSource(create('_white', 'out'))];
  return `${[header.map((line) => `* ${asciiLine(line)}`).join('\n'), ...circuits.map(String)].join('\n\n')}\n`;
}
