// The pages of --html, in a real browser.
import { pathToFileURL } from 'node:url';
import type { Browser, Page } from 'playwright-core';
import { metricAlarm } from '../support/alarms';
import { browserTest, launchBrowser } from '../support/browser';
import { fileWith, serve } from '../support/cli';
import { statusWorld } from './status-support';
import { during, publisher } from './support';

const local = serve();
const world = statusWorld(local);
const COLORS = { source: [192, 38, 45], clone: [21, 101, 192], deployment: [46, 125, 79] };

let browser: Browser | undefined;
afterAll(() => browser?.close());

/** Also collects the page's errors, and whatever else it loads. */
async function open(args: string[], width = 1100) {
  const file = fileWith('', 'page.html');
  expect(await local.cli([...args, '--html', file])).toMatchObject({ code: 0 });
  browser ??= await launchBrowser();
  const page = await browser.newPage({ viewport: { width, height: 900 } });
  const url = pathToFileURL(file).href;
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => faults.push(message.text()));
  page.on('request', (request) => request.url() !== url && faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}

/** The colours in which a chart has a long horizontal line or bar, from top to bottom. */
function bandsIn(page: Page, index: number): Promise<string[]> {
  return page.evaluate(`(() => {
    const canvas = document.querySelectorAll('details')[${index}].querySelector('canvas');
    const { data, width, height } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    const bands = [];
    for (let y = 0, above; y < height; y++) {
      const has = (rgb) => Array.from({ length: width }, (_, x) => (y * width + x) * 4)
        .filter((at) => data[at + 3] > 150 && rgb.every((part, channel) => Math.abs(data[at + channel] - part) < 25)).length > 40;
      const [name] = Object.entries(${JSON.stringify(COLORS)}).find(([, rgb]) => has(rgb)) ?? [];
      if (name && name !== above) bands.push(name);
      above = name;
    }
    return bands;
  })()`);
}

browserTest('status draws each firing with both thresholds and its deployment, and names stay text', async () => {
  const name = '<img src=x onerror=alert(1)>\u202eabc';
  await world.deploy([name], {}, { attachedTo: ['deploymentGroup'] });
  const samples = Array.from({ length: 900 }, (_, ago) => [world.bucket(ago), ago > 90 && ago < 104 ? 110 : 50]);
  local.aws.metrics.publish({ Namespace: 'App', MetricName: 'Load' }, samples as never);
  for (const ago of [700, 600, 500, 400, 300, 100]) world.fire(`${name}-Rollback`, ago, ago - 12, [110, 110, 110]);
  world.fire(name, 96, 90);
  world.deployment('prod', 106, 99, [`${name}-Rollback`]);

  const { page, faults } = await open(['status']);
  expect(await page.textContent('.headline')).toBe('You can deploy now: no clone is in ALARM.');
  expect(await page.textContent('h3')).toBe('<img src=x onerror=alert(1)>\\u202eabc-Rollback');
  // The three lanes of bars, and then the two thresholds.
  expect(await bandsIn(page, 0)).toEqual(['source', 'clone', 'deployment', 'source', 'clone']);
  await page
    .locator('.u-over')
    .first()
    .hover({ position: { x: 5, y: 50 } });
  await page.locator('.u-legend').first().getByText('100').waitFor();
  expect((await page.locator('.u-legend').first().locator('.u-value').allTextContents()).slice(2)).toEqual([
    '100',
    '80',
  ]);

  expect(await page.locator('canvas').count()).toBe(5);
  await page.locator('.firing summary').last().click();
  await page.locator('canvas').nth(5).waitFor();
  expect(await bandsIn(page, 5)).toEqual(['clone', 'source', 'clone']);
  expect([faults, await page.locator('img').count()]).toEqual([[], 0]);
});

browserTest('without GetMetricData, status still draws the recorded datapoints, and fits a phone', async () => {
  await world.deploy(['a']);
  world.fire('a-Rollback', 20, undefined, [60, 90, 95, 99]);
  world.deny('GetMetricData');
  const { page, faults } = await open(['status'], 390);
  expect(await page.textContent('.warning')).toContain('cloudwatch:GetMetricData was denied');
  expect(await bandsIn(page, 0)).toEqual(['clone', 'source', 'clone']);
  expect([faults, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([[], 390]);
});

browserTest('backtest draws the time in ALARM and both thresholds', async () => {
  local.aws.alarms.seed(metricAlarm('a'));
  publisher(local)(during(100, 400, 150));
  const { page, faults } = await open(['backtest', '--alarm', 'a', '--threshold-multiplier', '0.8', '--days', '1']);
  expect([await bandsIn(page, 0), faults]).toEqual([['source', 'clone', 'source', 'clone'], []]);
});
