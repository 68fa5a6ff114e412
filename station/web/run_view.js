// One run, as the report and the live view show it.

import { Chart } from './chart.js';
import { append, element } from './dom.js';
import { formatNumber } from './format.js';
import { COLORS, POWER_COLOR } from './palette.js';
import { hasSeveralStages, showCourse } from './run_course.js';
import { breakdowns, furtherFigures, keyFigures, uncertaintyBudgets } from './run_figures.js';
import { Timeline } from './run_timeline.js';
import { isAboutSingleIos, mainWarnings, warningList } from './warnings.js';

/**
 * @typedef {object} RunOptions
 * @property {import('./types').Run | null} run Null for a recording without an IO log.
 * @property {import('./page_types').RunView} view
 * @property {boolean} simulated
 * @property {string} [title] Names the run in downloads.
 * @property {(from_s: number, to_s: number, points: number) => Promise<import('./page_types').RunWindow>} [fetchWindow]
 * @property {string} [place] The zoom button to start at, such as "Start-up".
 * @property {boolean} [omitsWarnings] The page has them just above.
 * @property {boolean} [brief] Only power, response times and stages.
 * @property {import('./types').Segment[] | null} [segments] Of a recording without IOs.
 */

/** @param {Element} parent @param {RunOptions} options */
function timelines(parent, options) {
  const { view } = options;
  const [power, ios] = [view.power.length > 0, Object.keys(view.ios).length > 0];
  if (!power && !ios) return [];
  if (view.aligned || !power || !ios) return [new Timeline(parent, options, { power, ios })];
  append(
    parent,
    element(
      'p',
      { class: 'note' },
      `${options.run?.placements ? 'The run may lie in several places' : 'Without sync the IOs cannot be placed'} in the recording, so power and IOs have a time axis each.`,
    ),
  );
  return [new Timeline(parent, options, { power, ios: false }), new Timeline(parent, options, { power: false, ios })];
}

/**
 * @param {Element} parent
 * @param {RunOptions} options
 * @param {'response_s' | 'energy_j'} key
 * @param {import('./chart_axis.js').Axis} y
 */
function averageChart(parent, { view, run, simulated, title }, key, y) {
  const { all, running } = view.averages ?? {};
  const [ofAll, ofRunning] = [all?.[key], running?.[key]];
  if (!all || !ofAll?.some((value) => value !== null) || all.ios.length < 2) return [];
  const chart = new Chart(parent, {
    title: `${y.label}, running average`,
    subject: title,
    simulated,
    x: { label: 'IOs so far', unit: '' },
    y,
  });
  const color = key === 'energy_j' ? POWER_COLOR : COLORS.blue;
  /** @type {import('./chart_marks.js').Series[]} */
  const series =
    running && ofRunning
      ? [
          { name: 'With start-up', color: COLORS.orange, mark: 'line', dashed: true, x: all.ios, y: ofAll },
          { name: 'Without', color, mark: 'line', x: running.ios, y: ofRunning },
        ]
      : [{ name: y.label, color, mark: 'line', x: all.ios, y: ofAll }];
  chart.draw({
    series,
    bands: [{ from: 0, to: run?.io_ignore ?? 0, color: COLORS.yellow }],
    range: [0, all.ios[all.ios.length - 1]],
  });
  return [chart];
}

/**
 * @param {Element} parent
 * @param {RunOptions} options
 * @param {import('./page_types').Histogram | null} histogram
 * @param {import('./chart_axis.js').Axis} x
 * @param {string} color
 */
function histogramChart(parent, { simulated, title }, histogram, x, color) {
  if (!histogram) return [];
  const { from, to, counts } = histogram;
  /** @param {number} index */
  const edge = (index) => from * (to / from) ** (index / counts.length);
  const chart = new Chart(parent, {
    title: `${x.label}, distribution`,
    subject: title,
    simulated,
    x: { ...x, log: true },
    y: { label: 'IOs', unit: '', log: true },
  });
  chart.draw({
    series: [
      {
        name: 'IOs',
        color,
        mark: 'bars',
        x: counts.map((_, i) => edge(i)),
        end: counts.map((_, i) => edge(i + 1)),
        y: counts.map((count) => count || null),
      },
    ],
    note: `Counts of ${formatNumber(counts.reduce((sum, count) => sum + count))} IOs in the running phase.`,
  });
  return [chart];
}

/** @param {Element} parent @param {RunOptions} options @returns {{destroy: () => void}} */
export function showRun(parent, options) {
  const { run, view, brief } = options;
  const root = element(
    'div',
    { class: 'run' },
    (run && !brief && [keyFigures(run), warningList(options.omitsWarnings ? [] : mainWarnings(run))]) || null,
  );
  parent.append(root);
  /** @type {{destroy: () => void}[]} */
  const parts = timelines(root, options);
  if (run && (!brief || (hasSeveralStages(run) && run.pattern !== 'idle' && !options.place)))
    parts.push(...showCourse(root, run, { subject: options.title, simulated: options.simulated }));
  if (run && !brief) {
    const grid = element('div', { class: 'pair' });
    root.append(grid);
    const [time, energy] = [
      { label: 'Response time', unit: 's' },
      { label: 'Energy per IO', unit: 'J' },
    ];
    parts.push(
      ...averageChart(grid, options, 'response_s', time),
      ...averageChart(grid, options, 'energy_j', energy),
      ...histogramChart(grid, options, view.response_histogram, time, COLORS.blue),
      ...histogramChart(grid, options, view.energy_histogram, energy, POWER_COLOR),
    );
    append(
      root,
      element('p', { class: 'note' }, run.warnings.find(isAboutSingleIos)?.message),
      element(
        'div',
        { class: 'pair' },
        uncertaintyBudgets(run, { subject: options.title, simulated: options.simulated }),
      ),
      furtherFigures(run, view.figures),
      breakdowns(run),
    );
  }
  return {
    destroy() {
      for (const part of parts) part.destroy();
      root.remove();
    },
  };
}
