import type { JobKind, Request, Verb } from '../../contract/requests.js';

/** A client repeats a request for as long as it is not answered, which is minutes at most. */
const REMEMBERED = { forMs: 600_000, most: 10_000 };

/** JSON with sorted keys, and without the expiry and the owner, which a retry may renew. */
export function canonical(kind: Verb, given: object): string {
  const { expiresAt, expiresInS, client, reservation, ...request } = given as Request<JobKind>;
  // Two scripts may well give their requests the same id.
  const subject = kind === 'reserve' || kind === 'release' ? { client } : {};
  return JSON.stringify({ kind, ...subject, ...request }, (_key, value: unknown) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** The job that a request is about, if it names one. */
export function jobOf({ id, job = id }: Pick<Request<'abort'>, 'id' | 'job'>): string | undefined {
  return job ?? undefined;
}

/** Gives a request that comes again the answer that it got the first time, so that it acts once. */
export class Repeats {
  private readonly answers = new Map<string, { untilMs: number; reply: Promise<unknown> }>();

  has(key: string): boolean {
    return performance.now() < (this.answers.get(key)?.untilMs ?? -Infinity);
  }

  /** A refusal is forgotten, since it changed nothing. */
  once<T>(key: string, act: () => Promise<T>, forMs = REMEMBERED.forMs): Promise<T> {
    if (this.has(key)) return this.answers.get(key)?.reply as Promise<T>;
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
