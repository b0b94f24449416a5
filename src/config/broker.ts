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

export interface Login {
  username: string;
  password: string;
}

/** The URL without any credentials in it, fit for logs. */
export function publicUrl(url: string): string {
  const parsed = isBrokerUrl(url) ? new URL(url) : undefined;
  return parsed ? `${parsed.protocol}//${parsed.host}${parsed.pathname}` : 'the broker';
}

export const BROKER_URL_RULE =
  'use mqtt://, mqtts://, ws:// or wss:// and a host, and percent-encode any / ? # or % in a password';

/** An @ after the host would mean that a password is being taken for host and path, and logged as such. */
export function isBrokerUrl(url: string): boolean {
  try {
    decodeURIComponent(url);
    return URL.canParse(url) && /^(mqtts?|wss?):\/\/[^/?#\\]+([/?#][^@]*)?$/.test(url);
  } catch {
    return false;
  }
}
