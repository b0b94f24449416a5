import type { ChainSpectrum } from '../../fet/circuit/solver.js';
import { Spectra } from '../../fet/circuit/spectra.js';
import { SLOPE_FREQUENCIES } from '../../priors/circuit.js';
import { blendNumbers } from '../../rf/interpolate.js';

/** A cubic runs through so many. */
const NEIGHBOURS = 4;

/** Closer together at the bottom, where ionisation and flicker change fastest. */
function nodesOf(gridHz: readonly number[]): number[] {
  if (gridHz.length <= SLOPE_FREQUENCIES) return [...gridHz.keys()];
  const [low, high] = [gridHz[0], gridHz[gridHz.length - 1]].map(Math.sqrt);
  const nodes = [0];
  for (let node = 1; node < SLOPE_FREQUENCIES; node++) {
    const wantedHz = blendNumbers(low, high, node / (SLOPE_FREQUENCIES - 1)) ** 2;
    let index = nodes[node - 1] + 1;
    while (gridHz[index] < wantedHz && index < gridHz.length - SLOPE_FREQUENCIES + node) index++;
    nodes.push(index);
  }
  return nodes.with(-1, gridHz.length - 1);
}

/** A few frequencies of a grid, from which smooth changes of the noise are spread over all by Lagrange's cubics. */
export class SparseGrid {
  /** Their places in the grid. */
  readonly nodes: number[];
  readonly spectra: Spectra;
  private readonly firstNodes: Int32Array;
  private readonly weights: Float64Array;

  constructor(gridHz: readonly number[]) {
    this.nodes = nodesOf(gridHz);
    const nodesHz = this.nodes.map((index) => gridHz[index]);
    this.spectra = new Spectra(nodesHz);
    let above = 0;
    this.firstNodes = Int32Array.from(gridHz, (frequencyHz) => {
      while (nodesHz[above] < frequencyHz) above++;
      return Math.max(0, Math.min(nodesHz.length - NEIGHBOURS, above - NEIGHBOURS / 2));
    });
    this.weights = new Float64Array(NEIGHBOURS * gridHz.length).fill(1);
    gridHz.forEach((frequencyHz, index) => {
      const nearHz = nodesHz.slice(this.firstNodes[index], this.firstNodes[index] + NEIGHBOURS);
      nearHz.forEach((ownHz, own) => {
        for (const otherHz of nearHz)
          if (otherHz !== ownHz)
            this.weights[NEIGHBOURS * index + own] *= (frequencyHz - otherHz) / (ownHz - otherHz);
      });
    });
  }

  spread(atNodes: ChainSpectrum): ChainSpectrum {
    const { firstNodes, weights } = this;
    if (this.nodes.length === firstNodes.length) return atNodes;
    const chain = new Float64Array(4 * firstNodes.length);
    for (let k = 0; k < chain.length; k++) {
      const [weight, node] = [NEIGHBOURS * (k >> 2), 4 * firstNodes[k >> 2] + (k & 3)];
      for (let own = 0; own < NEIGHBOURS; own++) chain[k] += weights[weight + own] * atNodes[node + 4 * own];
    }
    return chain;
  }
}
