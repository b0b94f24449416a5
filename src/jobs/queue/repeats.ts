/** A client repeats a request for as long as it is not answered, which is minutes at most. */
const REMEMBERED = { forMs: 600_000, most: 10_000 };

/** Gives a request that comes again the answer that it got the first time, so that it acts once. */
export class Repeats {
  private readonly answers = new Map<string, { untilMs: number; reply: Promise<unknown> }>();

  /** A refusal is forgotten, since it changed nothing. */
  once<T>(key: string, act: () => Promise<T>, forMs = REMEMBERED.forMs): Promise<T> {
    const known = this.answers.get(key);
    if (known && performance.now() < known.untilMs) return known.reply as Promise<T>;
    const reply = act();
    this.answers.delete(key);
    this.answers.set(key, { untilMs: performance.now() + forMs, reply });
    reply.catch(() => this.answers.delete(key));
    for (const [oldest] of this.answers) {
      if (this.answers.size <= REMEMBERED.most) break;
      this.answers.delete(oldest);
    }
    return reply;
  }
}
