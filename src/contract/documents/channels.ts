import * as z from 'zod';
import { deviceSchema, fetModelSchema } from '../../fet/circuit/device.js';
import { biasSchema, complexSchema, flagSchema, twoPortPointSchema } from '../../rf/types.js';
import {
  alarmSchema,
  claimSchema,
  errorSchema,
  JOB_MESSAGES,
  presenceSchema,
  provenanceSchema,
  refusalSchema,
  REPLIES,
  statusSchema,
  type JobChannel,
} from '../messages.js';
import { byJobKind, JOBS, labelsSchema, REQUESTS, type Verb } from '../requests.js';
import { Topics } from '../topics.js';
import { acceptedBy, crossReferenced, writtenBy, type JsonSchema } from './json-schema.js';

/** A topic and its one kind of message. */
export interface Channel {
  /** Also the name of its payload's schema. */
  name: string;
  address: string;
  summary: string;
  payload: JsonSchema;
  retained?: boolean;
  /** Only a request has one: the name of the channel that answers it. */
  reply?: string;
}

const VERB_SUMMARIES: Record<Verb, string> = {
  ...byJobKind((kind) => JOBS[kind].summary),
  placed: 'Says that the standard asked for is under the probes.',
  abort: 'Aborts a job, or else the running one. Its result still follows, and says whether bias is off.',
  pause: 'Pauses the queue, and the running job after its present point, with bias off.',
  resume: 'Goes on after a pause or a halt. If it names an interrupted job, that job is finished too.',
  get: "Returns a job's state, and its result once it has one.",
  list: 'Lists jobs, newest first.',
  status: 'Returns the status, with the bias as the supply gives it now.',
  reload:
    'Reads the station file again and checks it whole. It takes effect between jobs; a refusal changes nothing.',
  doubt: 'Marks results as in doubt, as after a failed check of the bench. Their numbers and bins stay.',
  reserve: 'Refuses the jobs of every other client. Renew it each second, or it ends.',
  release: 'Ends a reservation.',
  alive: 'Says, each second, that a client with a job is still there.',
  leave: 'Says that a client has gone. It is meant as its last will.',
};

const JOB_SUMMARIES: Record<JobChannel, string> = {
  progress: 'The step, how many of the total are done, and the time left.',
  raw: 'Each sweep as its instrument gave it.',
  point: 'The noise parameters of one bias point.',
  'point-failed': 'A bias point that gave no noise parameters, and why.',
  result: 'How the job ended. Only with biasOff true may the prober move.',
};

/** Parts that several messages hold, named so that generated clients share one type for each. */
const PARTS = {
  Error: errorSchema,
  Labels: labelsSchema,
  Bias: biasSchema,
  Complex: complexSchema,
  TwoPortPoint: twoPortPointSchema,
  Flag: flagSchema,
  Device: deviceSchema,
  FetModel: fetModelSchema,
  Provenance: provenanceSchema,
  Refusal: refusalSchema,
};

const topics = new Topics('{station}');

function pascalCase(text: string): string {
  return text.replace(/(?:^|-)(\w)/g, (_match, letter: string) => letter.toUpperCase());
}

function stationChannels(): Channel[] {
  const retained = (topic: 'state' | 'status' | 'alarm', schema: z.ZodType, summary: string): Channel => ({
    name: pascalCase(topic),
    address: topics.of(topic),
    summary,
    payload: writtenBy(schema),
    retained: true,
  });
  return [
    retained(
      'state',
      presenceSchema,
      'Whether the daemon is online, offline or lost. The last is its will, and bias may then be on.',
    ),
    retained('status', statusSchema, 'What the station is doing. It is stale unless the state is online.'),
    retained('alarm', alarmSchema, 'Active while bias cannot be confirmed off.'),
    {
      name: 'Claim',
      address: topics.of('claim'),
      summary:
        "Daemons publish and read this to keep a station's name to one of them. It is not for clients.",
      payload: writtenBy(claimSchema),
    },
  ];
}

function verbChannels(verb: Verb): Channel[] {
  const reply = `${pascalCase(verb)}Response`;
  const success = z.object({ id: refusalSchema.shape.id, ok: z.literal(true), ...REPLIES[verb].shape });
  return [
    {
      name: `${pascalCase(verb)}Request`,
      address: topics.request(verb),
      summary: VERB_SUMMARIES[verb],
      payload: acceptedBy(REQUESTS[verb]),
      reply,
    },
    {
      name: reply,
      address: topics.response(verb),
      summary: `The answer to ${verb}, at once and with the request's id.`,
      payload: writtenBy(z.discriminatedUnion('ok', [success, refusalSchema])),
    },
  ];
}

function jobChannel(channel: JobChannel): Channel {
  return {
    name: `Job${pascalCase(channel)}`,
    address: topics.job('{id}', channel),
    summary: JOB_SUMMARIES[channel],
    payload: writtenBy(JOB_MESSAGES[channel]),
  };
}

export function allChannels(): Channel[] {
  return [
    ...stationChannels(),
    ...(Object.keys(REQUESTS) as Verb[]).flatMap(verbChannels),
    ...(Object.keys(JOB_MESSAGES) as JobChannel[]).map(jobChannel),
  ];
}

/** Every payload and shared part by name, referring to each other under `base`. */
export function messageDefinitions(base: string): Record<string, JsonSchema> {
  const payloads = allChannels().map(({ name, payload }) => [name, payload] as const);
  const parts = Object.entries(PARTS).map(([name, schema]) => [name, writtenBy(schema)] as const);
  return crossReferenced(Object.fromEntries([...payloads, ...parts]), base);
}
