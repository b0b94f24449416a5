import { CONNECTORS, STANDARDS, type SimulatedBench } from '../physics/types.js';

export interface BinnedDie {
  x: number;
  y: number;
  bin: number;
  /** Absent in the bin of a whole die. */
  subsite?: number;
}

type Target = Parameters<SimulatedBench['place']>[0];

/** `reference` and `cold-fet` are other names for the nominal FET. */
export const PLACEABLE = [...STANDARDS, ...CONNECTORS, 'nominal', 'cold-fet', 'reference'] as const;
export const CASSETTE_SLOTS = 25;

export function wholeNumber(text: string): number | undefined {
  return /^[+-]?\d{1,9}$/.test(text) ? Number(text) : undefined;
}

/** The mechanics of any prober: its height, its place, its loader and its maps. All connections share them. */
export class Chuck {
  /** Undefined while it is empty. */
  slot: number | undefined = 1;
  inContact = true;
  /** The last die stepped to. It outlasts a visit to a standard, so that the route goes on from there. */
  dieIndex = -1;
  subsite = 0;
  /** By slot. Loading a wafer starts its map afresh. */
  readonly maps = new Map<number, Map<string, BinnedDie>>();
  private target: Target = 'nominal';

  constructor(readonly bench: SimulatedBench) {}

  get isAtDie(): boolean {
    return typeof this.target !== 'string';
  }

  /** −1 if the wafer has no such die. */
  indexOf(x: number, y: number): number {
    return this.bench.dies.findIndex((die) => die.x === x && die.y === y);
  }

  /** The chuck returns to the height that it had. */
  stepTo(index: number, subsite: number): { x: number; y: number } {
    const { x, y } = this.bench.dies[index];
    [this.dieIndex, this.subsite] = [index, subsite];
    this.moveTo({ x, y, subsite });
    return { x, y };
  }

  setHeight(inContact: boolean): void {
    this.inContact = inContact;
    this.moveTo(this.target);
  }

  /** A connector's standard leaves the chuck where it is. */
  place(standard: (typeof PLACEABLE)[number], inContact: boolean): void {
    const connector = CONNECTORS.find((each) => each === standard);
    if (connector) {
      this.bench.place(connector);
      return;
    }
    this.inContact = inContact;
    this.moveTo(standard === 'cold-fet' || standard === 'reference' ? 'nominal' : standard);
  }

  /** To a place with nothing under the probes. */
  moveAway(): void {
    this.moveTo('nothing');
  }

  load(slot: number): void {
    this.unload();
    this.slot = slot;
    this.bench.loadWafer(slot);
    this.clearBins();
  }

  unload(): void {
    [this.slot, this.dieIndex, this.subsite] = [undefined, -1, 0];
    this.moveAway();
  }

  clearBins(): void {
    if (this.slot !== undefined) this.maps.set(this.slot, new Map());
  }

  bin(index: number, bin: number, subsite?: number): void {
    const { x, y } = this.bench.dies[index];
    if (this.slot === undefined) return;
    const map = this.maps.get(this.slot) ?? new Map<string, BinnedDie>();
    this.maps.set(
      this.slot,
      map.set(`${index} ${String(subsite)}`, { x, y, bin, ...(subsite !== undefined && { subsite }) }),
    );
  }

  private moveTo(target: Target): void {
    this.target = target;
    this.bench.place(this.inContact ? target : 'nothing');
  }
}
