import { F50Error, messageOf, toF50Error } from '../../base/errors.js';
import { fieldName, validate } from '../../base/validate.js';
import { MOST_REQUEST_BYTES, REQUESTS, type Request, type Verb } from '../../contract/requests.js';
import type { Handlers } from '../../jobs/queue/request-handlers.js';
import type { Incoming } from '../connection.js';

export type Response = { id: string | null } & ({ ok: true } | { ok: false; error: F50Error });

const LONGEST_MESSAGE = 2000;
export const LONGEST_ABORT_BYTES = 4096;
const MOST = { values: 80_000, depth: 8, items: 4000, fields: 128 };

/** The caller's id, where the request cannot be read, so that even a refusal finds its caller. */
function guessId(payload: Buffer): string | null {
  const ends = payload.subarray(0, 4096).toString() + payload.subarray(-4096).toString();
  return /"id"\s*:\s*"([^"\\]{1,200})"/.exec(ends)?.[1] ?? null;
}

/** The schema would describe every wrong item, which takes seconds. No valid request comes near these. */
function checkSize(value: unknown, path: (string | number)[] = [], seen = { values: 0 }): void {
  const refuse = (why: string): never => {
    throw new F50Error('bad-request', [fieldName(path), why].filter(Boolean).join(': '));
  };
  if (++seen.values > MOST.values) refuse(`the request has over ${MOST.values} values`);
  if (typeof value !== 'object' || value === null) return;
  if (path.length > MOST.depth) refuse('it is nested too deeply');
  if (Array.isArray(value)) {
    if (value.length > MOST.items) refuse(`${value.length} items are far too many`);
    value.forEach((item, index) => checkSize(item, [...path, index], seen));
    return;
  }
  const keys = Object.keys(value);
  if (keys.length > MOST.fields) refuse(`${keys.length} fields are far too many`);
  for (const key of keys) checkSize((value as Record<string, unknown>)[key], [...path, key], seen);
}

function parse(payload: Buffer): unknown {
  if (payload.length > MOST_REQUEST_BYTES) {
    throw new F50Error(
      'too-large',
      `the request has ${payload.length} bytes; the limit is ${MOST_REQUEST_BYTES}`,
    );
  }
  try {
    return JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(payload));
  } catch (error) {
    throw new F50Error('bad-request', `the request is not JSON in UTF-8: ${messageOf(error)}`);
  }
}

export function isVerb(verb: string): verb is Verb {
  return Object.hasOwn(REQUESTS, verb);
}

function handle<V extends Verb>(handlers: Handlers, verb: V, body: unknown): ReturnType<Handlers[V]> {
  return handlers[verb](
    validate(REQUESTS[verb], body, 'bad-request', `request/${verb}`) as Request<V>,
  ) as ReturnType<Handlers[V]>;
}

export function refusal(payload: Buffer, error: F50Error): Response {
  return { id: guessId(payload), ok: false, error };
}

/** Undefined unless it is a valid one. */
export function readAbort(payload: Buffer): Request<'abort'> | undefined {
  try {
    return payload.length <= LONGEST_ABORT_BYTES ? REQUESTS.abort.parse(parse(payload)) : undefined;
  } catch {
    return undefined;
  }
}

/** Turns any bytes on a request topic into a response. It never rejects. */
export async function answer(
  handlers: Handlers,
  verb: string,
  { payload, retained }: Omit<Incoming, 'topic'>,
): Promise<Response> {
  let id = guessId(payload);
  try {
    const body = parse(payload);
    const given = (body as { id?: unknown } | null)?.id;
    id = typeof given === 'string' ? given.slice(0, LONGEST_MESSAGE) : null;
    if (retained)
      throw new F50Error('bad-request', 'a retained request is never run; publish it without retain');
    if (!isVerb(verb)) {
      throw new F50Error('bad-request', `unknown verb; the verbs are ${Object.keys(REQUESTS).join(', ')}`);
    }
    checkSize(body);
    return { id, ok: true, ...(await handle(handlers, verb, body)) };
  } catch (caught) {
    const { code, message } = toF50Error(caught);
    return { id, ok: false, error: new F50Error(code, message.slice(0, LONGEST_MESSAGE)) };
  }
}
