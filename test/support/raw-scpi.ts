import { onTestFinished } from 'vitest';
import { ScpiConnection } from '../../drivers/scpi/connection.js';
import { linkFactory } from '../../drivers/transport/create-link.js';

/** A bare connection to an instrument, as another user would have, closed when the running test ends. */
export async function rawScpi(settings, timeoutMs = 20_000) {
  const connection = new ScpiConnection(linkFactory(settings)(), () => {});
  onTestFinished(() => connection.close());
  await connection.open(20_000);
  return {
    connection,
    write: (message) => connection.exchange(message, 0, timeoutMs),
    ask: (message) => connection.ask(message, timeoutMs),
    fields: (message, count = 1) => connection.exchange(message, count, timeoutMs),
  };
}
