import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { extractFiles, reportStoredJobs } from '../../../src/index.js';
import { pruneStore } from '../../../src/offline/upkeep.js';
import { Store } from '../../../src/store/store.js';
import { addTouchdowns, storeOf } from '../../fab/support.js';
import { MARKUP, startServedLab } from '../../support/page.js';
import { fixture, scratchDir } from '../../support/paths.js';
import { open, untilSeen, useBrowser } from '../support/browser.js';

useBrowser();

const SCREENS = {
  desktop: { viewport: { width: 1280, height: 720 } },
  phone: { viewport: { width: 390, height: 750 }, isMobile: true, hasTouch: true },
};

/** Of 72 dies, two fail, and two are not judged. The first is retested twice, and the bench spoils the second retest. */
function wafer(id, lot = 'A7') {
  const endings = ['noisy', 'open', 'noisy', 'undecided', 'aborted'];
  const at = (n) => ({ lot, wafer: id, x: n % 9, y: Math.floor(n / 9) });
  const dies = Array.from({ length: 72 }, (_, n) => [at(n), endings[n] ?? (n % 2 ? 'good' : 'fair')]);
  return [...dies, [at(0), 'good'], [at(0), 'timeout']];
}

async function labWith(touchdowns, options = { calibrated: false }) {
  const lab = await startServedLab(options);
  const store = Store.openExisting(lab.dataDir);
  addTouchdowns(store, touchdowns);
  store.close();
  return lab;
}

describe.each(Object.entries(SCREENS))('on a %s', (_, screen) => {
  test('a chosen die, the state and the lot can be seen', async () => {
    const lab = await labWith([...wafer(1), ...wafer(12)]);
    const { page, part } = await open(lab.daemon.pageUrl, screen);
    await untilSeen(part('Wafer map').getByText('70 dies, 68 passed (97.1 %); 2 more not judged'));
    await untilSeen(part('Wafer map').locator('.note', { hasText: 'lot A7 · wafer 12' }));
    await page.locator('canvas').click({ position: { x: 45, y: 40 } });
    await untilSeen(page.locator('article h2').getByText('retest 1, counts'));
    await untilSeen(part('Tests').getByText('NFmin at 26 GHz'));
    await untilSeen(part('Bias').getByText('Off', { exact: true }));
    await page.getByRole('button', { name: 'Lot', exact: true }).click();
    await untilSeen(part('Lot').getByText('140 dies, 136 passed (97.1 %); 4 more not judged'));
    for (const [card, text] of [
      ['Pareto of bins', 'bin 9, failed'],
      ['NFmin at 26 GHz', 'Cpk'],
      ['NFmin at 26 GHz', 'limit'],
    ]) {
      const shown = page.locator(`section[aria-label$="${card}"]`).getByText(text, { exact: true }).first();
      await shown.evaluate((element) => element.scrollIntoView({ block: 'center' }));
      await untilSeen(shown);
    }
    await untilSeen(part('Bias').getByText('Off', { exact: true }));
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(screen.viewport.width);
  });

  test('the standard to place can be read, and a failed calibration shows', async () => {
    const lab = await labWith(wafer(1), {});
    const { page, part } = await open(lab.daemon.pageUrl, screen);
    await untilSeen(part('Calibration').getByText('Valid'));
    await lab.ask('calibrate', { id: 'again' });
    await untilSeen(page.getByText('Step 1 of 6: Put both probes on the thru.'));
    lab.bench.place('open');
    await lab.ask('placed', { job: 'again', standard: 'thru' });
    for (const standard of ['open', 'short', 'load', 'offset-open-a', 'offset-open-b']) {
      await untilSeen(page.getByText(`Put the drain probe on ${standard}.`));
      await lab.ask('placed', { job: 'again', standard });
    }
    await untilSeen(page.getByText('The last calibration failed.'));
    await untilSeen(part('Calibration').getByText('Not renewed'));
    await page.locator('article h2').getByText('again', { exact: true }).waitFor();
    await page.getByRole('button', { name: 'Bench' }).click();
    await part('Receiver gain').locator('circle').waitFor();
  });
});

