import { F50Error } from '../../base/errors.js';
import { reachableAt } from '../../base/listen.js';
import type { BrokerAccess } from '../../config/broker.js';
import { embeddedUsers, outsideAccess } from '../../config/credentials.js';
import { readStationFile } from '../../config/station-file.js';
import { EMBEDDED_ENDPOINT } from '../../config/station-schema.js';
import { StationClient } from '../../mqtt/client/client.js';

export interface ClientFlags {
  json?: boolean;
  config?: string;
  station?: string;
  broker?: string;
  username?: string;
  passwordFile?: string;
  ca?: string;
  cert?: string;
  key?: string;
}

async function fromStationFile(path: string): Promise<BrokerAccess & { station: string }> {
  const { station, broker } = await readStationFile(path);
  if (broker.url !== undefined) return { station, ...(await outsideAccess(broker, broker.url)) };
  const endpoint = broker.embedded ?? EMBEDDED_ENDPOINT;
  if (endpoint.port === 0)
    throw new F50Error('bad-usage', `${path} leaves the broker's port open: use --broker`);
  return { station, url: `mqtt://${reachableAt(endpoint)}`, ...(await embeddedUsers(broker)).at(0) };
}

/** Flags win over the station file, whose credentials go only to its own broker. */
async function connect(flags: ClientFlags): Promise<StationClient> {
  const { config, broker, username, passwordFile, ca, cert, key } = flags;
  const known = config !== undefined && broker === undefined ? await fromStationFile(config) : undefined;
  const station =
    flags.station ??
    known?.station ??
    (config === undefined ? 'sim' : (await readStationFile(config)).station);
  const password = passwordFile === undefined ? process.env.F50_PASSWORD : undefined;
  const url = broker ?? known?.url ?? `mqtt://${reachableAt(EMBEDDED_ENDPOINT)}`;
  const given = await outsideAccess(
    { username, password, passwordFile, caFile: ca, certFile: cert, keyFile: key },
    url,
  );
  const overrides = Object.entries(given).filter(([, value]) => value !== undefined);
  return StationClient.connect({
    ...known,
    ...Object.fromEntries(overrides),
    url,
    station,
    reservation: process.env.F50_RESERVATION,
  });
}

export async function withClient<T>(
  flags: ClientFlags,
  work: (client: StationClient) => Promise<T>,
): Promise<T> {
  const client = await connect(flags);
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}
