import { createSecureContext } from 'node:tls';
import { F50Error } from '../base/errors.js';
import { readText } from '../formats/text/text.js';
import type { BrokerAccess, Login } from './broker.js';
import { forField } from './station-file.js';
import type { Secret, StationConfig } from './station-schema.js';

type Broker = StationConfig['broker'];

const MOST_SECRET_BYTES = 1 << 20;

async function readPassword(
  { password, passwordFile, passwordEnv }: Secret,
  field: string,
): Promise<string | undefined> {
  if (passwordFile === undefined && passwordEnv === undefined) return password;
  return forField(`${field}.${passwordFile === undefined ? 'passwordEnv' : 'passwordFile'}`, async () => {
    const text =
      passwordFile === undefined
        ? process.env[passwordEnv ?? '']
        : await readText(passwordFile, MOST_SECRET_BYTES);
    const value = text?.replace(/\n+$/, '');
    if (!value) throw new F50Error('bad-config', `${passwordFile ?? String(passwordEnv)} holds no password`);
    return value;
  });
}

export async function outsideAccess(broker: Omit<Broker, 'embedded'>, url: string): Promise<BrokerAccess> {
  const pem = async (field: 'caFile' | 'certFile' | 'keyFile'): Promise<string | undefined> => {
    const path = broker[field];
    return path && forField(`broker.${field}`, () => readText(path, MOST_SECRET_BYTES));
  };
  const tls = { ca: await pem('caFile'), cert: await pem('certFile'), key: await pem('keyFile') };
  if (tls.cert) await forField('broker.certFile and keyFile', () => createSecureContext(tls));
  return { url, username: broker.username, password: await readPassword(broker, 'broker'), ...tls };
}

export function embeddedUsers({ embedded }: Broker): Promise<Login[]> {
  return Promise.all(
    (embedded?.users ?? []).map(async (user, index) => ({
      username: user.username,
      password: (await readPassword(user, `broker.embedded.users[${index}]`)) ?? '',
    })),
  );
}
