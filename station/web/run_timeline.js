// Power over response times, on one time axis where sync allows it.

import { ioSeries, powerSeries } from './bins.js';
import { Chart, within } from './chart.js';
import { element } from './dom.js';
import { formatSi } from './format.js';
import { COLORS, PHASES } from './palette.js';
import { zoomButtons } from './zoom_buttons.js';

/** @typedef {import('./chart_axis.js').Range} Range */
/** @typedef {import('./page_types').RunWindow} RunWindow */
/** @typedef {import('./run_view.js').RunOptions} RunOptions */

const FETCH_DELAY_MS = 80;

/** @param {import('./types').Span} span @param {number} margin A share of its length, on each side. @returns {Range} */
function padded({ from_s: from, to_s: to }, margin) {
  const room = Math.max(to - from, 1e-6) * margin;
  return [from - room, to + room];
}

/** @param {RunOptions['segments']} segments */
function segmentBands(segments) {
  if (!segments || segments.length < 2) return [];
  return segments.map((segment, index) => ({
    from: segment.from_s,
    to: segment.to_s,
    label: segment.label ?? String(index + 1),
    color: index % 2 ? COLORS.orange : COLORS.sky,
  }));
}

/**
 * A numbered bracket for each place where the run may lie, in the first lane that has room for it.
 * @param {RunOptions['run']} run
 * @param {Range} range
 */
function placementBrackets(run, range) {
  const numberWidth = 0.04 * (range[1] - range[0]);
  /** @type {import('./chart_marks.js').Bracket[]} */
  const items = [];
  for (const { start_s: from, end_s: to } of run?.placements ?? []) {
    const near = items.filter((other) => other.from < to + numberWidth && from < other.to + numberWidth);
    let lane = 0;
    while (near.some((other) => other.lane === lane)) lane++;
    items.push({ from, to, lane, label: String(items.length + 1) });
  }
  return { name: `The ${items.length} places where the run may lie`, items };
}

/** Charts that zoom together. */
export class Timeline {
  #options;
  /** @type {Range} */
  #extent;
  /** @type {Range} */
  #range = [0, 1];
  #power;
  #ios;
  #showsPhases;
  #timer = 0;

  /** @param {Element} parent @param {RunOptions} options @param {{power: boolean, ios: boolean}} parts */
  constructor(parent, options, parts) {
    this.#options = options;
    const { view, simulated, title: subject } = options;
    this.#showsPhases = view.aligned || parts.ios;
    const spans = [
      parts.power && view.recording && padded(view.recording, 0),
      parts.ios && view.active && padded(view.active, 0.01),
    ];
    const ends = spans.flatMap((span) => span || []);
    this.#extent = [Math.min(...ends), Math.max(...ends)];
    const places = this.#places();
    const buttons = zoomButtons(
      places,
      () => this.#range,
      (range) => this.zoom(range),
    );
    this.root = element('div', { class: 'timeline' }, buttons);
    parent.append(this.root);
    const shared = {
      x: { label: parts.power ? 'Time in the recording' : 'Time since the first IO', unit: 's' },
      subject,
      simulated,
      zoomable: true,
      onZoom: (/** @type {Range} */ range) => this.zoom(range),
    };
    this.#power =
      parts.power &&
      new Chart(this.root, { ...shared, title: 'Power', y: { label: 'Power', unit: 'W' }, class: 'power' });
    this.#ios =
      parts.ios &&
      new Chart(this.root, {
        ...shared,
        title: 'Response time',
        y: { label: 'Response time', unit: 's', log: true },
        class: 'responses',
      });
    this.zoom((places.find(([name]) => name === options.place) ?? places[0])[1]);
  }

