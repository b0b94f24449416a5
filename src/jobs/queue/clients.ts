import { F50Error } from '../../base/errors.js';
import { LEASE_MS, type Owner } from '../../contract/requests.js';
import type { Store } from '../../store/store.js';

/**
 * How long a client may be silent. Its job starts only while it is `fresh`; once it has `left` its jobs hold the station
 * no more; once it is `gone` its queued jobs end. A last will skips to `left`, so a dropped link can still return.
 */
const SILENCE_MS = { fresh: 2500, left: 7000, gone: 10_000 };
type Presence = 'here' | 'quiet' | 'left' | 'gone';

/** Who is there, whose each unfinished job is, and who has the station. A job without a client is always here. */
export class Clients {
  /** Only of those that a job names, so that no stranger takes memory. */
  private readonly silentMs = new Map<string, number>();
  private readonly owners = new Map<string, Owner>();
  /** One that has run out is kept, and can be renewed, until someone else has had the station. */
  private lease: { holder: string; silentMs: number } | undefined;

  /** A reservation from before a restart stands for as long as its holder may take to speak again. */
  constructor(private readonly store: Pick<Store, 'reservation' | 'setReservation'>) {
    const holder = store.reservation();
    if (holder !== undefined) this.lease = { holder, silentMs: SILENCE_MS.fresh };
  }

  get reservedBy(): string | undefined {
    return this.lease && this.lease.silentMs < LEASE_MS.station ? this.lease.holder : undefined;
  }

  /** True if some job's client has left, or gone. */
  get hasAbsentees(): boolean {
    return [...this.silentMs.values()].some((silentMs) => silentMs >= SILENCE_MS.left);
  }

  heard(client: string): void {
    if (this.silentMs.has(client)) this.silentMs.set(client, 0);
    if (this.lease?.holder === client) this.lease.silentMs = 0;
  }

  /** A last will may only mean that the link blinked, while the script goes on moving. So it ends no reservation. */
  left(client: string): void {
    const silentMs = this.silentMs.get(client);
    const atLeastMs = client === this.reservedBy ? SILENCE_MS.fresh : SILENCE_MS.left;
    if (silentMs !== undefined) this.silentMs.set(client, Math.max(silentMs, atLeastMs));
  }

  /** Silence is counted, not timed, so that a daemon that was deaf or stalled blames nobody for it. */
  addSilence(durationMs: number): void {
    if (this.lease) this.lease.silentMs += durationMs;
    const named = new Set([...this.owners.values()].flatMap((owner) => [owner.client, owner.reservation]));
    for (const [client, silentMs] of this.silentMs) {
      if (named.has(client)) this.silentMs.set(client, silentMs + durationMs);
      else this.silentMs.delete(client);
    }
  }

  presenceOf(job: string): Presence {
    return this.presence(this.owners.get(job) ?? {});
  }

  /** Throws unless this owner may add a job: a reservation excludes others, and so does a named client's job. */
  admit(owner: Owner): void {
    if (owner.reservation !== undefined) this.checkHolder(owner.reservation);
    const party = partyOf(owner);
    const isOther = (holder: string | undefined): boolean => holder !== undefined && holder !== party;
    const rival = [...this.owners.values()].find(
      (each) => isOther(partyOf(each)) && ['here', 'quiet'].includes(this.presence(each)),
    );
    const other = isOther(this.reservedBy) ? this.reservedBy : rival && partyOf(rival);
    if (other !== undefined) throw new F50Error('reserved', `client ${other} has the station`);
  }

  /** `unfinished` are the jobs that may still turn bias on. */
  reserve(client: string, unfinished: readonly string[]): void {
    const foreign = unfinished.find((job) => partyOf(this.owners.get(job) ?? {}) !== client);
    if (foreign !== undefined)
      throw new F50Error('reserved', `another client's job, ${foreign}, has not ended`);
    if (this.lease?.holder !== client) this.keep(client);
  }

  /** Throws unless nobody else has had the station since this client reserved it. */
  checkHolder(client: string): void {
    if (this.lease?.holder !== client)
      throw new F50Error('reservation-lost', `client ${client} has the station no more`);
  }

  release(client: string): void {
    if (this.lease?.holder === client) this.keep(undefined);
  }

  assign(job: string, owner: Owner): void {
    const { client, reservation } = owner;
    if (this.lease && this.lease.holder !== partyOf(owner)) this.keep(undefined);
    // A holder that has been silent gets its time to speak.
    if (reservation !== undefined && !this.silentMs.has(reservation))
      this.silentMs.set(reservation, Math.min(this.lease?.silentMs ?? Infinity, SILENCE_MS.fresh));
    if (client !== undefined) this.silentMs.set(client, 0);
    this.owners.set(job, { client, reservation });
  }

  forget(job: string): void {
    this.owners.delete(job);
  }

  private keep(holder: string | undefined): void {
    this.lease = holder === undefined ? undefined : { holder, silentMs: 0 };
    try {
      this.store.setReservation(holder);
    } catch {
      // It holds all the same, short of a restart.
    }
  }

  private presence({ client, reservation }: Owner): Presence {
    const silenceOf = (name?: string): number =>
      name === undefined ? 0 : (this.silentMs.get(name) ?? Infinity);
    const silentMs = Math.max(silenceOf(client), silenceOf(reservation));
    if (silentMs < SILENCE_MS.fresh) return 'here';
    return silentMs < SILENCE_MS.left ? 'quiet' : silentMs < SILENCE_MS.gone ? 'left' : 'gone';
  }
}

export function partyOf({ client, reservation }: Owner): string | undefined {
  return reservation ?? client;
}