test('a copied link keeps its job, a drag and the focus outlive a new die, and a pruned wafer goes', async () => {
  const lab = await labWith([...wafer(1), ...wafer(12, MARKUP), [{ wafer: 3, x: 0, y: 0 }, 'good']], {});
  await lab.measure({ id: 'first' });
  const { page, part, says } = await open(lab.daemon.pageUrl);
  const heading = (own, id) => own.locator('article h2').getByText(id, { exact: true });
  await expect.poll(() => page.url(), { timeout: 20_000 }).toMatch(/#job=first$/);
  const link = page.url();
  await page.getByRole('slider').hover({ position: { x: 20, y: 8 } });
  await page.mouse.down();
  const dragged = await page.getByRole('slider').elementHandle();
  await lab.measure({ id: 'second' });
  await part('Jobs').locator('tr', { hasText: 'second' }).getByText('passed').waitFor();
  await heading((await open(link)).page, 'first').waitFor();
  await page.waitForTimeout(2500);
  expect(await dragged.evaluate((slider) => slider.isConnected)).toBe(true);
  await page.mouse.up();
  await heading(page, 'second').waitFor();
  await page.reload();
  await says('', 'Following the latest');

  await page.getByRole('searchbox').fill('wafer 1');
  await says('Jobs', '1 to 50 of 74');
  await page.getByRole('button', { name: 'Next' }).click();
  await says('Jobs', '51 to 74 of 74');
  await part('Jobs').getByTitle('j3', { exact: true }).press('Enter');
  await heading(page, 'j3').waitFor();
  expect(await page.evaluate('document.activeElement.title')).toBe('j3');
  await page.getByRole('searchbox').fill('wafer 5');
  await says('Jobs', 'No job matches.');

  await page.getByLabel('Wafer', { exact: true }).getByText('wafer 3').waitFor({ state: 'attached' });
  await pruneStore({ dataDir: lab.dataDir, labels: { wafer: 3 }, wholeJobs: true }, () => true);
  const offered = () => page.getByLabel('Wafer', { exact: true }).locator('option').allTextContents();
  await expect.poll(offered, { timeout: 20_000 }).toEqual([`lot ${MARKUP} · wafer 12`, 'lot A7 · wafer 1']);
});

test('a printed report has every wafer and die, and no controls', async () => {
  const folder = scratchDir();
  const [html, pdf] = ['report.html', 'report.pdf'].map((name) => join(folder, name));
  await reportStoredJobs({ dataDir: storeOf([...wafer(1), ...wafer(12), ...wafer(1, MARKUP)]) }, html);
  const { page, says } = await open(pathToFileURL(html).href);
  await says('Lot', 'device phemt · recipe lna');
  await page.pdf({ path: pdf, format: 'A4' });
  const text = execFileSync('pdftotext', ['-layout', pdf, '-'], { encoding: 'utf8' });
  expect(text.match(/^[ \f]*\d, \d +(passed|failed|undecided|aborted|open-contact)/gm)).toHaveLength(3 * 72);
  expect(text).toMatch(/Lot A7[^]*≤ 1.5 dB[^]*lot A7 · wafer 12/);
  expect(text).not.toMatch(/Large|Next|Previous|Bench/);
});

test('a folder’s report names a failed device, draws each die apart, and says what not to trust', async () => {
  const [folder, out] = [scratchDir(), scratchDir()];
  for (const die of ['a', 'b']) {
    mkdirSync(join(folder, die));
    for (const mA of [5, 10, 15]) {
      const path = join(folder, die, `fet_id${mA}mA`);
      const rows = readFileSync(fixture('phemt-4x15', 'measured-f50.csv'), 'utf8').split('\n');
      copyFileSync(fixture('phemt-4x15', 'measured.s2p'), `${path}.s2p`);
      // So few readings cannot vouch for each other.
      writeFileSync(`${path}.csv`, rows.filter((_row, at) => mA < 15 || at % 18 === 0).join('\n'));
    }
  }
  writeFileSync(join(folder, 'broken.s2p'), '# GHz S MA R 50\n1 2 3\n');
  await extractFiles({ sparams: folder, nf: [folder], out, share: 'none', options: { plane: 'device' } });
  const { page, part, says } = await open(pathToFileURL(join(out, 'report.html')).href);
  await untilSeen(page.locator('.notice').getByText('broken:'));
  expect(await part('NFmin against bias').locator('[aria-label="line"] path').count()).toBe(2);
  await says('', /Removed for the device plane: cpg.* Not removed: rg/);
  const lines = await part('Uncertainty budget').locator('td:nth-child(2)').allTextContents();
  expect(Math.hypot(...lines.slice(0, -1))).toBeCloseTo(lines.at(-1), 3);
  await part('Bias points').getByText('a_fet_id15mA').click();
  await says('', 'Do not trust this result');
});
