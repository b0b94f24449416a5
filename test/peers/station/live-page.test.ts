import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { endProcess, spawnDaemon, untilSaid } from '../../../evidence/rig/child.js';
import { Store } from '../../../src/store/store.js';
import { NOMINAL, startBenchOnly } from '../../support/lab.js';
import { MARKUP, startServedLab, storeJobs } from '../../support/page.js';
import { fixture, realFile, scratchDir } from '../../support/paths.js';
import { f50 } from '../../support/run.js';
import { open, useBrowser } from '../support/browser.js';

useBrowser();

test('the wafer fills as dies finish, a click leads to the die, and a link to its point and frequency', async () => {
  const lab = await startServedLab();
  const { page, part, says } = await open(lab.daemon.pageUrl);
  await says('Calibration', 'Valid');
  await says('Standards', 'offset-open-a');
  const die = (x, more) =>
    lab.measure({ id: `<i>${x}&`, labels: { wafer: MARKUP, x: String(x), y: 0 }, ...more });
  await die(0, { bias: [NOMINAL, { vds: 1.5, ids: 0.008 }] });
  await says('Wafer map', '1 die, 1 passed');
  lab.placeDie('open');
  await die(1);
  await says('Wafer map', '2 dies, 1 passed (50.0 %)');
  await says('Wafer map', 'open-contact (1)');
  expect(await page.getByLabel('Wafer', { exact: true }).textContent()).toBe(`wafer ${MARKUP}`);
  await page.locator('article').getByText('<i>1&').waitFor();

  await page.locator('canvas').click({ position: { x: 55, y: 48 } });
  await part('NFmin against bias').locator('[aria-description="best"] circle').waitFor();
  await page.getByRole('heading', { name: 'Point 1' }).waitFor();
  await page.getByLabel('Plot against bias').selectOption('associatedGainDb');
  await part('Gassoc against bias').getByText('Gassoc (dB)').waitFor();
  await page.getByLabel('Plot against bias').selectOption('intrinsic.gm');
  await part('intrinsic.gm against bias').getByText('intrinsic.gm (mS)').waitFor();
  await part('intrinsic.gm against bias').locator('a circle').nth(1).waitFor();
  await page.getByLabel('Plot against bias').selectOption('nfMinDb');
  await part('NFmin against bias').locator('a').first().click();
  await page.getByRole('heading', { name: 'Point 0' }).waitFor();
  await page.getByRole('slider').press('End');
  const { nfMinDb } = lab.seen('point', '<i>0&')[0].noise.at(-1);
  const linked = await open(page.url());
  await linked.says('Γopt and noise circles', 'NF (dB) at 40 GHz');
  expect(parseFloat(await linked.page.locator('.figures dd').first().textContent())).toBeCloseTo(nfMinDb, 1);

  await page.locator('canvas').press('ArrowRight');
  await page.locator('article .notice.bad').getByText('open-contact').waitFor();
  await page.getByLabel('Colour by').selectOption('pass');
  await says('Wafer map', 'passed (1)');
});

test('bias, the queue and an alarm show as they happen, and the page comes back after a restart', async () => {
  const lab = await startServedLab();
  const { says } = await open(lab.daemon.pageUrl, { mayLoseDaemon: true });
  await says('Bias', /^Off$/);
  lab.instruments.noise.inject({ kind: 'no-reply', match: /INIT:IMM/ });
  for (const id of ['first', 'second']) await lab.ask('measure', { id, bias: [NOMINAL] });
  await says('Bias', /^On$/);
  await says('Job', '1 of 1');
  await says('Queue', 'Next: second');
  const heal = lab.instruments.drain.inject({ kind: 'stuck-output', times: Infinity });
  await lab.ask('abort', { all: true });
  await says('', 'Alarm: bias may be on.');
  await says('Bias', 'Unknown');
  heal();
  await says('Bias', /^Off$/);

  const web = { port: Number(new URL(lab.daemon.pageUrl).port) };
  await lab.daemon.stop('for a while');
  await says('Station', 'Disconnected');
  await lab.restart({ web });
  await lab.measure({ id: 'afterwards' });
  await says('Jobs', 'afterwards');
});

