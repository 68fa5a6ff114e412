// The live view's page: passes the server's messages to its parts.

import { append, badge } from './dom.js';
import { Controls } from './live_controls.js';
import { listen, takeTokenFromAddress } from './live_link.js';
import { showHeading, showReadouts } from './live_readouts.js';
import { RunCharts, RunList, closeOpenRun } from './live_runs.js';
import { showScores, showStory } from './live_story.js';
import { LiveTrace } from './live_trace.js';

/** @typedef {import('./live_types').State} State */
/** @typedef {import('./live_types').Readout} Readout */

/** Digits that change faster than this cannot be read. */
const READOUT_MS = 200;
const REFUSAL_MS = 5000;
/** @type {Readout} */
const NO_READOUT = { power_w: null, iops: null, energy_per_io_j: null, net_energy_per_io_j: null };

/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

const trace = new LiveTrace(part('trace'));
const runs = new RunList(part('runs'));
const featuredCharts = new RunCharts(part('featured'), true);
const controls = new Controls(part('controls'), (reason) => {
  showNotice(reason);
  setTimeout(() => showNotice(), REFUSAL_MS);
});

/** @type {State | null} */
let state = null;
let readout = NO_READOUT;
let isConnected = false;
/** The stored run that takes the trace's place; `run` is undefined until it has come. */
let featured = { key: '', run: /** @type {import('./types').Run | null | undefined} */ (undefined) };

/** @param {string} [passing] */
function showNotice(passing) {
  const lost =
    state?.activity === 'finished'
      ? 'flipwatt has finished. This page goes on when it starts again.'
      : 'No connection to flipwatt. Trying again…';
  const text = isConnected ? (passing ?? state?.problem) : lost;
  part('notice').hidden = !text;
  part('notice').textContent = text ?? '';
  document.body.classList.toggle('lost', !isConnected);
}

/** @param {State} shown */
function showBench({ drive, instrument, simulated, replay, looping, offer, activity, has_library: hasLibrary }) {
  part('library').hidden = !hasLibrary;
  part('bench').textContent = [drive, instrument].filter(Boolean).join('  ·  ');
  const readsOnly = offer?.patterns.length && !offer.patterns.some((pattern) => pattern.endsWith('W'));
  part('marks').replaceChildren();
  append(
    part('marks'),
    looping && badge('Unattended'),
    readsOnly ? badge('Reads only', 'good') : null,
    activity === 'stored' && badge('Stored'),
    replay && badge('Replay, not live', 'caution'),
    simulated && badge('Simulated', 'simulated'),
  );
  document.body.classList.toggle('replay', replay);
}

function showFigures() {
  if (!state) return;
  const { run } = featured;
  showHeading(part('heading'), state, readout, run);
  if (run === undefined) {
    const isCurrent = isConnected && state.phase !== null;
    showReadouts(part('readouts'), isCurrent ? readout : NO_READOUT, {
      idle: state.idle_power_w,
      ioSize: state.run?.io_size_bytes ?? null,
      hasPower: state.has_power,
    });
    return;
  }
  const stored = {
    power_w: run?.power_w?.value ?? null,
    iops: run?.iops ?? null,
    energy_per_io_j: run?.energy_per_io_j?.value ?? null,
    net_energy_per_io_j: run?.net_energy_per_io_j?.value ?? null,
  };
  showReadouts(part('readouts'), stored, {
    idle: run?.idle_power_w?.value ?? null,
    ioSize: run?.parameters?.io_size_bytes ?? null,
    hasPower: state.has_power,
  });
}

/** @param {boolean} isFeatured */
function swapStage(isFeatured) {
  part('featured').hidden = !isFeatured;
  part('trace').hidden = isFeatured;
}

/** @param {State} shown */
async function feature({ result, activity, caption }) {
  const index = activity === 'stored' && result?.runs ? result.runs - 1 : (caption?.run ?? null);
  const key = result && index !== null ? `${result.id}/${index}` : '';
  if (key === featured.key) return;
  featured.key = key;
  const options = { place: caption ? 'Start-up' : undefined, makeVisible: () => swapStage(true) };
  const stored =
    result && index !== null ? await featuredCharts.show(result.id, index, options).catch(() => null) : null;
  if (key !== featured.key) return;
  featured = { key, run: stored?.run };
  if (!stored) {
    featuredCharts.clear();
    swapStage(false);
  }
  showFigures();
}

/** @param {State} next */
function showState(next) {
  state = next;
  document.body.dataset.activity = next.activity;
  showNotice();
  showBench(next);
  showStory(part('story'), next);
  showScores(part('scores'), next);
  for (const shown of [trace, controls]) shown.show(next);
  runs.show(next.result);
  feature(next);
  showFigures();
}

takeTokenFromAddress();
addEventListener('hashchange', () => {
  takeTokenFromAddress();
  controls.checkToken();
});
setInterval(showFigures, READOUT_MS);
listen({
  onOpen() {
    isConnected = true;
    // It may be another start of the program, whose results have the same numbers.
    runs.show(null);
    closeOpenRun();
    featured.key = 'unknown';
    controls.checkToken();
  },
  onMessage(message) {
    if (message.type === 'state') showState(message);
    if (message.type !== 'trace') return;
    trace.add(message);
    readout = message.readout;
  },
  onLost() {
    isConnected = false;
    showNotice();
  },
});
