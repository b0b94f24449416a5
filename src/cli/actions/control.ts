import { validate } from '../../base/validate.js';
import type { Reply } from '../../contract/messages.js';
import { REQUESTS, type Request, type Verb } from '../../contract/requests.js';
import { oneLine } from '../../formats/text/text.js';
import { progressText, resultText, statusText } from '../terminal/job-text.js';
import { formatResult } from '../terminal/result-text.js';
import { withClient, type ClientFlags } from './connect.js';
import { parseLabels } from './request-flags.js';

async function ask<V extends Verb>(
  verb: V,
  fields: object,
  flags: ClientFlags,
  text: (reply: Reply<V>) => string,
): Promise<void> {
  const request = validate(REQUESTS[verb], fields, 'bad-usage', `f50 ${verb}`) as Request<V>;
  const reply = await withClient(flags, (client) => client.request(verb, request));
  console.log(flags.json ? JSON.stringify(reply) : text(reply));
}

export async function status(flags: ClientFlags): Promise<void> {
  const reply = await withClient(flags, (client) => client.request('status', {}));
  console.log(flags.json ? JSON.stringify(reply.status) : statusText(reply.status));
}

export function abort(job: string | undefined, flags: ClientFlags & { all?: boolean }): Promise<void> {
  return ask('abort', { job, all: flags.all }, flags, ({ aborted }) =>
    aborted.length > 0 ? `aborting ${aborted.join(', ')}` : 'nothing to abort',
  );
}

export function pause(flags: ClientFlags): Promise<void> {
  return ask('pause', {}, flags, () => 'pausing; f50 status says when bias is off');
}

export function release(flags: ClientFlags): Promise<void> {
  return ask('resume', {}, flags, () => 'the queue runs');
}

export function get(job: string, flags: ClientFlags & { point?: number }): Promise<void> {
  return ask('get', { job, point: flags.point }, flags, ({ state, progress, result, point }) => {
    if (point) return formatResult(point);
    return result ? resultText(result) : `${job}: ${state}${progress ? `, ${progressText(progress)}` : ''}`;
  });
}

export function list(
  flags: ClientFlags & { label?: string[]; state?: string; limit: number },
): Promise<void> {
  const { state, limit } = flags;
  return ask('list', { labels: parseLabels(flags.label), state, limit }, flags, ({ jobs }) =>
    jobs
      .map(({ acceptedAt, kind, id, state: now, error, labels }) => {
        const labelled = Object.entries(labels).map(([key, value]) => `${key}=${String(value)}`);
        return oneLine(
          [acceptedAt, kind, id, error ? `${now} [${error.code}]` : now, ...labelled].join('  '),
        );
      })
      .join('\n'),
  );
}
