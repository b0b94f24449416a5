// Apart from the connection, so that the library's types do not take in those of `mqtt`, which need a browser's.

/** Where a broker is and how to get in. TLS material is PEM text. */
export interface BrokerAccess {
  url: string;
  username?: string;
  password?: string;
  ca?: string;
  cert?: string;
  key?: string;
}
