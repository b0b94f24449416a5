/** Measures a simulated wafer, and saves the README's picture of the live page. */
import { runJob } from '../../src/mqtt/follow-job.js';
import { launchChromium } from './chromium.js';
import { withServedStation } from './served-station.js';

const path = process.argv.at(2) ?? 'docs/images/live-page.png';
const SWEPT = { x: 5, y: 4 };

await withServedStation({ waferDiameterDies: 11 }, async ({ bench, client, pageUrl }) => {
  for (const { x, y } of bench.dies) {
    bench.place({ x, y });
    const recipe = x === SWEPT.x && y === SWEPT.y ? 'bias-sweep' : 'screen';
    const labels = { lot: 'A7', wafer: 3, x, y };
    await runJob(client, 'measure', { id: `A7-w3-x${x}y${y}`, recipe, labels });
  }
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({ viewport: { width: 1400, height: 880 } });
    await page.goto(`${pageUrl}#job=A7-w3-x${SWEPT.x}y${SWEPT.y}&ghz=26`);
    await page.locator('.noise-circle').first().waitFor();
    await page.getByText(`${bench.dies.length} dies`).waitFor();
    await page.screenshot({ path });
  } finally {
    await browser.close();
  }
});
