import { setTimeout as sleep } from 'node:timers/promises';
import type { RandomStream } from '../../sims/physics/random.js';
import { FAULTS, type Lane, type Targets } from './faults.js';

/** So many faults bring one of another lane with them, at the same moment. */
const SHARE_PAIRED = 0.25;

/** Deals faults from a shuffled deck, so that even a short run meets every kind. */
export class Saboteur {
  readonly counts: Record<string, number> = {};
  private readonly lanes = new Map<Lane, Promise<unknown>>();
  private deck: string[] = [];

  constructor(
    private readonly targets: Targets,
    private readonly random: Record<'deck' | Lane, RandomStream>,
    private readonly onFailure: (error: unknown) => void,
  ) {}

  /** The next fault strikes at a random moment within this time. */
  strikeWithin(durationMs: number): void {
    const { deck } = this.random;
    const first = this.deal();
    const others = Object.keys(FAULTS).filter((name) => FAULTS[name][0] !== FAULTS[first][0]);
    const names =
      deck.uniform() < SHARE_PAIRED ? [first, others[Math.floor(deck.uniform(0, others.length))]] : [first];
    const waits = names.map((name) => this.lanes.get(FAULTS[name][0]));
    const due = Promise.all([...waits, sleep(deck.uniform(0, durationMs))]);
    for (const name of names) {
      const [lane, , strike] = FAULTS[name];
      const struck = due.then(async () => {
        await strike(this.targets, this.random[lane]);
        this.counts[name] = (this.counts[name] ?? 0) + 1;
      });
      this.lanes.set(lane, struck.catch(this.onFailure));
    }
  }

  async finished(): Promise<void> {
    await Promise.all(this.lanes.values());
  }

  private deal(): string {
    if (this.deck.length === 0) {
      this.deck = Object.entries(FAULTS)
        .flatMap(([name, [, cards]]) =>
          Array.from({ length: cards }, () => ({ name, key: this.random.deck.uniform() })),
        )
        .sort((a, b) => a.key - b.key)
        .map(({ name }) => name);
    }
    return this.deck.splice(0, 1)[0];
  }
}
