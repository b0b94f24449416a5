import { formatNumber } from '../text/text.js';

/** Smaller resistances are written as wires: they change nothing, but spoil the simulator's matrix. */
const LEAST_OHM = 1e-6;

/** A pair of nodes, as in "g s". */
type Nodes = `${string} ${string}`;

/** Builds one SPICE subcircuit. Resistances are controlled sources, so that they have no noise but what is given. */
export class Subcircuit {
  private readonly lines: string[] = [];

  constructor(
    readonly name: string,
    private readonly pins: string,
    /** The subcircuit whose one pin has the noise voltage of 1 Ω at 1 K, and the temperature of resistances. Without them it is noiseless. */
    private readonly thermal?: { whiteNoise: string; temperatureK: number },
  ) {}

  add(...fields: (string | number)[]): void {
    this.lines.push(
      fields.map((field) => (typeof field === 'number' ? formatNumber(field) : field)).join(' '),
    );
  }

  /** A current of gain·V(control), which flows through it from the first node to the second. */
  transconductance(id: string, nodes: Nodes, control: Nodes, gainS: number): void {
    if (gainS !== 0) this.add(`G${id}`, nodes, control, gainS);
  }

  conductance(id: string, nodes: Nodes, siemens: number): void {
    this.transconductance(id, nodes, nodes, siemens);
  }

  /** A node whose voltage is the weighted sum of other nodes'. */
  sum(node: string, terms: readonly (readonly [node: string, weight: number])[]): void {
    this.conductance(node, `${node} 0`, 1);
    for (const [from, weight] of terms)
      this.transconductance(`${node}_${from}`, `0 ${node}`, `${from} 0`, weight);
  }

  whiteNoise(node: string): void {
    if (this.thermal) this.add(`X${node}`, node, this.thermal.whiteNoise);
  }

  /** An independent noise current of density 4k·kelvinSiemens. */
  noiseCurrent(id: string, nodes: Nodes, kelvinSiemens: number): void {
    if (kelvinSiemens === 0 || !this.thermal) return;
    this.whiteNoise(`n_${id}`);
    this.transconductance(`n_${id}`, nodes, `n_${id} 0`, Math.sqrt(kelvinSiemens));
  }

  resistor(id: string, nodes: Nodes, ohm: number, temperatureK = this.thermal?.temperatureK ?? 0): void {
    if (ohm < LEAST_OHM) {
      this.add(`V${id}`, nodes, 0);
      return;
    }
    this.conductance(id, nodes, 1 / ohm);
    this.noiseCurrent(id, nodes, temperatureK / ohm);
  }

  capacitor(id: string, nodes: Nodes, farad: number): void {
    if (farad !== 0) this.add(`C${id}`, nodes, farad);
  }

  lossyCapacitor(id: string, from: string, to: string, farad: number, ohm: number): void {
    if (farad === 0 || ohm < LEAST_OHM) {
      this.capacitor(id, `${from} ${to}`, farad);
      return;
    }
    this.capacitor(id, `${from} m_${id}`, farad);
    this.resistor(`r_${id}`, `m_${id} ${to}`, ohm);
  }

  lossyInductor(id: string, from: string, to: string, henry: number, ohm: number): void {
    if (henry === 0) {
      this.resistor(`r_${id}`, `${from} ${to}`, ohm);
      return;
    }
    this.add(`L${id}`, `${from} m_${id}`, henry);
    this.resistor(`r_${id}`, `m_${id} ${to}`, ohm);
  }

  line(id: string, from: Nodes, to: Nodes, impedanceOhm: number, delayS: number): void {
    this.add(`T${id}`, from, to, `Z0=${impedanceOhm}`, `TD=${formatNumber(delayS)}`);
  }

  toString(): string {
    return [`.subckt ${this.name} ${this.pins}`, ...this.lines, `.ends ${this.name}`].join('\n');
  }
}
