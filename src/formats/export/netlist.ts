import { formatNumber } from '../text/text.js';
import { atLeast, over, root, times, type Value } from './expression.js';

/** Smaller resistances are written as wires: they change nothing, but spoil the simulator's matrix. */
const LEAST_OHM = 1e-6;

const isWire = (ohm: Value): boolean => typeof ohm === 'number' && ohm < LEAST_OHM;

const fieldOf = (value: Value): string =>
  typeof value === 'number' ? formatNumber(value) : `{${value.text}}`;

/** The parameters that are handed down to inner subcircuits begin with this. */
export const PARAMETER_PREFIX = 'p_';

/** Long lines go on after a plus sign. */
const LONGEST_LINE = 200;
const wrapped = (line: string): string =>
  line.replace(new RegExp(`(?=.{${LONGEST_LINE + 1}})(.{1,${LONGEST_LINE}}) `, 'g'), '$1\n+ ');

/** A pair of nodes, as in "g s". */
export type Nodes = `${string} ${string}`;

/** Builds one SPICE subcircuit. Resistances are controlled sources, so that they have no noise but what is given. */
export class Subcircuit {
  private readonly lines: string[] = [];
  private declared?: string[];

  constructor(
    readonly name: string,
    private readonly pins: string,
    /**
     * The subcircuit whose one pin has the noise voltage of 1 Ω at 1 K, and the temperature of resistances. Without them
     * it is noiseless. Its noise currents have `share` of their density.
     */
    private readonly thermal?: { whiteNoise: string; temperatureK: number; share?: number },
  ) {}

  add(...fields: (string | Value)[]): void {
    this.lines.push(fields.map((field) => (typeof field === 'string' ? field : fieldOf(field))).join(' '));
  }

  /** Its own parameters with their defaults, and the statements that work out the others from them. */
  declare(defaults: Record<string, number>, statements: readonly string[]): void {
    this.declared = Object.entries(defaults).map(([name, value]) => `${name}=${formatNumber(value)}`);
    this.lines.unshift(...statements);
  }

  /** An instance of a subcircuit that is complete. */
  instance(id: string, nodes: string, of: Subcircuit): void {
    this.add(`X${id}`, nodes, of.name, ...of.parameters().map((name) => `${name}={${name}}`));
  }

  private parameters(): string[] {
    return [...new Set(this.lines.join(' ').match(new RegExp(`\\b${PARAMETER_PREFIX}\\w+`, 'g')))];
  }

  /** A current of gain·V(control), which flows through it from the first node to the second. */
  transconductance(id: string, nodes: Nodes, control: Nodes, gainS: Value): void {
    if (gainS !== 0) this.add(`G${id}`, nodes, control, gainS);
  }

  conductance(id: string, nodes: Nodes, siemens: Value): void {
    this.transconductance(id, nodes, nodes, siemens);
  }

  /** A node whose voltage is the weighted sum of other nodes'. */
  sum(node: string, terms: readonly (readonly [node: string, weight: Value])[]): void {
    this.conductance(node, `${node} 0`, 1);
    for (const [from, weight] of terms)
      this.transconductance(`${node}_${from}`, `0 ${node}`, `${from} 0`, weight);
  }

  whiteNoise(node: string): void {
    if (this.thermal) this.add(`X${node}`, node, this.thermal.whiteNoise);
  }

  /** An independent noise current of density 4k·kelvinSiemens. */
  noiseCurrent(id: string, nodes: Nodes, kelvinSiemens: Value): void {
    if (kelvinSiemens === 0 || !this.thermal) return;
    this.whiteNoise(`n_${id}`);
    this.transconductance(`n_${id}`, nodes, `n_${id} 0`, root(times(kelvinSiemens, this.thermal.share ?? 1)));
  }

  resistor(id: string, nodes: Nodes, ohm: Value, temperatureK = this.thermal?.temperatureK ?? 0): void {
    if (isWire(ohm)) {
      this.add(`V${id}`, nodes, 0);
      return;
    }
    this.conductance(id, nodes, over(1, atLeast(LEAST_OHM, ohm)));
    this.noiseCurrent(id, nodes, over(temperatureK, atLeast(LEAST_OHM, ohm)));
  }

  capacitor(id: string, nodes: Nodes, farad: Value): void {
    if (farad !== 0) this.add(`C${id}`, nodes, farad);
  }

  lossyCapacitor(id: string, from: string, to: string, farad: Value, ohm: Value): void {
    if (farad === 0 || isWire(ohm)) {
      this.capacitor(id, `${from} ${to}`, farad);
      return;
    }
    this.capacitor(id, `${from} m_${id}`, farad);
    this.resistor(`r_${id}`, `m_${id} ${to}`, ohm);
  }

  lossyInductor(id: string, from: string, to: string, henry: Value, ohm: Value): void {
    if (henry === 0) {
      this.resistor(`r_${id}`, `${from} ${to}`, ohm);
      return;
    }
    this.add(`L${id}`, `${from} m_${id}`, henry);
    this.resistor(`r_${id}`, `m_${id} ${to}`, ohm);
  }

  line(id: string, from: Nodes, to: Nodes, impedanceOhm: number, delayS: Value): void {
    this.add(`T${id}`, from, to, `Z0=${impedanceOhm}`, `TD=${fieldOf(delayS)}`);
  }

  toString(): string {
    const parameters = this.declared ?? this.parameters().map((name) => `${name}=1`);
    const heading = [
      '.subckt',
      this.name,
      this.pins,
      ...(parameters.length > 0 ? ['params:', ...parameters] : []),
    ];
    return [heading.join(' '), ...this.lines, `.ends ${this.name}`].map(wrapped).join('\n');
  }
}
