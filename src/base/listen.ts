import { once } from 'node:events';
import { BlockList, isIP, isIPv6, type AddressInfo, type Server } from 'node:net';
import { F50Error, messageOf } from './errors.js';

export interface Endpoint {
  host: string;
  port: number;
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

export function isLoopback(host: string): boolean {
  return host === 'localhost' || (isIP(host) !== 0 && LOOPBACK.check(host, isIPv6(host) ? 'ipv6' : 'ipv4'));
}

/** The `host:port` at which this machine reaches a server that listens there. */
export function reachableAt({ host, port }: Endpoint): string {
  const address = host === '0.0.0.0' ? '127.0.0.1' : host === '::' ? '::1' : host;
  return `${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

/** Starts a server, and gives its `host:port`. */
export async function listen(server: Server, { host, port }: Endpoint, name: string): Promise<string> {
  try {
    await once(server.listen(port, host), 'listening', { signal: AbortSignal.timeout(10_000) });
  } catch (cause) {
    const taken = (cause as NodeJS.ErrnoException).code === 'EADDRINUSE';
    const reason = taken ? 'another program, perhaps another f50, has that port' : messageOf(cause);
    const message = `${name} cannot listen on ${host} port ${port}: ${reason}`;
    throw new F50Error(taken ? 'already-running' : 'bad-config', message, { cause });
  }
  const bound = server.address() as AddressInfo;
  return reachableAt({ host: bound.address, port: bound.port });
}
