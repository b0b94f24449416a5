import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Logger } from 'winston';
import { F50Error, messageOf, toF50Error, type ErrorCode } from '../../base/errors.js';
import { isLoopback, listen, type Endpoint } from '../../base/listen.js';
import { LiveFeed } from './live-feed.js';
import type { Monitor } from './monitor.js';
import { createRoutes, json, type Answer } from './routes.js';

export interface WebServer {
  /** Undefined if it could not listen, which is logged. It never rejects. */
  url: Promise<string | undefined>;
  close(): Promise<void>;
}

/** Well under the usual limit of open files, which the instruments and the store need too. */
const MOST_CONNECTIONS = 256;
const IDLE_MS = 30_000;
const STATUS_BY_CODE: Partial<Record<ErrorCode, number>> = {
  'bad-request': 400,
  'not-found': 404,
  'queue-full': 503,
  'station-offline': 503,
};
const COMMON_HEADERS = new Map([
  ['Cache-Control', 'no-store'],
  ['Content-Security-Policy', "default-src 'none'; frame-ancestors 'none'"],
  ['Cross-Origin-Resource-Policy', 'same-origin'],
  ['Referrer-Policy', 'no-referrer'],
  ['X-Content-Type-Options', 'nosniff'],
]);

function refusal(error: F50Error, status = STATUS_BY_CODE[error.code] ?? 500): Answer {
  return json({ error }, status);
}

/** A web site can point its own name at 127.0.0.1, but it cannot change the Host header that the browser sends. */
function namesLoopback(host = 'localhost'): boolean {
  const name = /^(?:\[(.+)\]|([^:]+))(?::\d+)?$/.exec(host.toLowerCase());
  return name !== null && isLoopback(name[1] || name[2]);
}

/** The live page, /health and /metrics. It only reads, and the station works without it. */
export function startWebServer(endpoint: Endpoint, monitor: Monitor, logger: Logger): WebServer {
  const [routes, feed] = [createRoutes(monitor), new LiveFeed(monitor)];
  let loopbackOnly = true;

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<Answer | undefined> {
    const { method, headers, url = '' } = request;
    if (loopbackOnly && !namesLoopback(headers.host)) {
      return refusal(new F50Error('bad-address', 'this server answers only to localhost'), 403);
    }
    if (method !== 'GET') {
      response.setHeader('Allow', 'GET');
      return refusal(new F50Error('bad-request', 'this server is read-only: use GET'), 405);
    }
    const [path] = url.split('?', 1);
    if (path === '/api/events') {
      feed.add(response);
      return undefined;
    }
    const route = routes.get(path);
    if (!route) throw new F50Error('not-found', 'there is no such route');
    return route(
      new URLSearchParams(url.slice(path.length)),
      /\bgzip\b/.test(headers['accept-encoding'] ?? ''),
    );
  }

  const server = createServer({ requestTimeout: IDLE_MS, headersTimeout: IDLE_MS }, (request, response) => {
    response.setHeaders(COMMON_HEADERS);
    void answer(request, response)
      .catch((error: unknown) => refusal(toF50Error(error)))
      .then((reply) => reply && response.writeHead(reply.status ?? 200, reply.headers).end(reply.body))
      .catch(() => response.destroy());
  });
  server.maxConnections = MOST_CONNECTIONS;
  server.maxRequestsPerSocket = 1000;
  server.setTimeout(IDLE_MS);

  const url = listen(server, endpoint, 'the live page').then(
    (address) => {
      loopbackOnly = isLoopback((server.address() as AddressInfo).address);
      server.on('error', (error) => logger.error(`the live page: ${error.message}`));
      logger.info(`the live page is at http://${address}/`);
      return `http://${address}/`;
    },
    (error: unknown) => {
      logger.error(`${messageOf(error)}; going on without the page, /health and /metrics`);
      return undefined;
    },
  );
  const close = async (): Promise<void> => {
    await url;
    feed.close();
    const closed = new Promise((done) => server.close(done));
    server.closeAllConnections();
    await closed;
  };
  return { url, close };
}
