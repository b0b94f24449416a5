import { F50Error } from '../../base/errors.js';
import type { Owner } from '../../contract/requests.js';
import type { Store } from '../../store/store.js';

/**
 * How long a client may be silent. Its job starts only while it is `fresh`; once it has `left` it holds the station
 * no more; once it is `gone` its queued jobs end. A last will skips to `left`, so a dropped link can still return.
 */
const SILENCE_MS = { fresh: 2500, left: 7000, gone: 10_000 };
type Presence = 'here' | 'quiet' | 'left' | 'gone';

/** Who is there, whose each unfinished job is, and who has the station. A job without a client is always here. */
export class Clients {
  private readonly silentMs = new Map<string, number>();
  private readonly owners = new Map<string, Owner>();
  private reservation: string | undefined;

  /** A reservation from before a restart stands for as long as its holder may take to speak again. */
  constructor(private readonly store: Pick<Store, 'reservation' | 'setReservation'>) {
    this.reservation = store.reservation();
    if (this.reservation !== undefined) this.silentMs.set(this.reservation, SILENCE_MS.fresh);
  }

  get reservedBy(): string | undefined {
    return this.holds({ client: this.reservation }) ? this.reservation : undefined;
  }

  heard(client: string): void {
    this.silentMs.set(client, 0);
  }

  left(client: string): void {
    if (this.silentMs.has(client)) this.silentMs.set(client, SILENCE_MS.left);
    this.release(client);
  }

  /** Silence is counted, not timed, so that a daemon that was deaf or stalled blames nobody for it. */
  addSilence(durationMs: number): void {
    for (const [client, silentMs] of this.silentMs) {
      if (silentMs + durationMs < SILENCE_MS.gone) this.silentMs.set(client, silentMs + durationMs);
      else {
        this.silentMs.delete(client);
        this.release(client);
      }
    }
  }

  presenceOf(job: string): Presence {
    return this.presence(this.owners.get(job) ?? {});
  }

  /** Throws unless this owner may add a job: a reservation excludes others, and so does a named client's job. */
  admit(owner: Owner): void {
    const holders = [{ client: this.reservation }, ...this.owners.values()].filter((each) =>
      this.holds(each),
    );
    const other = holders.map(partyOf).find((party) => party !== partyOf(owner));
    if (other !== undefined) throw new F50Error('reserved', `client ${other} has the station`);
  }

  /** `unfinished` are the jobs that may still turn bias on. */
  reserve(client: string, unfinished: readonly string[]): void {
    this.admit({ client });
    const foreign = unfinished.find((job) => partyOf(this.owners.get(job) ?? {}) !== client);
    if (foreign !== undefined)
      throw new F50Error('reserved', `another client's job, ${foreign}, has not ended`);
    this.heard(client);
    if (this.reservation !== client) this.keep(client);
  }

  release(client: string): void {
    if (this.reservation === client) this.keep(undefined);
  }

  assign(job: string, { client, reservation }: Owner): void {
    if (client !== undefined) this.heard(client);
    // A holder that has not been heard yet gets its time to speak.
    if (reservation !== undefined && !this.silentMs.has(reservation))
      this.silentMs.set(reservation, SILENCE_MS.fresh);
    this.owners.set(job, { client, reservation });
  }

  forget(job: string): void {
    this.owners.delete(job);
  }

  private keep(reservation: string | undefined): void {
    this.reservation = reservation;
    try {
      this.store.setReservation(reservation);
    } catch {
      // It holds all the same, short of a restart.
    }
  }

  private holds(owner: Owner): boolean {
    return partyOf(owner) !== undefined && ['here', 'quiet'].includes(this.presence(owner));
  }

  private presence({ client, reservation }: Owner): Presence {
    const silences = [client, reservation].map((name) =>
      name === undefined ? 0 : (this.silentMs.get(name) ?? Infinity),
    );
    const silentMs = Math.max(...silences);
    if (silentMs < SILENCE_MS.fresh) return 'here';
    return silentMs < SILENCE_MS.left ? 'quiet' : silentMs < SILENCE_MS.gone ? 'left' : 'gone';
  }
}

function partyOf({ client, reservation }: Owner): string | undefined {
  return reservation ?? client;
}
