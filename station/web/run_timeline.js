// Power over response times, on one time axis where sync allows it.

import { ioSeries, powerSeries } from './bins.js';
import { Chart, within } from './chart.js';
import { button, element } from './dom.js';
import { formatSi } from './format.js';
import { COLORS, PHASES } from './palette.js';

/** @typedef {import('./chart_axis.js').Range} Range */
/** @typedef {import('./types').RunWindow} RunWindow */
/** @typedef {import('./run_view.js').RunOptions} RunOptions */

const FETCH_DELAY_MS = 80;
const PLACEMENT_COLORS = [COLORS.vermillion, COLORS.blue, COLORS.purple, COLORS.orange];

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
 * A line above the power for each place where the run may lie.
 * @param {RunOptions['run']} run
 * @param {import('./chart_marks.js').Series} power
 * @returns {import('./chart_marks.js').Series[]}
 */
function placementMarks(run, power) {
  const top = (power.high ?? power.y).reduce((/** @type {number} */ most, watts) => Math.max(most, watts ?? 0), 0);
  return (run?.placements ?? []).map((placement, index) => ({
    name: `Place ${index + 1}`,
    color: PLACEMENT_COLORS[index % PLACEMENT_COLORS.length],
    mark: 'steps',
    x: [placement.start_s],
    end: [placement.end_s],
    y: [top * (1.06 + 0.05 * index)],
  }));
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
    this.root = element('div', { class: 'timeline' }, this.#controls(places));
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
    const shortest = this.#power && view.recording ? 8 * view.recording.sample_s : 1e-7;
    const [middle, half] = [(range[0] + range[1]) / 2, Math.max(range[1] - range[0], shortest) / 2];
    const shown = within([middle - half, middle + half], this.#extent);
    this.#range = shown;
    Object.assign(this.root.dataset, { fromS: shown[0], toS: shown[1] });
    this.#draw(view);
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

  #pixels() {
    return (this.#power || this.#ios || { width: 0 }).width;
  }

  /**
   * Ranges worth a button; the first is shown at the start.
   * @returns {[string, Range][]}
   */
  #places() {
    const { view, run } = this.#options;
    if (!view.active || !this.#showsPhases || run?.placements) return [['Whole recording', this.#extent]];
    const [startup, running, tail] = ['startup', 'running', 'tail'].map((name) =>
      view.phases.find((phase) => phase.name === name),
    );
    /** @type {[string, Range][]} */
    const places = [['Run', padded({ from_s: view.active.from_s, to_s: tail?.to_s ?? view.active.to_s }, 0.1)]];
    if (startup) places.push(['Start-up', padded({ ...startup, to_s: 2 * startup.to_s - startup.from_s }, 0.1)]);
    if (running && run?.iops && run.response_time_s && (run.io_count ?? 0) > 40) {
      const middle = (running.from_s + running.to_s) / 2;
      places.push(['20 IOs', [middle, middle + 20 / run.iops]]);
    }
    if (view.aligned) places.push(['Whole recording', this.#extent]);
    return places;
  }

  /** @param {[string, Range][]} places */
  #controls(places) {
    /** @param {number} scale @param {number} shift */
    const move = (scale, shift) => () => {
      const length = this.#range[1] - this.#range[0];
      const middle = this.#range[0] + length * (0.5 + shift);
      this.zoom([middle - (length * scale) / 2, middle + (length * scale) / 2]);
    };
    return element(
      'div',
      { class: 'zoom' },
      element(
        'span',
        { class: 'buttons' },
        places.map(([name, range]) => button(name, () => this.zoom(range))),
      ),
      element(
        'span',
        { class: 'buttons' },
        button('‹', move(1, -0.5), { 'aria-label': 'Earlier' }),
        button('−', move(3, 0), { 'aria-label': 'Zoom out' }),
        button('+', move(1 / 3, 0), { 'aria-label': 'Zoom in' }),
        button('›', move(1, 0.5), { 'aria-label': 'Later' }),
      ),
      element('span', { class: 'hint' }, 'Drag to zoom, shift-drag to pan, double-click to see all'),
    );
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
        series: [...series, ...placementMarks(run, series[0])],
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
      this.#ios.draw({
        ...frame,
        series: ioSeries(data.ios, range, step),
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
