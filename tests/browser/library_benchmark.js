// How fast a library of 1000 entries builds, and answers a sort or a filter. It asserts no time.
//
//   tests/browser/run.sh tests/browser/library_benchmark.js
//
// Each entry is as large as one can be: a data sheet, with the curves of all of uFLIP's micro-benchmarks.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { flipwatt, openFile, scratch } from './harness.js';

const ENTRIES = 1000;
const ROUNDS = 9;

function entryOf(name, words) {
  flipwatt(...words.split(' '), '--out', name);
  flipwatt('export', name, '--entry', `${name}.json`);
  return JSON.parse(readFileSync(join(scratch, `${name}.json`), 'utf8'));
}

function writeEntries() {
  const sheet = entryOf('sheet', 'datasheet --target sim:sata --rate 5k --cell 1s');
  const { curves } = entryOf('uflip', 'run --target sim:mtron --bench all --repeat 1 --io-count 200 --rate 2k');
  const text = JSON.stringify({ ...sheet, curves });
  mkdirSync(join(scratch, 'entries'));
  for (let index = 0; index < ENTRIES; index++) {
    const factor = 0.5 + ((index * 617) % ENTRIES) / ENTRIES;
    const entry = JSON.parse(text, (key, value) => (key === 'value' ? Number((value * factor).toPrecision(5)) : value));
    writeFileSync(join(scratch, 'entries', `${index}.json`), JSON.stringify({ ...entry, label: `Drive ${index}` }));
  }
  return text.length;
}

/** In the page: milliseconds from each action until the frame that shows it has been laid out and painted. */
async function timeActions(rounds) {
  const actions = {
    sort: (round) => [...document.querySelectorAll('.sort')].at(-1 - (round % 3)).click(),
    filter: (round) => {
      const search = document.querySelector('[type=search]');
      search.value = round % 2 ? 'drive' : 'drive 1';
      search.dispatchEvent(new Event('input'));
    },
  };
  const times = {};
  for (const [name, act] of Object.entries(actions)) {
    times[name] = [];
    for (let round = 0; round < rounds; round++) {
      const start = performance.now();
      act(round);
      await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
      times[name].push(performance.now() - start);
    }
  }
  return times;
}

test(`a library of ${ENTRIES} entries`, async (t) => {
  const entryBytes = writeEntries();
  let start = performance.now();
  assert.equal(JSON.parse(flipwatt('library', 'entries', '--out', 'site', '--json')).entries, ENTRIES);
  const megabytes = statSync(join(scratch, 'site/index.html')).size / 1e6;
  t.diagnostic(
    `build: ${((performance.now() - start) / 1000).toFixed(2)} s, ${megabytes.toFixed(1)} MB from entries of ${entryBytes} B`,
  );
  for (const view of ['ranking', 'use']) {
    start = performance.now();
    const page = await openFile(t, `site/index.html#${view}`);
    t.diagnostic(`${view}, open: ${(performance.now() - start).toFixed(0)} ms`);
    for (const [name, times] of Object.entries(await page.evaluate(timeActions, ROUNDS))) {
      times.sort((a, b) => a - b);
      t.diagnostic(
        `${view}, ${name}: median ${times[ROUNDS >> 1].toFixed(0)} ms, slowest ${times.at(-1).toFixed(0)} ms`,
      );
    }
  }
});
