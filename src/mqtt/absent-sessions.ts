import type { Aedes } from 'aedes';

/** Several hundred bias points, raw sweeps included. */
const MOST_MISSED_BYTES = 32 * 1024 * 1024;

/**
 * The broker keeps messages in memory for a client that left a lasting session, without limit. This names such a
 * client once so much has been published since it left that its session has to go.
 */
export function watchAbsentSessions(broker: Aedes, onOverdue: (clientId: string) => void): void {
  const leftAtBytes = new Map<string, number>();
  let publishedBytes = 0;
  broker.on('client', ({ id }) => leftAtBytes.delete(id));
  broker.on('clientDisconnect', ({ id, clean }) => clean || leftAtBytes.set(id, publishedBytes));
  broker.on('publish', ({ payload }) => {
    publishedBytes += payload.length;
    for (const [id, bytes] of leftAtBytes) {
      if (publishedBytes - bytes <= MOST_MISSED_BYTES) break;
      leftAtBytes.delete(id);
      onOverdue(id);
    }
  });
}
