import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  PHONE,
  assertFitsWidth,
  assertPrintsWhole,
  csvOf,
  figureTitled,
  flipwatt,
  openFile,
  scratch,
  svgOf,
} from './harness.js';

const LABEL = '=1+1</script><img src=x onerror="document.title=1">../';
const EXAMPLE = readFileSync(new URL('../formats/entry-1.json', import.meta.url), 'utf8');

/** Builds a site from the example entry, once for each function that changes it. */
function build(site, changes, ...flags) {
  mkdirSync(join(scratch, `${site}-entries`));
  changes.forEach((change, index) => {
    const entry = JSON.parse(EXAMPLE);
    change(entry, entry.datasheet);
    writeFileSync(join(scratch, `${site}-entries`, `${index}.json`), JSON.stringify(entry));
  });
  flipwatt('library', `${site}-entries`, '--strict', '--out', site, ...flags);
}

const drive = (label, awake, more) => (entry, sheet) => {
  entry.label = label;
  sheet.idle.awake_power_w.value = awake;
  more?.(entry, sheet);
};

build(
  'few',
  [
    drive('A', 1),
    drive('B', 1.005),
    drive('C', 4.15, (_, sheet) => Object.assign(sheet, { shortened: true, drive: { link: 'SATA 6 Gb/s' } })),
    drive(LABEL, 2, (_, sheet) => Object.assign(sheet.method, { simulated: false, basis: 'machine' })),
    drive('A', 1.5, (entry) => (entry.state = 'random')),
  ],
  '--published',
);

const column = (page, number) => page.locator(`.ranking tbody td:nth-child(${number})`).allTextContents();
const names = (page) => page.locator('.ranking tbody a').allTextContents();
const assertNear = (value, expected) => assert.ok(Math.abs(value / expected - 1) < 1e-6, `${value} is not ${expected}`);

