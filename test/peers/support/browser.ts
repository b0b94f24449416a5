import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../../evidence/rig/chromium.js';

let browser;

export function useBrowser() {
  beforeAll(async () => (browser = await launchChromium()));
  afterAll(() => browser?.close());
}

/** When the test ends, the page must have logged no error, run no label and asked nobody else. */
export async function open(url, { mayLoseDaemon = false, ...screen } = {}) {
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 }, ...screen });
  const [errors, requests] = [[], []];
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => errors.push(message.text()));
  page.on('request', (request) => requests.push(request.url()));
  onTestFinished(async () => {
    const injected = await page.evaluate('[window.ran, document.images.length]');
    await page.close();
    expect(injected).toEqual([undefined, 0]);
    // Chromium logs each request that finds the daemon gone, or its store not open.
    expect(errors.filter((text) => !(mayLoseDaemon && /net::ERR_|status of 503/.test(text)))).toEqual([]);
    expect(requests.filter((asked) => !asked.startsWith(url.split('#')[0]))).toEqual([]);
  });
  await page.goto(url);
  const part = (name) => page.locator(`section[aria-label="${name}"]`);
  const says = (name, text) => (name ? part(name) : page).getByText(text).first().waitFor();
  return { page, part, says };
}

/** Waits until all of it is on the screen, with nothing over it and none of it cut off by a box around it. */
export function untilSeen(locator) {
  const isSeen = (element) => {
    const { ownerDocument } = element;
    const range = ownerDocument.createRange();
    range.selectNodeContents(element);
    const boxes = [...range.getClientRects()];
    const showsAt = (x, y) => element.contains(ownerDocument.elementFromPoint(x, y));
    return (
      boxes.length > 0 &&
      boxes.every(({ left, right, top, height }) =>
        [left + 3, right - 3].every((x) => showsAt(x, top + height / 2)),
      )
    );
  };
  return expect
    .poll(() => locator.evaluate(isSeen), { timeout: 20_000, message: `${locator} is in view` })
    .toBe(true);
}
