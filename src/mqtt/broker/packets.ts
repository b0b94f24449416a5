// As much of MQTT's framing as it takes to judge a packet without parsing it (MQTT 5.0, section 2).

export const PACKET_TYPE = { connect: 1, publish: 3 };

export const typeOf = (packet: Buffer): number => packet[0] >> 4;

/** A Variable Byte Integer, and where it ends. Undefined until all of it is there. */
function lengthAt(bytes: Buffer, start: number): { length: number; end: number } | undefined {
  for (let at = start, length = 0; at < bytes.length; at++) {
    length += (bytes[at] & 0x7f) * 128 ** (at - start);
    if (bytes[at] < 0x80) return { length, end: at + 1 };
    if (at === start + 3) return { length: Infinity, end: at + 1 };
  }
  return undefined;
}

/** Of a CONNECT packet, or of its first twelve bytes. */
export function isVersionFive(connect: Buffer): boolean {
  const end = lengthAt(connect, 1)?.end ?? 0;
  return connect.toString('latin1', end, end + 7) === '\0\x04MQTT\x05';
}

export interface Publication {
  topic: string;
  qos: number;
  retained: boolean;
  /** The PUBACK that answers it at QoS 1. */
  acknowledgement: () => Buffer;
  payload: () => Buffer;
}

export function readPublish(packet: Buffer, hasProperties: boolean): Publication | undefined {
  const start = lengthAt(packet, 1)?.end ?? Infinity;
  if (typeOf(packet) !== PACKET_TYPE.publish || start + 2 > packet.length) return undefined;
  const qos = (packet[0] >> 1) & 3;
  const topicEnd = start + 2 + packet.readUInt16BE(start);
  const idEnd = topicEnd + (qos > 0 ? 2 : 0);
  return {
    topic: packet.toString('utf8', start + 2, topicEnd),
    qos,
    retained: (packet[0] & 1) === 1,
    acknowledgement: () => Buffer.from([0x40, 2, packet[topicEnd], packet[topicEnd + 1]]),
    payload: () => {
      const properties = hasProperties ? lengthAt(packet, idEnd) : undefined;
      return packet.subarray(properties ? properties.end + properties.length : idEnd);
    },
  };
}

/** Cuts a stream into packets. */
export class PacketSplitter {
  private chunks: Buffer[] = [];
  private heldBytes = 0;
  private wantedBytes = 2;

  /** `allows` is asked as soon as a packet's length is known. Returns false at the first that it does not allow. */
  split(
    chunk: Buffer,
    allows: (type: number, bytes: number) => boolean,
    take: (packet: Buffer) => void,
  ): boolean {
    this.chunks.push(chunk);
    this.heldBytes += chunk.length;
    if (this.heldBytes < this.wantedBytes) return true;
    let rest = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    for (;;) {
      const header = lengthAt(rest, 1);
      this.wantedBytes = header ? header.end + header.length : rest.length + 1;
      if (header && !allows(typeOf(rest), this.wantedBytes)) return false;
      if (this.wantedBytes > rest.length) break;
      take(rest.subarray(0, this.wantedBytes));
      rest = rest.subarray(this.wantedBytes);
    }
    [this.chunks, this.heldBytes] = [rest.length > 0 ? [Buffer.from(rest)] : [], rest.length];
    return true;
  }

  /** What it holds of a packet that has not all come. */
  get pending(): { bytes: number; chunks: number } {
    return { bytes: this.heldBytes, chunks: this.chunks.length };
  }
}
