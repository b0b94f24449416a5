import { Client, type SimulatedInstrument } from '../scpi/simulated-instrument.js';
import { cut, listen, type Endpoint, type Listener } from './listener.js';

/** A raw socket: a line is a message, and a reply is sent whether or not anyone still wants it. */
export function serveSocket(instrument: SimulatedInstrument, endpoint: Endpoint): Promise<Listener> {
  return listen(endpoint, instrument, (wire) => {
    const client = new Client();
    if (instrument.device.greeting) wire.send([Buffer.from(instrument.device.greeting)]);
    wire.onBytes((unread) => {
      const end = unread.indexOf('\n');
      const message = unread.toString('latin1', 0, Math.max(0, end)).trim();
      if (message)
        instrument.receive(message, client, ({ data, pieceBytes }) => wire.send(cut(data, pieceBytes)));
      return end + 1;
    });
  });
}
