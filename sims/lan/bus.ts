/**
 * A GPIB bus behind a gateway. It carries one call at a time, in order of arrival, and a read keeps it until the
 * reply comes or the read times out, whether or not its caller is still there.
 */
export class Bus {
  private last: Promise<unknown> = Promise.resolve();

  carry<T>(call: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(call);
    this.last = result.catch(() => undefined);
    return result;
  }
}
