import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const LOOPBACK = 0x7f000001;
const RAW_IP = 101;
const FLAG = { syn: 0x02, push: 0x08, ack: 0x10 };
const SEGMENT_BYTES = 1400;

function frame(from, to, flags, data = Buffer.alloc(0)) {
  const headers = Buffer.alloc(16 + 20 + 20);
  const length = 40 + data.length;
  for (const offset of [8, 12]) headers.writeUInt32LE(length, offset);
  const ip = headers.subarray(16);
  ip.set([0x45, 0, length >> 8, length & 255, 0, 0, 0, 0, 64, 6]);
  for (const offset of [12, 16]) ip.writeUInt32BE(LOOPBACK, offset);
  const tcp = headers.subarray(36);
  tcp.writeUInt16BE(from.port, 0);
  tcp.writeUInt16BE(to.port, 2);
  tcp.writeUInt32BE(from.sequence, 4);
  tcp.writeUInt32BE(to.sequence, 8);
  tcp.set([0x50, flags, 0xff, 0xff], 12);
  from.sequence += flags & FLAG.syn ? 1 : data.length;
  return Buffer.concat([headers, data]);
}

/** Relays loopback connections and keeps their bytes as a pcap file, so that nothing has to be captured. */
export class Recorder {
  frames = [];

  /** Gives a port that leads to `port`. In the recording, the server has the port `shownAs`. */
  async relay(port, shownAs) {
    const sockets = [];
    const server = createServer((near) => {
      const far = connect(port, '127.0.0.1');
      const client = { port: 20_000 + (this.frames.length % 40_000), sequence: 0 };
      const instrument = { port: shownAs, sequence: 0 };
      this.frames.push(frame(client, instrument, FLAG.syn), frame(instrument, client, FLAG.syn | FLAG.ack));
      this.forward(near, far, client, instrument);
      this.forward(far, near, instrument, client);
      sockets.push(near, far);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => {
      server.close();
      for (const socket of sockets) socket.destroy();
    });
    return server.address().port;
  }

  forward(source, sink, from, to) {
    source.setNoDelay(true).on('error', () => sink.destroy());
    source.pipe(sink);
    source.on('data', (data) => {
      for (let start = 0; start < data.length; start += SEGMENT_BYTES) {
        this.frames.push(frame(from, to, FLAG.push | FLAG.ack, data.subarray(start, start + SEGMENT_BYTES)));
      }
    });
  }

  pcap() {
    const header = Buffer.from(Uint32Array.of(0xa1b2c3d4, 0x00040002, 0, 0, 65_535, RAW_IP).buffer);
    return Buffer.concat([header, ...this.frames]);
  }
}