  /** @param {Range} range */
  zoom(range) {
    const { view, fetchWindow } = this.#options;
    // A few samples stay in view, unless that would hide the close-up's single IOs.
    const samples = this.#power && view.recording ? 8 * view.recording.sample_s : 1e-7;
    const shortest = Math.min(samples, view.close_up ? view.close_up.to_s - view.close_up.from_s : Infinity);
    const [middle, half] = [(range[0] + range[1]) / 2, Math.max(range[1] - range[0], shortest) / 2];
    const shown = within([middle - half, middle + half], this.#extent);
    this.#range = shown;
    Object.assign(this.root.dataset, { fromS: shown[0], toS: shown[1] });
    const { close_up: closeUp } = view;
    const slack = 1e-6 * (shown[1] - shown[0]);
    this.#draw(
      closeUp && shown[0] >= closeUp.from_s - slack && shown[1] <= closeUp.to_s + slack ? this.#closer(closeUp) : view,
    );
    clearTimeout(this.#timer);
    if (!fetchWindow) return;
    this.#timer = setTimeout(async () => {
      // Without an answer the coarser view stays, and its note says how coarse it is.
      const finer = await fetchWindow(shown[0], shown[1], this.#pixels() * 2).catch(() => null);
      if (finer && this.#range === shown) this.#draw(finer);
    }, FETCH_DELAY_MS);
  }

  destroy() {
    clearTimeout(this.#timer);
    this.#range = [0, 1];
    for (const chart of [this.#power, this.#ios]) if (chart) chart.destroy();
    this.root.remove();
  }

  /**
   * Without sync, a close-up has no power.
   * @param {RunWindow} closeUp
   * @returns {RunWindow}
   */
  #closer({ power, ios }) {
    return { power: power.length > 0 ? power : this.#options.view.power, ios };
  }

  #pixels() {
    return (this.#power || this.#ios || { width: 0 }).width;
  }

  /**
   * Ranges worth a button; the first is shown at the start.
   * @returns {[string, Range][]}
   */
  #places() {
    const { view } = this.#options;
    if (!view.active || !this.#showsPhases) return [['Whole recording', this.#extent]];
    const [startup, tail] = ['startup', 'tail'].map((name) => view.phases.find((phase) => phase.name === name));
    /** @type {[string, Range][]} */
    const places = [['Run', padded({ from_s: view.active.from_s, to_s: tail?.to_s ?? view.active.to_s }, 0.1)]];
    if (startup) places.push(['Start-up', padded({ ...startup, to_s: 2 * startup.to_s - startup.from_s }, 0.1)]);
    if (view.close_up) places.push(['20 IOs', [view.close_up.from_s, view.close_up.to_s]]);
    if (view.aligned) places.push(['Whole recording', this.#extent]);
    return places;
  }

  /** @param {RunWindow} data */
  #draw(data) {
    const { view, run } = this.#options;
    const range = this.#range;
    const step = ((range[1] - range[0]) / this.#pixels()) * 2;
    const phases = this.#showsPhases ? view.phases : [];
    const bands = [
      ...phases.map((phase) => ({ from: phase.from_s, to: phase.to_s, ...PHASES[phase.name] })),
      ...(this.#power ? segmentBands(this.#options.segments) : []),
    ];
    const frame = { range, extent: this.#extent };
    const notes = [];
    if (this.#power) {
      const series = powerSeries(data.power, view.recording?.to_s ?? 0, range, step);
      const idle = run?.idle_power_w?.value;
      notes.push(this.#powerNote(series[0]));
      this.#power.draw({
        ...frame,
        series,
        brackets: placementBrackets(run, range),
        bands,
        levels: idle ? [{ y: idle, label: `Idle, ${formatSi(idle, 'W')}` }] : [],
        note: this.#ios ? '' : notes[0],
      });
    }
    if (this.#ios) {
      const isBinned = Object.values(data.ios).some((curve) => 'step_s' in curve);
      notes.push(
        isBinned
          ? 'Response time: each dot is the mean of neighbouring IOs, and its line their range.'
          : 'Response time: each mark is one IO, from submission to completion.',
      );
      const series = ioSeries(data.ios, range, step);
      if (isBinned && series.every(({ x }) => x.length < 3))
        notes.push('The page holds single IOs only under “20 IOs”; flipwatt export --ios has them all.');
      this.#ios.draw({
        ...frame,
        series,
        note: notes.join(' '),
        bands: this.#power ? bands.map((band) => ({ ...band, label: '' })) : bands,
      });
    }
  }

  /** @param {import('./chart_marks.js').Series} series */
  #powerNote({ x, end = x }) {
    const sample = this.#options.view.recording?.sample_s ?? 0;
    const steps = x.map((from, i) => end[i] - from).sort((a, b) => a - b);
    const step = steps[steps.length >> 1];
    if (!step) return '';
    if (step < 1.5 * sample) return `Power: single samples, ${formatSi(sample, 's')} apart.`;
    return `Power: the mean over each ${formatSi(step, 's', 2)}, in a band from the lowest sample to the highest.`;
  }
}
