import { parseAddress } from './address.js';
import { HislipLink } from './hislip.js';
import type { Link } from './link.js';
import { SocketLink } from './tcp.js';
import { VisaLink, VisaPort } from './visa.js';
import { Vxi11Link } from './vxi11.js';

export interface LinkOptions {
  address: string;
  portmapperPort?: number;
  baudRate?: number;
  visaLibrary?: string;
}

/** Gives a function that makes a new, unopened link to the address each time it is called. */
export function linkFactory(options: LinkOptions): () => Link {
  const address = parseAddress(options.address);
  switch (address.kind) {
    case 'socket':
      return () => new SocketLink(address);
    case 'vxi11':
      return () => new Vxi11Link(address, options.portmapperPort);
    case 'hislip':
      return () => new HislipLink(address);
    case 'visa': {
      const port = new VisaPort({ ...address, baudRate: options.baudRate, visaLibrary: options.visaLibrary });
      return () => new VisaLink(port);
    }
  }
}
