import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { test } from 'node:test';
import { PHONE, assertFitsWidth, closePages, dragAcross, flipwatt, openPage, program, scratch } from './harness.js';

const LOST = /WebSocket connection to .* failed|ERR_CONNECTION/;
const SMALL = { width: 1000, height: 600 };

/** Starts the program until the test ends, and returns once it has printed the presenter's address. */
async function serve(context, words, port = 0) {
  const child = spawn(program, [...words, '--port', String(port)], {
    cwd: scratch,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'exit');
  const end = async () => {
    child.kill('SIGTERM');
    return (await exited)[0];
  };
  context.after(() => closePages().then(end));
  let printed = '';
  const presenter = await new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      const found = /Presenter: (\S+)\n/.exec((printed += text));
      if (found) resolve(new URL(found[1]));
    });
    exited.then(() => reject(new Error(printed)));
  });
  return {
    presenter: presenter.href,
    audience: presenter.origin,
    token: presenter.hash.split('=')[1],
    port: presenter.port,
    exited,
    end,
  };
}

const shows = (page, selector, text) => page.locator(selector).filter({ hasText: text }).first().waitFor();

test('the presenter starts a pattern, and the audience sees it and can only watch', async (context) => {
  const booth = await serve(context, ['demo', '--live', '--rate', '50k']);
  const page = await openPage(context, booth.presenter, { viewport: SMALL });
  await shows(page, '#runs', 'Sequential reads');
  assert.equal(page.url(), `${booth.audience}/`, 'the token is still on the projector');
  await page.click('#play-RW');
  await shows(page, '#heading', 'Random writes, 32 KiB');
  // The uFLIP paper's Mtron takes 9 ms for a random write.
  await page.waitForFunction(() => Math.abs(Number(document.querySelector('#iops b').textContent) - 1 / 0.009) < 15);
  await shows(page, '#joules', /mJ.*above idle/);
  await shows(page, '#scores', 'Random writes');

  const phone = await openPage(context, booth.audience, { viewport: PHONE });
  await shows(phone, '#heading', 'Random writes, 32 KiB');
  await shows(phone, '#marks', 'Simulated');
  assert.deepEqual(await phone.locator('footer button').allTextContents(), ['Presenter']);
  await phone.click('#presenter');
  await phone.fill('#token input', 'a guess');
  await phone.keyboard.press('Enter');
  await shows(phone, '#token', 'not the token');
  await phone.fill('#token input', booth.token);
  await phone.keyboard.press('Enter');
  await phone.click('#stop');
  await assertFitsWidth(phone);
  await shows(page, '#heading', 'left alone');
});

test('a stored run zooms down to single samples, its label stays text, and its replay is marked', async (context) => {
  const label = '<b id="x">bold</b>';
  flipwatt(
    'run',
    '--target',
    'sim:mtron',
    '--pattern',
    'RW',
    '--io-count',
    '300',
    '--rate',
    '100k',
    '--label',
    label,
    '--out',
    'stored',
  );
  const page = await openPage(context, (await serve(context, ['serve', 'stored'])).presenter, { viewport: SMALL });
  await shows(page, '#story h2', label);
  await page.locator('#featured .timeline').waitFor();
  await page.click('#runs .entry');
  await dragAcross(page, page.locator('#run .power .plot'), 0.5, 0.55);
  for (let step = 0; step < 4; step++) await page.locator('#run .timeline').getByLabel('Zoom in').first().click();
  await shows(page, '#run', 'single samples, 10.0 µs apart');
  await page.keyboard.press('Escape');

  await page.click('#replay');
  await shows(page, '#marks', 'Replay, not live');
  await shows(page, '#watts', /\d.*W/);
  assert.equal(await page.locator('#x').count(), 0);
});

