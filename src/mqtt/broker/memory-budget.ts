/** All that the embedded broker holds for its clients. */
const MOST_BYTES = 64 * 1024 * 1024;

export interface Account {
  readonly bytes: number;
  /** Negative for what is given back. */
  charge(bytes: number): void;
  close(): void;
}

/** When it is spent, whoever holds the most is evicted, so that no client can take the room of the others. */
export class MemoryBudget {
  private readonly evictions = new Map<Account, () => void>();
  private totalBytes = 0;

  open(evict: () => void): Account {
    const account = {
      bytes: 0,
      charge: (bytes: number): void => {
        if (!this.evictions.has(account)) return;
        account.bytes += bytes;
        this.totalBytes += bytes;
        if (this.totalBytes > MOST_BYTES) this.evictLargest();
      },
      close: (): void => {
        if (this.evictions.delete(account)) this.totalBytes -= account.bytes;
      },
    };
    this.evictions.set(account, evict);
    return account;
  }

  private evictLargest(): void {
    const [account, evict] = [...this.evictions].reduce((a, b) => (b[0].bytes > a[0].bytes ? b : a));
    account.close();
    evict();
  }
}
