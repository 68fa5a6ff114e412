import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  PHONE,
  assertFitsWidth,
  assertPrintsWhole,
  csvOf,
  downloadFrom,
  dragAcross,
  figureTitled as figure,
  flipwatt,
  openFile as open,
  scratch,
  svgOf,
} from './harness.js';

const LABEL = '=1+1</script><img src=x onerror="document.title=1">';

/** Runs a command that makes a result folder, and returns its document. */
const measure = (folder, words, ...more) =>
  JSON.parse(flipwatt(...words.split(' '), ...more, '--out', folder, '--json'));

const shownRange = (page) =>
  page.locator('.timeline:not(.course)').evaluate(({ dataset }) => [Number(dataset.fromS), Number(dataset.toS)]);

const writes = measure('writes', 'run --target sim:mtron --pattern RW --io-count 400 --rate 20k', '--label', LABEL);

test('one run', async (t) => {
  const page = await open(t, 'writes/report.html');
  const power = page.locator('.chart.power');
  await power.locator('canvas').first().waitFor();

  await t.test('the label stays text, and the page says that it is simulated', async () => {
    assert.equal(await page.locator('h1').textContent(), LABEL);
    assert.equal(await page.locator('img').count(), 0);
    assert.match(await page.locator('header').textContent(), /Simulated/);
    assert.equal(await page.locator('figure .badge.simulated').count(), await page.locator('figure').count());
  });

  await t.test('the running average ends at the energy per IO', async () => {
    const { name, rows } = await csvOf(page, figure(page, 'Energy per IO, running average'));
    assert.match(name, /^simulated-[a-z0-9-]+\.csv$/);
    assert.equal(rows.at(-1).simulated, 'true');
    assert.ok(Math.abs(rows.at(-1).energy_per_io_j / writes.runs[0].energy_per_io_j.value - 1) < 0.002);
  });

  await t.test('dragging zooms power and response times together, and a double click undoes it', async () => {
    const [from, to] = await shownRange(page);
    await dragAcross(page, power.locator('.plot'), 0.4, 0.5);
    const [start, end] = await shownRange(page);
    assert.ok(start > from && Math.abs((end - start) / (to - from) - 0.105) < 0.01);
    const ticks = (name) => page.locator(`.chart.${name} .dygraph-axis-label-x`).allTextContents();
    assert.deepEqual(await ticks('responses'), await ticks('power'));
    await page.getByRole('button', { name: '20 IOs' }).click();
    const { rows } = await csvOf(page, page.locator('.chart.responses'));
    assert.ok(rows.length > 5 && rows.length < 60, `${rows.length} IOs are shown`);
    await power.locator('.plot').click();
    await power.locator('.plot').dblclick();
    assert.equal((await shownRange(page))[0], 0);
  });

  await t.test('the picture is a PNG that says simulated', async () => {
    const { name, bytes } = await downloadFrom(page, power.getByText('PNG'));
    assert.match(name, /^simulated-power.*\.png$/);
    assert.equal(bytes.subarray(1, 4).toString(), 'PNG');
    assert.ok(bytes.readUInt32BE(16) > 2000);
  });

  await t.test('the SVG is drawn with lines and text, and says simulated', async () => {
    const { name, tags, texts } = await svgOf(page, power);
    assert.match(name, /^simulated-power.*\.svg$/);
    assert.ok(tags.includes('path'));
    assert.ok(texts.includes('Time in the recording') && texts.some((text) => text.endsWith(' W')));
    assert.ok(texts.at(-1).startsWith(`Simulated, not measured · ${LABEL}`));
  });

  await t.test('the run over time zooms by its buttons', async () => {
    const course = page.locator('.course');
    const ticks = () => course.locator('.chart').first().locator('.dygraph-axis-label-x').allTextContents();
    const whole = await ticks();
    await course.getByRole('button', { name: 'Zoom in' }).click();
    assert.notEqual((await ticks())[0], whole[0]);
    await course.getByRole('button', { name: 'Whole run' }).click();
    assert.deepEqual(await ticks(), whole);
  });

  await t.test('a link to a part opens at that part', async () => {
    const hash = await page.getByRole('link', { name: 'How it was measured' }).getAttribute('href');
    const linked = await open(t, `writes/report.html${hash}`);
    await linked.locator('.chart.power canvas').first().waitFor();
    const { y } = await linked.locator(hash).boundingBox();
    assert.ok(y >= 0 && y < 600, `the part is at ${y} px`);
  });

  await t.test('charts take the width of the paper for printing', async () => {
    await page.evaluate(() => dispatchEvent(new Event('beforeprint')));
    const { width } = await power.locator('canvas').first().boundingBox();
    assert.ok(Math.abs(width - (178 / 25.4) * 96) < 2);
  });

  await t.test('figures are written as in the terminal', async () => {
    const texts = await page.evaluate(async () => {
      const { formatEstimate, formatShare, formatSi, formatValue } = await import('flipwatt/format.js');
      return [
        formatEstimate({ value: 1.23449e-3, u95: 1.2e-5 }, 'J'),
        formatSi(0.99996, 'W'),
        formatSi(null, 'W'),
        formatShare(0.9997),
        formatValue(0.1, 's'),
        formatValue(1536, 'B'),
      ];
    });
    assert.deepEqual(texts, ['1.234 ± 0.012 mJ', '1.00 W', '–', '99.970%', '100 ms', '1.5 KiB']);
  });
});