test('a frozen daemon closes nothing, and the page still stops saying that bias is off', async () => {
  const { stationFile } = await startBenchOnly({ sections: { web: { port: 0 } } });
  const daemon = spawnDaemon(stationFile);
  onTestFinished(() => endProcess(daemon, 'SIGKILL'));
  const [, url] = await untilSaid(daemon, /live page is at (\S+)[^]*is serving/);
  const { part, says } = await open(url, { mayLoseDaemon: true });
  await says('Bias', /^Off$/);
  daemon.kill('SIGSTOP');
  await says('Station', 'Disconnected');
  expect(await part('Bias').locator('strong').textContent()).toBe('Unknown');
  daemon.kill('SIGCONT');
  await says('Bias', /^Off$/);
});

test('5,000 dies all reach the map, live and in a report', async () => {
  const lab = await startServedLab({ calibrated: false });
  const store = Store.openExisting(lab.dataDir);
  storeJobs(
    store,
    Array.from({ length: 5000 }, (_, n) => ({ lot: MARKUP, x: n % 71, y: Math.floor(n / 71), serial: n })),
  );
  store.close();
  const path = join(lab.folder, 'wafer.html');
  await f50(['report', '--data', lab.dataDir, '--all', '--out', path]);
  for (const url of [lab.daemon.pageUrl, pathToFileURL(path).href]) {
    const { page, part, says } = await open(url);
    await says('Wafer map', '5000 dies, 5000 passed');
    await page.getByRole('searchbox').fill('serial 1234');
    await part('Jobs').getByText('stored-1234').click();
    await page.locator('article').getByText(`lot ${MARKUP} · x 27 · y 17`).waitFor();
  }
});

test('the report of an extraction draws every view from its file alone, with Γopt in its place', async () => {
  const out = scratchDir();
  const file = (name) => fixture('phemt-4x15', name);
  const inputs = [
    '--sparams',
    file('measured.s2p'),
    '--nf',
    file('measured-two-sources.csv'),
    '--device',
    file('shell.json'),
  ];
  const result = JSON.parse((await f50(['extract', ...inputs, '--out', out, '--json'])).stdout);
  const { page, part, says } = await open(`${pathToFileURL(join(out, 'report.html')).href}#ghz=2`);
  const outliers = result.fit.noiseFigures.filter(({ outlier }) => outlier).length;
  await says('F50, measured and fitted', '|Γs| ≈ 0.50');
  expect(outliers).toBeGreaterThan(0);
  expect(await part('F50, measured and fitted').locator('[aria-description="outliers"] path').count()).toBe(
    outliers,
  );
  expect(await page.locator('.noise-circle').count()).toBe(4);
  const centre = part('Γopt and noise circles').locator('circle[fill-opacity]');
  const rim = Number(await part('Γopt and noise circles').locator('.rim').getAttribute('r'));
  const [re, im] = [(await centre.getAttribute('cx')) / rim, -(await centre.getAttribute('cy')) / rim];
  expect(result.noise[0].gammaOpt).toEqual({ re: expect.closeTo(re, 3), im: expect.closeTo(im, 3) });
  const axes = await page.locator('.plot [aria-label$="axis label"]').allTextContents();
  expect(axes).toHaveLength(34);
  expect(axes.filter((label) => !/\(.+\)$/.test(label))).toEqual([]);
  await says('Equivalent circuit', '4 × 15 µm');
  await says('Uncertainty budget', 'enr');
  await says('Intrinsic noise matrix', 'V²/Hz');
});

test("the report of circuits alone plots any element against bias, and shows each bias's fit", async () => {
  const out = scratchDir();
  await f50(['circuit', '--sparams', realFile('on-wafer', 'hemt-4F50'), '--swap-ports', '--out', out]);
  const { page, part, says } = await open(pathToFileURL(join(out, 'report.html')).href);
  await page.getByLabel('Plot against bias').selectOption('intrinsic.cgd');
  await part('intrinsic.cgd against bias').locator('a circle').nth(9).waitFor();
  await says('Bias points', 'S misfit (%)');
  await says('Equivalent circuit', '10 biases share it');
});
