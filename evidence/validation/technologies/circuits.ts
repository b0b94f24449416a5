import { Complex } from 'complex.js';
import {
  capacitor,
  GROUND,
  lead,
  Netlist,
  type Network,
  type Part,
} from '../../../sims/physics/circuit/nodal.js';
import { BOLTZMANN_J_PER_K, ELECTRON_CHARGE_C } from '../../../src/rf/units.js';

type Values<Key extends string> = Record<Key, number>;

/** A transistor as its own technology's textbooks draw it, for the nodal solver, which shares no code with the model. */
export interface Transistor {
  temperatureK: number;
  /** Each pad is `c` in series with `rc`. Gate and drain have a lead of `r` and `l`, and the source one of `rs` and `ls`. */
  pads: Values<'c' | 'rc' | 'r' | 'l' | 'rs' | 'ls'>;
  chip: Values<'rg' | 'rs' | 'rd' | 'cgs' | 'ri' | 'cgd' | 'rgd' | 'gm' | 'tau' | 'rds' | 'cds'>;
  /** Pucel's or van der Ziel's gate and drain currents, or Pospieszalski's temperatures. */
  noise: Values<'p' | 'r' | 'c'> | Values<'tg' | 'td'>;
  /** Direct currents from the gate, in amperes. */
  leak?: Values<'toSource' | 'toDrain'>;
  /** `rsub` ends on the source's metal. */
  body?: Values<'cdb' | 'csb' | 'cgb' | 'gmb' | 'rsub'>;
  ionisation?: Values<'gm' | 'tau' | 'noiseCurrent'>;
  /** A bipolar transistor's base-emitter conductance. */
  baseS?: number;
}

const NONE = Complex.ZERO;
const real = (value: number): Complex => new Complex(value);
/** As <|i|²>/4k. */
const shot = (amperes = 0): number => (ELECTRON_CHARGE_C * amperes) / (2 * BOLTZMANN_J_PER_K);

/** On the branches gate–source and drain–source. */
function channel({ chip, noise, temperatureK }: Transistor): Part {
  return (frequencyHz) => {
    const omega = 2 * Math.PI * frequencyHz;
    const charging = new Complex(1, omega * chip.cgs * chip.ri);
    const y11 = new Complex(0, omega * chip.cgs).div(charging);
    const y21 = new Complex({ abs: chip.gm, arg: -omega * chip.tau }).div(charging);
    const [gate, drain] =
      'p' in noise
        ? [(temperatureK * noise.r * (omega * chip.cgs) ** 2) / chip.gm, temperatureK * noise.p * chip.gm]
        : [noise.tg * chip.ri * y11.abs() ** 2, noise.tg * chip.ri * y21.abs() ** 2 + noise.td / chip.rds];
    const cross =
      'p' in noise
        ? new Complex(0, noise.c * Math.sqrt(gate * drain))
        : y11.mul(y21.conjugate()).mul(noise.tg * chip.ri);
    return {
      admittance: [y11, NONE, y21, new Complex(1 / chip.rds, omega * chip.cds)],
      noise: [real(gate), cross, cross.conjugate(), real(drain)],
    };
  };
}

/** A current on the second branch, which follows the voltage on the first through a low-pass, as its noise does. */
function controlled(siemens: number, delayS = 0, noiseKS = 0): Part {
  return (frequencyHz) => {
    const lowPass = new Complex(1, 2 * Math.PI * frequencyHz * delayS).inverse();
    return {
      admittance: [NONE, NONE, lowPass.mul(siemens), NONE],
      noise: [NONE, NONE, NONE, real(noiseKS * lowPass.abs() ** 2)],
    };
  };
}

function addTransistor(netlist: Netlist, transistor: Transistor, [g, d, s]: readonly number[]): void {
  const { chip, leak, body, ionisation, baseS, temperatureK } = transistor;
  const [gate, drain, source, belowCgd] = Array.from({ length: 4 }, () => netlist.node());
  const resistor = (ohms: number): Part => lead(ohms, 0, temperatureK);
  netlist.add(resistor(chip.rg), [g, gate]);
  netlist.add(resistor(chip.rd), [d, drain]);
  netlist.add(resistor(chip.rs), [s, source]);
  netlist.add(channel(transistor), [gate, source], [drain, source]);
  netlist.add(capacitor(chip.cgd), [gate, belowCgd]);
  netlist.add(resistor(chip.rgd), [belowCgd, drain]);
  netlist.add(capacitor(0, baseS, shot(leak?.toSource)), [gate, source]);
  netlist.add(capacitor(0, 0, shot(leak?.toDrain)), [gate, drain]);
  if (ionisation)
    netlist.add(
      controlled(ionisation.gm, ionisation.tau, shot(ionisation.noiseCurrent)),
      [drain, gate],
      [drain, source],
    );
  if (!body) return;
  const bulk = netlist.node();
  netlist.add(capacitor(body.cdb), [drain, bulk]);
  netlist.add(capacitor(body.csb), [source, bulk]);
  netlist.add(capacitor(body.cgb), [gate, bulk]);
  netlist.add(resistor(body.rsub), [bulk, s]);
  netlist.add(controlled(body.gmb), [bulk, source], [drain, source]);
}

/** The transistor in its pads or alone, or the pads with their leads open or joined. */
export function networkOf(transistor: Transistor, part: 'whole' | 'alone' | 'open' | 'short'): Network {
  const { pads, temperatureK } = transistor;
  const netlist = new Netlist();
  const ports = [netlist.node(), netlist.node()];
  if (part === 'alone') {
    addTransistor(netlist, transistor, [...ports, GROUND]);
    return netlist.between(ports[0], ports[1]);
  }
  const joint = netlist.node();
  const ends = part === 'short' ? [joint, joint, joint] : [netlist.node(), netlist.node(), joint];
  ports.forEach((port, side) => {
    const below = netlist.node();
    netlist.add(capacitor(pads.c), [port, below]);
    netlist.add(lead(pads.rc, 0, temperatureK), [below, GROUND]);
    netlist.add(lead(pads.r, pads.l, temperatureK), [port, ends[side]]);
  });
  netlist.add(lead(pads.rs, pads.ls, temperatureK), [joint, GROUND]);
  if (part === 'whole') addTransistor(netlist, transistor, ends);
  return netlist.between(ports[0], ports[1]);
}
