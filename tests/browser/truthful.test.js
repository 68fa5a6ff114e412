// A page shows nothing that its result withholds or does not know, and hides nothing that it does.

import assert from 'node:assert/strict';
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { PHONE, assertPrintsWhole, csvOf, figureTitled, flipwatt, openFile, scratch, svgOf } from './harness.js';

/** The result's document, also where the command ends with status 1 because figures are withheld. */
function measure(folder, words) {
  try {
    return JSON.parse(flipwatt(...words.split(' '), '--out', folder, '--json'));
  } catch (error) {
    assert.equal(error.status, 1, error.stderr);
    return JSON.parse(error.stdout);
  }
}

const writeTable = (file, heading, count, row) =>
  writeFileSync(join(scratch, file), [heading, ...Array.from({ length: count }, (_, i) => row(i))].join('\n'));

test('a run that may lie in several places', async (t) => {
  // Five bursts of 2 s, each at another power, and a log that fits them all.
  const watts = (i) => 1 + (i % 500 >= 300 && i < 2500 ? 1 + 0.3 * Math.floor(i / 500) : 0) + 0.01 * Math.sin(i * i);
  writeTable('bursts.csv', 'time_s,power (W)', 2800, (i) => `${i / 100},${watts(i)}`);
  writeTable(
    'log.csv',
    'submit_s,response_time_s,mode,offset,size',
    2000,
    (i) => `${i / 1000},0.001,read,${i * 4096},4096`,
  );
  const [run] = measure('open', 'analyze --power bursts.csv --io log.csv').runs;
  assert.ok(run.placements.length > 4 && run.energy_per_io_j === null);

  const page = await openFile(t, 'open/report.html');
  const power = page.locator('.chart.power');
  await figureTitled(page, 'Response time, running average').waitFor();
  assert.equal(await page.locator('figure .title', { hasText: 'Energy per IO' }).count(), 0);
  assert.deepEqual(new Set((await csvOf(page, power)).rows.map((row) => row.series)), new Set(['"Power"']));
  const { texts } = await svgOf(page, power);
  assert.ok(run.placements.every((_, index) => texts.includes(String(index + 1))));
  assert.ok(texts.includes(`The ${run.placements.length} places where the run may lie`));

  measure('bare', 'analyze --power bursts.csv');
  const bare = await openFile(t, 'bare/report.html');
  assert.match(await bare.locator('.card').first().textContent(), /has no IOs.*energy per IO.*--io FILE/);
});

test('the headline of many workloads names the dearest of all', async (t) => {
  const { runs } = measure(
    'mix',
    'run --target sim:mtron --bench mix --repeat 1 --io-count 200 --io-ignore 0 --daq none',
  );
  const dearest = runs.reduce((a, b) => (a.response_time_s.mean > b.response_time_s.mean ? a : b));
  const page = await openFile(t, 'mix/report.html');
  const [, milliseconds] = (await page.locator('.verdict').textContent()).match(/: ([\d.]+) ms/);
  assert.equal(milliseconds, (dearest.response_time_s.mean * 1000).toPrecision(3));
});

test('a long run keeps a stretch of single IOs, and a warning leads the keyboard to its run', async (t) => {
  measure('long', 'run --target sim:nvme --pattern RR --io-size 4K --io-count 60000 --daq none');
  const page = await openFile(t, 'long/report.html');
  await page.getByRole('button', { name: '20 IOs' }).click();
  const { rows } = await csvOf(page, page.locator('.chart.responses'));
  assert.ok(rows.length >= 20 && rows.length <= 21, `${rows.length} IOs are shown`);

  measure('warned', 'run --target sim:mtron --bench baseline --repeat 1 --io-count 20 --rate 1k');
  const warned = await openFile(t, 'warned/report.html');
  await warned.locator('.warnings .where button').first().press('Enter');
  assert.ok(await warned.evaluate(() => document.activeElement.matches('.entry[open] > summary')));
});

test('a lower bound says so, and no share exceeds the whole', async (t) => {
  const page = await openFile(t, 'long/report.html');
  const texts = await page.evaluate(async () => {
    const { powerStateSection } = await import('flipwatt/report_power_states.js');
    const { furtherFigures } = await import('flipwatt/run_figures.js');
    const state = { runs: 1, tail_s: 30, full_energy_per_io_j: { value: 2e-3, u95: 1e-4 } };
    const states = [0, 1].map((number) => ({ ...state, power_state: number, tail_cut_off: number === 1 }));
    const document = { power_states: [{ work: 'Writes', verdict: '', states }] };
    const rows = [...powerStateSection({ name: 'drive', document }).querySelectorAll('tbody tr')];
    const shares = furtherFigures({ idle_energy_share: 1.27, tail_share: 1.27, warnings: [] }, []);
    return [...rows, shares].map((part) => part.textContent);
  });
  assert.doesNotMatch(texts[0], /at least/);
  assert.match(texts[1], /at least 30.0 s.*at least 2.00 ± 0.10 mJ/);
  assert.match(texts[2], /drew less than idle/);
  assert.doesNotMatch(texts[2], /127/);
});

test('a comparison of five drives prints whole, and says on a phone that it scrolls', async (t) => {
  const drives = ['mtron', 'memoright', 'kingston-dti', 'sata', 'nvme'];
  for (const drive of drives) measure(drive, `run --target sim:${drive} --pattern SR --io-count 300 --rate 5k`);
  flipwatt('report', ...drives, '--out', 'five.html');
  const page = await openFile(t, 'five.html', PHONE);
  await figureTitled(page, 'Main figures').locator('.table.overflowing').waitFor();
  await page.setViewportSize({ width: 673, height: 1000 }); // 178 mm
  await assertPrintsWhole(page);
});

test('a comparison leads with the tail, names rows by what differs, and calls no unknown equal', async (t) => {
  const page = await openFile(t, 'five.html');
  const card = await page.evaluate(async () => {
    const { comparisonParts } = await import('flipwatt/report_comparison.js');
    const row = (figure, title, unit, ratio, exceeds) => ({
      ...{ name: 'RW QD32', pattern: 'RW', unlike: [], main: true, against: 0, figure, title, unit },
      values: [
        { value: 1, u95: null },
        { value: ratio, u95: null, ratio, difference: { value: ratio - 1, u95: null }, exceeds_uncertainty: exceeds },
      ],
    });
    const rows = [
      row('energy_per_io_j', 'energy per IO', 'J', 0.49, true),
      row('full_energy_per_io_j', 'full energy per IO', 'J', 1.13, true),
      row('iops', 'IO/s', '', 1 / 9, null),
    ];
    const results = ['old', 'new'].map((name) => ({ name, simulated: false, unmatched: 0 }));
    return comparisonParts({ results, rows, notes: ['A note.'] })[0].textContent;
  });
  assert.match(card, /new takes more full energy \(\+13%\); ×9.0 in time, with no interval/);
  assert.match(card, /Random writes, QD32.*A note\./);
  assert.doesNotMatch(card, /0\.49|no clearly different/);
});

test('a report is not written under the name of another kind of file', () => {
  for (const name of ['fig.pdf', 'fig.SVG', 'table.csv']) {
    assert.throws(
      () => flipwatt('report', 'long', '--out', name),
      (error) => error.status === 2 && /is a web page.*\.html/s.test(error.stderr),
    );
    assert.ok(!existsSync(join(scratch, name)));
  }
  flipwatt('report', 'long', '--out', 'run-1.5');
});
