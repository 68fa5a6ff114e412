// The scrolling trace: power above, the IO rate below.

import { Chart } from './chart.js';
import { formatSi, patternName } from './format.js';
import { runTitle } from './live_readouts.js';
import { PHASES, patternColor } from './palette.js';

/** @typedef {import('./live_types').PhaseRow} PhaseRow */

const [POWER_GLOW, RATE_GLOW] = ['#3ddc97', '#c9d6e2'];
const FRAME_MS = 30;
const KEPT_S = 20;
const [WIDE, NARROW] = [
  { span: 15, ticks: [-12, -8, -4, 0] },
  { span: 8, ticks: [-6, -3, 0] },
];
/** The right edge runs this far behind the newest row, so that rows which come in bunches scroll in evenly. */
const LAG_S = 0.08;

/**
 * Drops the rows that have scrolled out, but for the last of them, which reaches into view.
 * @template {[number, ...unknown[]]} Row
 * @param {Row[]} rows
 * @param {number} time
 */
function since(rows, time) {
  const first = rows.findIndex((row) => row[0] > time);
  return rows.slice(first < 0 ? -1 : Math.max(0, first - 1));
}

/**
 * @param {PhaseRow} row
 * @param {number} letters How many there is room for.
 * @returns {{label: string, color: string} | null}
 */
function bandOf([, phase, pattern, ioSize], letters) {
  if (phase === 'tail') return PHASES.tail;
  if (phase === 'syncing') return { label: 'Sync', color: PHASES.idle.color };
  if (phase === 'preparing') return { label: 'Preparing', color: PHASES.startup.color };
  if (phase !== 'running') return null;
  const labels = [runTitle({ pattern, io_size_bytes: ioSize }), patternName(pattern)];
  return { label: labels.find((label) => label.length <= letters) ?? pattern, color: patternColor(pattern) };
}

export class LiveTrace {
  /** @type {import('./live_types').PowerRow[]} */
  #power = [];
  /** @type {import('./live_types').RateRow[]} */
  #rates = [];
  /** @type {PhaseRow[]} */
  #phases = [];
  #newest = 0;
  #edge = 0;
  #drawnAt = 0;
  #isStale = true;
  /** @type {number | null} */
  #idle = null;
  /** @type {import('./chart_axis.js').Axis} */
  #time = { label: '', unit: 's' };
  #watts = { label: 'Power', unit: 'W', least: 0 };
  #root;
  #powerChart;
  #rateChart;

  /** @param {HTMLElement} root */
  constructor(root) {
    this.#root = root;
    const shared = { x: this.#time, tools: false };
    this.#powerChart = new Chart(root, { ...shared, title: 'Power', y: this.#watts, class: 'power' });
    this.#rateChart = new Chart(root, {
      ...shared,
      title: 'IOs a second',
      y: { label: 'IOs a second', unit: '', least: 10 },
      class: 'rate',
    });
    requestAnimationFrame((time) => this.#animate(time));
  }

  /** @param {import('./live_types').State} state */
  show(state) {
    this.#idle = state.idle_power_w;
    this.#powerChart.figure.hidden = !state.has_power;
    this.#isStale = true;
  }

  /** @param {import('./live_types').TraceNews} news */
  add(news) {
    if (news.whole) {
      [this.#power, this.#rates, this.#phases] = [[], [], []];
      [this.#edge, this.#watts.least, this.#isStale] = [news.now_s - LAG_S, 0, true];
    }
    this.#newest = news.now_s;
    this.#power = since([...this.#power, ...news.power], news.now_s - KEPT_S);
    this.#rates = since([...this.#rates, ...news.iops], news.now_s - KEPT_S);
    this.#phases = since([...this.#phases, ...news.phases], news.now_s - KEPT_S);
    this.#root.dataset.nowS = String(news.now_s);
  }

  /** @param {number} time */
  #animate(time) {
    requestAnimationFrame((next) => this.#animate(next));
    const elapsed = (time - this.#drawnAt) / 1000;
    if (elapsed * 1000 < FRAME_MS || this.#root.hidden) return;
    this.#drawnAt = time;
    const behind = this.#newest - LAG_S - this.#edge;
    const edge = Math.min(this.#newest, this.#edge + Math.max(0, elapsed + behind * Math.min(1, 4 * elapsed)));
    if (edge === this.#edge && !this.#isStale) return;
    [this.#edge, this.#isStale] = [edge, false];
    this.#draw(elapsed);
  }

  /** @param {number} elapsed */
  #draw(elapsed) {
    const { width } = this.#rateChart;
    const { span, ticks } = width > 560 ? WIDE : NARROW;
    const edge = this.#edge;
    this.#time.ticks = ticks.map((value) => ({ value, text: value ? `−${-value} s` : 'now' }));
    /** @type {[number, number]} */
    const range = [-span, 0.03 * span];
    const lettersPerSecond = width / span / (0.5 * parseFloat(getComputedStyle(this.#root).fontSize));
    const bands = this.#phases.flatMap((row, i) => {
      const [from, to] = [Math.max(-span, row[0] - edge), Math.min(0, (this.#phases[i + 1]?.[0] ?? edge) - edge)];
      const band = bandOf(row, (to - from) * lettersPerSecond);
      return band ? [{ ...band, from, to }] : [];
    });

    const power = since(this.#power, edge - span).filter((row) => row[0] <= edge);
    // The scale rises at once and sinks slowly, so that a small pattern after a large one looks small.
    this.#watts.least = Math.max(
      this.#watts.least * 0.5 ** (elapsed / 60),
      2 * (this.#idle ?? 0),
      ...power.map((row) => 1.05 * (row[3] ?? 0)),
    );
    const [x, mean, idle] = [power.map((row) => row[0] - edge), power.map((row) => row[2]), this.#idle];
    /** @type {import('./chart_marks.js').Series[]} */
    const series = [
      {
        name: 'Power',
        color: POWER_GLOW,
        mark: 'line',
        x,
        y: mean,
        low: power.map((row) => row[1]),
        high: power.map((row) => row[3]),
      },
    ];
    // The same line again, filled down to idle: that area is the energy which the IOs cost.
    if (idle !== null)
      series.push({ ...series[0], low: mean.map((watts) => Math.min(idle, watts ?? idle)), high: mean });
    this.#powerChart.draw({
      range,
      bands,
      series,
      levels: idle === null ? [] : [{ y: idle, label: `Idle, ${formatSi(idle, 'W')}` }],
    });

    const rates = since(this.#rates, edge - span);
    const [ends, y] = [rates.map((row) => Math.min(0, row[0] - edge)), rates.map((row) => row[1])];
    this.#rateChart.draw({
      range,
      bands: bands.map((band) => ({ ...band, label: '' })),
      series: [
        {
          name: 'IOs a second',
          color: RATE_GLOW,
          mark: 'steps',
          x: ends.map((end, i) => ends[i - 1] ?? end),
          end: ends,
          y,
          low: y.map(() => 0),
          high: y,
        },
      ],
    });
  }
}
