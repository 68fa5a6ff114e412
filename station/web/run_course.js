// A run over time: IOs a second, power and energy per IO on one time axis, with its stages.

import { Chart, within } from './chart.js';
import { append, element, table } from './dom.js';
import { formatDuration, formatEstimate, formatNumber, formatSi, formatSize, isNumber } from './format.js';
import { COLORS, POWER_COLOR } from './palette.js';
import { zoomButtons } from './zoom_buttons.js';

/** @typedef {import('./types').Run} Run */
/** @typedef {import('./types').TimelineStep} TimelineStep */

/** A shorter run shows as much in its power and response times, unless it has several stages. */
const SHORTEST_PLOTTED_S = 1;
const STAGE_COLORS = [COLORS.sky, COLORS.orange];

/** @type {{key: 'iops' | 'bytes_per_s' | 'power_w' | 'energy_per_io_j', label: string, unit: string, color: string}[]} */
const CURVES = [
  { key: 'iops', label: 'IOs a second', unit: '', color: COLORS.blue },
  { key: 'bytes_per_s', label: 'Bytes a second', unit: 'B', color: COLORS.blue },
  { key: 'power_w', label: 'Mean power', unit: 'W', color: POWER_COLOR },
  { key: 'energy_per_io_j', label: 'Energy per IO', unit: 'J', color: COLORS.vermillion },
];

/** @param {Run} run */
export const hasSeveralStages = (run) => (run.stages?.length ?? 0) > 1;

/** @param {Run} run */
export function stageTable({ stages }) {
  return table(
    ['Stage', 'From', 'To', 'IOs a second', 'Throughput', 'Power', 'Energy per IO'],
    (stages ?? []).map((stage, index) => [
      index + 1,
      formatDuration(stage.from_s),
      formatDuration(stage.to_s),
      isNumber(stage.iops) ? formatNumber(stage.iops) : null,
      isNumber(stage.bytes_per_s) ? `${formatSize(stage.bytes_per_s)}/s` : null,
      stage.power_w && formatEstimate(stage.power_w, 'W'),
      stage.energy_per_io_j && formatEstimate(stage.energy_per_io_j, 'J'),
    ]),
  );
}

/** @param {NonNullable<Run['steady']>} steady */
function rounds({ reached, rounds: all }) {
  return element(
    'details',
    { class: 'parameters' },
    element('summary', {}, `${reached ? 'Steady' : 'Not steady'} after ${all.length} rounds`),
    table(
      ['Round', 'Ends at', 'IOs a second', 'Power'],
      all.map((round, index) => [
        index + 1,
        formatDuration(round.to_s),
        formatNumber(round.iops),
        isNumber(round.power_w) ? formatSi(round.power_w, 'W') : null,
      ]),
    ),
  );
}

/** @param {TimelineStep[]} steps */
function curvesOf(steps) {
  const known = CURVES.filter(({ key }) => steps.some((step) => isNumber(step[key])));
  return known.filter(({ key }) => key !== 'bytes_per_s' || known[0].key !== 'iops');
}

/**
 * @param {Element} parent
 * @param {Run} run
 * @param {{subject?: string, simulated: boolean}} shared
 * @returns {Chart[]}
 */
export function showCourse(parent, run, shared) {
  const steps = run.timeline ?? [];
  const end = steps.at(-1)?.to_s ?? 0;
  if (steps.length < 2 || (end < SHORTEST_PLOTTED_S && !hasSeveralStages(run))) return [];
  const root = element('div', { class: 'timeline course' }, element('h4', {}, 'The run over time'));
  parent.append(root);
  const bands = (hasSeveralStages(run) ? (run.stages ?? []) : []).map((stage, index) => ({
    from: stage.from_s,
    to: stage.to_s,
    label: `Stage ${index + 1}`,
    color: STAGE_COLORS[index % STAGE_COLORS.length],
  }));
  const curves = curvesOf(steps);
  /** @type {import('./chart_axis.js').Range} */
  let range = [0, end];
  /** @param {typeof range} wanted */
  const draw = (wanted) => {
    range = within(wanted, [0, end]);
    curves.forEach(({ key, label, color }, index) =>
      charts[index].draw({
        range,
        extent: [0, end],
        bands: index === 0 ? bands : bands.map((band) => ({ ...band, label: '' })),
        series: [
          {
            name: label,
            color,
            mark: 'steps',
            x: steps.map((step) => step.from_s),
            end: steps.map((step) => step.to_s),
            y: steps.map((step) => step[key]),
          },
        ],
        note: index === curves.length - 1 ? `Each step is the mean over ${formatSi(steps[0].to_s, 's', 2)}.` : '',
      }),
    );
  };
  root.append(zoomButtons([['Whole run', range]], () => range, draw));
  const x = { label: 'Time since the first IO', unit: 's' };
  const charts = curves.map(
    ({ label, unit }) =>
      new Chart(root, { ...shared, title: label, x, y: { label, unit }, zoomable: true, onZoom: draw }),
  );
  draw([0, end]);
  append(root, hasSeveralStages(run) && stageTable(run), run.steady && rounds(run.steady));
  return charts;
}
