import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import mqtt from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { runJob } from '../../../src/mqtt/client/follow-job.js';
import { NOMINAL, startBenchOnly, startClient, until } from '../../support/lab.js';
import { ROOT } from '../../support/paths.js';
import { freePort, startProcess } from '../../support/process.js';
import { run } from '../../support/run.js';
import { COMPOSE, environmentOf, startComposeBroker } from '../support/compose-broker.js';
import { buildImage } from '../support/dockerfile.js';
import { INSTALL_DEADLINE_MS, installingEnvironment, succeed } from '../support/installing.js';
import { handOver } from '../support/unprivileged.js';

/** The steps run as a user with no npm settings of its own, so it is told where packages and headers are. */
async function builderEnvironment() {
  const env = await installingEnvironment();
  handOver(env.npm_config_better_sqlite3_local_prebuilds);
  const registry = (await succeed('npm', ['config', 'get', 'registry'], { env })).trim();
  const own = /^npm_config_(cache|userconfig|init_module)$/;
  return {
    ...Object.fromEntries(Object.entries(env).filter(([name]) => !own.test(name))),
    npm_config_registry: registry,
    // An install script that package.json has not ruled on is then an error.
    npm_config_strict_allow_scripts: 'true',
  };
}

test(
  'the Dockerfile’s steps give a daemon that serves under Compose’s settings, and stops safely',
  { timeout: INSTALL_DEADLINE_MS },
  async () => {
    const image = await buildImage(await builderEnvironment());
    const { USER, VOLUME, ENTRYPOINT, CMD, HEALTHCHECK, STOPSIGNAL } = image.settings;
    const service = COMPOSE.services.station;
    expect(USER).toBe('node');
    expect(service.volumes).toContain(`data:${VOLUME}`);
    for (const path of ['src', 'node_modules/typescript'])
      expect(existsSync(join(image.root, 'app', path))).toBe(false);

    const [broker, port] = [await startComposeBroker(), await freePort()];
    const { simulation, bench, instruments, place } = await startBenchOnly({
      instruments: { timeoutMs: 600_000 },
    });
    await simulation.writeStation(image.moved(service.volumes[0].split(':')[1]), {
      dataDir: image.moved(VOLUME),
      broker: { url: broker.station.url, username: 'station', passwordEnv: 'F50_BROKER_PASSWORD' },
      web: { port },
      minFreeDiskMb: 1,
    });
    const F50_HEALTH_URL = image.variables.F50_HEALTH_URL.replace(':8050/', `:${port}/`);
    const options = image.options({ ...environmentOf(service), F50_HEALTH_URL });
    const health = async () => (await run(HEALTHCHECK[0], HEALTHCHECK.slice(1), options)).status;
    expect(await health()).toBe(1);

    const daemon = startProcess(ENTRYPOINT[0], CMD, options);
    await daemon.says(/is serving/);
    expect(await health()).toBe(0);
    expect((await fetch(`http://127.0.0.1:${port}/`)).status).toBe(200);
    expect(await succeed('f50', ['status'], options)).toMatch(/idle/);

    const { client, resultOf } = await startClient(broker.prober);
    expect(await runJob(client, 'calibrate', { id: 'cal' }, { place })).toMatchObject({ passed: true });
    bench.place('nominal');
    instruments.noise.inject({ kind: 'late-reply', delayMs: 500_000, match: /INIT:IMM/ });
    await client.request('measure', { id: 'cut-short', bias: [NOMINAL] });
    await until(() => bench.readSupply('drain').amperes > 0.017);
    expect(await daemon.stop(STOPSIGNAL)).toMatchObject({ status: 0 });
    expect(bench.biasOn).toBe(false);
    expect(await resultOf('cut-short')).toMatchObject({ outcome: 'interrupted', biasOff: true });
    expect(existsSync(join(image.moved(VOLUME), 'daemon.lock'))).toBe(true);
  },
);

test('Compose’s broker wants a password, and takes only requests from a prober', async () => {
  const { url, ...login } = (await startComposeBroker()).prober;
  await expect(mqtt.connectAsync(url, { reconnectPeriod: 0 })).rejects.toThrow(/not authori[sz]ed/i);
  const prober = await mqtt.connectAsync(url, { ...login, protocolVersion: 5 });
  onTestFinished(() => prober.endAsync(true));
  await prober.publishAsync('f50/sim/request/status', '{}', { qos: 1 });
  await expect(prober.publishAsync('f50/sim/job/a/result', '{}', { qos: 1 })).rejects.toThrow(
    /not authori[sz]ed/i,
  );
});

test('Compose and systemd wait longer than the daemon may take over bias', () => {
  const read = (path) => readFileSync(join(ROOT, path), 'utf8');
  const seconds = (name) =>
    Number(new RegExp(`${name} = ([\\d_]+)`).exec(read('src/daemon/daemon.ts'))[1].replaceAll('_', '')) /
    1000;
  const worstS = 2 * seconds('JOB_STOP_DEADLINE_MS') + seconds('ALARM_PATIENCE_MS');
  expect(Number(/^(\d+)s$/.exec(COMPOSE.services.station.stop_grace_period)[1])).toBeGreaterThan(worstS);
  expect(Number(/^TimeoutStopSec=(\d+)$/m.exec(read('config/systemd/f50.service'))[1])).toBeGreaterThan(
    worstS,
  );
});