test('the ranking', async (t) => {
  const page = await openFile(t, 'few/index.html#ranking?figure=idle.awake&figure=uflip-rr.time');
  const ranking = figureTitled(page, 'Ranking');

  await t.test('scores by the geometric mean with a floor, ties, and shows what is missing', async () => {
    assert.deepEqual((await names(page)).slice(0, 5), ['A, filled once', 'B', 'A, random', LABEL, 'C']);
    assert.deepEqual((await column(page, 1)).slice(0, 6), ['=1', '=1', '3', '4', '5', '–']);
    const { rows } = await csvOf(page, ranking);
    assertNear(rows[4].score, Math.sqrt((4.15 + 0.05) / (1 + 0.05)));
    assert.equal(rows[5].score, '');
    assert.equal((await column(page, 3))[5], 'lacks 1 of 2');
  });

  await t.test('marks what was not measured alike, on the page and in its files, and keeps a label text', async () => {
    assert.match(await page.locator('.mixture').textContent(), /not measured alike.*published, uflip v1 \(7\)/);
    const { rows } = await csvOf(page, ranking);
    assert.deepEqual(
      rows.slice(3, 6).map((row) => [row.marks, row.simulated]),
      [
        ['"whole machine"', 'false'],
        ['"simulated, shortened"', 'true'],
        ['"published"', 'false'],
      ],
    );
    assert.match(rows[3].drive, /^"'=1\+1/);
    const { texts } = await svgOf(page, ranking);
    for (const mark of ['whole machine', 'shortened', 'simulated', 'published']) assert.ok(texts.includes(mark), mark);
    assert.equal(await page.locator('img').count(), 0);
  });

  await t.test('sorts, filters and ticks by keyboard, and its address brings all that back', async () => {
    const sort = page.getByRole('button', { name: 'Random reads, 32 KiB Response time' });
    await sort.press('Enter');
    await page.keyboard.press('Enter'); // the focus has stayed on the button
    assert.deepEqual([(await names(page))[0], (await names(page)).at(-1)], ['Transcend MLC', 'Samsung 980 PRO']);
    await page.getByLabel('Interface').selectOption('USB');
    await page.getByLabel('Find').fill('KINGSTON dt');
    await page.getByText('Tick the figures that count').press('Enter');
    await page.getByLabel('Idle: Awake').press('Space');
    assert.deepEqual(await names(page), ['Kingston DTI', 'Kingston DTHX']);
    const before = await ranking.textContent();
    await page.reload();
    assert.equal(await ranking.textContent(), before);
    assertNear((await csvOf(page, ranking)).rows[0].score, (2.2e-3 + 1e-5) / (1.5e-3 + 1e-5));
  });
});

test('your use follows the formula on the page', async (t) => {
  const page = await openFile(
    t,
    'few/index.html#use?hours=10&read=32.768&written=32.768&random=100&bursts=100&price=0.5',
  );
  const rowOf = async (name) =>
    (await csvOf(page, figureTitled(page, 'A year of your use'))).rows.find((row) => row.drive === `"${name}"`);
  const kwh = (joulesADay) => (joulesADay * 365.25) / 3.6e6;
  // A million reads take 100 s and 200 J; as many writes 200 s and 800 J, and leave 100 s of tail.
  // That leaves 1000 gaps of 35.6 s: 2 s awake at 1 W, the rest asleep at 10 mW, and 20 mJ to wake.
  const sleeping = await rowOf('A, filled once');
  assertNear(sleeping.kwh_per_year, kwh(1000 + 100 + 1000 * (2 + 33.6 * 0.01 + 0.02)));
  assertNear(sleeping.cost_per_year, 0.5 * sleeping.kwh_per_year);
  await page.getByLabel('Bursts of IO an hour').fill('3600');
  assertNear((await rowOf('A, filled once')).kwh_per_year, kwh(1000 + 35_700));
  assert.match((await rowOf('Mtron')).remarks, /lacks power/);
  await page.getByLabel('GB read a day').fill('100000');
  assert.match((await rowOf('B')).remarks, /too slow/);
  await page.getByLabel('Hours on a day').fill('25');
  await page.getByText('Give 0.1 to 24').waitFor();
  await assertPrintsWhole(page);
});

test('a drive, and two of its states side by side, on a phone and on paper', async (t) => {
  const page = await openFile(t, 'few/index.html', PHONE);
  await assertFitsWidth(page);
  await page.getByRole('link', { name: 'Mtron' }).click();
  await page.getByText('Table 3 of “uFLIP: Understanding Flash IO Patterns” by').waitFor();
  await page.goBack();
  await page.getByLabel('Show side by side: A, random').check();
  await page.getByRole('link', { name: 'A, filled once' }).click();
  await page.locator('.sheet').waitFor();
  await assertFitsWidth(page);
  await page.getByRole('link', { name: 'Show beside others' }).click();
  await page.locator('.picked li').nth(1).waitFor();

  const first = await csvOf(page, figureTitled(page, 'Response time of each IO'));
  assert.deepEqual(
    [...new Set(first.rows.map((row) => row.series))],
    ['"A, filled once (simulated)"', '"A, random (simulated)"'],
  );
  const energies = await csvOf(page, figureTitled(page, 'Energy per IO'));
  assert.deepEqual(
    energies.rows.slice(0, 3).map((row) => row.energy_per_io_j),
    ['0.00075', '', '0.000375'],
  );
  assert.match(await page.locator('tr', { hasText: 'Awake' }).textContent(), /W best.*W \+50%/);
  await assertFitsWidth(page);
  await page.setViewportSize({ width: 673, height: 1000 });
  await assertPrintsWhole(page);

  await page.goto(page.url().replace(/#.*/, '#drive?id=gone'));
  await page.getByText('No such drive').waitFor();
});

test('a lower bound beats no drive, and figures without intervals tie within 5%', async (t) => {
  const page = await openFile(t, 'few/index.html');
  const places = await page.evaluate(async () => {
    const { places } = await import('flipwatt/library_measures.js');
    const published = [{ value: 400 }, { value: 420, u95: 1 }, { value: 500, u95: 1 }];
    return [places(published), places([{ value: 1, u95: 0, isBound: true }, { value: 2, u95: 0 }, null])];
  });
  assert.deepEqual(places, [
    [1, 1, 3],
    [1, 1, null],
  ]);
});

test('many drives come in pages on the screen, and all of them on paper', async (t) => {
  build(
    'many',
    Array.from({ length: 60 }, (_, index) => drive(`Drive ${index}`, 1 + index)),
  );
  const page = await openFile(t, 'many/index.html');
  assert.equal((await names(page)).length, 30);
  await page.getByRole('button', { name: 'Next' }).press('Enter');
  assert.equal((await names(page))[0], 'Drive 30');
  assert.equal((await csvOf(page, figureTitled(page, 'Ranking'))).rows.length, 60);
  await assertPrintsWhole(page, async () => assert.equal((await names(page)).length, 60));
});
