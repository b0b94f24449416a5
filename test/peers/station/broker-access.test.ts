import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startBenchOnly } from '../../support/lab.js';
import { scratchDir } from '../../support/paths.js';
import { f50, run } from '../../support/run.js';
import { startServe, startServed } from '../../support/served.js';
import { startMosquitto } from '../support/mosquitto.js';

const PASSWORD = 's3cret:/@#%';

/** A broker that wants both a client certificate and a password. */
async function startLockedBroker() {
  const folder = scratchDir();
  const path = (name) => join(folder, name);
  const certify = async (name, ...flags) => {
    const key = [
      '-newkey',
      'ec',
      '-pkeyopt',
      'ec_paramgen_curve:P-256',
      '-nodes',
      '-keyout',
      path(`${name}.key`),
    ];
    const args = ['req', '-x509', ...key, '-subj', `/CN=${name}`, '-out', path(`${name}.pem`), ...flags];
    expect(await run('openssl', args)).toMatchObject({ status: 0 });
  };
  const signed = ['-CA', path('ca.pem'), '-CAkey', path('ca.key')];
  await certify('ca');
  await certify('stranger');
  await certify('server', ...signed, '-addext', 'subjectAltName=IP:127.0.0.1');
  await certify('client', ...signed);
  await run('mosquitto_passwd', ['-c', '-b', path('passwords'), 'station', PASSWORD]);
  const { port } = await startMosquitto([
    `cafile ${path('ca.pem')}`,
    `certfile ${path('server.pem')}`,
    `keyfile ${path('server.key')}`,
    'require_certificate true',
    `password_file ${path('passwords')}`,
  ]);
  const files = { caFile: path('ca.pem'), certFile: path('client.pem'), keyFile: path('client.key') };
  const [ca, cert, key] = Object.values(files).map((file) => readFileSync(file, 'utf8'));
  const urlWith = (login = '') => `mqtts://${login}127.0.0.1:${port}`;
  const expectNoSecret = (text) => {
    expect(text).not.toContain('s3cret');
    expect(text).not.toContain(key.split('\n')[1]);
  };
  return { path, files, pem: { ca, cert, key }, urlWith, expectNoSecret };
}

const logOf = (lab) => readFileSync(join(lab.dataDir, 'logs', 'f50.log'), 'utf8');

test.each([
  ['in its field', (urlWith) => ({ url: urlWith(), username: 'station', password: PASSWORD })],
  ['inside the URL', (urlWith) => ({ url: urlWith(`station:${encodeURIComponent(PASSWORD)}@`) })],
])(
  'a job runs over TLS with a client certificate and a password %s, which nothing repeats',
  async (_, login) => {
    const { files, pem, urlWith, expectNoSecret } = await startLockedBroker();
    const lab = await startServed({
      access: { url: urlWith(), username: 'station', password: PASSWORD, ...pem },
      sections: { broker: { ...login(urlWith), ...files }, log: { level: 'debug', scpi: true } },
    });
    expect(await lab.measure('die')).toMatchObject({ outcome: 'completed' });
    const asked = await f50(['status', '--config', lab.stationFile, '--json']);
    expect(asked.status).toBe(0);
    const ended = await lab.daemon.stop();
    expectNoSecret(JSON.stringify([asked, ended, lab.events, lab.client.lastKnown]) + logOf(lab));
    expectNoSecret(readFileSync(join(lab.dataDir, 'f50.sqlite'), 'latin1'));
  },
);

test('a wrong password, a missing certificate and an unknown authority are each named, without a secret', async () => {
  const { path, files, urlWith, expectNoSecret } = await startLockedBroker();
  const url = urlWith(`station:${encodeURIComponent(PASSWORD)}@`);
  const lab = await startBenchOnly();
  for (const [broker, cause] of [
    [{ ...files, url: urlWith('station:s3cret-but-wrong@') }, /not authorized/i],
    [{ caFile: files.caFile, url }, /certificate required|ECONNRESET|EPIPE/i],
    [{ ...files, caFile: path('stranger.pem'), url }, /self.signed|unable to verify/i],
  ]) {
    const daemon = startServe(await lab.write({ broker }));
    await daemon.says(/is serving/);
    const { stderr } = await daemon.stop();
    expect(stderr).toMatch(cause);
    expectNoSecret(stderr + logOf(lab));
  }
});
