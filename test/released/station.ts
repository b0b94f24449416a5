// Drives a built checkout from outside, as its users do. The recorder and the tests ask it the same questions.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';

export const SWEEP_REQUEST = ['--id', 'sweep', '--recipe', 'graded', '--label', 'wafer=1', '--label', 'x=0'];

const commandIn = (checkout) => join(checkout, 'dist', 'src', 'cli', 'main.js');

export function f50In(checkout, cwd) {
  return (...args) =>
    new Promise((resolve) => {
      const options = { cwd, timeout: 100_000, maxBuffer: 1 << 26 };
      execFile(process.execPath, [commandIn(checkout), ...args], options, (error, stdout, stderr) =>
        resolve({ status: error ? error.code : 0, stdout, stderr }),
      );
    });
}

/** Starts a command that keeps running, and resolves once it has said `ready`. */
async function start(checkout, cwd, args, ready) {
  const child = spawn(process.execPath, [commandIn(checkout), ...args], { cwd, timeout: 100_000 });
  const ended = once(child, 'close');
  let output = '';
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on('data', (text) => ready.test((output += text)) && resolve());
    ended.then(() => reject(new Error(output)));
  });
  return { output, stop: () => (child.kill(), ended) };
}

/** Serves `folder/station.yaml` on simulated instruments. With `make`, that file is first made from the simulator's. */
export async function withStation(checkout, folder, work, make) {
  const simulated = make ? '.' : 'simulated';
  const simulator = await start(
    checkout,
    folder,
    ['simulate', '--station-dir', simulated],
    /SOCKET[^]*Serve/,
  );
  let daemon;
  try {
    const read = (below) => parse(readFileSync(join(folder, below, 'station.yaml'), 'utf8'));
    const station = make ? make(read('.')) : { ...read('.'), instruments: read(simulated).instruments };
    writeFileSync(join(folder, 'station.yaml'), stringify(station));
    daemon = await start(checkout, folder, ['serve', '--config', 'station.yaml'], /is serving/);
    const f50 = f50In(checkout, folder);
    const broker = /mqtt:\/\/[\d.:]+/.exec(daemon.output)[0];
    return await work({
      f50,
      ask: (...args) => f50(...args, '--broker', broker, '--json'),
      broker,
      page: /http:\/\/[\d.:]+/.exec(daemon.output)[0],
      proberPort: Number(/prober +\S+::(\d+)::SOCKET/.exec(simulator.output)[1]),
    });
  } finally {
    await daemon?.stop();
    await simulator.stop();
  }
}

function keysOf(value, path) {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return [path];
  return Object.entries(value).flatMap(([key, inner]) => keysOf(inner, `${path}.${key}`));
}

/** `values` follow from the store alone. `names` are those of answers whose values change with time. */
export async function answersOf({ f50, ask, page }, folder) {
  const values = {};
  const get = (route) => fetch(page + route, { signal: AbortSignal.timeout(30_000) });
  const askFor = async (...args) => (values[args.join(' ')] = JSON.parse((await ask(...args)).stdout));
  const fetchFor = async (route) => (values[route] = await (await get(route)).json());
  for (const { id } of (await askFor('list')).jobs) {
    const { points = [] } = (await askFor('get', id)).result;
    await fetchFor(`/api/job?id=${id}`);
    await fetchFor(`/api/points?job=${id}&from=0`);
    for (const { index } of points.filter(({ error }) => !error)) {
      await askFor('get', id, '--point', String(index));
      await fetchFor(`/api/point?job=${id}&index=${index}`);
    }
  }
  for (const route of ['/api/jobs', '/api/jobs?after=2', '/api/jobs?before=1000']) await fetchFor(route);

  for (const revision of ['0', '1']) {
    const out = join(folder, `export-${revision}`);
    const formats = ['--format', 'json,csv,touchstone,touchstone2,mdif', '--raw'];
    await f50('export', '--data', 'data', '--all', ...formats, '--revision', revision, '--out', out);
    for (const name of readdirSync(out, { recursive: true }).filter((each) => each.includes('.'))) {
      values[`export ${revision} ${name.replaceAll('\\', '/')}`] = readFileSync(join(out, name), 'utf8');
    }
  }

  const events = (await get('/api/events')).body.getReader();
  let event = '';
  while (!event.includes('\n\n')) event += Buffer.from((await events.read()).value);
  await events.cancel();
  const names = [
    `/ ${(await get('/')).headers.get('content-type')}`,
    ...keysOf(await (await get('/health')).json(), '/health'),
    ...keysOf(JSON.parse(event.split('\n')[0].replace('data:', '')), '/api/events'),
    ...(await (await get('/metrics')).text())
      .match(/^f50_\w+(\{.*\})?/gm)
      .filter((name) => !/version/.test(name)),
  ];
  return { values, names };
}
