import { addScaled } from '../../numerics/qr.js';
import { Z0_OHM } from '../../rf/units.js';
import { lossyCapacitor } from './cell.js';
import type { Circuit } from './device.js';
import type { PortState } from './finger.js';
import { addProducts, type Spectra, type Spectrum, type SpectrumMatrix } from './spectra.js';

/** Elements on the gate side, on the drain side, and common to both. */
type Three = readonly [gate: Spectrum, drain: Spectrum, common: Spectrum];

/** Moves solutions, in place, outwards (+1) or inwards (−1) through one layer of the parasitics. */
type Layer = (states: readonly PortState[], direction: 1 | -1) => void;

function series(grid: Spectra, elements: Three): Layer {
  return (states, direction) => {
    const [gate, drain, source] = direction > 0 ? elements : elements.map((z) => grid.scale(-1, z));
    const [z11, z22] = [grid.add(gate, source), grid.add(drain, source)];
    for (const { v1, v2, i1, i2 } of states) {
      addProducts(v1, z11, i1, source, i2);
      addProducts(v2, source, i1, z22, i2);
    }
  };
}

function shunt(grid: Spectra, elements: Three): Layer {
  return (states, direction) => {
    const [gate, drain, across] = direction > 0 ? elements : elements.map((y) => grid.scale(-1, y));
    const [y11, y12, y22] = [grid.add(gate, across), grid.scale(-1, across), grid.add(drain, across)];
    for (const { v1, v2, i1, i2 } of states) {
      addProducts(i1, y11, v1, y12, v2);
      addProducts(i2, y12, v1, y22, v2);
    }
  };
}

/** A matched line advances the incoming wave and delays the outgoing one. */
function line(grid: Spectra, voltageKey: 'v1' | 'v2', currentKey: 'i1' | 'i2', delayS: number): Layer {
  return (states, direction) => {
    if (delayS === 0) return;
    const delay = grid.delayed(0.5, direction * delayS);
    const advance = grid.divide(grid.linear(0.25), delay);
    for (const { [voltageKey]: voltage, [currentKey]: current } of states) {
      const incoming = grid.multiply(advance, grid.add(voltage, current, Z0_OHM));
      const outgoing = grid.multiply(delay, grid.add(voltage, current, -Z0_OHM));
      voltage.set(grid.add(incoming, outgoing));
      addScaled(current.fill(0), 1 / Z0_OHM, grid.add(incoming, outgoing, -1));
    }
  };
}

/** From the electrodes' feeds outwards. */
function layers(grid: Spectra, { pads, access, package: outer, contacts }: Circuit): Layer[] {
  const chip = [
    series(grid, [
      grid.linear(pads.rg + (access.rg ?? 0), pads.lg),
      grid.linear(pads.rd, pads.ld),
      grid.linear(pads.rs, pads.ls),
    ]),
    shunt(grid, [
      lossyCapacitor(grid, pads.cpg, outer?.rpg ?? 0),
      lossyCapacitor(grid, pads.cpd, outer?.rpd ?? 0),
      grid.linear(0, outer?.cpgd ?? 0),
    ]),
  ];
  const probes = contacts
    ? [series(grid, [grid.linear(contacts.gate), grid.linear(contacts.drain), grid.zero()])]
    : [];
  if (!outer) return [...chip, ...probes];
  return [
    ...chip,
    series(grid, [
      grid.linear(outer.rg, outer.lg),
      grid.linear(outer.rd, outer.ld),
      grid.linear(0, outer.ls),
    ]),
    shunt(grid, [grid.linear(0, outer.cg), grid.linear(0, outer.cd), grid.linear(0, outer.cgd)]),
    line(grid, 'v1', 'i1', outer.delayG),
    line(grid, 'v2', 'i2', outer.delayD),
    ...probes,
  ];
}

/** Moves solutions, in place, from the electrodes' feeds out to the ports. */
export function embed(grid: Spectra, circuit: Circuit, states: readonly PortState[]): void {
  for (const layer of layers(grid, circuit)) layer(states, 1);
}

/** Two solutions of a lumped circuit with these S-parameters, one for each driven port, at the intrinsic device. */
export function deembed(grid: Spectra, circuit: Circuit, s: SpectrumMatrix): PortState[] {
  const driven = (a1: number, a2: number, b1: Spectrum, b2: Spectrum): PortState => ({
    v1: grid.add(grid.linear(a1), b1),
    v2: grid.add(grid.linear(a2), b2),
    i1: grid.add(grid.linear(a1 / Z0_OHM), b1, -1 / Z0_OHM),
    i2: grid.add(grid.linear(a2 / Z0_OHM), b2, -1 / Z0_OHM),
  });
  const states = [driven(1, 0, s[0], s[2]), driven(0, 1, s[1], s[3])];
  const access = series(grid, [grid.zero(), grid.linear(circuit.access.rd), grid.linear(circuit.access.rs)]);
  for (const layer of [access, ...layers(grid, circuit)].reverse()) layer(states, -1);
  return states;
}
