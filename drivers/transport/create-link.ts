import { parseAddress } from './address.js';
import { HislipLink } from './hislip.js';
import { READ_SLICE_MS, type Link } from './link.js';
import { SocketLink } from './tcp.js';
import { VisaLink, VisaPort } from './visa.js';
import { Vxi11Link } from './vxi11.js';

export interface LinkOptions {
  address: string;
  portmapperPort?: number;
  baudRate?: number;
  visaLibrary?: string;
  sharedBus?: boolean;
}

/** GPIB, whether through a library or a gateway, whose devices are not named `inst0`. */
function isOnSharedBus({ address: resource, sharedBus }: LinkOptions): boolean {
  const address = parseAddress(resource);
  return (
    sharedBus ?? (address.kind === 'vxi11' ? !/^inst\d*$/i.test(address.device) : /^GPIB/i.test(resource))
  );
}

/** Whether a read may last as long as a sweep: it holds up no other instrument, and closing the link ends it. */
export function allowsLongReads(options: LinkOptions): boolean {
  return !isOnSharedBus(options) && parseAddress(options.address).kind !== 'visa';
}

/** Gives a function that makes a new, unopened link to the address each time it is called. */
export function linkFactory(options: LinkOptions): () => Link {
  const address = parseAddress(options.address);
  const sliceMs = isOnSharedBus(options) ? READ_SLICE_MS : Infinity;
  switch (address.kind) {
    case 'socket':
      return () => new SocketLink(address);
    case 'vxi11':
      return () => new Vxi11Link(address, options.portmapperPort, sliceMs);
    case 'hislip':
      return () => new HislipLink(address);
    case 'visa': {
      const port = new VisaPort({ ...address, baudRate: options.baudRate, visaLibrary: options.visaLibrary });
      // A serial port buffers what comes between two reads. On USB, a read that times out aborts the transfer.
      return () => new VisaLink(port, address.serial ? READ_SLICE_MS : sliceMs);
    }
  }
}
