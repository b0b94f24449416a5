import { randomUUID } from 'node:crypto';
import { filter, firstValueFrom, timeout } from 'rxjs';
import type * as z from 'zod';
import { sleep } from '../../base/waiting.js';
import { claimSchema } from '../../contract/messages.js';
import type { Topics } from '../../contract/topics.js';
import { RETRY_MS, type Connection, type Incoming } from '../connection.js';

type Claim = z.infer<typeof claimSchema>;

/** How long a daemon that is said to be online gets to answer a newcomer. */
const OBJECTION_MS = 1500;
const ECHO_DEADLINE_MS = 5000;

function parseClaim(payload: Buffer): Claim | undefined {
  try {
    return claimSchema.parse(JSON.parse(payload.toString()));
  } catch {
    return undefined;
  }
}

/**
 * Keeps a station's name to one daemon. Each announces itself on connecting; the senior one answers, and the
 * junior one gives way. Nothing is retained, so a dead daemon holds no claim.
 */
export class NameClaim {
  private readonly own: Claim = { instance: randomUUID(), serving: false, startedMs: Date.now() };
  private lost = false;

  constructor(
    private readonly topics: Topics,
    private readonly onLost: () => void,
  ) {}

  /** True if the name is ours, for now; later claims on this connection are answered too. */
  async stake(connection: Connection, afterOutage: boolean): Promise<boolean> {
    const [claimTopic, stateTopic] = [this.topics.of('claim'), this.topics.of('state')];
    const seen = { online: false };
    connection.message$.subscribe(({ topic, payload, retained }) => {
      if (topic === stateTopic) seen.online = payload.includes('online');
      if (topic === claimTopic && !retained) this.answer(parseClaim(payload), connection);
    });
    await connection.subscribe([stateTopic, claimTopic]);
    const isEcho = ({ payload }: Incoming): boolean => payload.includes(this.own.instance);
    // Retained messages come before the echo. A broker whose rules hide it is given the benefit of the doubt.
    const echo = firstValueFrom(connection.message$.pipe(filter(isEcho), timeout(ECHO_DEADLINE_MS)));
    const [heard] = await Promise.allSettled([echo, this.announce(connection)]);
    if (heard.status === 'rejected' && seen.online && !this.own.serving) await this.askForAnother(connection);
    // After an outage the senior one may not be back yet, and the broker may have forgotten it.
    const waitMs = afterOutage ? RETRY_MS.longest + OBJECTION_MS : seen.online ? OBJECTION_MS : 0;
    if (!this.own.serving) await sleep(waitMs, connection.closed);
    this.own.serving = !this.lost;
    return this.own.serving;
  }

  /** An embedded broker passes on no claim but its own daemon's. That daemon answers a request, though. */
  private async askForAnother(connection: Connection): Promise<void> {
    const id = randomUUID();
    await connection.subscribe([this.topics.response('status')]);
    const answer$ = connection.message$.pipe(
      filter(({ payload }) => payload.includes(id)),
      timeout(ECHO_DEADLINE_MS),
    );
    const asking = connection.publish(this.topics.request('status'), JSON.stringify({ id }));
    const [answer] = await Promise.allSettled([firstValueFrom(answer$), asking]);
    this.lost ||= answer.status === 'fulfilled';
    if (answer.status === 'fulfilled') this.onLost();
  }

  private answer(other: Claim | undefined, connection: Connection): void {
    if (!other || other.instance === this.own.instance || this.lost) return;
    const seniority =
      Number(this.own.serving) - Number(other.serving) ||
      other.startedMs - this.own.startedMs ||
      other.instance.localeCompare(this.own.instance);
    this.lost = seniority < 0;
    if (this.lost) this.onLost();
    else this.announce(connection).catch(() => undefined);
  }

  private announce(connection: Connection): Promise<void> {
    return connection.publish(this.topics.of('claim'), JSON.stringify(this.own));
  }
}
