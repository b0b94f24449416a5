import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { startEmbeddedBroker } from '../../src/mqtt/broker/embedded-broker.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { startBenchOnly, startClient, startLab, until } from './lab.js';
import { freePort, startProcess } from './process.js';
import { reuseCalibration } from './reuse/calibration.js';
import { CLI } from './run.js';

export const THREE = [0.005, 0.01, 0.015].map((ids) => ({ vds: 1.5, ids }));

/** A broker in the test's process, which outlives the daemon. */
export async function startOwnBroker() {
  const broker = await startEmbeddedBroker({ host: '127.0.0.1', port: 0 }, []);
  onTestFinished(() => broker.close());
  return { url: broker.access.url };
}

/** Runs `f50 serve`. `through` is the command that runs the script. */
export function startServe(stationFile, { through = [process.execPath], cli = CLI, ...options } = {}) {
  return startProcess(through[0], [...through.slice(1), cli, 'serve', '--config', stationFile], options);
}

/** A calibrated station whose daemon is a process of its own. Its instruments never time out. */
export async function startServed({
  url,
  access = { url },
  station = 'sim',
  launch,
  isEmbedded,
  ...options
} = {}) {
  // On another program's broker, that a calibration gets through is part of the test.
  const mayReuse = access.url === undefined && station === 'sim';
  const port = isEmbedded && (await freePort());
  access.url ??= port ? `mqtt://127.0.0.1:${port}` : (await startOwnBroker()).url;
  const lab = {
    ...(await startBenchOnly({
      ...options,
      instruments: { timeoutMs: 600_000, ...options.instruments },
      sections: { station, broker: port ? { embedded: { port } } : { url: access.url }, ...options.sections },
    })),
    async serve() {
      lab.daemon = startServe(lab.stationFile, launch);
      await lab.daemon.says(/is serving/);
    },
    ask: (verb, request = {}) => lab.client.request(verb, request, { timeoutMs: 60_000 }),
    measure: (id, bias = THREE) => runJob(lab.client, 'measure', { id, bias }),
    /** Waits for the retained status to have these fields. */
    reports: (fields) =>
      expect.poll(() => lab.client.lastKnown.status, { timeout: 60_000 }).toMatchObject(fields),
    /** Starts a job, and holds it with bias on in its second point, for `delayMs` or for good. */
    async holdInSecondPoint(id, delayMs = 500_000) {
      const { noise } = lab.instruments;
      const sweeps = () => noise.log.filter((message) => /INIT(:IMM)?;/.test(message)).length;
      noise.log.length = 0;
      for (const wait of [0, delayMs])
        noise.inject({ kind: 'late-reply', delayMs: wait, match: /INIT(:IMM)?;/ });
      await lab.ask('measure', { id, bias: THREE });
      await until(() => sweeps() >= 2);
      expect(lab.bench.biasOn).toBe(true);
    },
    /** How many S-parameter sweeps each point of a job has had. */
    sweepsOf: (id) =>
      THREE.map(
        (_, index) =>
          lab.seen('raw', id).filter((raw) => raw.index === index && raw.kind === 's-parameters').length,
      ),
  };
  const isReused = mayReuse && (await reuseCalibration(lab, options, startLab));
  await lab.serve();
  Object.assign(lab, await startClient(access, station));
  if (isReused) await until(() => lab.client.lastKnown.status);
  else {
    const calibration = await runJob(lab.client, 'calibrate', { id: 'calibration' }, { place: lab.place });
    expect(calibration).toMatchObject({ outcome: 'completed' });
    lab.bench.place('nominal');
  }
  return lab;
}

/** NaN while the file is being written, since a signal to process 0 goes to the whole group. */
export const guardianPid = (lab) => parseInt(readFileSync(join(lab.dataDir, 'guardian.pid'), 'utf8'));

/** As a power cut of the server would. */
export async function killWithItsGuardian(lab) {
  // Or it would start another.
  lab.daemon.child.kill('SIGSTOP');
  process.kill(guardianPid(lab), 'SIGKILL');
  await lab.daemon.stop('SIGKILL');
}
