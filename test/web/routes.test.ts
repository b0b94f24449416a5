import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { startDaemon } from '../../src/daemon/daemon.js';
import { Store } from '../../src/store/store.js';
import { MOST_VIEWERS } from '../../src/web/server/live-feed.js';
import { NOMINAL, until } from '../support/lab.js';
import { holdPort, MARKUP, startServedLab, storeJobs } from '../support/page.js';

async function ask(lab, route, options) {
  const response = await fetch(lab.daemon.pageUrl + route, options);
  return { status: response.status, body: await response.json() };
}

async function open(url, headers) {
  const request = get(url, { headers, agent: false });
  onTestFinished(() => request.destroy());
  return (await once(request, 'response'))[0].on('error', () => {});
}

async function scrape(lab) {
  const text = await (await fetch(`${lab.daemon.pageUrl}metrics`)).text();
  const samples = text.split('\n').filter((line) => /^\w/.test(line));
  const unlabelled = (line) => line.replace(/,?station="sim",?/, '').replace('{}', '');
  return Object.fromEntries(
    samples.map((line) => unlabelled(line).split(' ')).map(([name, value]) => [name, Number(value)]),
  );
}

const problemsOf = async (lab) => (await ask(lab, 'health')).body.problems.map(({ code }) => code);

test('jobs, points, events and metrics agree with what MQTT published', async () => {
  const lab = await startServedLab({ calibrated: 'afresh' });
  const states = [];
  createInterface(await open(`${lab.daemon.pageUrl}api/events`))
    .on('line', (line) => line && states.push(JSON.parse(line.slice('data: '.length))))
    .on('error', () => {});
  const id = '<b>&"?=%41';
  const result = await lab.measure({
    id,
    labels: { note: MARKUP },
    bias: [NOMINAL, { vds: 1.5, ids: 0.008 }],
  });
  lab.placeDie('open');
  await lab.measure({ id: 'open' });

  const named = encodeURIComponent(id);
  const { jobs } = (await ask(lab, 'api/jobs')).body;
  expect(jobs.map(({ device, ...brief }) => brief)).toEqual((await lab.ask('list')).jobs);
  expect(jobs[0].device).toBe(result.provenance.device.name);
  expect((await ask(lab, `api/job?id=${named}`)).body.job).toMatchObject({
    labels: { note: MARKUP },
    best: result.best,
  });
  expect((await ask(lab, `api/points?job=${named}`)).body).toEqual({ points: result.points });
  for (const encoding of ['gzip', 'identity']) {
    const { body } = await ask(lab, `api/point?job=${named}&index=1`, {
      headers: { 'Accept-Encoding': encoding },
    });
    expect(body).toEqual(lab.seen('point', id)[1]);
  }
  await until(() => states.at(-1).stored === 6 && states.at(-1).status.activity === 'idle');
  expect(states.at(-1).status).toEqual(await lab.status());
  expect((await ask(lab, `api/jobs?after=${states[0].change}`)).body.jobs.map((job) => job.id)).toEqual([
    id,
    'open',
  ]);
  expect((await ask(lab, `api/jobs?after=${states.at(-1).change}`)).body).toEqual({ jobs: [] });

  await until(async () => (await scrape(lab)).f50_outbox_messages === 0);
  const metrics = await scrape(lab);
  expect(metrics).toMatchObject({
    'f50_jobs_total{kind="measure",outcome="completed"}': 1,
    'f50_jobs_total{kind="measure",outcome="failed"}': 1,
    'f50_jobs_total{kind="calibrate",outcome="completed"}': 1,
    'f50_jobs_total{kind="drift",outcome="aborted"}': 0,
    'f50_points_total{outcome="extracted"}': 2,
    'f50_points_total{outcome="failed"}': 1,
    'f50_errors_total{code="open-contact"}': 1,
    'f50_bias{state="off"}': 1,
    'f50_bias{state="on"}': 0,
    f50_healthy: 1,
    f50_calibration_valid: 1,
    f50_broker_connected: 1,
  });
  const lifeS = metrics.f50_calibration_age_seconds + metrics.f50_calibration_remaining_seconds;
  expect(lifeS / 3600).toBeCloseTo(lab.config.calibration.maxAgeHours, 2);
  expect(metrics.f50_disk_free_bytes).toBeGreaterThan(2 ** 20);
  expect(metrics.process_resident_memory_bytes).toBeGreaterThan(2 ** 20);
});

test('health says why the station cannot work: an alarm, a halt, a full disk', async () => {
  const lab = await startServedLab();
  expect(await ask(lab, 'health')).toEqual({
    status: 200,
    body: { schema: 1, healthy: true, station: 'sim', activity: 'idle', bias: 'off', problems: [] },
  });
  const heal = lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  await lab.measure();
  expect(await ask(lab, 'health')).toMatchObject({
    status: 503,
    body: { healthy: false, bias: 'unknown', problems: [{ code: 'alarm' }] },
  });
  expect(await scrape(lab)).toMatchObject({ f50_alarm: 1, f50_healthy: 0, 'f50_bias{state="unknown"}': 1 });
  heal();
  await until(async () => (await ask(lab, 'health')).status === 200);

  const mend = lab.instruments.noise.inject({
    kind: 'rewritten-reply',
    rewrite: () => Buffer.from('?\n'),
    times: Infinity,
  });
  await lab.measure();
  await until(async () => (await problemsOf(lab)).includes('halted'));
  mend();
  await lab.ask('resume');
  await until(async () => (await ask(lab, 'health')).status === 200);

  lab.config.minFreeDiskMb = 1e12;
  expect(await problemsOf(lab)).toEqual(['disk-full']);
});