test('missing samples stay a gap, and the mean within its band, at every zoom level', async (t) => {
  const watts = (i) => (i === 7001 || (i >= 2000 && i < 3000) ? '' : 2 + (i % 7) / 10);
  writeFileSync(
    join(scratch, 'gaps.csv'),
    ['time_s,power (W)', ...Array.from({ length: 10_000 }, (_, i) => `${i / 1000},${watts(i)}`)].join('\n'),
  );
  try {
    measure('gaps', 'analyze --power gaps.csv');
  } catch (error) {
    assert.equal(error.status, 1, error.stderr); // lost samples
  }
  const page = await open(t, 'gaps/report.html');
  const power = page.locator('.chart.power');
  for (let level = 0; level < 3; level++) {
    const bins = (await csvOf(page, power)).rows.map((row) => Object.values(row).slice(1, 6));
    assert.match(await power.locator('.legend').textContent(), /Samples missing/);
    assert.ok(bins.some(([, , mean]) => mean === ''));
    for (const [from, to, mean, low, high] of bins) {
      if (from >= 2 && to <= 3) assert.equal(mean, '');
      if (mean !== '') assert.ok(2 <= +low && +low <= +mean && +mean <= +high && +high <= 2.6);
    }
    await dragAcross(page, power.locator('.plot'), 0.2, 0.5);
  }
});

test('a micro-benchmark and a comparison on a phone', async (t) => {
  const sweep = 'run --bench order --repeat 1 --io-count 300 --daq none --target';
  const first = measure('first', sweep, 'sim:mtron', '--label', LABEL);
  measure('second', sweep, 'sim:kingston-dti');
  flipwatt('report', 'first', 'second', '--out', 'both.html');
  const page = await open(t, 'both.html', PHONE);
  assert.match(
    await page.locator('.verdict').first().textContent(),
    /second.* takes more time in \d+ of \d+ experiments/,
  );

  const { rows } = await csvOf(page, page.locator('.sweep'));
  const reverse = first.runs.find((run) => run.pattern === 'SW' && run.parameters.incr === -1);
  assert.match(rows[0].series, /^"'=1\+1/, 'a label is no formula');
  assert.equal(rows[0].increment, '-1');
  assert.ok(Math.abs(rows[0].response_time_s / reverse.response_time_s.mean - 1) < 1e-9);

  assert.equal(await page.locator('.timeline').count(), 0, 'runs are drawn when they are opened');
  await page.locator('.entry.group > summary').first().click();
  await page.locator('.entry.group .entry > summary').first().click();
  await page.locator('.chart.responses canvas').first().waitFor();
  assert.equal(await page.locator('img').count(), 0);
  await assertFitsWidth(page);
  assert.ok(statSync(join(scratch, 'both.html')).size < 8e6);
});

test('idle states, tuning, replays and traces have their parts', async (t) => {
  measure('idle', 'idle --target sim:nvme --rate 10k');
  measure('tune', 'tune --target sim:mtron --daq none');
  measure('replay', 'run --target sim:sata --suite buffer --back-to-back --rate 100k');
  flipwatt('report', 'idle', 'tune', 'replay', '--out', 'kinds.html');
  const page = await open(t, 'kinds.html');
  await page.locator('[data-title="Idle states"] th', { hasText: 'Sleep 1' }).waitFor();
  // 1 W for 8766 hours.
  assert.match(await page.locator('tr', { hasText: 'kWh a year' }).locator('td').nth(1).textContent(), /^8\.[78]/);
  await page.locator('[data-title="Tuning"] td', { hasText: 'Random writes' }).waitFor();
  await page.locator('summary', { hasText: 'Replay' }).click();
  await page.getByText('How the trace was replayed').waitFor();

  flipwatt('trace', '--suite', 'gc', '--report', 'trace.html');
  const trace = await open(t, 'trace.html');
  assert.match(await trace.locator('tr', { hasText: 'belongs' }).first().textContent(), /^gc/);
  assert.equal(await figure(trace, 'Life span').count(), 1);
  assert.match(await trace.locator('.verdict').textContent(), /% of the requests write.*belongs to the suite.* gc/);
  await assertPrintsWhole(trace);
});

test('a data sheet prints on one page of A4, and fits a phone', async (t) => {
  measure('sheet', 'datasheet --target sim:nvme --rate 2k --cell 200ms');
  const page = await open(t, 'sheet/report.html');
  const pdf = await page.pdf({ format: 'A4' });
  assert.equal(pdf.toString('latin1').match(/\/Type \/Page\b/g).length, 1);
  await assertFitsWidth(await open(t, 'sheet/report.html', PHONE));
});
