import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT, scratchDir } from '../../support/paths.js';
import { freePort, startProcess } from '../../support/process.js';
import { handOver, UNPRIVILEGED } from './unprivileged.js';

export const COMPOSE = parse(readFileSync(join(ROOT, 'compose.yaml'), 'utf8'));

/** As a user's .env. */
const DOT_ENV = { F50_BROKER_PASSWORD: 'the station’s %s', F50_PROBER_PASSWORD: 'the prober’s $HOME' };

/** A service's environment, with .env filled in. */
export const environmentOf = ({ environment }) =>
  Object.fromEntries(
    Object.entries(environment).map(([name, text]) => [
      name,
      text.replace(/\${(\w+):\?.*}/, (_match, variable) => DOT_ENV[variable]),
    ]),
  );

/** Runs the broker service of compose.yaml on the installed Mosquitto, in a folder and on a loopback port of its own. */
export async function startComposeBroker() {
  const { broker } = COMPOSE.services;
  const [root, port] = [scratchDir(), await freePort()];
  const moved = (text) =>
    text
      .replaceAll('/mosquitto/', `${root}/mosquitto/`)
      .replace(/^listener 1883$/m, `listener ${port} 127.0.0.1`);
  for (const [source, target] of broker.volumes.map((volume) => volume.split(':'))) {
    mkdirSync(moved(target), { recursive: true });
    for (const name of source.startsWith('.') ? readdirSync(join(ROOT, source)) : []) {
      writeFileSync(join(moved(target), name), moved(readFileSync(join(ROOT, source, name), 'utf8')));
    }
  }
  handOver(root);
  const [program, ...args] = broker.entrypoint.map(moved);
  const env = { PATH: `${process.env.PATH}:/usr/sbin`, ...environmentOf(broker) };
  await startProcess(program, args, { env, ...UNPRIVILEGED }).says(/mosquitto version \S+ running/);
  const url = `mqtt://127.0.0.1:${port}`;
  return {
    port,
    station: { url, username: 'station', password: DOT_ENV.F50_BROKER_PASSWORD },
    prober: { url, username: 'prober', password: DOT_ENV.F50_PROBER_PASSWORD },
  };
}