test('health answers while the daemon waits for its broker, and then says that the broker is down', async () => {
  const lab = await startServedLab({ calibrated: false });
  await lab.daemon.stop('to start another');
  const broker = await holdPort();
  const web = { ...lab.config.web, port: Number(new URL(lab.daemon.pageUrl).port) };
  const starting = startDaemon(
    { ...lab.config, web, broker: { url: `mqtt://me:hunter2@127.0.0.1:${broker.port}` } },
    'silent',
  );
  onTestFinished(async () => (await starting).stop('the test is over'));
  const first = await until(() => ask(lab, 'health').catch(() => undefined));
  expect(first).toMatchObject({
    status: 503,
    body: { activity: 'starting', problems: [{ code: 'starting' }] },
  });
  await broker.release();
  await starting;
  await until(async () => (await problemsOf(lab)).join() === 'broker-down');
  expect(await scrape(lab)).toMatchObject({ f50_broker_connected: 0, f50_calibration_age_seconds: NaN });
  const event = String(await once(await open(`${lab.daemon.pageUrl}api/events`), 'data'));
  expect(event).toContain('broker-down');
  expect(event).not.toContain('hunter2');
});

test('a port in use is logged, and the station measures without its page', async () => {
  const { port } = await holdPort();
  const lab = await startServedLab({ sections: { web: { port } } });
  expect(lab.daemon.pageUrl).toBeUndefined();
  expect(await lab.measure()).toMatchObject({ outcome: 'completed' });
  await lab.daemon.stop('to read the log');
  const logs = readdirSync(lab.dataDir, { recursive: true }).filter((name) => name.endsWith('.log'));
  const lines = logs.flatMap((name) => readFileSync(join(lab.dataDir, name), 'utf8').split('\n'));
  expect(lines.find((line) => line.includes(`cannot listen on 127.0.0.1 port ${port}`))).toContain('error');
});

test('it only reads, only for its own host, and names what is wrong with a request', async () => {
  const lab = await startServedLab({ calibrated: false });
  const { pageUrl } = lab.daemon;
  expect(pageUrl).toMatch(/^http:\/\/127\.0\.0\.1:/);
  expect((await fetch(pageUrl)).headers.get('content-security-policy')).toMatch(
    /^default-src 'none'; script-src 'sha256-/,
  );
  for (const method of ['POST', 'PUT', 'DELETE'])
    expect((await ask(lab, 'api/jobs', { method })).status).toBe(405);
  const statusByHost = {
    'localhost:9': 200,
    '[::1]:8050': 200,
    'lab.example': 403,
    '127.0.0.1.example:80': 403,
    'localhost:1@lab.example': 403,
  };
  for (const [host, status] of Object.entries(statusByHost)) {
    expect((await open(`${pageUrl}api/jobs`, { host })).statusCode, host).toBe(status);
  }
  for (const [route, status, message] of [
    ['package.json', 404, /no such route/],
    ['api/job', 400, /id is missing/],
    ['api/job?id=%', 404, /no such job/],
    ['api/jobs?after=-1', 400, /after must be a whole number/],
    ['api/point?job=a&index=0', 404, /no such point/],
  ]) {
    expect(await ask(lab, route)).toMatchObject({
      status,
      body: { error: { message: expect.stringMatching(message) } },
    });
  }
});

test('a long history comes in bounded pages that miss nothing', async () => {
  const lab = await startServedLab({ calibrated: false });
  const store = Store.openExisting(lab.dataDir);
  const bulky = Object.fromEntries(Array.from({ length: 20 }, (_, n) => [`k${n}`, 'v'.repeat(1000)]));
  storeJobs(
    store,
    Array.from({ length: 1200 }, (_, n) => (n < 100 ? bulky : { n })),
  );
  store.transaction(() => {
    for (let index = 0; index < 201; index++)
      store.points.addFailed({ id: 'stored-0', index }, 1, { code: 'compliance', message: '' });
  });
  store.close();
  for (const [direction, start] of [
    ['after', 0],
    ['before', 1e9],
  ]) {
    const ids = new Set();
    for (let next = start; next !== undefined;) {
      const { body } = await ask(lab, `api/jobs?${direction}=${next}`);
      expect(body.jobs.length).toBeLessThanOrEqual(200);
      expect(JSON.stringify(body).length).toBeLessThan(1e6);
      for (const { id } of body.jobs) ids.add(id);
      next = body.next;
    }
    expect(ids.size).toBe(1200);
  }
  expect((await ask(lab, 'api/points?job=stored-0')).body.next).toBe(200);
  expect((await ask(lab, 'api/points?job=stored-0&from=200')).body.points).toMatchObject([{ index: 200 }]);
});

test('viewers who never read are limited in number, and hold up neither a job nor a stop', async () => {
  const lab = await startServedLab();
  const url = `${lab.daemon.pageUrl}api/events`;
  const viewers = await Promise.all(Array.from({ length: MOST_VIEWERS }, () => open(url)));
  expect((await open(url)).statusCode).toBe(503);
  expect((await ask(lab, 'health')).status).toBe(200);
  expect(await lab.measure()).toMatchObject({ outcome: 'completed' });
  viewers[0].destroy();
  await until(async () => (await open(url)).statusCode === 200);
  await lab.daemon.stop('with viewers');
  await expect(fetch(url)).rejects.toThrow();
});
