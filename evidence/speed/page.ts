import { randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import type { StationClient } from '../../src/mqtt/client/client.js';
import { runJob } from '../../src/mqtt/client/follow-job.js';
import { median } from '../../src/numerics/statistics.js';
import { Database } from '../../src/store/database.js';
import { STORE_FILE } from '../../src/store/store.js';
import { withChromium } from '../rig/chromium.js';
import { elapsedMs, inScratch, repeated, runCommand, withDaemon } from '../rig/measuring.js';
import type { SpeedRow } from './extraction.js';
import { copyJob, measureOneJob } from './store.js';

const DIES = 5000;
const VIEWERS = 20;

/** Makes two wafers of the copied jobs, with NFmin rising towards the edge. */
function layOutWafers(dataDir: string): void {
  const fromCentre = ({ x, y }: { x: number; y: number }): number => Math.hypot(x - 40, y - 40);
  const grid = Array.from({ length: 81 * 81 }, (_, n) => ({ x: n % 81, y: Math.floor(n / 81) }));
  const sites = grid.sort((a, b) => fromCentre(a) - fromCentre(b)).slice(0, DIES);
  const database = new Database(join(dataDir, STORE_FILE));
  database.transaction(() => {
    for (let n = 0; n < 2 * DIES; n++) {
      const [site, wafer, id] = [sites[n % DIES], n < DIES ? '1' : '2', `die-${n}`];
      const labels = JSON.stringify({ lot: 'A7', wafer, serial: `s${n}`, ...site });
      const value = 0.7 + (fromCentre(site) / 80) ** 2;
      const tests = [6, 12, 18, 26, 40].map((ghz) => ({
        name: `nfMinDb_${ghz}GHz`,
        quantity: 'nfMinDb',
        frequencyHz: ghz * 1e9,
        value,
        max: 1,
        bins: [{ bin: 1, max: 0.9 }],
      }));
      const verdict = "json_set(verdict, '$.best.nfMinDb', ?, '$.tests', json(?))";
      database.run(
        `UPDATE jobs SET labels = ?, verdict = ${verdict} WHERE id = ?`,
        labels,
        value,
        JSON.stringify(tests),
        id,
      );
      database.run(
        "INSERT OR IGNORE INTO labels SELECT 'wafer', ?, sequence FROM jobs WHERE id = ?",
        wafer,
        id,
      );
    }
  });
  database.close();
}

const untilShown = (page: Page, url: string, part = 'Wafer map', dies = DIES): Promise<number> =>
  elapsedMs(async () => {
    await page.goto(url);
    await page.getByLabel(part, { exact: true }).getByText(`${dies} dies`).waitFor({ timeout: 120_000 });
  });

/** Timed inside the page, up to the frame after the one that shows the change. */
const RECOLOUR = `(async () => {
  const chooser = document.querySelector('[aria-label="Colour by"]');
  const startMs = performance.now();
  chooser.selectedIndex = (chooser.selectedIndex + 1) % chooser.length;
  chooser.dispatchEvent(new Event('change'));
  await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
  return performance.now() - startMs;
})()`;

/** Times `status` while viewers read the whole store, page after page, and then for as long with none. */
async function statusRows(client: StationClient, pageUrl: string): Promise<SpeedRow[]> {
  const read = async (route: string): Promise<{ next?: number }> =>
    (await (await fetch(`${pageUrl}api/${route}`)).json()) as { next?: number };
  // Loading and connecting this side's HTTP client would count as the daemon's delay.
  await Promise.all(Array.from({ length: VIEWERS }, () => read('job?id=die-0')));
  let reading = VIEWERS;
  const view = async (_: unknown, viewer: number): Promise<void> => {
    for (let before: number | undefined = 1e9; before !== undefined;) {
      before = (await read(`jobs?before=${before}`)).next;
      await read(`point?job=die-${viewer}&index=1`);
    }
  };
  const viewers = Promise.all(
    Array.from({ length: VIEWERS }, (...seat) => view(...seat).finally(() => reading--)),
  );
  const timesWhile = async (going: () => boolean): Promise<number[]> => {
    const timesMs: number[] = [];
    while (going()) timesMs.push(await elapsedMs(() => client.request('status', {})));
    return timesMs.sort((a, b) => b - a);
  };
  const startMs = performance.now();
  const [busy] = await Promise.all([timesWhile(() => reading > 0), viewers]);
  const endMs = 2 * performance.now() - startMs;
  const quiet = await timesWhile(() => performance.now() < endMs);
  return [
    {
      name: `Status while ${VIEWERS} viewers page through 10,000 jobs: median`,
      value: median(busy),
      unit: 'ms',
      goal: '',
    },
    { name: 'The same: slowest', value: busy[0], unit: 'ms', goal: '≤ 100' },
    { name: 'With no viewers: slowest', value: quiet[0], unit: 'ms', goal: '' },
  ];
}

/** The simulated instruments take no time here, so all of a job's time is the daemon's own. */
async function jobRows(client: StationClient, ...loads: (() => Promise<unknown>)[]): Promise<SpeedRow[]> {
  const request = { bias: [{ vds: 1.5, ids: 0.01 }], labels: { duringLot: 'timing' } };
  const job = (): Promise<number> =>
    elapsedMs(() => runJob(client, 'measure', { ...request, id: randomUUID() }));
  const during = async (load: () => Promise<unknown>): Promise<number> => {
    const [timesMs, state] = [[] as number[], { isDone: false }];
    const loading = repeated(3, load).finally(() => (state.isDone = true));
    while (!state.isDone) timesMs.push(await job());
    return loading.then(() => median(timesMs));
  };
  const timesMs = [median(await repeated(15, job))];
  for (const load of loads) timesMs.push(await during(load));
  return ['alone', 'while dies.csv is written', 'while the lot view opens'].map((when, at) => ({
    name: `A job ${when}: median`,
    value: timesMs[at],
    unit: 'ms',
    goal: '',
  }));
}

/** The live page and the report, on a store of two wafers of 5,000 dies with ten points each. */
export function pageRows(): Promise<SpeedRow[]> {
  return inScratch(async (folder) => {
    const station = await measureOneJob(folder);
    const [dataDir, report] = [join(folder, 'data'), join(folder, 'report.html')];
    const exporting = async (format: string): Promise<number> =>
      (
        await runCommand([
          'export',
          '--data',
          dataDir,
          '--label',
          'wafer=2',
          '--format',
          format,
          '--out',
          folder,
        ])
      ).ms;
    try {
      copyJob(dataDir, 1, DIES - 1);
      layOutWafers(dataDir);
      const lotMs = await withDaemon(station.stationFile, async (_client, _, pageUrl) =>
        median(
          await repeated(3, () => withChromium((page) => untilShown(page, `${pageUrl}#view=lot`, 'Lot'))),
        ),
      );
      copyJob(dataDir, DIES, 2 * DIES - 1);
      layOutWafers(dataDir);
      const live = await withDaemon(station.stationFile, async (client, _, pageUrl) => ({
        status: await statusRows(client, pageUrl),
        ...(await withChromium(async (page) => ({
          openMs: await untilShown(page, pageUrl),
          drawMs: median(await repeated(21, () => page.evaluate<number>(RECOLOUR))),
        }))),
        lotMs: await withChromium((page) => untilShown(page, `${pageUrl}#view=lot`, 'Lot', 2 * DIES)),
        jobs: await jobRows(
          client,
          () => exporting('dies'),
          () => withChromium((page) => untilShown(page, `${pageUrl}#view=lot`, 'Lot', 2 * DIES)),
        ),
      }));
      const [table, stdf] = [await exporting('dies'), await exporting('stdf')];
      const written = await runCommand(['report', '--data', dataDir, '--label', 'wafer=2', '--out', report]);
      const reportMs = await withChromium((page) => untilShown(page, pathToFileURL(report).href, 'Lot'));
      return [
        {
          name: 'Live page: from opening to a map of 5,000 dies',
          value: live.openMs,
          unit: 'ms',
          goal: '≤ 2000',
        },
        { name: 'Drawing that map again', value: live.drawMs, unit: 'ms', goal: '≤ 100' },
        { name: 'From opening to the lot view of 5,000 dies', value: lotMs, unit: 'ms', goal: '≤ 2000' },
        { name: 'The same for both wafers', value: live.lotMs, unit: 'ms', goal: '' },
        { name: 'dies.csv of 5,000 dies', value: table, unit: 'ms', goal: '≤ 3000' },
        { name: 'Their STDF file', value: stdf, unit: 'ms', goal: '' },
        ...live.jobs,
        ...live.status,
        {
          name: 'Report of 5,000 dies and 50,000 points: size',
          value: statSync(report).size / 1e6,
          unit: 'MB',
          goal: '≤ 10',
        },
        { name: 'Writing it', value: written.ms, unit: 'ms', goal: '' },
        { name: 'Opening it, on its lot view', value: reportMs, unit: 'ms', goal: '≤ 2000' },
      ];
    } finally {
      await station.close();
    }
  });
}
