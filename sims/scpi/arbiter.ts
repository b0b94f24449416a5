interface Ticket {
  client: object;
  admit?: () => void;
}

/**
 * One message is carried out at a time, in order of arrival. A message that waits, for a sweep say, holds up
 * only the later ones of its own client.
 */
export class Arbiter {
  private readonly tickets: Ticket[] = [];
  private current?: Ticket;

  /** `standAside` lets other clients have their turns until a promise settles. */
  async take(
    client: object,
    work: (standAside: (until: Promise<unknown>) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const ticket: Ticket = { client };
    this.tickets.push(ticket);
    await this.admitted(ticket);
    try {
      await work(async (until) => {
        this.release();
        await until.finally(() => this.admitted(ticket));
      });
    } finally {
      this.tickets.splice(this.tickets.indexOf(ticket), 1);
      this.release();
    }
  }

  private admitted(ticket: Ticket): Promise<void> {
    return new Promise((resolve) => {
      ticket.admit = resolve;
      this.admitNext();
    });
  }

  private release(): void {
    this.current = undefined;
    this.admitNext();
  }

  private admitNext(): void {
    if (this.current) return;
    this.current = this.tickets.find(
      (ticket) => ticket.admit && this.tickets.find(({ client }) => client === ticket.client) === ticket,
    );
    this.current?.admit?.();
    delete this.current?.admit;
  }
}
