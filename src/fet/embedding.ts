import { Z0_OHM } from '../rf/units.js';
import { lossyCapacitor } from './cell.js';
import type { Circuit } from './device.js';
import type { PortState } from './finger.js';
import { addProduct, addProducts, addScaled, type Spectra, type Spectrum } from './spectra.js';

/** Elements on the gate side, on the drain side, and common to both. */
type Tee = readonly [gate: Spectrum, drain: Spectrum, common: Spectrum];

function addSeries(grid: Spectra, states: readonly PortState[], [gate, drain, source]: Tee): void {
  const [z11, z22] = [grid.add(gate, source), grid.add(drain, source)];
  for (const { v1, v2, i1, i2 } of states) {
    addProducts(v1, z11, i1, source, i2);
    addProducts(v2, source, i1, z22, i2);
  }
}

function addShunt(grid: Spectra, states: readonly PortState[], [gate, drain, across]: Tee): void {
  const [y11, y12, y22] = [grid.add(gate, across), grid.scale(-1, across), grid.add(drain, across)];
  for (const { v1, v2, i1, i2 } of states) {
    addProducts(i1, y11, v1, y12, v2);
    addProducts(i2, y12, v1, y22, v2);
  }
}

/** A matched line advances the incoming wave and delays the outgoing one. */
function addLine(grid: Spectra, ports: readonly (readonly [Spectrum, Spectrum])[], delayS: number): void {
  if (delayS === 0) return;
  const [advance, delay] = [grid.delayed(0.5, -delayS), grid.delayed(0.5, delayS)];
  for (const [voltage, current] of ports) {
    const incoming = grid.multiply(advance, grid.add(voltage, current, Z0_OHM));
    const outgoing = grid.multiply(delay, grid.add(voltage, current, -Z0_OHM));
    voltage.set(grid.add(incoming, outgoing));
    addScaled(current.fill(0), 1 / Z0_OHM, grid.add(incoming, outgoing, -1));
  }
}

/** Moves solutions, in place, from the electrodes' feeds out to the ports. */
export function embed(grid: Spectra, { pads, package: outer }: Circuit, states: readonly PortState[]): void {
  addSeries(grid, states, [
    grid.linear(pads.rg, pads.lg),
    grid.linear(pads.rd, pads.ld),
    grid.linear(pads.rs, pads.ls),
  ]);
  const gatePad = lossyCapacitor(grid, pads.cpg, outer?.rpg ?? 0);
  const drainPad = lossyCapacitor(grid, pads.cpd, outer?.rpd ?? 0);
  if (!outer) {
    for (const { v1, v2, i1, i2 } of states) {
      addProduct(i1, gatePad, v1);
      addProduct(i2, drainPad, v2);
    }
    return;
  }
  addShunt(grid, states, [gatePad, drainPad, grid.linear(0, outer.cpgd)]);
  addSeries(grid, states, [
    grid.linear(outer.rg, outer.lg),
    grid.linear(outer.rd, outer.ld),
    grid.linear(0, outer.ls),
  ]);
  addShunt(grid, states, [grid.linear(0, outer.cg), grid.linear(0, outer.cd), grid.linear(0, outer.cgd)]);
  const gatePorts = states.map(({ v1, i1 }) => [v1, i1] as const);
  const drainPorts = states.map(({ v2, i2 }) => [v2, i2] as const);
  addLine(grid, gatePorts, outer.delayG);
  addLine(grid, drainPorts, outer.delayD);
}
