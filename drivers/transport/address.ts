import { F50Error } from '../../src/base/errors.js';

type Address =
  | { kind: 'socket'; host: string; port: number }
  /** Without a port, the host's portmapper is asked for it. */
  | { kind: 'vxi11'; host: string; port?: number; device: string }
  | { kind: 'hislip'; host: string; port: number; device: string }
  | { kind: 'visa'; resource: string; serial: boolean };

const HISLIP_PORT = 4880;
const LAN = /^TCPIP\d*::(?:\[([\da-f:.]+(?:%[\w.-]+)?)\]|([\w.-]+))(?:,(\d+))?((?:::[^:\s]+)*)$/i;
const VENDOR_LIBRARY = [
  /^GPIB\d*::\d+(::\d+)?(::INSTR)?$/i,
  /^ASRL[\w/.-]+(::INSTR)?$/i,
  /^USB\d*::\w+::\w+::[\w.-]+(::\d+)?(::INSTR)?$/i,
];

/** Parses a VISA resource string. */
export function parseAddress(resource: string): Address {
  if (VENDOR_LIBRARY.some((form) => form.test(resource))) {
    return { kind: 'visa', resource, serial: /^ASRL/i.test(resource) };
  }
  const address = parseLan(resource);
  if (!address) {
    throw new F50Error(
      'bad-address',
      `${JSON.stringify(resource)} is not a VISA address such as TCPIP::host::5025::SOCKET, ` +
        'TCPIP::host::INSTR, TCPIP::host::hislip0::INSTR or GPIB0::8::INSTR',
    );
  }
  if ('port' in address && address.port !== undefined && !(address.port >= 1 && address.port <= 65535)) {
    throw new F50Error('bad-address', `The port of ${resource} is not between 1 and 65535`);
  }
  return address;
}

function parseLan(resource: string): Address | undefined {
  const match = LAN.exec(resource);
  if (!match) return undefined;
  const host = match.at(1) ?? match[2];
  const hostPort = match.at(3);
  const parts = match[4].split('::').slice(1);
  const resourceClass = parts.at(-1)?.toUpperCase();
  if (resourceClass === 'SOCKET') {
    const valid = parts.length === 2 && /^\d+$/.test(parts[0]) && hostPort === undefined;
    return valid ? { kind: 'socket', host, port: Number(parts[0]) } : undefined;
  }
  if (resourceClass === 'INSTR') parts.pop();
  const device = parts.at(0) ?? 'inst0';
  // A bare number is a socket address that lacks its ::SOCKET.
  if (parts.length > 1 || !/^[a-z][\x21-\x7e]*$/i.test(device)) return undefined;
  if (!/^hislip/i.test(device)) {
    return { kind: 'vxi11', host, device, ...(hostPort !== undefined && { port: Number(hostPort) }) };
  }
  const hislip = /^(hislip\d+)(?:,(\d+))?$/i.exec(device);
  if (!hislip || hostPort !== undefined) return undefined;
  return { kind: 'hislip', host, device: hislip[1].toLowerCase(), port: Number(hislip.at(2) ?? HISLIP_PORT) };
}