test('the page stops a run, and reconnects by itself to the next start, where the old token is void', async (context) => {
  const words = [
    'run',
    '--serve',
    '--target',
    'sim:mtron',
    '--pattern',
    'RW',
    '--io-count',
    '100000',
    '--rate',
    '20k',
    '--out',
    'long',
  ];
  const run = await serve(context, words);
  const page = await openPage(context, run.presenter, { viewport: SMALL, tolerate: LOST });
  await shows(page, '#phase', 'Running');
  await shows(page, '#progress', 'Run 1 of 1');
  await page.click('#stop');
  assert.equal((await run.exited)[0], 1);
  await page.locator('body.lost').waitFor();

  const next = await serve(context, ['demo', '--live', '--read-only', '--rate', '20k'], run.port);
  await shows(page, '#marks', 'Reads only');
  await page.locator('#presenter').waitFor();
  await page.goto(next.presenter);
  await shows(page, '.pattern', 'Random reads');
  assert.equal(await page.locator('.pattern').count(), 2);
});

test('serve follows a result that another process is writing', async (context) => {
  const writer = await serve(context, [
    'run',
    '--serve',
    '--target',
    'sim:mtron',
    '--pattern',
    'SR',
    '--repeat',
    '200',
    '--rate',
    '20k',
    '--out',
    'growing',
  ]);
  const page = await openPage(context, (await serve(context, ['serve', 'growing'])).audience, { viewport: SMALL });
  await page.locator('#runs .entry').first().waitFor();
  await page
    .locator('#runs .entry')
    .nth(await page.locator('#runs .entry').count())
    .waitFor();
  assert.equal(await writer.end(), 143);
});

const isOnScreen = (page, selector) =>
  page.locator(selector).evaluate((shown) => {
    const { top, bottom } = shown.getBoundingClientRect();
    return top >= 0 && bottom <= innerHeight;
  });

test('a measurement ends on the page with all its runs, and the notice stays on a phone screen', async (context) => {
  const run = await serve(context, 'run --serve --target sim:mtron --pattern SR,RR --duration 7s --rate 2k --out ended'.split(' '));
  const page = await openPage(context, run.audience, { viewport: PHONE, tolerate: LOST });
  await run.exited;
  await page.locator('body.lost').waitFor();
  assert.equal(await page.locator('#progress').textContent(), '2 of 2 runs done');
  assert.equal(await page.locator('#runs .entry').count(), 2);
  await page.evaluate(() => scrollTo(0, document.body.scrollHeight));
  assert.ok(await isOnScreen(page, '#notice'));
});

test('a run that is open closes when another start of the program answers', async (context) => {
  for (const drive of ['mtron', 'nvme']) flipwatt(...`run --target sim:${drive} --pattern SR --out ${drive}`.split(' '));
  const first = await serve(context, ['serve', 'mtron']);
  const page = await openPage(context, first.audience, { viewport: SMALL, tolerate: LOST });
  await page.click('#runs .entry');
  await page.locator('#run .timeline').waitFor();
  await first.end();
  await serve(context, ['serve', 'nvme'], first.port);
  await page.locator('dialog#run').waitFor({ state: 'detached' });
});

test('the space bar goes on in a tour, whose captions a phone shows, and the library is beside it', async (context) => {
  flipwatt('library', '--published', '--out', 'site');
  const booth = await serve(context, ['demo', '--live', '--read-only', '--rate', '20k', '--library', 'site']);
  const page = await openPage(context, booth.presenter, { viewport: PHONE });
  await shows(page, '#runs', 'Sequential reads');
  await page.click('#tour');
  await shows(page, '#story.finding', 'Does the order matter?');
  assert.ok(await isOnScreen(page, '#story'));
  await page.keyboard.press('Space');
  await shows(page, '#story', 'Does the size matter?');

  const [library] = await Promise.all([page.context().waitForEvent('page'), page.click('#library')]);
  // Its scripts run, in an origin that is not the server's.
  await library.locator('.ranking tbody a').first().click();
  await library.locator('.ranking').waitFor({ state: 'detached' });
  assert.equal(await library.evaluate(() => origin), 'null');
});
