// Measures the built site against the native program: its download, `frontier` from cold, and streaming.

import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Browser } from 'playwright-core';
import { farfield, gzippedBytes, launchChromium, PATIENCE_MS, until } from './browser';
import { serve } from './server';

const RUNS = 3;
const SECONDS = 5;

interface Report {
  full_view_ms: number;
  budget_ms: number;
  stream_ms: { p99: number };
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1] ?? NaN;
const row = (what: string, figure: string) => console.log(what.padEnd(44) + figure);

/** Each run has a browser of its own, so nothing is cached beforehand, and nothing is still drawing afterwards. */
async function inBrowser<T>(run: (browser: Browser) => Promise<T>): Promise<T> {
  const browser = await launchChromium();
  try {
    return await run(browser);
  } finally {
    await browser.close();
  }
}

async function benchInPage(browser: Browser, url: string): Promise<Report> {
  const page = await browser.newPage({ viewport: { width: 640, height: 480 } });
  page.setDefaultTimeout(PATIENCE_MS);
  // The viewer draws again once it has measured, which would only slow the click.
  await page.goto(`${url}&quality=low`);
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download JSON' }).dispatchEvent('click'),
  ]);
  return JSON.parse(readFileSync(await download.path(), 'utf8')) as Report;
}

const server = await serve({});
try {
  await inBrowser(async (browser) => {
    const page = await browser.newPage({ viewport: { width: 320, height: 240 } });
    await page.goto(server.url);
    await until(() => page.evaluate(() => window.farfield.state().frames));
    row('downloaded before the first frame, gzipped', `${(gzippedBytes(server) / 1e6).toFixed(2)} MB`);
  });

  for (const threads of new Set([1, Math.min(availableParallelism(), 8)])) {
    const [native, web]: [Report[], Report[]] = [[], []];
    for (let run = 0; run < RUNS; run += 1) {
      const flags = ['--no-render', '--json', '--seconds', `${SECONDS}`, '--threads', `${threads}`];
      native.push(JSON.parse(farfield(['bench', ...flags])) as Report);
      const url = `${server.url}#bench&no-render&seconds=${SECONDS}&threads=${threads}`;
      web.push(await inBrowser((browser) => benchInPage(browser, url)));
    }
    const fullView = (reports: Report[]) => median(reports.map((report) => report.full_view_ms));
    const ratio = (fullView(web) / fullView(native)).toFixed(2);
    const streaming = median(web.map((report) => report.stream_ms.p99)).toFixed(2);
    console.log(`\nworkers: ${threads}; the median of ${RUNS} runs`);
    row(
      'the default view from cold',
      `${fullView(web).toFixed(0)} ms, ${ratio} times the native ${fullView(native).toFixed(0)} ms`,
    );
    row('streaming, 99th percentile', `${streaming} ms, of a budget of ${web[0]?.budget_ms ?? NaN} ms`);
  }
} finally {
  server.close();
}
