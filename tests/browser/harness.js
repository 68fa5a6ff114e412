// One headless Chromium and one scratch folder for a test file. run.sh sets CHROMIUM and FLIPWATT.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { after } from 'node:test';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

export const PROJECTOR = { width: 1920, height: 1080 };
export const LAPTOP = { width: 1280, height: 900 };
export const PHONE = { width: 390, height: 844 };

export const program = resolve(process.env.FLIPWATT);
export const scratch = mkdtempSync(join(tmpdir(), 'flipwatt-browser-'));

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM,
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
});

after(async () => {
  await browser.close();
  rmSync(scratch, { recursive: true });
});

/** Runs the program in the scratch folder and returns its stdout. Throws unless it exits with 0. */
export function flipwatt(...words) {
  return execFileSync(program, words, { cwd: scratch, encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });
}

/**
 * Opens a page until the test ends. The test fails on a console error or an uncaught exception, unless `tolerate`
 * matches it, and on any request to another origin, which is not sent.
 */
export async function openPage(test, url, { viewport = LAPTOP, tolerate } = {}) {
  const context = await browser.newContext({ viewport, hasTouch: viewport === PHONE });
  context.setDefaultTimeout(60_000);
  const problems = [];
  const note = (text) => tolerate?.test(text) || problems.push(text);
  await context.route(
    (target) => target.protocol.startsWith('http') && target.origin !== new URL(url).origin,
    (route) => {
      problems.push(`request to ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && note(message.text()));
  page.on('pageerror', (error) => note(error.stack ?? error.message));
  test.after(async () => {
    await context.close();
    assert.deepEqual(problems, []);
  });
  await page.goto(url);
  return page;
}

/** A page that outlives its server reports the lost connection. */
export const closePages = () => Promise.all(browser.contexts().map((context) => context.close()));

/** Clicks, and returns the name and bytes of the file that the page offers. */
export async function downloadFrom(page, locator) {
  const [download] = await Promise.all([page.waitForEvent('download'), locator.click()]);
  return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
}

/** The name and the rows of a figure's CSV file. Text cells keep their quotes. */
export async function csvOf(page, figure) {
  const { name, bytes } = await downloadFrom(page, figure.getByText('CSV', { exact: true }));
  const [heading, ...rows] = bytes
    .toString()
    .trim()
    .split('\n')
    .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
  return { name, rows: rows.map((cells) => Object.fromEntries(heading.map((key, index) => [key, cells[index]]))) };
}

/** A figure's SVG file as a browser reads it, which fails on XML that is not well formed. */
export async function svgOf(page, figure) {
  const { name, bytes } = await downloadFrom(page, figure.getByText('SVG', { exact: true }));
  const parts = await page.evaluate((source) => {
    const svg = new DOMParser().parseFromString(source, 'image/svg+xml');
    const all = (selector) => [...svg.querySelectorAll(selector)];
    return {
      tags: [...new Set(all('*').map((node) => node.tagName))],
      texts: all('text').map((node) => node.textContent),
    };
  }, bytes.toString());
  assert.deepEqual(
    parts.tags.filter((tag) => !['svg', 'g', 'rect', 'path', 'text'].includes(tag)),
    [],
  );
  return { name, ...parts };
}

/** Lays the page out as for paper, calls `look`, and asserts that no table is cut off and no button shows. */
export async function assertPrintsWhole(page, look = async () => {}) {
  await page.emulateMedia({ media: 'print' });
  await page.evaluate(() => dispatchEvent(new Event('beforeprint')));
  const overhangs = await page.evaluate(() => {
    const edge = document.querySelector('main').getBoundingClientRect().right;
    const shown = [...document.querySelectorAll('table')].filter((table) => table.checkVisibility());
    return shown.map((table) => table.getBoundingClientRect().right - edge).filter((pixels) => pixels > 1);
  });
  assert.deepEqual(overhangs, []);
  assert.equal(await page.locator(':is(.tools button, .zoom button, input, select, nav):visible').count(), 0);
  await look();
  await page.evaluate(() => dispatchEvent(new Event('afterprint')));
  await page.emulateMedia({ media: 'screen' });
}

/** Opens a page of the scratch folder, such as "site/index.html#use", once it has been built. */
export async function openFile(test, path, viewport = LAPTOP) {
  const page = await openPage(test, `${pathToFileURL(scratch).href}/${path}`, { viewport });
  await page.locator('main h1').first().waitFor();
  return page;
}

export const figureTitled = (page, title) =>
  page.locator('figure', { has: page.locator('.title').getByText(title, { exact: true }) });

/** Drags the mouse across an element, between two shares of its width. */
export async function dragAcross(page, locator, from, to) {
  await locator.scrollIntoViewIfNeeded();
  const box = await locator.boundingBox();
  await page.mouse.move(box.x + from * box.width, box.y + box.height / 2);
  await page.mouse.down();
  await page.mouse.move(box.x + to * box.width, box.y + box.height / 2, { steps: 3 });
  await page.mouse.up();
}

export async function assertFitsWidth(page) {
  const [needed, given] = await page.evaluate(() => [document.documentElement.scrollWidth, innerWidth]);
  assert.ok(needed <= given, `the page is ${needed} px wide in a window of ${given}`);
}
