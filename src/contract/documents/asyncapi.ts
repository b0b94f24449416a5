import { VERSION } from '../../base/package-info.js';
import { allChannels, messageDefinitions, type Channel } from './channels.js';

const SCHEMAS = '#/components/schemas/';

const DESCRIPTION = [
  'The MQTT interface of an f50 noise-parameter station, as its daemon sees it.',
  'Payloads are JSON in UTF-8, at QoS 1, so a message may come twice. Every request is safe to repeat.',
  'A retained request is never run. Numbers are SI, with the unit in the name.',
  'Later versions may add fields, error codes and flags to what the daemon sends.',
  'The daemon checks more than a schema can say, such as rules between fields and the limits on bias.',
].join(' ');

const PARAMETERS = {
  station: { description: 'The name that the station file gives' },
  id: { description: "The job's id, which its caller chose" },
};

function channelOf({ name, address, summary }: Channel): object {
  const parameters = Object.keys(PARAMETERS)
    .filter((parameter) => address.includes(`{${parameter}}`))
    .map((parameter) => [parameter, { $ref: `#/components/parameters/${parameter}` }] as const);
  const isMatchedById = /(Request|Response)$/.test(name);
  const message = {
    name,
    payload: { $ref: SCHEMAS + name },
    ...(isMatchedById && { correlationId: { location: '$message.payload#/id' } }),
  };
  return { address, summary, parameters: Object.fromEntries(parameters), messages: { [name]: message } };
}

function operationOf({ name, summary, retained = false, reply }: Channel): [id: string, operation: object] {
  const action = reply === undefined ? 'send' : 'receive';
  const operation = {
    action,
    summary,
    channel: { $ref: `#/channels/${name}` },
    ...(reply && { reply: { channel: { $ref: `#/channels/${reply}` } } }),
    bindings: { mqtt: { qos: 1, retain: retained, bindingVersion: '0.2.0' } },
  };
  return [action + name, operation];
}

export function asyncApiDocument(): object {
  const channels = allChannels();
  const replies = new Set(channels.map(({ reply }) => reply));
  return {
    asyncapi: '3.0.0',
    info: { title: 'f50', version: VERSION, description: DESCRIPTION, license: { name: 'MIT' } },
    defaultContentType: 'application/json',
    servers: {
      embedded: {
        host: '127.0.0.1:1883',
        protocol: 'mqtt',
        protocolVersion: '3.1.1',
        description:
          'The embedded broker, which also takes clients of MQTT 5. An outside broker may speak either.',
      },
    },
    channels: Object.fromEntries(channels.map((channel) => [channel.name, channelOf(channel)])),
    operations: Object.fromEntries(channels.filter(({ name }) => !replies.has(name)).map(operationOf)),
    components: { parameters: PARAMETERS, schemas: messageDefinitions(SCHEMAS) },
  };
}
